"""A batch: each job is run until it has a record, and results.json is rewritten after each."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from kerbline.carla_scenarios.batch.folder import is_unused, locked
from kerbline.carla_scenarios.batch.jobs import Job, digest
from kerbline.carla_scenarios.batch.pools import InlinePool, Outcome, Pool
from kerbline.carla_scenarios.records import OURS, Record, crashed_record, was_judged
from kerbline.carla_scenarios.results import FILE_NAME, Results, read_results, write_results
from kerbline.config.errors import InputError, ServerError

ATTEMPTS = 3
SERVER_FAILURES = ATTEMPTS + 1
"""Failures in a row after which a server is given up. One more than a single job can cause."""
RESTART_SECONDS = 10.0
"""The time that a lost server is given to come back, before each further attempt."""


class Listener:
    """Is told how a batch goes. The base class ignores it all."""

    def started(self, done: int, total: int) -> None:
        """`done` jobs were finished by an earlier run."""

    def progress(self, name: str, share: float | None, text: str) -> None:
        """From a job that runs in this process. `share` is None if the job cannot tell how far it is."""

    def finished(self, record: Record) -> None:
        """A job has its record, and the record is on disk."""

    def note(self, text: str) -> None:
        """A retry, or a server given up."""


def run_batch(
    jobs: Sequence[Job],
    folder: Path,
    servers: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    listener: Listener | None = None,
) -> Results:
    """Run the jobs that `folder` has no result for yet. By default they run in this process."""
    if len({job.name.casefold() for job in jobs}) < len(jobs):
        raise InputError(f"two runs are named '{Counter(job.name.casefold() for job in jobs).most_common(1)[0][0]}'")
    listener, servers = listener or Listener(), list(dict.fromkeys(servers))
    with locked(folder):
        batch = _Batch(jobs, folder, servers, listener)
        listener.started(len(jobs) - len(batch.queue), len(jobs))
        if batch.queue:
            if not scheduler and (workers or len(servers) > 1):
                workers = min(workers or len(servers), len(servers) or len(jobs), len(batch.queue))
            with _open_pool(folder, workers, scheduler, listener) as pool:
                batch.run(pool)
        return batch.results


@contextmanager
def _open_pool(folder: Path, workers: int | None, scheduler: str | None, listener: Listener) -> Iterator[Pool]:
    if workers or scheduler:
        from kerbline.carla_scenarios.batch.cluster import open_cluster

        with open_cluster(folder, workers, scheduler) as pool:
            yield pool
    else:
        yield InlinePool(folder, listener.progress)


class _Batch:
    def __init__(self, jobs: Sequence[Job], folder: Path, servers: list[str], listener: Listener) -> None:
        self._folder, self._listener = folder, listener
        self._rows = {job.name: row for row, job in enumerate(jobs)}
        file_digest = cache(lambda path: digest(path.read_bytes()))
        parts = {job.name: [job.key, bool(servers), *map(file_digest, job.files)] for job in jobs}
        self._fingerprints = {name: digest(repr(each).encode()) for name, each in parts.items()}
        self._records = self._earlier_records()
        self.queue = [job for job in jobs if job.name not in self._records]
        self._servers = _Servers(servers) if servers else None
        self._attempts: Counter[str] = Counter()
        self._running = 0
        self.results = self._save()

    def run(self, pool: Pool) -> None:
        while self.queue or self._running:
            self._hand_out(pool)
            if not self._running:
                time.sleep(0.1)
                continue
            for outcome in pool.wait():
                self._running -= 1
                self._take(outcome)

    def _hand_out(self, pool: Pool) -> None:
        slots = pool.slots()
        while self.queue and self._running < slots:
            job, server = self._servers.pair(self.queue) if self._servers else (self.queue[0], None)
            if job is None:
                return
            self.queue.remove(job)
            self._running += 1
            pool.submit(job, server)

    def _take(self, outcome: Outcome) -> None:
        job, server, result = outcome
        if isinstance(result, Exception):
            self._attempts[job.name] += 1
            if self._attempts[job.name] < ATTEMPTS:
                self._listener.note(f"{job.name}: {result}; it will be tried again")
                self.queue.append(job)
            else:
                code = ServerError.exit_code if isinstance(result, ServerError) else 1
                self._keep(job, crashed_record(job.name, f"{result} ({ATTEMPTS} attempts)", code, **job.details))
        else:
            self._keep(job, result)
        if self._servers and server and not self._servers.release(server, job, isinstance(result, ServerError)):
            self._listener.note(f"server {server} failed {SERVER_FAILURES} times in a row and is given up")
            if not self._servers.alive and self.queue:
                raise ServerError(f"no server is left: {result}")

    def _keep(self, job: Job, record: Record) -> None:
        ours = {"name": job.name, "fingerprint": self._fingerprints[job.name], "retries": self._attempts[job.name]}
        self._records[job.name] = record | {OURS: record[OURS] | ours}
        self.results = self._save()
        self._listener.finished(self._records[job.name])

    def _save(self) -> Results:
        names = sorted(self._records, key=self._rows.__getitem__)
        records = [self._records[name] | {"index": self._rows[name]} for name in names]
        return write_results(self._folder, records, len(self._rows))

    def _earlier_records(self) -> dict[str, Record]:
        if is_unused(self._folder):
            return {}
        if not (self._folder / FILE_NAME).exists():
            raise InputError(f"{self._folder}: holds files but no {FILE_NAME}, so there is nothing to resume")
        records = [record for record in read_results(self._folder)["_checkpoint"]["records"] if was_judged(record)]
        for name, fingerprint in ((record[OURS]["name"], record[OURS].get("fingerprint")) for record in records):
            if name not in self._rows or fingerprint != self._fingerprints[name]:
                why = "was made with other options or files" if name in self._rows else "is not among these runs"
                advice = "resume with the same command, or choose another --out"
                raise InputError(f"{self._folder}: its run '{name}' {why}; {advice}")
        return {record[OURS]["name"]: record for record in records}


class _Servers:
    """Lends each server to one job at a time."""

    def __init__(self, addresses: list[str]) -> None:
        self.alive = set(addresses)
        self._free_from = dict.fromkeys(addresses, 0.0)
        self._failures: Counter[str] = Counter()
        self._has_worked: set[str] = set()
        self._failed_on: defaultdict[str, set[str]] = defaultdict(set)

    def pair(self, queue: list[Job]) -> tuple[Job | None, str | None]:
        """A free server and a job for it. A job goes back to a server that failed it only when all have."""
        for server in [server for server, when in self._free_from.items() if when <= time.monotonic()]:
            for job in queue:
                if server not in self._failed_on[job.name] or self.alive <= self._failed_on[job.name]:
                    del self._free_from[server]
                    return job, server
        return None, None

    def release(self, server: str, job: Job, failed: bool) -> bool:
        """Take a server back; False if it is given up."""
        self._failures[server] = self._failures[server] + 1 if failed else 0
        (self._failed_on[job.name] if failed else self._has_worked).add(server)
        if self._failures[server] >= SERVER_FAILURES:
            self.alive.remove(server)
            return False
        self._free_from[server] = time.monotonic() + (RESTART_SECONDS if failed and server in self._has_worked else 0.0)
        return True

"""A batch: each job is run until it has a record, and each record is on disk at once."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from kerbline.carla_scenarios.batch.folder import locked
from kerbline.carla_scenarios.batch.jobs import Job
from kerbline.carla_scenarios.batch.ledger import Ledger
from kerbline.carla_scenarios.batch.pools import InlinePool, Outcome, Pool
from kerbline.carla_scenarios.batch.resuming import earlier_records, stamps
from kerbline.carla_scenarios.records import OURS, Record, crashed_record
from kerbline.carla_scenarios.results import Results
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
    resume: str = "",
) -> Results:
    """Run the jobs that `folder` has no result for yet. By default they run in this process.

    `resume` is the command that would finish the batch, for the report of one that is stopped.
    """
    if len({job.name.casefold() for job in jobs}) < len(jobs):
        raise InputError(f"two runs are named '{Counter(job.name.casefold() for job in jobs).most_common(1)[0][0]}'")
    listener, servers = listener or Listener(), list(dict.fromkeys(servers))
    with locked(folder):
        batch = _Batch(jobs, folder, servers, listener, resume)
        listener.started(len(jobs) - len(batch.queue), len(jobs))
        if batch.queue:
            if not scheduler and (workers or len(servers) > 1):
                workers = min(workers or len(servers), len(servers) or len(jobs), len(batch.queue))
            try:
                with _open_pool(folder, workers, scheduler, listener) as pool:
                    batch.run(pool)
            except BaseException:
                with suppress(OSError):
                    batch.ledger.settle()
                raise
        return batch.ledger.settle()


@contextmanager
def _open_pool(folder: Path, workers: int | None, scheduler: str | None, listener: Listener) -> Iterator[Pool]:
    if workers or scheduler:
        from kerbline.carla_scenarios.batch.cluster import open_cluster

        with open_cluster(folder, workers, scheduler) as pool:
            yield pool
    else:
        yield InlinePool(folder, listener.progress)


class _Batch:
    def __init__(self, jobs: Sequence[Job], folder: Path, servers: list[str], listener: Listener, resume: str) -> None:
        self._listener, self._stamps = listener, stamps(jobs, bool(servers))
        earlier = earlier_records(folder, jobs, self._stamps, listener.note)
        self.queue = [job for job in jobs if job.name not in earlier]
        self._servers = _Servers(servers) if servers else None
        self._attempts: Counter[str] = Counter()
        self._running = 0
        self.ledger = Ledger(folder, [job.name for job in jobs], earlier, resume)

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
        ours = {"name": job.name, **self._stamps[job.name], "retries": self._attempts[job.name]}
        record = record | {OURS: record[OURS] | ours}
        self.ledger.add(record)
        self._listener.finished(record)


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

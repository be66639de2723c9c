"""Jobs on dask.distributed: worker processes on this machine, or a cluster with which no disk is shared."""

import logging
import shutil
import signal
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

import dask
from distributed import Client, Event, KilledWorker, LocalCluster, WorkerPlugin

from kerbline.carla_scenarios.batch.jobs import Job, Site, attempt, digest, set_aside
from kerbline.carla_scenarios.batch.pools import Outcome, WorkerLost
from kerbline.carla_scenarios.records import Record, crashed_record
from kerbline.config.errors import InputError, ServerError
from kerbline.config.files import cache_folder, write_atomically

CONNECT_SECONDS = 5
STOP_SECONDS = 15
POLL_SECONDS = 1.0
_LOCAL_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # We count attempts ourselves, and compiling holds the interpreter for longer than dask likes.
    "distributed.scheduler.allowed-failures": 0,
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.profile.enabled": False,
    # Nobody reads dask's monitors, and its polling costs a good share of a core for as long as a batch runs.
    "distributed.admin.tick.interval": "2s",
    "distributed.admin.tick.cycle": "60s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing-interval": "2s",
}


@contextmanager
def open_cluster(folder: Path, workers: int | None, scheduler: str | None) -> Iterator["DaskPool"]:
    with ExitStack() as stack:
        # The client logs pages of tracebacks about a lost scheduler, which we report in one line.
        for logger in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        client = stack.enter_context(_connect(scheduler) if scheduler else _start_locally(workers or 1))
        pool = DaskPool(client, folder.absolute(), workers, shares_disk=not scheduler)
        stack.callback(pool.stop)
        yield pool


def _connect(scheduler: str) -> Any:
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError) as error:
        raise ServerError(f"no dask scheduler answers at {scheduler}; start one with `dask scheduler`") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler {scheduler}: expected an address such as tcp://HOST:8786 ({error})") from error


@contextmanager
def _start_locally(workers: int) -> Iterator[Any]:
    with (
        dask.config.set(_LOCAL_SETTINGS),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=None,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.register_plugin(_IgnoreInterrupts())
        yield client


class _IgnoreInterrupts(WorkerPlugin):
    """Ctrl-C reaches every process of the terminal. A worker waits to be told, so that its job can clean up."""

    def setup(self, worker: Any) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)


class DaskPool:
    def __init__(self, client: Any, folder: Path, workers: int | None, shares_disk: bool) -> None:
        self.client, self._folder, self._workers, self._shares_disk = client, folder, workers, shares_disk
        self._stop_name = f"kerbline-stop-{uuid.uuid4().hex}"
        self._running: dict[Any, tuple[Job, str | None]] = {}
        self._sent: dict[Path, Any] = {}
        self._ended = threading.Event()

    def slots(self) -> int:
        """One job a worker process. With none there yet, one job waits, which makes an adaptive cluster grow."""
        if self._workers:
            return self._workers
        with self._scheduler():
            return max(len(self.client.nthreads()), 1)

    def submit(self, job: Job, server: str | None) -> None:
        folder = self._folder / job.name if self._shares_disk else None
        with self._scheduler(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            contents = [] if folder else [self._send(path) for path in job.files]
            key = f"{job.name}-{uuid.uuid4().hex}"
            future = self.client.submit(_Task(job, server, folder, self._stop_name), *contents, key=key)
        self._running[future] = (job, server)
        future.add_done_callback(lambda _: self._ended.set())

    def wait(self) -> list[Outcome]:
        with self._scheduler():
            self._ended.wait(POLL_SECONDS)
            self._ended.clear()
            return [self._collect(future) for future in list(self._running) if future.done()]

    def stop(self) -> None:
        """Ask running jobs to end, and give them time to put their servers back as they found them."""
        if self._running and self.client.status == "running":
            with suppress(Exception):
                Event(self._stop_name, client=self.client).set()
                deadline = time.monotonic() + STOP_SECONDS
                while time.monotonic() < deadline and not all(future.done() for future in self._running):
                    time.sleep(0.05)

    def _send(self, path: Path) -> Any:
        """A file as a task's result, so that it travels once and outlives any worker."""
        if path not in self._sent:
            self._sent[path] = self.client.submit(bytes, path.read_bytes(), pure=False)
        return self._sent[path]

    def _collect(self, future: Any) -> Outcome:
        job, server = self._running.pop(future)
        try:
            result, files = future.result()
        except KilledWorker:
            return Outcome(job, server, WorkerLost("its worker process died"))
        except CancelledError:
            raise
        except Exception as error:
            reason = f"the worker could not run it ({type(error).__name__}: {error}); has it the same Kerbline?"
            return Outcome(job, server, crashed_record(job.name, reason, **job.details))
        if files:
            _unpack(files, self._folder / job.name)
        return Outcome(job, server, result)

    @contextmanager
    def _scheduler(self) -> Iterator[None]:
        lost = ServerError("the dask scheduler was lost")
        if self.client.status != "running":
            raise lost
        try:
            yield
        except (CancelledError, ConnectionError) as error:
            raise lost from error
        except Exception as error:
            if self.client.status == "running":
                raise
            raise lost from error


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    """The folder appears with all its files, or not at all."""
    set_aside(folder)
    staging = folder.with_name(f".{folder.name}.partial")
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir()
        for name, content in files.items():
            path = staging.joinpath(*PurePosixPath(name).parts)
            if path.resolve().is_relative_to(staging.resolve()):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, content)
        if folder.is_dir():
            folder.rmdir()
        staging.rename(folder)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


class _Task:
    """A job on a worker. With no folder to share, it is given its files' contents and returns those it wrote."""

    def __init__(self, job: Job, server: str | None, folder: Path | None, stop_name: str) -> None:
        self._job, self._server, self._folder, self._stop_name = job, server, folder, stop_name
        self._next_poll = 0.0

    def __call__(self, *contents: bytes) -> tuple[Record | ServerError | WorkerLost, dict[str, bytes]]:
        if self._folder:
            return self._attempt(self._folder, {}), {}
        copies = {path: _keep(path.name, content) for path, content in zip(self._job.files, contents, strict=True)}
        with tempfile.TemporaryDirectory(prefix="kerbline-") as scratch:
            folder = Path(scratch, self._job.name)
            result = self._attempt(folder, copies)
            written = (path for path in folder.rglob("*") if path.is_file())
            return result, {path.relative_to(folder).as_posix(): path.read_bytes() for path in written}

    def _attempt(self, folder: Path, copies: dict[Path, Path]) -> Record | ServerError | WorkerLost:
        try:
            return attempt(self._job, Site(folder, self._server, copies, self._poll))
        except ServerError as error:
            return error
        except KeyboardInterrupt:
            return WorkerLost("it was interrupted")

    def _poll(self, share: float | None, text: str) -> None:
        if time.monotonic() >= self._next_poll:
            self._next_poll = time.monotonic() + POLL_SECONDS
            if Event(self._stop_name).is_set():
                raise KeyboardInterrupt


def _keep(name: str, content: bytes) -> Path:
    """A sent file under a path that its content decides, so that what was parsed from it stays cached."""
    path = cache_folder() / "sent" / digest(content) / name
    if not path.is_file() or path.read_bytes() != content:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    return path

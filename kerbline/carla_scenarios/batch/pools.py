"""What runs a batch's jobs. This file has the interface and the simplest pool: this process."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from kerbline.carla_scenarios.batch.jobs import Job, Site, attempt
from kerbline.carla_scenarios.records import Record
from kerbline.config.errors import ServerError


class WorkerLost(Exception):
    """The process that ran a job died."""


class Outcome(NamedTuple):
    job: Job
    server: str | None
    result: Record | ServerError | WorkerLost


class Pool(Protocol):
    def slots(self) -> int:
        """How many jobs can run at once."""

    def submit(self, job: Job, server: str | None) -> None: ...

    def wait(self) -> list[Outcome]:
        """The jobs that have ended; after a short while, none."""


class InlinePool:
    def __init__(self, folder: Path, progress: Callable[[str, float | None, str], None]) -> None:
        self._folder, self._progress = folder, progress
        self._waiting: list[tuple[Job, str | None]] = []

    def slots(self) -> int:
        return 1

    def submit(self, job: Job, server: str | None) -> None:
        self._waiting.append((job, server))

    def wait(self) -> list[Outcome]:
        job, server = self._waiting.pop()
        site = Site(self._folder / job.name, server, progress=partial(self._progress, job.name))
        try:
            return [Outcome(job, server, attempt(job, site))]
        except ServerError as error:
            return [Outcome(job, server, error)]

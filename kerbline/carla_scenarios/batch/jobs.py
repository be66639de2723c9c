"""A job, and one attempt at it, in this process or on a worker."""

import hashlib
import itertools
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from kerbline.carla_scenarios.records import Record, crashed_record
from kerbline.config.errors import InputError, KerblineError, ServerError, as_file_error
from kerbline.config.files import write_atomically

MAX_RUNS = 50_000
"""In one batch. The results of more would be too large to read back."""


@dataclass(frozen=True)
class Site:
    """Where a job runs."""

    folder: Path
    """Empty; what the job writes here ends up in the output folder, under the job's name."""
    carla: str | None = None
    """A server that this job has to itself."""
    copies: Mapping[Path, Path] = field(default_factory=dict)
    progress: Callable[[float | None, str], None] = lambda share, text: None
    """Takes the share done, if known, and a short text. Call it often: it raises KeyboardInterrupt to stop the job."""

    def file(self, path: Path) -> Path:
        """This machine's copy of one of the job's `files`."""
        return self.copies.get(path, path)


@dataclass(frozen=True)
class Job:
    name: str
    """Unique in its batch; names the job's folder."""
    work: Callable[[Site], Record]
    """Must pickle. A ServerError earns another attempt; any other exception, a crashed record."""
    files: tuple[Path, ...] = ()
    """What the job reads, to be sent along where no disk is shared."""
    key: str = ""
    """Everything else that decides the result. A batch resumes only while this and the files are unchanged."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """What the record should say if the job crashes."""


def check_size(count: int, what: str, seeds: int) -> None:
    if count * seeds > MAX_RUNS:
        raise InputError(f"{count:,} {what} with {seeds:,} seed(s) are more than the {MAX_RUNS:,} runs of one batch")


def attempt(job: Job, site: Site) -> Record:
    """Run a job once. An earlier attempt's logs are moved aside."""
    try:
        set_aside(site.folder)
        site.folder.mkdir(parents=True, exist_ok=True)
        return job.work(site)
    except ServerError:
        raise
    except KerblineError as error:
        return crashed_record(job.name, str(error), error.exit_code, **job.details)
    except (Exception, SystemExit) as error:
        if known := as_file_error(error, site.folder):
            return crashed_record(job.name, str(known), known.exit_code, **job.details)
        with suppress(OSError):
            write_atomically(site.folder / "error.txt", traceback.format_exc())
        return crashed_record(job.name, f"{type(error).__name__}: {error}", **job.details)


def set_aside(folder: Path) -> None:
    if folder.is_dir() and any(folder.iterdir()):
        names = (folder.with_name(f"{folder.name}.attempt{number}") for number in itertools.count(1))
        folder.rename(next(name for name in names if not name.exists()))


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]

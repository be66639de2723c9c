"""Output folders: never overwritten, and written by one batch at a time."""

import itertools
import os
import re
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from kerbline.config.errors import InputError

LOCK_NAME = ".lock"
MAX_NAME_BYTES = 200
"""File systems allow 255, and a seed and an attempt's number may be added."""
_NOT_A_RUN = re.compile(
    r"^\.|[. ]$|\.(json|journal|html|attempt\d+)$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE
)
"""Names of the kinds that an output folder uses itself, and those that Windows refuses."""


def new_folder(out: Path | None, command: str, advice: str = "") -> Path:
    """`out`, which must be new or empty; by default a new folder under out/, named after the command and the time."""
    try:
        if out is None:
            return _stamped_folder(f"{command}-{time.strftime('%Y%m%d-%H%M%S')}")
        check_unused(out, advice)
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        verb = "write to" if os.path.isdir(out or "out") else "make"
        raise InputError(f"{out or 'out'}: cannot {verb} this folder: {error.strerror or error}") from error
    return out


def run_name(wanted: str, taken: set[str]) -> str:
    """A name for a run's folder that is none of our own files, and none in `taken`, to which it is added."""
    name = wanted.encode(errors="replace")[:MAX_NAME_BYTES].decode(errors="ignore")
    if _NOT_A_RUN.search(name):
        name = re.sub(r"[. ]", "_", name) + "_" * ("." not in name)
    numbered = (f"{name}-{number}" for number in itertools.count(2))
    name = next(each for each in itertools.chain([name], numbered) if each.casefold() not in taken)
    taken.add(name.casefold())
    return name


def check_unused(out: Path | None, advice: str = "") -> None:
    if out is None or not out.exists():
        return
    if not out.is_dir():
        raise InputError(f"{out}: is a file; --out names a folder")
    if not is_unused(out):
        raise InputError(f"{out}: already holds files, which are never overwritten; choose another --out{advice}")


def is_unused(folder: Path) -> bool:
    """True also of a folder whose batch was killed while it wrote its first file."""
    return all(entry.name == LOCK_NAME or entry.match(".*.partial") for entry in folder.iterdir())


def _stamped_folder(name: str) -> Path:
    Path("out").mkdir(exist_ok=True)
    numbers = itertools.count(2)
    folder = Path("out", name)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = Path("out", f"{name}-{next(numbers)}")
        else:
            return folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder. The system frees the lock when its process dies, however it dies."""
    import locket

    lock = locket.lock_file(str(folder / LOCK_NAME), timeout=0)
    try:
        lock.acquire()
    except locket.LockError as error:
        raise InputError(f"{folder}: another Kerbline is writing to this folder") from error
    except OSError as error:
        raise InputError(f"{folder}: cannot write to this folder: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()

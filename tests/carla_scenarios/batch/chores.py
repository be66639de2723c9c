"""Quick jobs that fail on demand. Run as a module, it is a batch to kill: FOLDER NOTES WORKERS."""

import os
import signal
import sys
import time
from functools import partial
from pathlib import Path

from kerbline.carla_scenarios.batch.jobs import Job
from kerbline.carla_scenarios.records import make_record
from kerbline.config.errors import ServerError


def chore(name, completion, fault, notes, files, site):
    """`notes` is a folder in which the test and its jobs leave each other word."""
    with (notes / name).open("a") as note:
        print(os.getpid(), site.carla, file=note)
    first = len((notes / name).read_text().splitlines()) == 1
    (site.folder / "log.txt").write_text(f"{name} {[site.file(path).read_text() for path in files]}")
    if fault == "raises":
        raise RuntimeError("a bug")
    if fault == "always dies" or (fault == "dies" and first):
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "always loses" or (fault == "loses" and first) or site.carla == "dead:1":
        raise ServerError("the server was lost")
    if fault == "hangs" and first:
        try:
            while True:
                site.progress(0.5, "")
                time.sleep(0.02)
        finally:
            (notes / "cleaned up").touch()
    if site.carla:
        (notes / f"{site.carla}.busy").touch(exist_ok=False)
        time.sleep(0.1)
        (notes / f"{site.carla}.busy").unlink()
    return make_record(name, completion, folder=str(site.folder), copies=[str(site.file(path)) for path in files])


def chores(notes, *faults, files=(), key=""):
    names = [f"job{row}" for row in range(len(faults))]
    return [
        Job(name, partial(chore, name, 100.0 - row, fault, notes, files), files, key)
        for row, (name, fault) in enumerate(zip(names, faults, strict=True))
    ]


if __name__ == "__main__":
    from kerbline.cli.batches import run_jobs

    jobs = chores(Path(sys.argv[2]), "", "", "hangs", "")
    run_jobs(jobs, Path(sys.argv[1]), "test", workers=int(sys.argv[3]) or None, report=False)

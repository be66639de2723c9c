"""What the benchmarks share."""

import os
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

KERBLINE = ("-c", "from kerbline.cli.app import main; main()")  # the arguments that make Python the `kerbline` command


def data_folder() -> Path:
    """The public data: `KERBLINE_DATA`, or `shared/data` beside the checkout."""
    folder = Path(os.environ.get("KERBLINE_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        raise SystemExit(f"{folder}: no such folder; set KERBLINE_DATA to the public data")
    return folder


def children_cpu() -> float:
    """CPU seconds of the child processes that have ended and been waited for."""
    return sum(os.times()[2:4])


def median_ms(work: Callable[[], object], runs: int = 15) -> float:
    """Median CPU time of `work`, after one call to warm it."""
    work()
    times = []
    for _ in range(runs):
        start = time.thread_time()
        work()
        times.append((time.thread_time() - start) * 1000)
    return statistics.median(times)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print(flush=True)

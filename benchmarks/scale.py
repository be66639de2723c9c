"""Batches on a Dask scheduler with two workers on loopback, one of which is killed, against the same in one process.

It needs the set-up of docs/leaderboard.md, and should run in a network namespace as that page shows.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.common import KERBLINE, data_folder, print_table
from kerbline.agent.carla_adapter.addresses import free_port
from kerbline.carla_scenarios.results import read_results

KILL_AFTER = 9.0
"""s, by which both workers have a job."""


def batches() -> dict[str, list[str]]:
    routes = [str(data_folder() / "routes" / "scenarios"), "--maps", str(data_folder() / "maps"), "--routes-subset"]
    return {
        "search": ["--runs", "20", "--no-shrink", "--no-record"],
        "collect": [*routes, "33,121,166", "--no-record"],
        "leaderboard": [*routes, "33,166", "--no-record"],
    }


@contextmanager
def cluster() -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """The scheduler's address, and one of its workers."""
    port = free_port()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]
    commands = [*dask, "scheduler", "--port", str(port), *local], worker, worker
    processes = [
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for command in commands
    ]
    try:
        time.sleep(8.0)
        yield address, processes[-1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def totals(command: list[str], victim: subprocess.Popen[bytes] | None = None) -> str:
    with tempfile.TemporaryDirectory() as out:
        with subprocess.Popen([sys.executable, *KERBLINE, *command, "--out", out], stdout=subprocess.DEVNULL) as batch:
            if victim:
                time.sleep(KILL_AFTER)
                if batch.poll() is not None:
                    raise SystemExit(f"{command[0]} ended before a worker could be killed")
                victim.kill()
        summary = read_results(Path(out))["kerbline"]["summary"]
    return f"{summary['successes']} of {summary['runs']}, score {summary['scores']['2.1']:.2f}"


def main() -> None:
    rows = []
    for name, options in batches().items():
        alone = totals([name, *options])
        with cluster() as (address, worker):
            rows.append([f"`{name}`", alone, totals([name, *options, "--scheduler", address], worker)])
    print_table(("command", "in one process", "on the scheduler, a worker killed"), rows)


if __name__ == "__main__":
    main()

"""Our own CPU time around the official evaluator, for short routes in Town12: the launcher, the map and the server.

It needs the set-up of docs/leaderboard.md. Arguments: checkouts of other versions, to be measured side by side.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import KERBLINE, children_cpu, data_folder, print_table
from kerbline.carla_scenarios.records import OURS

ROUTES = "33", "38", "76"
TICKS = 400


def cpu_seconds(checkout: Path, routes: tuple[str, ...]) -> tuple[float, float]:
    """That of the whole command but for the evaluator's process, which holds the agent too; and the servers' part."""
    inputs = [str(data_folder() / "routes" / "scenarios"), "--maps", str(data_folder() / "maps")]
    path = os.pathsep.join([str(checkout), os.environ.get("PYTHONPATH", "")])
    with tempfile.TemporaryDirectory() as out:
        options = ["--routes-subset", ",".join(routes), "--max-ticks", str(TICKS), "--no-record", "--out", out]
        before = children_cpu()
        command = [sys.executable, *KERBLINE, "leaderboard", *inputs, *options]
        subprocess.run(command, cwd=checkout, env=os.environ | {"PYTHONPATH": path}, check=False, capture_output=True)
        _wait_for_orphans()
        used, results = children_cpu() - before, Path(out, "results.json").read_text(encoding="utf-8")
    times = [record[OURS]["measures"]["cpu_s"] for record in json.loads(results)["_checkpoint"]["records"]]
    return used - sum(each["evaluator"] for each in times), sum(each["server"] for each in times)


def _adopt_orphans() -> None:
    """The process that hosts the evaluator outlives the command, and its time counts only if we are left to reap it."""
    import ctypes

    set_child_subreaper = 36
    ctypes.CDLL(None).prctl(set_child_subreaper, 1, 0, 0, 0)


def _wait_for_orphans() -> None:
    try:
        while True:
            os.wait()
    except ChildProcessError:
        pass


def main(arguments: tuple[str, ...] = ()) -> None:
    _adopt_orphans()
    rows = []
    for checkout in (Path(__file__).parents[1], *(Path(name).resolve() for name in arguments)):
        cpu_seconds(checkout, ROUTES[:1])  # fills the caches
        alone = statistics.mean(cpu_seconds(checkout, (route,))[0] for route in ROUTES)
        together, server = cpu_seconds(checkout, ROUTES)
        rows.append((checkout.name, alone, (together - alone) / (len(ROUTES) - 1), server / len(ROUTES)))
    print_table(("CPU s", "one route", "each further route", "the server's part of a route"), rows)


if __name__ == "__main__":
    main(tuple(sys.argv[1:]))

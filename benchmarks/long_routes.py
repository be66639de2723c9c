"""The Leaderboard's validation routes under the official evaluator: scores, speed, and who uses the CPU.

It needs the set-up of docs/leaderboard.md. A route takes half an hour or more.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import KERBLINE, data_folder, print_table
from kerbline.carla_scenarios.records import OURS, Record

HEADER = ("route", "km", "completion, %", "score", "s driven", "times real time", "server, % of CPU", "agent, %")


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--routes", default="1,3,4", help="ids and ranges")
    parser.add_argument("--out", type=Path, default=Path("out/long-routes"), help="routes that are here are kept")
    options = parser.parse_args(arguments)
    inputs = [str(data_folder() / "routes" / "routes_validation.xml"), "--maps", str(data_folder() / "maps")]
    chosen = ["--routes-subset", options.routes, "--no-record", "--resume", "--out", str(options.out)]
    subprocess.run([sys.executable, *KERBLINE, "leaderboard", *inputs, *chosen], check=False)
    results = options.out / "results.json"
    if not results.is_file():
        raise SystemExit(f"the routes left no {results}")
    records = json.loads(results.read_text(encoding="utf-8"))["_checkpoint"]["records"]
    print_table(HEADER, [_row(record) for record in records])


def _row(record: Record) -> list[object]:
    meta, scores, measures = record["meta"], record["scores"], record[OURS]["measures"]
    if "agent_cpu_s" not in measures:
        return [record["route_id"], record["status"], *[""] * (len(HEADER) - 2)]
    percent = sum(measures["cpu_s"].values()) / 100
    return [
        record["route_id"],
        meta["route_length"] / 1000,
        scores["score_route"],
        scores["score_composed"],
        round(meta["duration_game"]),
        meta["duration_game"] / meta["duration_system"],
        measures["cpu_s"]["server"] / percent,
        measures["agent_cpu_s"] / percent,
    ]


if __name__ == "__main__":
    main(sys.argv[1:])

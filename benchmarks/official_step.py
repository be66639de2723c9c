"""An agent's step under the official evaluator, in CPU time: ours and the baselines', on the same routes.

It needs the set-up and the baselines of docs/leaderboard.md.
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import KERBLINE, data_folder, print_table
from kerbline.carla_scenarios.official.order import MEASURES_FILE

ROUTES = range(0, 186, 38)
TICKS = 400
AGENTS = {
    "Kerbline": [],
    "BehaviorAgent": ["--agent", str(Path(__file__).with_name("behavior_agent.py"))],
    "PDM-Lite": ["--agent", str(Path(__file__).with_name("pdm_lite_agent.py"))],
}


def step_ms(route: int, agent: list[str]) -> tuple[float, float]:
    """The median and the mean step over the start of one route."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, *KERBLINE, "leaderboard"]
        inputs = [str(data_folder() / "routes" / "scenarios"), "--maps", str(data_folder() / "maps")]
        options = ["--routes-subset", str(route), "--max-ticks", str(TICKS), "--no-record", "--out", out]
        ran = subprocess.run([*command, *inputs, *options, *agent], check=False, capture_output=True, text=True)
        for file in Path(out).glob(f"*/{MEASURES_FILE}"):
            if "step_cpu_ms" in (measures := json.loads(file.read_text(encoding="utf-8"))):
                return measures["step_cpu_ms"]["p50"], 1000 * measures["agent_cpu_s"] / measures["ticks"]
    raise SystemExit(f"route {route} gave no step times:\n{ran.stdout}{ran.stderr}")


def main() -> None:
    times = [[ms for agent in AGENTS.values() for ms in step_ms(route, agent)] for route in ROUTES]
    rows: list[list[object]] = [[route, *row] for route, row in zip(ROUTES, times, strict=True)]
    medians = [statistics.median(column) for column in zip(*times, strict=True)]
    header = [f"{name}, {average} ms" for name in AGENTS for average in ("median", "mean")]
    print_table(["route", *header], [*rows, ["median", *medians]])


if __name__ == "__main__":
    main()

"""report.html: one file that needs no network. Each run's replay is packed apart, and unpacked when it is opened."""

import base64
import gzip
import json
import math
from pathlib import Path
from typing import Any

from kerbline.agent.recording import read_recording
from kerbline.agent.recording.palette import PALETTE
from kerbline.agent.recording.reader import FILE_NAME
from kerbline.carla_scenarios.measures.comfort import BOUNDS
from kerbline.carla_scenarios.measures.figures import FIGURES
from kerbline.carla_scenarios.report.moments import Moment, heading, moments_of, with_longest_stand
from kerbline.carla_scenarios.report.replay_data import replay_data
from kerbline.carla_scenarios.report.why import PROFILE_TIMES, ST_UNITS
from kerbline.carla_scenarios.results import read_results
from kerbline.config.errors import InputError
from kerbline.config.files import write_atomically
from kerbline.roads.shapes import COLOURS, FILLED
from kerbline.scene.horizon import HORIZON, STEP

FRAME_BUDGET = 20_000
"""Replay frames in one report, shared between its runs."""
FEWEST_FRAMES = 100
_WEB = Path(__file__).parent / "web"
_SHOWN = ("name", "map", "seed", "planner", "success", "scenario_types", "unstaged", "repeat")
_SCRIPTS = ("dom", "axes", "charts", "map_view", "why", "player", "measures", "batch", "page")


def write_report(folder: Path | str) -> Path:
    """Write the report of an output folder. Runs that were cut short are in it as far as they were recorded."""
    folder = Path(folder)
    paths = (*folder.glob(f"*/{FILE_NAME}"), *folder.glob(f"data/*/*/{FILE_NAME}"))  # the second: `--layout garage`
    recorded = {path.parent.relative_to(folder).as_posix(): path for path in sorted(paths)}
    results = read_results(folder) if (folder / "results.json").exists() or not recorded else {}
    try:
        runs = [_row(record) for record in results.get("_checkpoint", {}).get("records", [])]
        finished = {run["name"] for run in runs}
    except (KeyError, TypeError) as error:
        raise InputError(f"{folder / 'results.json'}: a record is incomplete ({error})") from error
    # A batch keeps the logs of a try that was cut short as NAME.attemptN; they only matter until the run is finished.
    unfinished = [name for name in recorded if finished.isdisjoint((name, name.rpartition(".attempt")[0]))]
    runs += [{"name": name, "status": "Unfinished"} for name in unfinished]
    frames = max(FRAME_BUDGET // max(len(recorded), 1), FEWEST_FRAMES)
    replays = [
        _replay(index, run, recorded[run["name"]], frames) for index, run in enumerate(runs) if run["name"] in recorded
    ]
    ours = results.get("kerbline", {})
    index = {
        "title": folder.resolve().name,
        "worlds": ours.get("worlds", []),
        "summary": ours.get("summary"),
        "runs": runs,
        "figures": [figure._asdict() for figure in FIGURES],
    }
    index |= {"colours": COLOURS, "filled": FILLED, "palette": PALETTE, "comfort": BOUNDS}
    index["st"] = {"units": ST_UNITS, "step": STEP, "horizon": HORIZON, "profileStep": float(PROFILE_TIMES[1])}
    scripts = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    data = _json(_finite(index)).replace("<", "\\u003c")
    body = [f'<script type="application/json" id="index">{data}</script>', *replays, f"<script>\n{scripts}</script>"]
    page = _asset("page.html").replace("/* style */", _asset("page.css")).replace("<!-- data -->", "\n".join(body))
    write_atomically(folder / "report.html", page)
    return folder / "report.html"


def _asset(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


def _row(record: dict[str, Any]) -> dict[str, Any]:
    ours = record["kerbline"]
    row = {key: ours[key] for key in (*_SHOWN, "scores", "measures") if key in ours}
    return row | {
        "status": heading(record),
        "completion": record["scores"]["score_route"],
        "moments": [moment._asdict() for moment in moments_of(record)],
        "infractions": [kind for kind, texts in record["infractions"].items() for _ in texts],
    }


def _replay(index: int, run: dict[str, Any], path: Path, frames: int) -> str:
    try:
        recording = read_recording(path)
        moments = with_longest_stand([Moment(**each) for each in run.get("moments", [])], recording.ticks)
        run["moments"] = [moment._asdict() for moment in moments]
        times = [recording.ticks[-1].t if each.at_end else each.t for each in moments]
        marks = list(run.get("measures", {}).get("worst_at", {}).values())
        data = replay_data(recording, [t for t in times if t is not None], frames, marks)
    except InputError as error:
        run["problem"] = str(error).removeprefix(f"{path}: ")
        return ""
    packed = base64.b64encode(gzip.compress(_json(data).encode(), 3, mtime=0)).decode()
    return f'<script type="application/gzip" id="replay-{index}">{packed}</script>'


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _finite(value: Any) -> Any:
    """Browsers do not read NaN as JSON."""
    if isinstance(value, dict):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

"""report.html: a batch's scores, and a replay of each run."""

from pathlib import Path
from typing import Any

from kerbline.agent.recording import read_recording
from kerbline.agent.recording.reader import FILE_NAME
from kerbline.carla_scenarios.measures.figures import FIGURES
from kerbline.carla_scenarios.measures.meanings import meaning_of
from kerbline.carla_scenarios.moments import Moment, heading, moments_of
from kerbline.carla_scenarios.report.assembly import frames_for_each, packed_replay, write_page
from kerbline.carla_scenarios.report.moments import with_longest_stand, with_parking_time
from kerbline.carla_scenarios.report.replay_data import replay_data
from kerbline.carla_scenarios.results import read_results
from kerbline.carla_scenarios.unfinished import unfinished
from kerbline.config.errors import InputError

_SHOWN = ("name", "map", "seed", "planner", "success", "scenario_types", "unstaged", "repeat")
_SCRIPTS = ("why", "parking", "player", "measures", "batch", "page")


def write_report(folder: Path | str) -> Path:
    """Write the report of an output folder. Runs that were cut short are in it as far as they were recorded."""
    folder = Path(folder)
    paths = (*folder.glob(f"*/{FILE_NAME}"), *folder.glob(f"data/*/*/{FILE_NAME}"))  # the second: `--layout garage`
    recorded = {path.parent.relative_to(folder).as_posix(): path for path in sorted(paths)}
    results = read_results(folder) if (folder / "results.json").exists() or not recorded else {}
    try:
        runs = [row_of(record) for record in results.get("_checkpoint", {}).get("records", [])]
        rest = unfinished(folder, results)
    except (LookupError, TypeError) as error:
        raise InputError(f"{folder / 'results.json'}: a record is incomplete ({error})") from error
    runs += [{"name": name, "status": "Unfinished", "stage": "cut short"} for name in rest.cut_short]
    runs += [{"name": name, "status": "Unfinished", "stage": "never started"} for name in rest.never_started]
    frames = frames_for_each(len(recorded))
    replays = [
        replay_of(at, run, recorded[run["name"]], frames) for at, run in enumerate(runs) if run["name"] in recorded
    ]
    ours = results.get("kerbline", {})
    index = {
        "title": folder.resolve().name,
        "worlds": ours.get("worlds", []),
        "summary": ours.get("summary"),
        "runs": runs,
        "unfinished": rest.describe() and {"text": rest.describe(), "advice": rest.advice()},
        "figures": [figure._asdict() | meaning_of(figure)._asdict() for figure in FIGURES],
    }
    write_page(folder / "report.html", "page", _SCRIPTS, index, replays)
    return folder / "report.html"


def row_of(record: dict[str, Any]) -> dict[str, Any]:
    """What a page knows of a run before it unpacks the replay."""
    ours = record["kerbline"]
    row = {key: ours[key] for key in (*_SHOWN, "scores", "measures") if key in ours}
    return row | {
        "status": heading(record),
        "completion": record["scores"]["score_route"],
        "metres": record["meta"]["route_length"],
        "seconds": record["meta"]["duration_game"],
        "moments": [moment._asdict() for moment in moments_of(record)],
        "infractions": [kind for kind, texts in record["infractions"].items() for _ in texts],
    }


def replay_of(name: object, run: dict[str, Any], path: Path, frames: int) -> str:
    """The packed replay. It adds to `run` what only the recording knows, or why that cannot be read."""
    try:
        recording = read_recording(path)
        moments = [Moment(**each) for each in run.get("moments", [])]
        moments = with_longest_stand(with_parking_time(moments, recording.ticks), recording.ticks)
        run["moments"] = [moment._asdict() for moment in moments]
        times = [recording.ticks[-1].t if each.at_end else each.t for each in moments]
        marks = list(run.get("measures", {}).get("worst_at", {}).values())
        return packed_replay(name, replay_data(recording, [t for t in times if t is not None], frames, marks))
    except InputError as error:
        run["problem"] = str(error).removeprefix(f"{path}: ")
        return ""

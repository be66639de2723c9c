"""A route's record, from what the evaluator wrote and printed."""

import csv
import json
import math
import re
from pathlib import Path
from typing import Any

from kerbline.carla_scenarios.official.order import CHECKPOINT_FILE, LOG_FILE, MEASURES_FILE
from kerbline.carla_scenarios.records import Record, adopt_record, crashed_record
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.config.errors import ServerError

TICK_LIMIT = "Failed - Tick limit reached"
_NOISE = re.compile(r"^=== \[Agent\].*\n|\x1b\[\d*m", re.MULTILINE)
_SKIP = re.compile(r"(?:Skipping|Ignoring) scenario '(.*?)' (?:due to|as) (.*)")
_LAST_ERROR = re.compile(r"^[\w.]*(?:Error|Exception|Invalid)\b.*", re.MULTILINE)
_PLACE = re.compile(r"\(x=(-?[\d.]+), y=(-?[\d.]+)")
_LOST_SERVER = "while waiting for the simulator"


def read_verdict(folder: Path, route: RouteEntry, cpu_s: dict[str, float], **details: Any) -> Record:
    """Also strips the log of its colours and of the line that it has for every tick."""
    log = _NOISE.sub("", (folder / LOG_FILE).read_text(encoding="utf-8", errors="replace"))
    (folder / LOG_FILE).write_text(log, encoding="utf-8")
    if _LOST_SERVER in log:
        raise ServerError(f"the evaluator lost its server; see {folder / LOG_FILE}")
    error = "".join(_LAST_ERROR.findall(log)[-1:]) or "no message"
    records = _read_json(folder / CHECKPOINT_FILE).get("_checkpoint", {}).get("records")
    if not records or records[0]["status"] == "Started":
        return crashed_record(route.name, f"the evaluator stopped ({error}); see {LOG_FILE}", **details)
    record = records[0] | {"route_id": route.name}
    measures = _read_json(folder / MEASURES_FILE) | {"cpu_s": cpu_s}
    skipped = dict(_SKIP.findall(log))
    failures = [f"scenario {name} was skipped: {reason}" for name, reason in skipped.items()]
    if measures.pop("capped", False):
        record["status"] = TICK_LIMIT
    elif re.search("crashed|set up|invalid", record["status"]):
        failures.append(f"{error}; see {LOG_FILE}")
    unstaged = [scenario.type for scenario in route.scenarios if scenario.name in skipped]
    events = _events(record, folder / "ticks.csv")
    return adopt_record(
        record, route.name, failures=failures, unstaged=unstaged, events=events, measures=measures, **details
    )


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def _events(record: Record, ticks_file: Path) -> list[dict[str, Any]]:
    """The evaluator gives no times, so each infraction gets the tick nearest to its place, or else the last."""
    if not ticks_file.is_file():
        return []
    with ticks_file.open(newline="", encoding="utf-8") as file:
        ticks = [{key: float(row[key]) for key in "txy"} for row in csv.DictReader(file) if row["y"]]
    events = []
    for kind, messages in record["infractions"].items():
        for message in messages if ticks else ():
            tick = ticks[-1]
            if place := _PLACE.search(message):
                x, y = map(float, place.groups())
                tick = min(ticks, key=lambda tick: math.hypot(tick["x"] - x, tick["y"] - y))
            events.append({"kind": kind, **tick, "message": message})
    return sorted(events, key=lambda event: event["t"])

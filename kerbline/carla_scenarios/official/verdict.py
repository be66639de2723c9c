"""A route's record, from what the evaluator wrote and printed."""

import csv
import json
import math
import re
from pathlib import Path
from typing import Any

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.official.order import CHECKPOINT_FILE, LOG_FILE, MEASURES_FILE, Ending
from kerbline.carla_scenarios.records import (
    AGENT,
    OURS,
    SET_UP,
    Record,
    adopt_record,
    crashed_record,
    drove_cleanly,
    has_crashed,
    make_record,
)
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.carla_scenarios.scoring import above_traffic_speed, penalty
from kerbline.config.errors import ServerError

TICK_LIMIT = "Failed - Tick limit reached"
_TICK_LIMIT_OF_BENCH2DRIVE = "Failed - TickRuntime"
_NOISE = re.compile(r"^=== \[Agent\].*\n|\x1b\[\d*m", re.MULTILINE)
_SKIP = re.compile(r"(?:Skipping|Ignoring) scenario '(.*?)' (?:due to|as) (.*)")
_LAST_ERROR = re.compile(r"^[\w.]*(?:Error|Exception|Invalid)\b.*", re.MULTILINE)
_PLACE = re.compile(r"\(x=(-?[\d.]+), y=(-?[\d.]+)")
_LOST_SERVER = "while waiting for the simulator"


def read_verdict(folder: Path, route: RouteEntry, ending: Ending, on_carla: bool = False, **details: Any) -> Record:
    """Also strips the log of its colours and of the line that it has for every tick."""
    (folder / LOG_FILE).touch()
    log = _NOISE.sub("", (folder / LOG_FILE).read_text(encoding="utf-8", errors="replace"))
    (folder / LOG_FILE).write_text(log, encoding="utf-8")
    if on_carla and _LOST_SERVER in log:
        raise ServerError(f"the evaluator lost its server; see {folder / LOG_FILE}")
    error = "".join(_LAST_ERROR.findall(log)[-1:]) or "no message"
    measures: dict[str, Any] = _read_json(folder / MEASURES_FILE) | {"cpu_s": ending.cpu_s}
    capped, formula, log_error = (measures.pop(key, None) for key in ("capped", "formula", "log_error"))
    details |= {"measures": measures, "cropped": ending.cropped}
    record: Record = next(iter(_read_json(folder / CHECKPOINT_FILE).get("_checkpoint", {}).get("records", ())), {})
    # Bench2Drive's scripts find a route by the number in its id, and its files by `save_name`.
    names = {"route_id": record["route_id"], "save_name": route.name} if "save_name" in record else {}
    if record.get("status", "Started") == "Started" or _LOST_SERVER in log:
        reason = f"{ending.cut_short or f'the evaluator stopped ({error})'}; see {LOG_FILE}"
        if ending.in_agent and _LOST_SERVER not in log:
            details |= {"failures": [reason], "unjudged": True, "blame": AGENT}
            return make_record(route.name, 0.0, failure="Agent crashed", **details) | names
        return crashed_record(route.name, reason, **details) | names
    record |= names or {"route_id": route.name}
    record["scores"] = _bounded_scores(record, formula or "2.1")
    skipped = dict(_SKIP.findall(log))
    failures = [f"scenario {name} was skipped: {reason}" for name, reason in skipped.items()]
    if capped or record["status"] == _TICK_LIMIT_OF_BENCH2DRIVE:
        record["status"] = TICK_LIMIT
    elif re.search("crashed|set up|invalid", record["status"]):
        failures.append(f"{error}; see {LOG_FILE}")
    if log_error:
        failures.append(f"{log_error}; see {LOG_FILE}")
    unstaged = [scenario.type for scenario in route.scenarios if scenario.name in skipped]
    events = _events(record, folder / "ticks.csv")
    record = adopt_record(record, route.name, failures=failures, unstaged=unstaged, events=events, **details)
    if not record[OURS]["success"]:
        blameless = has_crashed(record) or (drove_cleanly(record) and not measures.get("faults"))
        record[OURS]["blame"] = SET_UP if blameless else AGENT
    return record


def _bounded_scores(record: Record, formula: str) -> dict[str, float]:
    """The evaluator's, unless it was a Leaderboard that took driving faster than the traffic for a negative penalty."""
    completion, factor = (min(max(record["scores"][key], 0.0), 100.0) for key in ("score_route", "score_penalty"))
    misread = "save_name" not in record and above_traffic_speed(record["infractions"])
    if not misread and factor <= 1.0 and 0.0 <= record["scores"]["score_composed"] <= completion:
        return dict(record["scores"])
    factor = penalty(record["infractions"], formula + "_without_min_speed" * ("save_name" in record))
    return {
        "score_route": completion,
        "score_penalty": round(factor, 6),
        "score_composed": round(completion * factor, 6),
    }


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
        for message in messages if ticks and not (kind == Kind.MIN_SPEED.value and "save_name" in record) else ():
            tick = ticks[-1]
            if place := _PLACE.search(message):
                x, y = map(float, place.groups())
                tick = min(ticks, key=lambda tick: math.hypot(tick["x"] - x, tick["y"] - y))
            events.append({"kind": kind, **tick, "message": message})
    return sorted(events, key=lambda event: event["t"])

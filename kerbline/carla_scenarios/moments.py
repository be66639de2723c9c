"""Why a run failed, and when."""

import re
from typing import NamedTuple

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.records import OURS, Record, has_crashed

_WHEN = re.compile(r"\bat (\d+(?:\.\d+)?) s\b")
"""Stored records give the time of a broken expectation, a contact or a fault only in its sentence."""
_ENDINGS = (Kind.ROUTE_TIMEOUT, Kind.BLOCKED, Kind.DEVIATION)
_DEEDS = {
    Kind.PEDESTRIAN.value: "hit a pedestrian",
    Kind.VEHICLE.value: "collided with a vehicle",
    Kind.STATIC.value: "hit an obstacle",
    Kind.RED_LIGHT.value: "ran a red light",
    Kind.STOP_SIGN.value: "ran a stop sign",
    Kind.OUTSIDE_LANES.value: "left its lanes",
    Kind.EMERGENCY_VEHICLE.value: "did not make way for an emergency vehicle",
    Kind.SCENARIO_TIMEOUT.value: "took too long over a scenario",
}


class Moment(NamedTuple):
    text: str
    t: float | None = None
    at_end: bool = False
    """It is why the run ended."""
    fails: bool = True


def moments_of(record: Record) -> list[Moment]:
    """What went wrong, in the order in which to look at it: by time, and last what has none or did not fail the run."""
    ours, status = record[OURS], record["status"]
    events = [(event["kind"], event["message"], event["t"]) for event in ours.get("events", [])]
    # The official evaluator's infractions come without a time.
    events = events or [(kind, text, None) for kind, texts in record["infractions"].items() for text in texts]
    moments = [Moment(text, t, fails=kind != Kind.MIN_SPEED.value) for kind, text, t in events]
    for text in ours.get("failures", []):
        when = _WHEN.search(text)
        moments.append(Moment(text, float(when[1]) if when else None))
    if status.startswith("Failed - "):
        moments.append(Moment(status.removeprefix("Failed - "), at_end=True))
    # Sentences give tenths of a second. On a tie the infraction comes before the expectations that it broke.
    return sorted(moments, key=lambda each: (not each.fails, each.t is None, not each.at_end, round(each.t or 0, 1)))


def heading(record: Record) -> str:
    """What a run is headed with: its first cause, and then its end. The Leaderboard's `status` knows only the end."""
    ours, status = record[OURS], str(record["status"])
    first = next((moment for moment in moments_of(record) if moment.fails), None)
    if ours["success"] or first is None or has_crashed(record):
        return status
    untimed = [{"kind": kind, "message": text} for kind, texts in record["infractions"].items() for text in texts]
    events = [event for event in ours.get("events") or untimed if event["kind"] in _DEEDS]
    deed = next((event for event in events if event["message"] == first.text or first.at_end or first.t is None), None)
    ending = status.removeprefix("Failed - ") if status.startswith("Failed") else ""
    is_the_ending = first.at_end or any(first.text in record["infractions"].get(kind.value, ()) for kind in _ENDINGS)
    if deed is None and ending and is_the_ending:
        return status
    cause = _DEEDS[deed["kind"]] + (f" at {deed['t']:.1f} s" if "t" in deed else "") if deed else first.text
    return f"Failed - {cause}" + (f"; then: {ending}" if ending else "")

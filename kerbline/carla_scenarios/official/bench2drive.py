"""Bench2Drive's metrics, equal to what its scripts give, quirks included.

Jia and others, "Bench2Drive: Towards Multi-Ability Benchmarking of Closed-Loop End-To-End Autonomous Driving".
"""

import re
import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.measures.comfort import BOUNDS
from kerbline.carla_scenarios.measures.savitzky_golay import savitzky_golay
from kerbline.carla_scenarios.records import OURS, Record, drove_cleanly

KEY = "bench2drive"
PUBLISHED_ROUTES = 220
"""Its scripts divide the score and the successes by this, however many routes ran."""
MAX_EFFICIENCY_PERCENT = 1000.0
BLOCK_TICKS, FILTER_TICKS, FILTER_ORDER = 20, 7, 2
TICK_SECONDS, ASSUMED_TICK_SECONDS = 0.05, 0.1
POINTS_INTO_JUNCTION = 8

_JUNCTION_TURNS = {
    f"{lights}Junction{turn}"
    for lights in ("Signalized", "NonSignalized")
    for turn in ("LeftTurn", "RightTurn", "LeftTurnEnterFlow")
}
_OBSTACLES = {"Accident", "ConstructionObstacle", "HazardAtSideLane", "ParkedObstacle"}
_FLOWS_AT_JUNCTIONS = {"CrossingBicycleFlow", "EnterActorFlow", *_JUNCTION_TURNS}
_SURPRISES_AT_JUNCTIONS = {
    "BlockedIntersection", "OppositeVehicleRunningRedLight", "OppositeVehicleTakingPriority", "PedestrianCrossing",
    "VehicleTurningRoute", "VehicleTurningRoutePedestrian",
}  # fmt: skip
ABILITIES = {
    "overtaking": {*_OBSTACLES, *(f"{kind}TwoWays" for kind in _OBSTACLES), "VehicleOpensDoorTwoWays"},
    "merging": _FLOWS_AT_JUNCTIONS | {
        "HighwayCutIn", "HighwayExit", "InterurbanActorFlow", "InterurbanAdvancedActorFlow", "MergerIntoSlowTraffic",
        "MergerIntoSlowTrafficV2", "ParkingExit", "SequentialLaneChange",
    },
    "emergency_brake": _SURPRISES_AT_JUNCTIONS | {
        "ControlLoss", "DynamicObjectCrossing", "HardBreakRoute", "ParkingCrossingPedestrian", "ParkingCutIn",
        "StaticCutIn",
    },
    "give_way": {"InvadingTurn", "YieldToEmergencyVehicle"},
    "traffic_signs": _FLOWS_AT_JUNCTIONS | _SURPRISES_AT_JUNCTIONS | {
        "T_Junction", "VanillaNonSignalizedTurn", "VanillaNonSignalizedTurnEncounterStopsign",
        "VanillaSignalizedTurnEncounterGreenLight", "VanillaSignalizedTurnEncounterRedLight",
    },
}  # fmt: skip


def route_measures(entries: Sequence[Mapping[str, Sequence[float]]], in_junction: Sequence[bool]) -> dict[str, Any]:
    """From `metric_info.json`'s entries, and whether each point of the evaluator's route lies in a junction."""
    entry = in_junction.index(True) + 1 if any(in_junction) else None
    return {
        "comfort": comfort(entries, as_published=True),
        "comfort_si": comfort(entries, as_published=False),
        "junction_share": entry and (entry + POINTS_INTO_JUNCTION) / len(in_junction),
    }


def comfort(entries: Sequence[Mapping[str, Sequence[float]]], as_published: bool) -> float | None:
    """The share of blocks within all six bounds; none for a run that is too short to filter.

    As published, a yaw rate in degrees meets a bound in radians, is unwrapped like an angle and stands in for the
    yaw acceleration too, and jerk is halved by a tick that is taken to be twice as long as it is.
    """
    length = min(len(entries), BLOCK_TICKS)
    if length <= FILTER_ORDER:
        return None
    kept = entries[: len(entries) // length * length]
    acceleration, forward, right, spin = (
        np.array([entry[name] for entry in kept], dtype=float).reshape(-1, length, 3)
        for name in ("acceleration", "forward_vector", "right_vector", "angular_velocity")
    )
    finite = np.isfinite(acceleration + forward + right + spin).all(axis=(1, 2))
    if not finite.any():
        return 0.0
    level, yaw_rate = acceleration[finite, :, :2], spin[finite, :, 2]

    def filtered(values: Any, derivative: int = 0) -> Any:
        tick = ASSUMED_TICK_SECONDS if as_published else TICK_SECONDS
        return savitzky_golay(values, min(FILTER_TICKS, length), FILTER_ORDER, derivative, tick)

    along, across = (filtered((level * axis[finite, :, :2]).sum(axis=2)) for axis in (forward, right))
    yaw_rate = np.unwrap(yaw_rate) if as_published else np.radians(yaw_rate)
    values = {
        "acceleration": along,
        "lateral_acceleration": across,
        "jerk": filtered(along, 1),
        "jerk_magnitude": filtered(filtered(np.linalg.norm(level, axis=2)), 1),
        "yaw_rate": filtered(yaw_rate),
        "yaw_acceleration": filtered(yaw_rate, 0 if as_published else 1),
    }
    within = [(low < values[name]) & (values[name] < high) for name, (low, high) in BOUNDS.items()]
    return float(np.all(within, axis=(0, 2)).sum() / len(finite))


def efficiency(record: Record) -> float | None:
    """The car's speed in percent of the traffic's, which is logged as an infraction for every stretch."""
    found = (re.search(r"([\d.]+)%", text) for text in record["infractions"].get(Kind.MIN_SPEED.value, ()))
    return _mean(value for value in (float(each[1]) for each in found if each) if value <= MAX_EFFICIENCY_PERCENT)


def summarise(records: Sequence[Record]) -> dict[str, Any]:
    """Empty unless Bench2Drive's evaluator judged the batch. Shares run from 0 to 1; None if no route counts."""
    if not any("save_name" in record for record in records):
        return {}
    score, successes = sum(record["scores"]["score_composed"] for record in records), sum(map(drove_cleanly, records))
    routes = [record[OURS]["measures"].get(KEY, {}) for record in records]
    abilities = {
        name: _mean(_shows(name, record) for record in records if kinds & set(record[OURS]["scenario_types"][:1]))
        for name, kinds in ABILITIES.items()
    }
    figures = {
        "driving_score": score / len(records),
        "success_rate": successes / len(records),
        "driving_score_of_220": score / PUBLISHED_ROUTES,
        "success_rate_of_220": successes / PUBLISHED_ROUTES,
        "efficiency": _mean(map(efficiency, records)),
        "comfort": _mean(route.get("comfort") for route in routes),
        "comfort_si": _mean(route.get("comfort_si") for route in routes),
        "abilities": abilities | {"mean": None if None in abilities.values() else _mean(abilities.values())},
    }
    return {KEY: figures}


def summary_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    if not (figures := summary.get(KEY)):
        return

    def show(name: str, scale: float = 100.0, values: Mapping[str, Any] = figures) -> str:
        return "none" if values[name] is None else f"{values[name] * scale:.2f}"

    partial = f" over these routes; its scripts divide by {PUBLISHED_ROUTES} and give "
    yield "Bench2Drive"
    for label, name, scale in (("Driving score", "driving_score", 1.0), ("Success rate, %", "success_rate", 100.0)):
        rest = "" if summary["runs"] == PUBLISHED_ROUTES else partial + show(f"{name}_of_220", scale)
        yield f"  {label:<16}{show(name, scale)}{rest}"
    yield f"  {'Efficiency':<16}{show('efficiency', 1.0)}"
    yield f"  {'Comfort, %':<16}{show('comfort')} as published; {show('comfort_si')} in right units"
    abilities = (f"{name.replace('_', ' ')} {show(name, values=figures['abilities'])}" for name in figures["abilities"])
    yield f"  {'Abilities, %':<16}{', '.join(abilities)}"


def _shows(ability: str, record: Record) -> bool:
    """Traffic signs are also credited to a failed route that got into its first junction and ran no light or sign."""
    if drove_cleanly(record):
        return True
    needed = record[OURS]["measures"].get(KEY, {}).get("junction_share")
    ran = any(record["infractions"].get(kind.value) for kind in (Kind.RED_LIGHT, Kind.STOP_SIGN))
    return ability == "traffic_signs" and bool(needed) and record["scores"]["score_route"] / 100 > needed and not ran


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None

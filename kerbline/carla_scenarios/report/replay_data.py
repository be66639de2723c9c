"""A recording thinned for the report's player. Positions are in CARLA's frame, as whole units of 5 cm."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from kerbline.agent.recording import Recording
from kerbline.agent.recording.messages import Tick
from kerbline.agent.recording.palette import state_colour
from kerbline.carla_scenarios.report.belief import belief_of
from kerbline.carla_scenarios.report.changed_settings import changed_settings
from kerbline.carla_scenarios.report.moments import waits
from kerbline.carla_scenarios.report.parking import parking_data
from kerbline.carla_scenarios.report.perception import perception_data
from kerbline.carla_scenarios.report.series import known, measure, thinned
from kerbline.carla_scenarios.report.why import why_data
from kerbline.scene import actors
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Array, Pose

UNITS = 20
REACH = 70.0
"""m. An actor that the explanation names is shown at any distance."""
FINEST_STRIDE = 4
BEFORE_EVENT, AFTER_EVENT = 6.0, 2.0
"""Seconds round a failure in which the replay has every second tick, however long the run."""
MOST_DETAILED_EVENTS = 20
CHART_POINTS = 900
_OTHER_LEVEL = 4.0
_MISPLACED = 0.3  # m
_OWN_IDS = ("perception.source", "perception.boxes_only", "perception.id_switches")
"""Settings with which the driver's ids are not the world's."""


def replay_data(
    recording: Recording, events: Sequence[float], frames: int, marks: Sequence[float] = ()
) -> dict[str, Any]:
    """`events` are the times of what went wrong, and `marks` others that the page can jump to."""
    ticks = [tick for tick in recording.ticks if math.isfinite(tick.t + sum(tick.ego.pose))]
    if not ticks:
        return {"frames": []}
    changes = [row for row, tick in enumerate(ticks) if row == 0 or tick.state != ticks[row - 1].state]
    times = np.array([tick.t for tick in ticks])
    rows = _rows(times, events, marks, changes[:: math.ceil(len(changes) / frames)], frames)
    shown = {shape.signal for shape in recording.shapes if shape.style == "light_line"}
    vehicle, outlines = recording.vehicle, _steps([shape.points for shape in recording.shapes])
    series, points = measure(ticks), min(CHART_POINTS, 3 * frames)
    changed, causes = changed_settings(recording), waits(ticks)
    ids_are_true = changed.keys().isdisjoint(_OWN_IDS)
    return {
        "format": recording.format_version,
        "units": UNITS,
        "settings": [
            f"{key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in changed.items()
        ],
        "range": changed.get("perception.range"),
        "compensates": changed.get("lag.compensate", True),
        "parking": parking_data(recording, ticks),
        "vehicle": [vehicle.centre_ahead, vehicle.length / 2, vehicle.width / 2, vehicle.origin_ahead],
        "shapes": [[shape.style, shape.signal, steps] for shape, steps in zip(recording.shapes, outlines, strict=True)],
        "routes": _steps([route.points[::2, :2] for route in recording.routes]),
        "frames": [_frame(ticks[row], causes[row], shown, ids_are_true) for row in rows],
        "states": [[round(ticks[row].t, 3), ticks[row].state, state_colour(ticks[row].state)] for row in changes],
        "milliseconds": np.diff(_whole(1000 * times), prepend=0).tolist(),
        "series": {name: thinned(values, points) for name, values in series.items() if name != "odometer"},
        "values": {name: known(values[rows]) for name, values in series.items()},
    }


def _rows(times: Array, events: Sequence[float], marks: Sequence[float], changes: list[int], frames: int) -> Array:
    """The ticks that become frames."""
    rows = np.arange(len(times))
    wanted = rows % max(math.ceil(len(times) / frames), FINEST_STRIDE) == 0
    for t in events[:MOST_DETAILED_EVENTS]:
        wanted |= (times > t - BEFORE_EVENT) & (times < t + AFTER_EVENT) & (rows % 2 == 0)
    wanted[[-1, *changes, *(int(np.abs(times - t).argmin()) for t in (*events, *marks))]] = True
    return np.flatnonzero(wanted)


def _carla(pose: Pose) -> list[float]:
    return [round(value, 2) for value in to_carla(*pose)]


def _whole(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0).round().astype(np.int64)


def _steps(lines: Sequence[Array], origin: Sequence[float] = (0.0, 0.0)) -> list[list[int]]:
    """Each line of (n, 2) points as a flat list of every point's step from the one before, which packs well."""
    whole = _whole((np.concatenate([np.zeros((0, 2)), *lines]) - origin[:2]) * (UNITS, flip_side(UNITS)))
    places, steps = whole.ravel().tolist(), (whole[1:] - whole[:-1]).ravel().tolist()
    ends = accumulate((2 * len(line) for line in lines), initial=0)
    return [places[start : start + 2] + steps[start : end - 2] if end > start else [] for start, end in pairwise(ends)]


def _actor_rows(tick: Tick, table: Array, unseen: Array, track_ids: Array, named: list[int]) -> list[list[int]]:
    """The last two columns: whether it was not perceived, and the driver's id for it, or 0."""
    ego = tick.ego
    x, y, yaw = to_carla(table[:, actors.X] - ego.x, table[:, actors.Y] - ego.y, table[:, actors.YAW])
    distance = np.hypot(x, y)
    apart = np.abs(table[:, actors.Z] - ego.z) > _OTHER_LEVEL + 0.15 * distance
    sizes = table[:, actors.HALF_LENGTH] * UNITS, table[:, actors.HALF_WIDTH] * UNITS
    speed = np.hypot(table[:, actors.VX], table[:, actors.VY]) * 10
    place = x * UNITS, y * UNITS, yaw
    columns = table[:, actors.ID], table[:, actors.KIND], *place, *sizes, table[:, actors.SIREN], apart, speed
    return _whole(np.array([*columns, unseen, track_ids]).T[(distance < REACH) | np.isin(track_ids, named)]).tolist()


def _frame(tick: Tick, waiting_for: str, lights: set[str], ids_are_true: bool) -> dict[str, Any]:
    ego, table, why = tick.ego, tick.actors.table, why_data(tick, waiting_for)
    named = [*why.get("named", ()), *(each[0] for each in why.get("boundaries", ()))]
    ghosts, unseen, track_ids = belief_of(tick, table, named, ids_are_true)
    legs, pose = tick.move_legs, tick.believed_pose
    optional: dict[str, Any] = {
        "believed": _actor_rows(tick, ghosts, np.zeros(len(ghosts)), ghosts[:, actors.ID], named)
        if len(ghosts)
        else [],
        "believedEgo": pose and math.dist(pose[:2], ego[:2]) > _MISPLACED and _carla(pose),
        "legs": [[*_steps([points], ego), reverse] for points, reverse in legs],
    }
    lines = [tick.corridor, tick.path, tick.plan, tick.stop_line, *tick.futures]
    corridor, path, plan, stop_line, *futures = _steps(lines, ego)
    return {key: value for key, value in optional.items() if value} | {
        "t": round(tick.t, 3),
        "ego": _carla(ego.pose),
        "why": why,
        "emergency": bool(tick.emergency),
        "actors": _actor_rows(tick, table, unseen, track_ids, named),
        "lights": {name: state for name, state in tick.lights.items() if name in lights},
        "corridor": corridor,
        "path": path,
        "plan": plan,
        "stop": stop_line,
        "futures": futures,
        **perception_data(tick, _steps),
    }

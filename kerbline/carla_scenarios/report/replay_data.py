"""A recording thinned for the report's player. Positions are in CARLA's frame, as whole units of 5 cm."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from kerbline.agent.recording import Recording
from kerbline.agent.recording.messages import Tick
from kerbline.agent.recording.palette import state_colour
from kerbline.carla_scenarios.report.series import known, measure, thinned
from kerbline.carla_scenarios.report.why import why_data
from kerbline.config.settings import load_settings
from kerbline.scene import actors
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Array

UNITS = 20
REACH = 70.0
"""m. An actor that the explanation names is shown at any distance."""
FINEST_STRIDE = 4
BEFORE_EVENT, AFTER_EVENT = 6.0, 2.0
"""Seconds round a failure in which the replay has every second tick, however long the run."""
MOST_DETAILED_EVENTS = 20
CHART_POINTS = 900
_OTHER_LEVEL = 4.0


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
    changed = dict(_changed(recording.settings, _defaults()))
    return {
        "format": recording.format_version,
        "units": UNITS,
        "settings": [
            f"{key}={str(value).lower() if isinstance(value, bool) else value}" for key, value in changed.items()
        ],
        "range": changed.get("perception.range"),
        "vehicle": [vehicle.centre_ahead, vehicle.length / 2, vehicle.width / 2, vehicle.origin_ahead],
        "shapes": [[shape.style, shape.signal, steps] for shape, steps in zip(recording.shapes, outlines, strict=True)],
        "routes": _steps([one.route.points[::2, :2] for one in recording.missions.values() if one.route]),
        "frames": [_frame(ticks[row], shown) for row in rows],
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


def _whole(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0).round().astype(np.int64)


def _steps(lines: Sequence[Array], origin: Sequence[float] = (0.0, 0.0)) -> list[list[int]]:
    """Each line of (n, 2) points as a flat list of every point's step from the one before, which packs well."""
    whole = _whole((np.concatenate([np.zeros((0, 2)), *lines]) - origin[:2]) * (UNITS, flip_side(UNITS)))
    places, steps = whole.ravel().tolist(), (whole[1:] - whole[:-1]).ravel().tolist()
    ends = accumulate((2 * len(line) for line in lines), initial=0)
    return [places[start : start + 2] + steps[start : end - 2] if end > start else [] for start, end in pairwise(ends)]


def _frame(tick: Tick, lights: set[str]) -> dict[str, Any]:
    ego, table = tick.ego, tick.actors.table
    x, y, yaw = to_carla(table[:, actors.X] - ego.x, table[:, actors.Y] - ego.y, table[:, actors.YAW])
    distance = np.hypot(x, y)
    apart = np.abs(table[:, actors.Z] - ego.z) > _OTHER_LEVEL + 0.15 * distance
    sizes = table[:, actors.HALF_LENGTH] * UNITS, table[:, actors.HALF_WIDTH] * UNITS
    columns = (
        table[:, actors.ID],
        table[:, actors.KIND],
        x * UNITS,
        y * UNITS,
        yaw,
        *sizes,
        table[:, actors.SIREN],
        apart,
        np.hypot(table[:, actors.VX], table[:, actors.VY]) * 10,
    )
    why = why_data(tick)
    named = np.isin(table[:, actors.ID], [*why.get("named", ()), *(each[0] for each in why.get("boundaries", ()))])
    lines = [tick.corridor, tick.path, tick.plan, tick.stop_line, *tick.futures]
    corridor, path, plan, stop_line, *futures = _steps(lines, ego)
    return {
        "t": round(tick.t, 3),
        "ego": [round(value, 2) for value in to_carla(*ego.pose)],
        "why": why,
        "emergency": bool(tick.emergency),
        "actors": _whole(np.array(columns).T[(distance < REACH) | named]).tolist(),
        "lights": {name: state for name, state in tick.lights.items() if name in lights},
        "corridor": corridor,
        "path": path,
        "plan": plan,
        "stop": stop_line,
        "futures": futures,
    }


def _changed(settings: dict[str, Any], defaults: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _changed(value, defaults.get(key, {}), f"{prefix}{key}.")
        elif value != defaults.get(key):
            yield f"{prefix}{key}", value


@cache
def _defaults() -> dict[str, Any]:
    return load_settings().model_dump()

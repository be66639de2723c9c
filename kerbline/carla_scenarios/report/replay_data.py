"""A recording thinned for the report's player. Positions are in CARLA's frame, as whole units of 5 cm."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from kerbline.agent.recording import Recording
from kerbline.agent.recording.messages import Tick
from kerbline.scene import actors
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Array

UNITS = 20
REACH = 70.0
FINEST_STRIDE = 4
EVENT_SECONDS = 4.0
"""Round an infraction the replay has every second tick, however long the run."""
MOST_DETAILED_EVENTS = 20
CHART_POINTS = 900
_OTHER_LEVEL = 4.0


def replay_data(recording: Recording, events: Sequence[float], frames: int) -> dict[str, Any]:
    ticks = [tick for tick in recording.ticks if math.isfinite(tick.t + sum(tick.ego.pose))]
    times = np.array([tick.t for tick in ticks])
    rows = np.arange(len(ticks))
    wanted = (rows % max(math.ceil(len(ticks) / frames), FINEST_STRIDE) == 0) | (rows == len(ticks) - 1)
    for t in events[:MOST_DETAILED_EVENTS]:
        wanted |= (np.abs(times - t) < 0.01) | ((np.abs(times - t + 1.0) < EVENT_SECONDS) & (rows % 2 == 0))
    shown = {shape.signal for shape in recording.shapes if shape.style == "light_line"}
    vehicle, outlines = recording.vehicle, _steps([shape.points for shape in recording.shapes])
    return {
        "units": UNITS,
        "vehicle": [vehicle.centre_ahead, vehicle.length / 2, vehicle.width / 2],
        "shapes": [[shape.style, shape.signal, steps] for shape, steps in zip(recording.shapes, outlines, strict=True)],
        "routes": _steps([one.route.points[::2, :2] for one in recording.missions.values() if one.route]),
        "frames": [_frame(ticks[row], shown) for row in np.flatnonzero(wanted)],
        "states": [[tick.t, tick.state] for i, tick in enumerate(ticks) if i == 0 or tick.state != ticks[i - 1].state],
        "series": _series(ticks),
    }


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
    )
    stop = np.array([tick.stop.moved(0.0, side)[:2] for side in (-1.0, 1.0)] if tick.stop else []).reshape(-1, 2)
    corridor, plan, stop_line, *futures = _steps([tick.corridor, tick.plan, stop, *tick.futures], ego)
    return {
        "t": round(tick.t, 3),
        "ego": [round(value, 2) for value in to_carla(*ego.pose)],
        "speed": round(ego.speed, 1) if math.isfinite(ego.speed) else None,
        "words": [tick.state, tick.fault or tick.reason, tick.planner],
        "emergency": tick.emergency,
        "actors": _whole(np.array(columns).T[distance < REACH]).tolist(),
        "lights": {name: state for name, state in tick.lights.items() if name in lights},
        "corridor": corridor,
        "plan": plan,
        "stop": stop_line,
        "futures": futures,
    }


def _series(ticks: list[Tick]) -> dict[str, list[float]]:
    """Each point is the largest of the ticks that it stands for, so that no spike is lost."""
    names = ("t", "speed", "limit", "deviation", "latency")
    rows = [(tick.t, abs(tick.ego.speed), tick.speed_limit, tick.deviation_m, tick.latency_ms) for tick in ticks]
    table = np.nan_to_num(np.array(rows).reshape(-1, len(names)), posinf=0.0, neginf=0.0)
    if len(table) > CHART_POINTS:
        table = np.maximum.reduceat(table, np.arange(0, len(table), math.ceil(len(table) / CHART_POINTS)))
    return dict(zip(names, table.T.round(3).tolist(), strict=True))

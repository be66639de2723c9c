"""The quantities that the report charts, a value a tick, in CARLA's frame."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbline.agent.recording.messages import Tick
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array

SMOOTHING_TICKS = 7
"""Of the Savitzky-Golay filter for acceleration and jerk, as in the measure `comfortable_windows`."""
_DIGITS = {"deviation": 3, "old_deviation": 3, "latency": 1, "jerk": 1, "odometer": 1}


def measure(ticks: Sequence[Tick]) -> dict[str, Array]:
    """NaN where a value is unknown. The odometer runs back in reverse."""

    def column(values: Any) -> Array:
        found = np.array(list(values), dtype=float)
        return np.where(np.isfinite(found), found, np.nan)

    t, speed = column(tick.t for tick in ticks), column(tick.ego.speed for tick in ticks)
    x, y, yaw = column(tick.ego.pose for tick in ticks).reshape(-1, 3).T
    series = {
        "speed": speed,
        "planned": column(tick.planned_speed for tick in ticks),
        "limit": column(tick.speed_limit for tick in ticks),
        "acceleration": _derivative(speed, t, 1),
        "lateral": flip_side(1.0) * speed * _derivative(np.unwrap(yaw), t, 1),
        "jerk": _derivative(speed, t, 2),
        "steer": column(flip_side(tick.command.steer) for tick in ticks),
        "throttle": column(tick.command.throttle for tick in ticks),
        "brake": column(tick.command.brake for tick in ticks),
        "deviation": column(tick.deviation_m for tick in ticks),
        "old_deviation": column(tick.deviation_1s_m for tick in ticks),
        "latency": column(tick.latency_ms for tick in ticks),
        "odometer": np.cumsum(np.diff(x, prepend=x[:1]) * np.cos(yaw) + np.diff(y, prepend=y[:1]) * np.sin(yaw)),
    }
    return {name: values.round(_DIGITS.get(name, 2)) + 0.0 for name, values in series.items()}


def _derivative(values: Array, t: Array, order: int) -> Array:
    """Of the parabola that best fits the ticks round each one. Their times need not be evenly spaced."""
    if len(t) < SMOOTHING_TICKS:
        return np.full(len(t), np.nan)
    first = (np.arange(len(t)) - SMOOTHING_TICKS // 2).clip(0, len(t) - SMOOTHING_TICKS)
    rows = first[:, None] + np.arange(SMOOTHING_TICKS)
    powers = (t[rows] - t[:, None])[:, :, None] ** np.arange(3)
    return math.factorial(order) * (np.linalg.pinv(powers)[:, order] * values[rows]).sum(axis=1)


def thinned(values: Array, points: int) -> dict[str, list[Any]]:
    """About `points` ticks: the lowest and the highest of each stretch, so that no spike is lost.

    `steps` is the number of ticks from each to the one before, which packs well.
    """
    rows = np.arange(len(values))
    if len(values) > points:
        size = math.ceil(2 * len(values) / points)
        stretches = np.pad(values, (0, -len(values) % size), constant_values=np.nan).reshape(-1, size)
        lowest = np.nan_to_num(stretches, nan=np.inf).argmin(axis=1)
        highest = np.nan_to_num(stretches, nan=-np.inf).argmax(axis=1)
        rows = np.unique(np.concatenate([rows[::size] + lowest, rows[::size] + highest, rows[[0, -1]]]))
    return {"steps": np.diff(rows, prepend=0).tolist(), "values": known(values[rows])}


def known(values: Array) -> list[float | None]:
    """Browsers do not read NaN as JSON."""
    return [value if math.isfinite(value) else None for value in values.tolist()]

"""The share of one-second windows that keep all of nuPlan's comfort bounds (`ego_is_comfortable`).

How much is smoothed away decides the figure, so there are two. nuPlan filters a whole run at 10 Hz, with 1.5 s for
jerk. Bench2Drive filters each window apart, at 20 Hz over 0.35 s, which leaves gear changes and launches in view.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kerbline.carla_scenarios.measures.base import Measure, Reading
from kerbline.carla_scenarios.measures.savitzky_golay import savitzky_golay
from kerbline.carla_scenarios.measures.trace import Trace
from kerbline.scene.geometry import Array

BOUNDS = {
    "acceleration": (-4.05, 2.40),  # m/s2
    "lateral_acceleration": (-4.89, 4.89),  # m/s2
    "jerk": (-4.13, 4.13),  # m/s3
    "jerk_magnitude": (-8.37, 8.37),  # m/s3
    "yaw_rate": (-0.95, 0.95),  # rad/s
    "yaw_acceleration": (-1.93, 1.93),  # rad/s2
}


class Filters(NamedTuple):
    """Lengths of the Savitzky-Golay filters, in samples."""

    hertz: int
    acceleration: int
    jerk: int
    yaw: int
    each_window_apart: bool


BENCH2DRIVE = Filters(20, 7, 7, 7, True)
NUPLAN = Filters(10, 8, 15, 5, False)


class Comfort(Measure):
    """A run of under two seconds has no figure."""

    def __init__(self) -> None:
        self.broken: dict[str, int] = {}
        """How many windows broke each bound."""

    def read(self, trace: Trace) -> Iterator[Reading]:
        if trace.t[-1] - trace.t[0] < 2.0:
            return
        for name, filters in (("comfortable_windows", BENCH2DRIVE), ("nuplan_comfort", NUPLAN)):
            broken = _broken_bounds(trace, filters)
            bad = broken.any(axis=0)
            yield Reading(name, 1.0 - bad.mean(), float(trace.t[0] + bad.argmax()) if bad.any() else None)
            if filters is BENCH2DRIVE:
                self.broken = dict(zip(BOUNDS, broken.sum(axis=1).tolist(), strict=True))


def _broken_bounds(trace: Trace, filters: Filters) -> Array:
    """(bounds, windows)"""
    step, windows = 1.0 / filters.hertz, int(trace.t[-1] - trace.t[0] + 1e-6)
    t = trace.t[0] + step * np.arange(windows * filters.hertz + 1)
    speed, yaw = np.interp(t, trace.t, trace.speed), np.interp(t, trace.t, np.unwrap(trace.yaw))
    # Accelerations are those of the body's middle, which swings about the rear axle.
    yaw_rate, lever = np.diff(yaw) / step, trace.vehicle.centre_ahead
    along = np.diff(speed) / step - lever * yaw_rate**2
    across = (speed[1:] + speed[:-1]) / 2 * yaw_rate + lever * np.gradient(yaw_rate, step)
    raw = np.array([along, across, np.hypot(along, across), yaw[1:]])
    if filters.each_window_apart:
        raw = raw.reshape(len(raw), windows, -1)
    smooth = savitzky_golay(raw[:3], filters.acceleration, 2)
    values = np.array([
        *smooth[:2],
        *savitzky_golay(smooth[::2], filters.jerk, 2, derivative=1, step=step),
        savitzky_golay(raw[3], filters.yaw, 2, derivative=1, step=step),
        savitzky_golay(raw[3], filters.yaw, 3, derivative=2, step=step),
    ]).reshape(len(BOUNDS), windows, -1)  # fmt: skip
    low, high = np.array(list(BOUNDS.values())).T[:, :, None]
    return (values.min(axis=2) <= low) | (values.max(axis=2) >= high)

"""Where a manoeuvre should end: in a bay, or on a lane."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kerbline.scene.geometry import Pose, wrap_angle
from kerbline.scene.scene import CarState

if TYPE_CHECKING:
    from kerbline.roads.routing import Route

_AHEAD = (10.0, 7.5, 13.0, 5.0, 16.0, 20.0, 25.0, 30.0)
"""Metres along the route at which to join it, best first."""
_FACING_AWAY = 2.0
"""Metres that it counts against a pass of the route to run the other way."""


class Tolerance(NamedTuple):
    metres: float
    radians: float

    def holds(self, pose: Pose, goal: Pose) -> bool:
        return math.dist(pose[:2], goal[:2]) <= self.metres and abs(wrap_angle(pose.yaw - goal.yaw)) <= self.radians


def lane_goals(route: "Route", car: CarState, near_s: float | None = None) -> Iterator[Pose]:
    """Poses on the route a little ahead of the car."""
    x, y, z, yaw = route.points.T
    if near_s is None:
        misfit = np.hypot(np.hypot(x - car.x, y - car.y), z - car.z) + _FACING_AWAY * (1 - np.cos(yaw - car.yaw))
        near_s = float(route.s[np.argmin(misfit + 1e-4 * route.s)])
    for ahead in _AHEAD:
        yield Pose(*(float(np.interp(near_s + ahead, route.s, values)) for values in (x, y, np.unwrap(yaw))))

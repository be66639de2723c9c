"""Where a manoeuvre should end: in a bay, or on a lane."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array, Pose, wrap_angle
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

if TYPE_CHECKING:
    from kerbline.roads.routing import Route

_AHEAD = (10.0, 7.5, 13.0, 5.0, 16.0, 20.0, 25.0, 30.0)
"""Metres along the route at which to join it, best first."""
_ONWARD = 90
"""Points, about a metre apart."""
_ROOM_TO_STOP = 1.5
_FACING_AWAY = 2.0
"""Metres that it counts against a pass of the route to run the other way."""
_EARLIER = 0.05
"""Metres that it counts against an entrance to lie a metre further along the route."""


class Tolerance(NamedTuple):
    metres: float
    radians: float

    def holds(self, pose: Pose, goal: Pose) -> bool:
        return math.dist(pose[:2], goal[:2]) <= self.metres and abs(wrap_angle(pose.yaw - goal.yaw)) <= self.radians


def onward_from(route: "Route", goal: Pose) -> Array:
    """(n, 2) points of the route beyond a pose on it, as far as it runs smoothly on."""
    x, y, _, yaw = route.points.T
    first = int(np.argmin(np.hypot(x - goal.x, y - goal.y) + 1.0 - np.cos(yaw - goal.yaw))) + 2
    points = route.points[first : first + _ONWARD]
    kinks = np.flatnonzero(np.cos(np.diff(points[:, 3])) < 0.5)
    points = points[: kinks[0] + 1 if len(kinks) else None]
    last = Pose(*points[-1, [0, 1, 3]]) if len(points) else goal
    return np.vstack([points[:, :2], *(last.moved(metres)[:2] for metres in range(1, _ONWARD - len(points)))])


def lane_goals(
    road_map: RoadMap, vehicle: VehicleSpec, route: "Route", car: CarState, near_s: float | None = None
) -> list[Pose]:
    """Poses on the route a little ahead of the car, best first. Those short of a stop line come before any past it."""
    x, y, z, yaw = route.points.T
    if car_park := road_map.car_park_at(car.x, car.y):
        # The route is joined at the entrance that it passes, and not where it comes nearest to the bay.
        misses = [np.hypot(x - way.street.x, y - way.street.y) for way in car_park.driveways]
        near_s = float(route.s[np.argmin(np.min(misses, axis=0) + _EARLIER * route.s)])
    elif near_s is None:
        misfit = np.hypot(np.hypot(x - car.x, y - car.y), z - car.z) + _FACING_AWAY * (1 - np.cos(yaw - car.yaw))
        near_s = float(route.s[np.argmin(misfit + 1e-4 * route.s)])
    rows = range(*np.searchsorted(route.s, (near_s, near_s + max(_AHEAD) + vehicle.length)))
    lines = [
        route.s[row] + line.s - route.point_s[row] - near_s - vehicle.front
        for row in rows
        for line in road_map.stop_lines_on(int(route.point_lanes[row]))
    ]
    room = min((metres for metres in lines if metres > 0), default=math.inf) - _ROOM_TO_STOP
    places = near_s + np.array(sorted(_AHEAD, key=lambda ahead: ahead > room))
    columns = (np.interp(places, route.s, values).tolist() for values in (x, y, np.unwrap(yaw)))
    return [Pose(*pose) for pose in zip(*columns, strict=True)]

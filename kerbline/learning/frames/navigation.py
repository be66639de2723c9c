"""Where the car is on its route, and the route as a policy is told it."""

import math
from enum import IntEnum

import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.plan import Path, Trajectory

ROUTE_AHEAD = 2.5 + np.arange(20.0)
"""Metres ahead of the car at which the route is stored."""
TARGET_SPACING = 200.0
"""The most metres between target points, as in the Leaderboard's thinned route."""
TARGET_REACHED = 7.5  # m
STRAIGHT_WITHIN = math.radians(35.0)
_RUN_OUT = 50  # m by which the route goes straight on past its end
_SEARCH = 15.0  # m either way from the last place, so that a route may cross itself


class RoadOption(IntEnum):
    """Numbered as in CARLA's `agents`."""

    LEFT = 1
    RIGHT = 2
    STRAIGHT = 3
    LANE_FOLLOW = 4
    CHANGE_LANE_LEFT = 5
    CHANGE_LANE_RIGHT = 6


class Navigation:
    def __init__(self, road_map: RoadMap, route: Route) -> None:
        x, y, _, yaw = route.points.T
        beyond = np.arange(1.0, _RUN_OUT + 1)
        columns = [
            np.append(route.s, route.s[-1] + beyond),
            np.append(x, x[-1] + beyond * math.cos(yaw[-1])),
            np.append(y, y[-1] + beyond * math.sin(yaw[-1])),
            np.pad(yaw, (0, _RUN_OUT), mode="edge"),
        ]
        self._line = Path(*columns, np.zeros(len(x) + _RUN_OUT))  # type: ignore[call-arg]
        self._route, self._in_junction = route, road_map.table.junction[route.point_lanes] >= 0
        self._targets = _targets(route, self._in_junction)
        self.s = self.offset = 0.0
        """Metres along the route, and to its left."""

    def update(self, origin: Pose) -> None:
        self.s, self.offset = self._project(origin.x, origin.y, self.s)

    def _project(self, x: float, y: float, near: float) -> tuple[float, float]:
        first, last = np.searchsorted(self._line.s, (near - _SEARCH, near + _SEARCH)).tolist()
        return self._line[min(first, len(self._line) - 2) : last + 2].project(x, y)

    @property
    def in_junction(self) -> bool:
        return bool(self._in_junction[min(int(np.searchsorted(self._route.s, self.s)), len(self._in_junction) - 1)])

    def points(self, ahead: Array, offsets: Array | float = 0.0) -> Array:
        """(n, 2) places on the route, moved to its left by `offsets`."""
        line = self._line
        x, y, yaw = (np.interp(self.s + ahead, line.s, column) for column in (line.x, line.y, line.yaw))
        return np.column_stack([x - offsets * np.sin(yaw), y + offsets * np.cos(yaw)])

    def planned_offsets(self, trajectory: Trajectory | None) -> Array:
        """How far left of the route the plan lies at `ROUTE_AHEAD`. Past its end, it keeps its last offset."""
        if trajectory is None or trajectory.reverse:
            return np.zeros(len(ROUTE_AHEAD))
        path, places = trajectory.path, [(self.s, self.offset)]
        start = path.project(*self.points(np.zeros(1))[0])[0]
        for s in np.arange(max(start, path.s[0]) + 1, min(start + ROUTE_AHEAD[-1] + _SEARCH, path.s[-1])):
            place = self._project(*path.pose_at(s)[:2], places[-1][0])
            if place[0] > places[-1][0]:
                places.append(place)
        return np.interp(self.s + ROUTE_AHEAD, *np.array(places).T)

    def targets(self) -> tuple[Array, RoadOption, RoadOption]:
        """The next two target points; what to do on the way to the first, and from there on."""
        s, options = zip(*self._targets, strict=True)
        first = min(max(int(np.searchsorted(s, self.s + TARGET_REACHED)), 1), len(s) - 1)
        ahead = np.array([s[first], s[min(first + 1, len(s) - 1)]]) - self.s
        return self.points(ahead), options[first - 1], options[first]


def _targets(route: Route, in_junction: Array) -> list[tuple[float, RoadOption]]:
    """The `s` at which each manoeuvre begins, with more between those that are far apart."""
    options = np.full(len(route.s), RoadOption.LANE_FOLLOW)
    for first, last in np.flatnonzero(np.diff(in_junction, prepend=False, append=False)).reshape(-1, 2):
        turn = route.points[min(last, len(options) - 1), 3] - route.points[first, 3]
        side = RoadOption.LEFT if turn > 0 else RoadOption.RIGHT
        options[first:last] = RoadOption.STRAIGHT if abs(turn) < STRAIGHT_WITHIN else side
    for start, end, left in route.changes:
        change = RoadOption.CHANGE_LANE_LEFT if left else RoadOption.CHANGE_LANE_RIGHT
        options[(start <= route.s) & (route.s <= end) & ~in_junction] = change
    targets = [(0.0, RoadOption(options[0]))]
    for s, option in zip(route.s.tolist(), map(RoadOption, options.tolist()), strict=True):
        if option != targets[-1][1] or s - targets[-1][0] > TARGET_SPACING:
            targets.append((s, option))
    return [*targets, (route.length, targets[-1][1]), (route.length + _RUN_OUT, RoadOption.LANE_FOLLOW)]

"""Where the car is on its route, and the route as a policy is told it."""

import math
from bisect import bisect, bisect_left
from enum import IntEnum

import numpy as np

from kerbline.learning.frames.speed_limits import tabled_limits
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.kernels import kernel
from kerbline.scene.plan import Path, pose_on, project_on

ROUTE_AHEAD = 2.5 + np.arange(20.0)
"""Metres ahead of the car at which the route is stored."""
TARGET_SPACING = 200.0
"""The most metres between target points, as in the Leaderboard's thinned route."""
TARGET_REACHED = 7.5  # m
STRAIGHT_WITHIN = math.radians(35.0)
_RUN_OUT = 50  # m by which the route goes on past its end
_LIMIT_SPACING = 5  # points of the route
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
    """`s` and `offset` are the car's: metres along the route, and to its left."""

    def __init__(self, road_map: RoadMap, route: Route, default_limit: float, whole_map: RoadMap | None = None) -> None:
        """`whole_map` is given where `road_map` is a crop, which may lack the next speed sign."""
        x, y, _, yaw = np.vstack([route.points, _run_out(road_map, route)]).T.copy()
        s = np.append(route.s, route.length + np.arange(1.0, _RUN_OUT + 1))
        self._line, self._length = Path(s, x, y, np.unwrap(yaw), np.zeros(len(s))), route.length
        self._tabled, self._route, self._row = tabled_limits(whole_map or road_map), route, 0
        self._legal_limits = np.nan_to_num(_limits(road_map, route), nan=default_limit, posinf=default_limit).tolist()
        self._in_junction = road_map.table.junction[route.point_lanes] >= 0
        self._target_s, self._options = zip(*_targets(route, self._in_junction), strict=True)
        self._s_list, self._limits = s.tolist(), (-1, math.nan)
        self.s = self.offset = 0.0

    def update(self, origin: Pose) -> None:
        self.s, self.offset = self.project(origin.x, origin.y, self.s)
        self._row = min(bisect_left(self._s_list, self.s), len(self._route.s) - 1)

    def project(self, x: float, y: float, near: float) -> tuple[float, float]:
        line, first = self._line, min(bisect(self._s_list, near - _SEARCH), len(self._line) - 2)
        rows = slice(first, bisect(self._s_list, near + _SEARCH) + 2)
        return project_on(line.s[rows], line.x[rows], line.y[rows], x, y)

    def heading_at(self, s: float) -> float:
        return self._line.pose_at(s).yaw

    @property
    def in_junction(self) -> bool:
        return bool(self._in_junction[self._row])

    @property
    def legal_limit(self) -> float:
        return self._legal_limits[self._row]

    @property
    def tabled_limit(self) -> float:
        """As PDM-Lite, which looks its table up every few metres of the route."""
        row = self._row - self._row % _LIMIT_SPACING
        if row != self._limits[0]:
            self._limits = row, self._tabled.at(*self._route.points[row, :2].tolist())
        return self._limits[1]

    def local_points(self, origin: Pose, ahead: Array, offsets: Array | None = None) -> Array:
        """(n, 2) places on the route, moved to its left by `offsets`, as metres ahead of `origin` and to its right."""
        line, offsets = self._line, np.zeros(len(ahead)) if offsets is None else offsets
        return _local_points(line.s, line.x, line.y, line.yaw, self.s + ahead, offsets, *origin)

    def offsets_of(self, path: Path) -> Array:
        """How far left of the route a path lies at `ROUTE_AHEAD`. Past the end of either, it keeps its last offset."""
        start = max(path.project(*self._line.pose_at(self.s)[:2])[0], path.s[0])
        places: list[tuple[float, float]] = []
        for s in np.arange(start, min(start + ROUTE_AHEAD[-1] + _SEARCH, path.s[-1]) + 1e-6):
            place = self.project(*path.pose_at(s)[:2], places[-1][0] if places else self.s)
            if not places or places[-1][0] < place[0] <= self._length:
                places.append(place)
        return np.interp(self.s + ROUTE_AHEAD, *np.array(places or [(self.s, self.offset)]).T)

    def targets(self, origin: Pose) -> tuple[Array, RoadOption, RoadOption]:
        """The next two target points, local; what to do on the way to the first, and from there on."""
        s, options = self._target_s, self._options
        first = min(max(bisect_left(s, self.s + TARGET_REACHED), 1), len(s) - 1)
        ahead = np.array([s[first] - self.s, s[min(first + 1, len(s) - 1)] - self.s])
        return self.local_points(origin, ahead), options[first - 1], options[first]


@kernel
def _local_points(
    s: Array, x: Array, y: Array, yaw: Array, at: Array, offsets: Array, from_x: float, from_y: float, from_yaw: float
) -> Array:
    points, cos, sin = np.empty((len(at), 2)), math.cos(from_yaw), math.sin(from_yaw)
    for row in range(len(at)):
        on_x, on_y, heading = pose_on(s, x, y, yaw, at[row])
        dx, dy = on_x - offsets[row] * math.sin(heading) - from_x, on_y + offsets[row] * math.cos(heading) - from_y
        points[row, 0], points[row, 1] = dx * cos + dy * sin, dx * sin - dy * cos
    return points


def _limits(road_map: RoadMap, route: Route) -> Array:
    limits = np.empty(len(route.s))
    for index in np.unique(route.point_lanes).tolist():
        lane, rows = road_map.lanes[index], route.point_lanes == index
        limits[rows] = lane.speed_limit[np.searchsorted(lane.s[1:], route.point_s[rows], side="right")]
    return limits


def _run_out(road_map: RoadMap, route: Route) -> Array:
    """Rows like the route's for each metre past its end: along the lanes that turn least, then straight on."""
    lane, s = road_map.lanes[route.goal.lane], route.goal.s
    rows = []
    for _ in range(_RUN_OUT):
        s += 1.0
        while s > lane.length > 0 and len(lane.successors):
            onward = (road_map.lanes[after] for after in lane.successors)
            lane, s = min(onward, key=lambda after: abs(after.yaw[-1] - after.yaw[0])), s - lane.length
        x, y, yaw = lane.pose_at(min(s, lane.length)).moved(max(s - lane.length, 0.0))
        rows.append((x, y, 0.0, yaw))
    return np.array(rows)


def _targets(route: Route, in_junction: Array) -> list[tuple[float, RoadOption]]:
    """The `s` at which each manoeuvre begins, with more between those that are far apart, and the route's end."""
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
    return [*targets, (route.length, targets[-1][1])]

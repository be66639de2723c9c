"""The car's motion through a whole run, and the lanes under it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array, box_corners
from kerbline.scene.vehicle import VehicleSpec

STANDING = 0.2
"""m/s"""
POINTS = 5
"""Of the body: its middle, then its corners."""
_HEADED_ALIKE = 0.05
"""rad"""


class Matches(NamedTuple):
    """A row for each driving lane that holds a point of the body on a tick."""

    tick: Array
    point: Array
    lane: Array
    s: Array
    offset: Array
    heading_error: Array

    def where(self, rows: Array) -> "Matches":
        return Matches(*(column[rows] for column in self))


class Trace:
    """Each array has a row for each tick. Positions are those of the body's middle."""

    def __init__(self, rows: Array, dt: float, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        """`rows` holds t, x, y, z, yaw, signed speed and the metres of route done."""
        self.t, self.x, self.y, self.z, self.yaw, self.speed, self.metres = rows.T
        self.dt, self.road_map, self.vehicle = dt, road_map, vehicle
        self.standing = np.abs(self.speed) <= STANDING

    def __len__(self) -> int:
        return len(self.t)

    def mark(self, ticks: Array) -> Array:
        """True on these ticks."""
        marked = np.zeros(len(self), dtype=bool)
        marked[ticks] = True
        return marked

    @cached_property
    def points(self) -> Array:
        """(ticks, POINTS, 4) x, y, z and the car's yaw."""
        sizes = np.tile([self.vehicle.length / 2, self.vehicle.width / 2], (len(self), 1))
        boxes = np.column_stack([self.x, self.y, self.yaw, sizes])
        points = np.empty((len(self), POINTS, 4))
        points[:, 0, :2], points[:, 1:, :2] = boxes[:, :2], box_corners(boxes)
        points[:, :, 2], points[:, :, 3] = self.z[:, None], self.yaw[:, None]
        return points

    @cached_property
    def matches(self) -> Matches:
        index, lane, *rest = self.road_map.match_lanes(self.points).T
        tick, point = np.divmod(index.astype(np.int64), POINTS)
        return Matches(tick, point, lane.astype(np.int64), *rest)

    @cached_property
    def own_lane(self) -> Matches:
        """Of the lanes under the middle, the one most nearly headed as the car. Off the lanes there is no row.

        Connectors that part or merge are headed alike, and then it is the one that the car is in for longest.
        """
        middle = self.matches.where(self.matches.point == 0)
        middle = middle.where(np.lexsort((middle.tick, middle.lane)))
        stay = np.cumsum((np.diff(middle.lane, prepend=-1) != 0) | (np.diff(middle.tick, prepend=-1) > 1))
        error, least = np.abs(middle.heading_error), np.full(len(self), np.inf)
        np.minimum.at(least, middle.tick, error)
        unlike = error > least[middle.tick] + _HEADED_ALIKE
        middle = middle.where(np.lexsort((error, -np.bincount(stay)[stay], unlike, middle.tick)))
        return middle.where(np.unique(middle.tick, return_index=True)[1])

    @cached_property
    def own_rows(self) -> Array:
        """For each row of `own_lane`, the row of the map's table whose limit, width and markings hold there."""
        own, table = self.own_lane, self.road_map.table
        rows = np.zeros(len(own.tick), dtype=np.int64)
        for lane in np.unique(own.lane):
            first, here = table.first[lane], own.lane == lane
            passed = table.s[first : table.first[lane + 1]].searchsorted(own.s[here], side="right")
            rows[here] = first + np.maximum(passed - 1, 0)
        return rows

    @cached_property
    def in_junction(self) -> Array:
        matches = self.matches
        return self.mark(matches.tick[(matches.point == 0) & (self.road_map.table.junction[matches.lane] >= 0)])

    def in_one_lane(self, tick: int) -> bool:
        """Whether one lane, with those that lead into and out of it, holds the whole body."""
        here = self.matches.where(np.arange(*self.matches.tick.searchsorted([tick, tick + 1])))
        for index in here.lane[here.point == 0]:
            lane = self.road_map.lanes[int(index)]
            held = here.point[np.isin(here.lane, [lane.index, *lane.predecessors, *lane.successors])]
            if len(set(held.tolist())) == POINTS:
                return True
        return False

    def speed_limits(self, default: float) -> Array:
        """The map's. On a connector it is the higher of those before and after, as in nuPlan, or its own if lower."""
        own, lanes = self.own_lane, self.road_map.lanes
        known = self.road_map.table.speed_limit[self.own_rows]
        for index in np.unique(own.lane[self.road_map.table.junction[own.lane] >= 0]):
            lane = lanes[int(index)]
            ends = [lanes[i].speed_limit[-1] for i in lane.predecessors]
            ends += [lanes[i].speed_limit[0] for i in lane.successors]
            if ends:
                here = own.lane == index
                known[here] = np.fmin(known[here], np.nan_to_num(ends, nan=default).max())
        if not len(known):
            return np.full(len(self), default)
        # Off the lanes, the last lane's limit holds.
        latest = np.maximum(own.tick.searchsorted(np.arange(len(self)), side="right") - 1, 0)
        return np.where(known > 0.0, known, default)[latest]

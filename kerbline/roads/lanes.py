"""Lanes: all of a map's as flat arrays, and one at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from kerbline.roads.matching import LaneGrid, sample_lanes
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.plan import pose_on


class LaneKind(IntEnum):
    DRIVING = 0
    """Ramps, entries and exits too."""
    PARKING = 1
    SHOULDER = 2
    SIDEWALK = 3
    BIKING = 4
    BIDIRECTIONAL = 5
    """A centre lane that both directions share for turning."""
    MEDIAN = 6
    BORDER = 7
    STOP = 8
    """A hard shoulder for emergency stops."""
    OTHER = 9


PAVED = (LaneKind.DRIVING, LaneKind.BIDIRECTIONAL, LaneKind.PARKING, LaneKind.SHOULDER, LaneKind.STOP, LaneKind.BIKING)
"""The road from kerb to kerb."""


class Marking(IntEnum):
    NONE = 0
    BROKEN = 1
    SOLID = 2
    CURB = 3


def kind_mask(kinds: Iterable[LaneKind]) -> int:
    mask = 0
    for kind in kinds:
        mask |= 1 << kind
    return mask


class LanePosition(NamedTuple):
    lane: int
    s: float
    offset: float
    """To the left of the lane's centre."""
    distance: float
    """From the centre line, which is more than the offset past either end of the lane."""


class LaneTable(NamedTuple):
    """Every lane as contiguous arrays (int64, float64 or bool, unless marked), for numba. Do not write to them.

    Lane i's points are rows `first[i]:first[i + 1]`: at least two, in driving direction, closer together in bends.
    The lanes of one section have the same number of points, abreast of each other.
    """

    road: Array
    """Index into `RoadMap.names.roads`."""
    section: Array
    lane_id: Array
    kind: Array
    junction: Array
    length: Array
    left: Array
    right: Array
    left_oncoming: Array
    right_oncoming: Array
    connected: Array
    """Whether the lane is in the largest set of driving lanes that can all be reached from each other."""
    twin: Array
    """On a single-track road, the lane of the other direction, which has the same ground; else -1."""
    successor_first: Array
    successors: Array
    """Lane i's are `successors[successor_first[i]:successor_first[i + 1]]`."""
    predecessor_first: Array
    predecessors: Array
    first: Array
    s: Array
    x: Array
    y: Array
    z: Array
    yaw: Array
    width: Array
    road_s: Array
    """OpenDRIVE's s."""
    speed_limit: Array
    """This and the rest hold from their point to the next."""
    can_change_left: Array
    can_change_right: Array
    """What the marking allows, whatever lies beyond it."""
    left_marking: Array
    right_marking: Array
    """`Marking`, as int8."""

    def grid(self, index: Sequence[Array]) -> LaneGrid:
        """`index` is what `index_segments` gives."""
        cells, cell_first, segments, point_lane = index
        points = self.s, self.x, self.y, self.z, self.yaw, self.width
        return LaneGrid(cells, cell_first, segments, point_lane, self.kind, *points)

    def sample(self, lanes: Array, s: Array) -> Array:
        """(n, 5) x, y, z, yaw and width at n places."""
        places = np.ascontiguousarray(lanes, dtype=np.int64), np.ascontiguousarray(s, dtype=float)
        return sample_lanes(self.first, self.s, self.x, self.y, self.z, self.yaw, self.width, *places)


@dataclass(frozen=True, eq=False, repr=False)
class Lane:
    """One lane of one section of a road. Arrays run in driving direction, and left and right are the driver's."""

    index: int
    road: str
    section: int
    lane_id: int
    kind: LaneKind
    junction: int
    """Index into `RoadMap.names.junctions`, or -1."""
    length: float
    successors: tuple[int, ...]
    predecessors: tuple[int, ...]
    """A driving lane's are all driving lanes."""
    left: int
    right: int
    """The adjacent lane of any kind, across the centre line too, or -1."""
    left_oncoming: bool
    right_oncoming: bool
    s: Array
    x: Array
    y: Array
    z: Array
    yaw: Array
    width: Array
    road_s: Array
    speed_limit: Array
    """m/s; NaN where the map does not say."""
    can_change_left: Array
    can_change_right: Array
    left_marking: Array
    right_marking: Array

    @staticmethod
    def of(table: LaneTable, i: int, road: str) -> "Lane":
        rows = slice(table.first[i], table.first[i + 1])
        return Lane(
            i,
            road,
            int(table.section[i]),
            int(table.lane_id[i]),
            LaneKind(table.kind[i]),
            int(table.junction[i]),
            float(table.length[i]),
            tuple(table.successors[table.successor_first[i] : table.successor_first[i + 1]].tolist()),
            tuple(table.predecessors[table.predecessor_first[i] : table.predecessor_first[i + 1]].tolist()),
            int(table.left[i]),
            int(table.right[i]),
            bool(table.left_oncoming[i]),
            bool(table.right_oncoming[i]),
            *(column[rows] for column in table[table._fields.index("s") :]),
        )

    def __repr__(self) -> str:
        return (
            f"<lane {self.index}: {self.kind.name.lower()} {self.lane_id} of road {self.road}, section {self.section}>"
        )

    def pose_at(self, s: float) -> Pose:
        """Past either end it is the end's."""
        return Pose(*pose_on(self.s, self.x, self.y, self.yaw, float(s)))

    def z_at(self, s: float) -> float:
        return float(np.interp(s, self.s, self.z))

    def width_at(self, s: float) -> float:
        return float(np.interp(s, self.s, self.width))

    def row_at(self, s: float) -> int:
        """The point whose speed limit and markings hold at `s`."""
        return max(int(np.searchsorted(self.s, s, side="right")) - 1, 0)

    def s_of(self, road_s: float) -> float:
        """The arc length at OpenDRIVE's s."""
        step = 1 if self.road_s[0] <= self.road_s[-1] else -1
        return float(np.interp(road_s, self.road_s[::step], self.s[::step]))

    def s_beside(self, other: "Lane", s: float) -> float:
        """The arc length on another lane of this section that is abreast of our `s`."""
        return other.s_of(float(np.interp(s, self.s, self.road_s)))

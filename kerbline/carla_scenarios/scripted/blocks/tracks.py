"""Places on a road, and the tracks that scripted actors follow from them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.model import Lane, LaneKind, RoadMap, StopLine
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Array, Pose, wrap_angle
from kerbline.scene.plan import Path

LEFT, RIGHT = 1, -1
SIDES = {"left": LEFT, "right": RIGHT}
TURNS = {"left": math.pi / 2, "straight": 0.0, "right": -math.pi / 2}
_ALONG_THE_LANE = math.radians(1.0)


class PlacementError(InputError):
    """The map has no such place."""


@dataclass(frozen=True)
class Spot:
    """A place on a lane: `left` of its centre, and turned anticlockwise from its direction by `turn`."""

    road_map: RoadMap
    lane: Lane
    s: float
    left: float = 0.0
    turn: float = 0.0
    beyond: float = 0.0
    """m straight ahead, for a place in a car park, which need not be abreast of any lane."""

    @staticmethod
    def near(
        road_map: RoadMap,
        x: float,
        y: float,
        yaw: float | None = None,
        z: float | None = None,
        kind: LaneKind = LaneKind.DRIVING,
    ) -> "Spot":
        """The nearest place on a lane's centre."""
        found = road_map.locate(x, y, yaw, z, (kind,))
        if found is None:
            raise PlacementError(f"no {kind.name.lower()} lane is near")
        return Spot(road_map, road_map.lanes[found.lane], found.s)

    @property
    def pose(self) -> Pose:
        x, y, yaw = self.lane.pose_at(self.s).moved(self.beyond, self.left)
        return Pose(x, y, yaw + self.turn)

    @property
    def in_a_car_park(self) -> bool:
        return self.road_map.car_park_at(*self.pose[:2]) is not None

    @property
    def z(self) -> float:
        return self.lane.z_at(self.s)

    @property
    def width(self) -> float:
        return self.lane.width_at(self.s)

    @property
    def speed_limit(self) -> float:
        """CARLA's initial 30 km/h where the map does not say."""
        return float(np.nan_to_num(self.lane.speed_limit[self.lane.row_at(self.s)], nan=30 / 3.6))

    def shifted(self, left: float = 0.0, turn: float = 0.0) -> "Spot":
        return replace(self, left=self.left + left, turn=self.turn + turn)

    def at_pose(self, pose: Pose) -> "Spot":
        """This spot moved sideways and turned to match a pose that is abreast of it, or in a car park."""
        centre = self.lane.pose_at(self.s)
        beyond, left = centre.to_local(pose.x, pose.y)
        beyond = beyond if self.road_map.car_park_at(pose.x, pose.y) else 0.0
        return replace(self, left=left, turn=wrap_angle(pose.yaw - centre.yaw), beyond=beyond)

    def ahead(self, distance: float, past_junctions: bool = True) -> "Spot":
        """Further along the lane, or back if negative, going straight on. Stops where the road does."""
        lane, s = self.lane, self.s + distance
        while not 0.0 <= s <= lane.length:
            following = _next_lane(self.road_map, lane, forwards=s > 0.0)
            if following is None or (following.junction >= 0 > lane.junction and not past_junctions):
                break
            lane, s = following, s - lane.length if s > 0.0 else s + max(following.length, 0.01)
        return replace(self, lane=lane, s=min(max(s, 0.0), lane.length))

    def across(self, side: int) -> Iterator[tuple["Spot", float]]:
        """The centre of each lane to one side, nearest first, with its offset to the left of our lane's centre."""
        centre, lane, seen = self.lane.pose_at(self.s), self.lane, {self.lane.index}
        oncoming = False
        while True:
            index, turns = (
                (lane.left, lane.left_oncoming) if (side == LEFT) != oncoming else (lane.right, lane.right_oncoming)
            )
            if index < 0 or index in seen:
                return
            seen.add(index)
            lane, oncoming = self.road_map.lanes[index], oncoming != turns
            spot = Spot(self.road_map, lane, self.lane.s_beside(lane, self.s))
            yield spot, centre.to_local(*spot.pose[:2])[1]

    def runs_with(self, other: "Spot") -> bool:
        return math.cos(self.lane.pose_at(self.s).yaw - other.lane.pose_at(other.s).yaw) > 0.0

    def abreast(self) -> list["Spot"]:
        """This lane and the driving lanes beside it that run the same way."""
        beside = [spot for side in (LEFT, RIGHT) for spot, _ in self.across(side)]
        return [self, *(spot for spot in beside if spot.lane.kind == LaneKind.DRIVING and spot.runs_with(self))]

    def oncoming(self) -> "Spot":
        for spot, _ in (*self.across(LEFT), *self.across(RIGHT)):
            if spot.lane.kind == LaneKind.DRIVING and not spot.runs_with(self):
                return spot
        raise PlacementError("the road has no oncoming lane")

    def beside(self, side: int, kind: LaneKind | None = None) -> "Spot":
        """Shifted to the middle of the nearest lane on one side, keeping our own lane's direction."""
        for spot, offset in self.across(side):
            if kind in (None, spot.lane.kind):
                return replace(self, left=offset)
        what = f"{kind.name.lower()} lane" if kind is not None else "lane"
        raise PlacementError(f"the road has no {what} to the {'left' if side == LEFT else 'right'}")

    def roadside(self, side: int) -> "Spot":
        """The middle of the pavement, or without one, just past the outermost lane's."""
        offset = 0.0
        for spot, offset in self.across(side):
            if spot.lane.kind == LaneKind.SIDEWALK:
                return replace(self, left=offset)
        return replace(self, left=offset + side * 1.5)

    def way(self, length: float, turns: Sequence[str] = ()) -> tuple["Track", float]:
        """The track of an actor that stands here, and its offset from it: the lane's, unless it is turned away."""
        if abs(self.turn) > _ALONG_THE_LANE or self.in_a_car_park:
            return Track.straight(self, length), 0.0
        return self.track(length, turns), self.left

    def track(self, length: float, turns: Sequence[str] = ()) -> "Track":
        """Along the lanes from here, turning as told at each fork and then going straight on."""
        lanes, places, wishes = [], [], list(turns)
        lane: Lane | None = self.lane
        s, left = self.s, max(length, 2.0)
        while lane is not None and left > 0.0:
            steps = np.arange(s, min(lane.length, s + left + 1.0), 1.0)
            lanes += [lane.index] * len(steps)
            places += steps.tolist()
            s, left = s + len(steps) - lane.length, left - max(len(steps), 0.01)
            wish = wishes.pop(0) if wishes and len(lane.successors) > 1 else "straight"
            lane = _next_lane(self.road_map, lane, True, TURNS[wish])
        if len(lanes) < 2:
            return Track.straight(replace(self, left=0.0, turn=0.0), 2.0)
        indices, lane_s = np.array(lanes), np.array(places)
        return Track.of(self.road_map, self.road_map.table.sample(indices, lane_s), indices, lane_s)


def _next_lane(road_map: RoadMap, lane: Lane, forwards: bool, turn: float = 0.0) -> Lane | None:
    options = [road_map.lanes[index] for index in (lane.successors if forwards else lane.predecessors)]
    return min(options, key=lambda option: abs(option.yaw[-1] - option.yaw[0] - turn), default=None)


@dataclass(frozen=True)
class Track:
    """A line over the ground, with the lane under each of its points."""

    road_map: RoadMap
    path: Path
    z: Array
    lanes: Array
    lane_s: Array

    @staticmethod
    def of(road_map: RoadMap, points: Array, lanes: Array, lane_s: Array) -> "Track":
        """From (n, 4) x, y, z, yaw."""
        x, y, z, yaw = np.array(points[:, :4].T, order="C")
        s = np.concatenate([[0.0], np.cumsum(np.maximum(np.hypot(np.diff(x), np.diff(y)), 1e-6))])
        yaw = np.unwrap(yaw)
        return Track(road_map, Path(s, x, y, yaw, np.gradient(yaw, s)), z, lanes, lane_s)

    @staticmethod
    def of_route(road_map: RoadMap, route: Route) -> "Track":
        return Track.of(road_map, route.points, route.point_lanes, route.point_s)

    @staticmethod
    def straight(start: Spot, length: float) -> "Track":
        pose, steps = start.pose, np.linspace(0.0, length, math.ceil(length) + 1)
        points = np.array([(*pose.moved(step)[:2], start.z, pose.yaw) for step in steps])
        return Track.of(start.road_map, points, np.full(len(steps), start.lane.index), np.full(len(steps), start.s))

    @property
    def length(self) -> float:
        return self.path.length

    @property
    def speed_limits(self) -> Array:
        """At each point; NaN where the map does not say."""
        lanes = map(self.road_map.lanes.__getitem__, self.lanes.tolist())
        return np.array([lane.speed_limit[lane.row_at(s)] for lane, s in zip(lanes, self.lane_s, strict=True)])

    def stop_lines(self) -> list[tuple[float, StopLine]]:
        """Those on the track, in order, each with its `s`."""
        found = []
        for lane in dict.fromkeys(self.lanes.tolist()):
            row = int(np.argmax(self.lanes == lane))
            lane_start = float(self.path.s[row] - self.lane_s[row])
            found += [(lane_start + line.s, line) for line in self.road_map.stop_lines_on(lane)]
        return [(s, line) for s, line in found if 0.0 <= s <= self.length]

    def between(self, first: float, last: float) -> "Track":
        rows = slice(self.row_at(first), self.row_at(last) + 1)
        return Track(self.road_map, self.path[rows], self.z[rows], self.lanes[rows], self.lane_s[rows])

    def row_at(self, s: float) -> int:
        return min(max(int(np.searchsorted(self.path.s, s, side="right")) - 1, 0), len(self.z) - 1)

    def z_at(self, s: float) -> float:
        return float(np.interp(s, self.path.s, self.z))

    def spot_at(self, s: float) -> Spot:
        """Past either end, the lanes are followed."""
        row = self.row_at(s)
        spot = Spot(self.road_map, self.road_map.lanes[self.lanes[row]], float(self.lane_s[row]))
        return spot.ahead(s - float(self.path.s[row]))

    def next_junction(self, s: float) -> tuple[float, float]:
        """Where the track first enters a junction at or after `s`, and where it leaves it."""
        row = self.row_at(s)
        junctions = self.road_map.table.junction[self.lanes[row:]]
        inside = np.flatnonzero(junctions >= 0)
        if not len(inside):
            raise PlacementError("no junction lies ahead")
        after = np.flatnonzero(junctions[inside[0] :] < 0)
        leaves = row + inside[0] + after[0] if len(after) else -1
        return float(self.path.s[row + inside[0]]), float(self.path.s[leaves])

    def meeting(self, other: "Track", start: float = 0.0, reach: float = 1.5) -> float | None:
        """Our `s`, from `start` on, at which the other track first comes within `reach`."""
        ours = self.path[self.row_at(start) :]
        for x, y in zip(other.path.x, other.path.y, strict=True):
            gaps = np.hypot(ours.x - x, ours.y - y)
            if gaps.min() < reach:
                return float(ours.s[gaps.argmin()])
        return None

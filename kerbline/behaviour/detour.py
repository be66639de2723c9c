"""Another route to the same goal when the way is closed: seen from afar, or found out by trying every way round."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import PROP, Obstacle
from kerbline.config.errors import NoPathError
from kerbline.roads.model import LanePosition, RoadMap
from kerbline.roads.routing import Route, Waypoint, shortest_route
from kerbline.scene.geometry import Pose

_LOOK_EVERY, _SURE_AFTER = 0.5, 0.9  # s
_SAME_PLACE = 5.0  # m
_IN_ONE_ROW = 1.5  # m along the road, within which no car gets between two things
_LONGEST_THING = 12.0  # m; anything longer may be a wall that follows a bend
_BRISK = 1.3  # times the usual braking
_TURNING_ROOM = 5.0  # m
_LONGEST_RETREAT, _CLEAR_OF_A_LINE = 100.0, 1.3  # m
_PLACES_APART = 50.0  # m; waypoints that are closer together describe a way, and are no places to visit


class Detour(NamedTuple):
    route: Route
    reason: str
    back_to: Pose | None = None
    """Where the car must back out to first, if it cannot turn round."""


class Detours:
    """One mission's. It remembers each closure, so that no detour leads back to an earlier one."""

    def __init__(self, road_map: RoadMap) -> None:
        self._map, self._road = road_map, Carriageway(road_map)
        self._closed: list[LanePosition] = []
        self._tried: list[tuple[Pose, bool]] = []
        self._looked_at = -math.inf
        self._seen: tuple[Pose, float] | None = None

    def consider(self, frame: Frame, route: Route, driven: float, stuck: bool) -> Detour | None:
        """`driven` is the car's place on `route`. It is `stuck` once patience has found no way past its blockage."""
        stuck = stuck and frame.blockage is not None
        s = frame.blockage.back if stuck and frame.blockage else self._closure_in_sight(frame)
        if s is None:
            return None
        place = frame.line.path.pose_at(s)
        if any(math.dist(place[:2], old[:2]) < _SAME_PLACE and stuck == was_stuck for old, was_stuck in self._tried):
            return None
        self._tried.append((place, stuck))
        avoid = self._closed + self._lanes_across(frame, s)
        onward = _places_to_visit(route, driven + s - frame.s)
        reason = f"the road is closed {max(s - frame.nose, 0.0):.0f} m ahead; taking a detour"
        for start, back_to in _starts(frame, s, stuck):
            try:
                found = shortest_route(self._map, [*start, *onward], avoid, frame.vehicle)
            except NoPathError:
                continue
            self._closed = avoid
            return Detour(replace(found, via=found.via[len(start) - 1 :]), reason, back_to)
        return None

    def _closure_in_sight(self, frame: Frame) -> float | None:
        """Where things stand across the whole road, once that has been seen for long enough to be no false reading."""
        t = frame.scene.t
        if 0.0 <= t - self._looked_at < _LOOK_EVERY:
            return None
        self._looked_at = t
        ahead = frame.between(frame.nose, frame.line.end_s)
        things = [each for each in ahead if each.kind == PROP and each.front - each.back < _LONGEST_THING]
        in_lane = (each for each in things if each.back > frame.nose and each.overlaps(0.0, frame.half_width))
        s = next((each.back for each in in_lane if self._widest_gap(frame, each, things) < frame.vehicle.width), None)
        if s is None:
            self._seen = None
            return None
        place = frame.line.path.pose_at(s)
        if not self._seen or math.dist(place[:2], self._seen[0][:2]) > _SAME_PLACE:
            self._seen = place, t
        return s if t - self._seen[1] > _SURE_AFTER else None

    def _widest_gap(self, frame: Frame, thing: Obstacle, things: list[Obstacle]) -> float:
        left, right = self._road.edges(frame.line, frame.line.rows(thing.back, thing.front), Ground.PAVED)
        row = [
            each for each in things if each.back - _IN_ONE_ROW < thing.front and each.front + _IN_ONE_ROW > thing.back
        ]
        widest, taken_to, kerb = 0.0, float(right.min()), float(left.max())
        for each in sorted(row, key=lambda each: each.right):
            widest, taken_to = max(widest, min(each.right, kerb) - taken_to), max(taken_to, each.left)
        return max(widest, kerb - taken_to)

    def _lanes_across(self, frame: Frame, s: float) -> list[LanePosition]:
        line = frame.line
        left, right = self._road.width_at(line, s, Ground.PAVED)
        pose, z = line.path.pose_at(s), line.z[line.index(s)]
        points = [(*pose.moved(0.0, offset)[:2], z, pose.yaw) for offset in [0.0, *np.arange(-right, left).tolist()]]
        places = {int(lane): lane_s for _, lane, lane_s, _, _ in self._map.match_lanes(np.array(points)).tolist()}
        # In a junction, the other ways through it may well be open.
        own = line.lane[line.index(s)]
        in_a_street = self._map.table.junction[own] < 0
        return [LanePosition(lane, at, 0.0, 0.0) for lane, at in places.items() if in_a_street or lane == own]


def _starts(frame: Frame, closed_s: float, stuck: bool) -> list[tuple[list[Waypoint], Pose | None]]:
    """How a detour may begin, best first: on from here as far as stopping takes, or back at an earlier junction."""
    line, origin = frame.line, frame.vehicle.origin_ahead

    def waypoint(s: float) -> Waypoint:
        return Waypoint(*line.path.pose_at(s + origin), float(line.z[line.index(s)]))

    here = min(frame.s, closed_s - origin - 1.0)
    stopped = frame.stopping_place(here, _BRISK * frame.driving.braking) + _TURNING_ROOM * (frame.speed > 1.0)
    stopped = min(stopped, closed_s - frame.vehicle.front - 1.0)
    onwards = [waypoint(here), waypoint(stopped)] if stopped > here + _TURNING_ROOM / 2 else [waypoint(here)]
    starts: list[tuple[list[Waypoint], Pose | None]] = [(onwards, None)]
    for junction in reversed(line.junctions if stuck else ()):
        # The car does not back over a stop line, since it cannot obey the signal from there.
        controlled = any(control.entry == junction.entry for control in line.controls)
        s = junction.entry + (frame.vehicle.rear_overhang + _CLEAR_OF_A_LINE if controlled else -frame.vehicle.front)
        if max(frame.s - _LONGEST_RETREAT, 0.0) < s < frame.s:
            starts.append(([waypoint(min(s, junction.entry - origin - 1.0))], line.path.pose_at(s)))
    return starts


def _places_to_visit(route: Route, closed_s: float) -> list[Waypoint]:
    """The goal, and before it the route's own waypoints that lie beyond the closure."""
    via = [s for before, s in pairwise((0.0, *route.via)) if s - before > _PLACES_APART and s > closed_s + _SAME_PLACE]
    rows = np.minimum(route.s.searchsorted([*via, route.length]), len(route.s) - 1)
    return [Waypoint(x, y, yaw, z) for x, y, z, yaw in route.points[rows].tolist()]

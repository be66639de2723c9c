"""A route, and how one is drawn from the pieces of lane that the search has found."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbline.roads.model import LanePosition, RoadMap
from kerbline.roads.route_search import Piece
from kerbline.roads.seams import leading_on
from kerbline.roads.turning import is_hairpin
from kerbline.scene.geometry import Array, wrap_angle

SEAM_LENGTH = 12.0
"""Linked lanes whose centres do not meet are blended over this length."""


class TurnRound(NamedTuple):
    """The part of a route, by its `s`, that turns back too tightly to be followed. The car finds its own way there."""

    start: float
    end: float


class LaneChange(NamedTuple):
    """The part of a route, by its `s`, that is set aside for one lane change."""

    start: float
    end: float
    left: bool


@dataclass(frozen=True, eq=False)
class Route:
    lanes: tuple[int, ...]
    """Each is a successor or a side neighbour of the one before, unless the route turns round between them."""
    start: LanePosition
    goal: LanePosition
    points: Array
    """(n, 4) x, y, z and unwrapped yaw, about 1 m apart, with lane changes blended."""
    s: Array
    point_lanes: Array
    """Goes over to the new lane in the middle of a lane change."""
    point_s: Array
    changes: tuple[LaneChange, ...] = ()
    turns: tuple[TurnRound, ...] = ()
    via: tuple[float, ...] = ()
    """Where it passes the waypoints between its ends."""

    @property
    def length(self) -> float:
        return float(self.s[-1])

    def part(self, first: float, last: float) -> "Route":
        """The route between two of its `s`, to the nearest point."""
        low, high = (int(np.abs(self.s - s).argmin()) for s in (first, last))
        rows = slice(low, high + 1) if high > low else [low, low]
        places = [0]
        for lane in self.point_lanes[: max(low, high) + 1].tolist():
            places.append(self.lanes.index(lane, places[-1]))
        first, last = float(self.s[low]), float(self.s[high])
        lanes, lane_s = self.point_lanes[rows], self.point_s[rows]
        start, goal = (LanePosition(int(lanes[row]), float(lane_s[row]), 0.0, 0.0) for row in (0, -1))
        return Route(
            self.lanes[places[low + 1] : places[-1] + 1], start, goal, self.points[rows], self.s[rows] - first,
            lanes, lane_s,
            tuple(LaneChange(a - first, b - first, left) for a, b, left in self.changes if a < last and b > first),
            tuple(TurnRound(a - first, b - first) for a, b in self.turns if a >= first and b <= last),
            tuple(s - first for s in self.via if first < s < last),
        )  # fmt: skip


def route_along(road_map: RoadMap, pieces: list[Piece], start: LanePosition, goal: LanePosition) -> Route:
    """A hairpin is left out, and drawn like any other turn."""
    pieces = _merged(pieces)
    runs = [pieces[:1]]
    for before, piece in pairwise(pieces):
        if piece.turned or (len(runs[-1]) > 1 and is_hairpin(road_map, road_map.lanes[before.lane])):
            runs[-1] = runs[-1] if piece.turned else runs[-1][:-1]
            runs.append([])
        runs[-1].append(piece)
    route, *others = (_unbroken(road_map, run, start, goal) for run in runs)
    for other in others:
        route = _turning_into(route, other)
    return route


def _turning_into(before: Route, after: Route) -> Route:
    """Two routes, joined by half a circle."""
    (x, y, z, yaw), (next_x, next_y, _, next_yaw) = before.points[-1], after.points[0]
    radius = complex(x - next_x, y - next_y) / 2
    side = math.copysign(1.0, (next_y - y) * math.cos(yaw) - (next_x - x) * math.sin(yaw))
    angles = side * np.linspace(0.0, math.pi, max(round(math.pi * abs(radius)), 2) + 1)[1:-1]
    places = complex(x, y) - radius + radius * np.exp(1j * angles)
    arc = np.column_stack([places.real, places.imag, np.full(len(angles), z), yaw + angles])
    onward = after.points.copy()
    onward[:, 3] += yaw + side * math.pi + wrap_angle(next_yaw - yaw - math.pi) - next_yaw
    shift = before.length + max(math.pi * abs(radius), 1.0)
    across = np.linspace(before.length, shift, len(arc) + 2)[1:-1]
    return Route(
        before.lanes + after.lanes,
        before.start,
        after.goal,
        np.concatenate([before.points, arc, onward]),
        np.concatenate([before.s, across, after.s + shift]),
        np.concatenate([np.pad(before.point_lanes, (0, len(arc)), "edge"), after.point_lanes]),
        np.concatenate([np.pad(before.point_s, (0, len(arc)), "edge"), after.point_s]),
        (*before.changes, *(LaneChange(a + shift, b + shift, left) for a, b, left in after.changes)),
        (*before.turns, TurnRound(before.length, shift)),
    )


def _merged(pieces: list[Piece]) -> list[Piece]:
    merged = pieces[:1]
    for piece in pieces[1:]:
        if piece.lane == merged[-1].lane and abs(piece.start - merged[-1].end) < 1e-3:
            merged[-1] = merged[-1]._replace(end=piece.end)
        else:
            merged.append(piece)
    return merged


def _unbroken(road_map: RoadMap, pieces: list[Piece], start: LanePosition, goal: LanePosition) -> Route:
    lanes = np.array([piece.lane for piece in pieces])
    entries, exits, changes = np.array([piece[1:4] for piece in pieces]).T
    joints = np.concatenate([[0.0], np.cumsum(np.maximum(exits - entries, 0.0))])
    along = np.linspace(0.0, joints[-1], max(round(joints[-1]), 1) + 1)
    owner = np.minimum(joints.searchsorted(along, side="right") - 1, len(pieces) - 1)
    point_s = entries[owner] + along - joints[owner]
    points = road_map.table.sample(lanes[owner], point_s)[:, :4].copy()
    points[:, 3] = np.unwrap(points[:, 3])

    leave, enter = road_map.table.sample(lanes[:-1], exits[:-1]), road_map.table.sample(lanes[1:], entries[1:])
    gaps = (enter[:, 1] - leave[:, 1]) * np.cos(leave[:, 3]) - (enter[:, 0] - leave[:, 0]) * np.sin(leave[:, 3])
    offsets, slopes, spans = np.zeros(len(along)), np.zeros(len(along)), []
    for i in np.flatnonzero((np.abs(gaps) > 0.05) | (changes[1:] > 0)) + 1:
        half = max(changes[i], SEAM_LENGTH) / 2
        low, high = max(joints[i] - half, 0.0), min(joints[i] + half, joints[-1])
        length = max(high - low, 1e-6)
        share = np.clip((along - low) / length, 0.0, 1.0)
        offsets += gaps[i - 1] * (share * share * (3 - 2 * share) - (owner >= i))
        slopes += gaps[i - 1] * 6 * share * (1 - share) / length
        if changes[i]:
            spans.append((low, high, bool(road_map.table.left[lanes[i - 1]] == lanes[i])))
    points[:, 0] -= offsets * np.sin(points[:, 3])
    points[:, 1] += offsets * np.cos(points[:, 3])
    points[:, 3] += np.arctan(slopes)
    # Where one lane begins behind the end of the last, no car drives the way back to its start.
    kept = leading_on(points[:, :2], points[:, 3])
    points, along, owner, point_s = points[kept], along[kept], owner[kept], point_s[kept]
    s = np.concatenate([[0.0], np.cumsum(np.maximum(np.hypot(*np.diff(points[:, :2], axis=0).T), 1e-6))])
    marked = tuple(LaneChange(*np.interp([low, high], along, s).tolist(), left) for low, high, left in spans)  # type: ignore[call-arg]
    return Route(tuple(lanes.tolist()), start, goal, points, s, lanes[owner], point_s, marked)

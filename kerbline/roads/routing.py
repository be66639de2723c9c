"""Routes: the lanes to drive through some waypoints."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import LOCATE_REACH, LaneKind, LanePosition, RoadMap
from kerbline.roads.route_search import Piece, RouteSearch, Trail
from kerbline.scene.frames import to_carla
from kerbline.scene.geometry import Array

FARTHEST_WAYPOINT = 25.0
"""From the edge of a driving lane."""
LANE_SLACK = 0.6
"""Lanes that fit a waypoint this nearly as well as the best may be used in its place."""
MISFIT_COST = 20.0
PLAN_SPACING = 8.0
SKIP_REACH = 15.0
SKIP_COST = 60.0
"""A plan's stray or backward point is passed over for this much, if it lies within `SKIP_REACH`."""
FORCED_REACH = 80.0
"""Two points of a plan this near each other, in lanes side by side, ask for a lane change whatever the marking."""
SEAM_LENGTH = 12.0
"""Linked lanes whose centres do not meet are blended over this length."""


class Waypoint(NamedTuple):
    x: float
    y: float
    yaw: float | None = None
    z: float | None = None


class LaneChange(NamedTuple):
    """The part of a route, by its `s`, that is set aside for one lane change."""

    start: float
    end: float
    left: bool


@dataclass(frozen=True, eq=False)
class Route:
    lanes: tuple[int, ...]
    """Each is a successor or a side neighbour of the one before."""
    start: LanePosition
    goal: LanePosition
    points: Array
    """(n, 4) x, y, z and unwrapped yaw, about 1 m apart, with lane changes blended."""
    s: Array
    point_lanes: Array
    """Goes over to the new lane in the middle of a lane change."""
    point_s: Array
    changes: tuple[LaneChange, ...] = ()

    @property
    def length(self) -> float:
        return float(self.s[-1])


def plan_route(road_map: RoadMap, waypoints: Sequence[Waypoint]) -> Route:
    """The shortest route from the first waypoint to the last, through those between.

    A dense plan keeps its lanes and the places of its lane changes.
    """
    if len(waypoints) < 2:
        raise InputError(f"a route needs at least two waypoints, not {len(waypoints)}")
    follows_plan = len(waypoints) > 2
    search = RouteSearch(road_map, follows_plan)
    starts = _places(road_map, waypoints, 0)
    trails = [Trail(MISFIT_COST * misfit, lane, place.s) for lane, (misfit, place) in starts.items()]
    previous = 0
    for index in _thinned(waypoints)[1:]:
        waypoint, places = waypoints[index], _places(road_map, waypoints, index)
        skipped = [_skipping(road_map, trail, waypoint) for trail in trails] if follows_plan else []
        kept = [trail for trail in skipped if trail is not None]
        forced = follows_plan and math.dist(waypoint[:2], waypoints[previous][:2]) < FORCED_REACH
        budget = min((trail.cost for trail in kept), default=math.inf) + SKIP_COST
        reached = search.reach(trails, {lane: place.s for lane, (_, place) in places.items()}, forced, budget)
        kept += [trail._replace(cost=trail.cost + MISFIT_COST * places[trail.lane][0]) for trail in reached]
        if not kept:
            ends = _describe(waypoints, previous), _describe(waypoints, index)
            raise NoPathError(f"{road_map.name}: no lanes lead from {ends[0]} to {ends[1]}")
        best = min(trail.cost for trail in kept)
        trails = [trail for trail in kept if trail.cost < best + 1.5 * SKIP_COST]
        previous = index
    trail = min(trails, key=lambda trail: trail.cost)
    pieces = _merged(trail.all_pieces() or [Piece(trail.lane, trail.s, trail.s)])
    goal = places[trail.lane][1] if trail.lane in places else LanePosition(trail.lane, trail.s, 0.0, 0.0)
    return _route(road_map, pieces, starts[pieces[0].lane][1], goal._replace(s=trail.s))


def _describe(waypoints: Sequence[Waypoint], index: int) -> str:
    name = {0: "the start", len(waypoints) - 1: "the goal"}.get(index, f"waypoint {index + 1}")
    x, y, _ = to_carla(waypoints[index].x, waypoints[index].y)
    return f"{name} ({x + 0.0:.1f}, {y + 0.0:.1f})"


def _places(road_map: RoadMap, waypoints: Sequence[Waypoint], index: int) -> dict[int, tuple[float, LanePosition]]:
    """By lane, where a waypoint may be, and how much worse that fits than the best place."""
    found = road_map.candidates(*waypoints[index], (LaneKind.DRIVING,), LANE_SLACK)
    distance = min((p.distance - road_map.lanes[p.lane].width_at(p.s) / 2 for _, p in found), default=math.inf)
    if distance > FARTHEST_WAYPOINT:
        how_far = f"{distance:.0f}" if found else f"more than {LOCATE_REACH:.0f}"
        raise InputError(f"{road_map.name}: {_describe(waypoints, index)} is {how_far} m from the nearest driving lane")
    return {place.lane: (misfit - found[0][0], place) for misfit, place in found}


def _thinned(waypoints: Sequence[Waypoint]) -> list[int]:
    """Indices of the waypoints that matter: one every few metres, and both ends of every jump."""
    kept = [0]
    for index in range(1, len(waypoints) - 1):
        before, here, after = (waypoint[:2] for waypoint in waypoints[index - 1 : index + 2])
        since = math.dist(here, waypoints[kept[-1]][:2])
        at_jump = max(math.dist(before, here), math.dist(here, after)) > 2.5
        if not since < PLAN_SPACING or (at_jump and since > 0.1):
            kept.append(index)
    return [*kept, len(waypoints) - 1]


def _skipping(road_map: RoadMap, trail: Trail, waypoint: Waypoint) -> Trail | None:
    near = math.dist(road_map.lanes[trail.lane].pose_at(trail.s)[:2], waypoint[:2]) < SKIP_REACH
    return trail._replace(cost=trail.cost + SKIP_COST) if near else None


def _merged(pieces: list[Piece]) -> list[Piece]:
    merged = pieces[:1]
    for piece in pieces[1:]:
        if piece.lane == merged[-1].lane and abs(piece.start - merged[-1].end) < 1e-3:
            merged[-1] = merged[-1]._replace(end=piece.end)
        else:
            merged.append(piece)
    return merged


def _route(road_map: RoadMap, pieces: list[Piece], start: LanePosition, goal: LanePosition) -> Route:
    lanes = np.array([piece.lane for piece in pieces])
    entries, exits, changes = np.array([piece[1:] for piece in pieces]).T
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
    s = np.concatenate([[0.0], np.cumsum(np.maximum(np.hypot(*np.diff(points[:, :2], axis=0).T), 1e-6))])
    marked = tuple(LaneChange(*np.interp([low, high], along, s).tolist(), left) for low, high, left in spans)  # type: ignore[call-arg]
    return Route(tuple(lanes.tolist()), start, goal, points, s, lanes[owner], point_s, marked)

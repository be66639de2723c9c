"""Routes: the lanes to drive through some waypoints."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbline.config.arguments import coordinates
from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import LOCATE_REACH, LaneKind, LanePosition, RoadMap
from kerbline.roads.route import LaneChange, Route, route_along
from kerbline.roads.route_search import Piece, RouteSearch, Trail
from kerbline.scene.frames import to_carla
from kerbline.scene.vehicle import VehicleSpec

__all__ = ["LaneChange", "Route", "Waypoint", "plan_route"]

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


class Waypoint(NamedTuple):
    x: float
    y: float
    yaw: float | None = None
    z: float | None = None


def plan_route(
    road_map: RoadMap,
    waypoints: Iterable[Waypoint | Sequence[float]],
    avoid: Iterable[int | LanePosition] = (),
    turn_round: bool = True,
    vehicle: VehicleSpec | None = None,
) -> Route:
    """The shortest route from the first waypoint to the last, through those between.

    A dense plan keeps its lanes and the places of its lane changes. `avoid` names whole lanes by index, or places
    that may not be passed. With `turn_round`, the route may turn where that is legal and `vehicle` fits; a plan does
    so only where no lanes lead on.
    """
    waypoints = [Waypoint(*coordinates(f"waypoint {at}", each, 2, 4)) for at, each in enumerate(waypoints, 1)]
    if len(waypoints) < 2:
        raise InputError(f"a route needs at least two waypoints, not {len(waypoints)}")
    waypoints = [_on_the_street(road_map, waypoints[0]), *waypoints[1:-1], _on_the_street(road_map, waypoints[-1])]
    avoid = list(avoid)
    for place in avoid:
        if (lane := place.lane if isinstance(place, LanePosition) else place) not in range(len(road_map.lanes)):
            raise InputError(f"{road_map.name} has no lane {lane!r} to avoid")
    search = RouteSearch(road_map, len(waypoints) > 2, avoid, vehicle or VehicleSpec())
    return _through(road_map, waypoints, search, turn_round)


def shortest_route(
    road_map: RoadMap, places: Sequence[Waypoint], avoid: Iterable[LanePosition], vehicle: VehicleSpec
) -> Route:
    """Like `plan_route`, but however many the places are, they are no plan that has chosen the lanes."""
    return _through(road_map, places, RouteSearch(road_map, False, avoid, vehicle), turn_round=True)


def _through(road_map: RoadMap, waypoints: Sequence[Waypoint], search: RouteSearch, turn_round: bool) -> Route:
    follows_plan = search.follows_plan
    starts = _places(road_map, waypoints, 0)
    trails = [Trail(MISFIT_COST * misfit, lane, place.s) for lane, (misfit, place) in starts.items()]
    previous = 0
    for index in _thinned(waypoints)[1:]:
        waypoint, places = waypoints[index], _places(road_map, waypoints, index)
        skipped = [_skipping(road_map, trail, waypoint) for trail in trails] if follows_plan else []
        kept = [trail for trail in skipped if trail is not None]
        if turn_round and index == len(waypoints) - 1:  # A goal across the street is no stray point.
            kept = [trail for trail in kept if _runs_towards(road_map, trail, places)]
        forced = follows_plan and math.dist(waypoint[:2], waypoints[previous][:2]) < FORCED_REACH
        budget = min((trail.cost for trail in kept), default=math.inf) + SKIP_COST
        targets = {lane: place.s for lane, (_, place) in places.items()}
        reached = search.reach(trails, targets, forced, turn_round and not follows_plan, budget)
        if turn_round and follows_plan and not reached and not kept:
            reached = search.reach(trails, targets, forced, True)
        kept += [
            trail._replace(cost=trail.cost + MISFIT_COST * places[trail.lane][0], at_waypoint=True) for trail in reached
        ]
        if not kept:
            ends = _describe(waypoints, previous), _describe(waypoints, index)
            but = ", but for those to avoid" if search.avoids else ""
            raise NoPathError(f"{road_map.name}: no lanes lead from {ends[0]} to {ends[1]}{but}")
        best = min(trail.cost for trail in kept)
        trails = [trail for trail in kept if trail.cost < best + 1.5 * SKIP_COST]
        previous = index
    trail = min(trails, key=lambda trail: trail.cost)
    pieces: list[Piece] = []
    via, driven = [], 0.0
    for each in trail.history():
        pieces += each.pieces
        driven += sum(piece.end - piece.start for piece in each.pieces)
        via += [driven] if each.at_waypoint else []
    pieces = pieces or [Piece(trail.lane, trail.s, trail.s)]
    goal = places[trail.lane][1] if trail.lane in places else LanePosition(trail.lane, trail.s, 0.0, 0.0)
    route = route_along(road_map, pieces, starts[pieces[0].lane][1], goal._replace(s=trail.s))
    return replace(route, via=tuple(via[:-1]))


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


def _on_the_street(road_map: RoadMap, end: Waypoint) -> Waypoint:
    """A route that is to begin or end in a car park does so at its nearest entrance."""
    car_park = road_map.car_park_at(end.x, end.y)
    if car_park is None or len(road_map.match_lanes(np.array([end.x, end.y, np.nan, 0.0]))):
        return end
    driveway = car_park.driveway_near(end.x, end.y)
    return Waypoint(*driveway.street, driveway.z)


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


def _runs_towards(road_map: RoadMap, trail: Trail, places: dict[int, tuple[float, LanePosition]]) -> bool:
    yaw = road_map.lanes[trail.lane].pose_at(trail.s).yaw
    return any(math.cos(road_map.lanes[lane].pose_at(place.s).yaw - yaw) > 0.0 for lane, (_, place) in places.items())


def _skipping(road_map: RoadMap, trail: Trail, waypoint: Waypoint) -> Trail | None:
    near = math.dist(road_map.lanes[trail.lane].pose_at(trail.s)[:2], waypoint[:2]) < SKIP_REACH
    return trail._replace(cost=trail.cost + SKIP_COST) if near else None

"""Routes whose ends are left to a seed."""

import numpy as np

from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.geometry import Array
from kerbline.scene.vehicle import VehicleSpec

SHORTEST, LONGEST = 300.0, 1000.0
TRIES = 40
BAY_REACH = 12.0
"""A bay further than this from every driving lane is not chosen."""


def seeded_route(
    road_map: RoadMap,
    seed: int,
    start: Waypoint | None = None,
    goal: Waypoint | None = None,
    to_bay: bool = False,
    vehicle: VehicleSpec | None = None,
) -> Route:
    """A route between two points. One that is missing is drawn so that the trip is 300 m to 1 km, if the map allows."""
    if to_bay and not len(road_map.bays if goal else road_map.parking_spaces):
        raise InputError(f"{road_map.name} has no parking spaces to choose from")
    if start and goal:
        return plan_route(road_map, [start, goal], vehicle=vehicle)
    random, points = np.random.default_rng(seed), road_map.spawn_points()
    best, best_miss = None, np.inf
    for _ in range(TRIES):
        end = goal or (_beside_a_bay(road_map, random, start) if to_bay else _draw(points, random, start))
        if end is None:
            continue
        try:
            route = plan_route(road_map, [start or _draw(points, random, end), end], turn_round=False, vehicle=vehicle)
        except NoPathError:
            continue
        miss = max(SHORTEST - route.length, route.length - LONGEST, 0.0)
        if miss < best_miss:
            best, best_miss = route, miss
        if miss == 0.0:
            break
    if best is None:
        raise NoPathError(f"{road_map.name}: found no route in {TRIES} tries; give both --from and --to")
    return best


def _draw(points: Array, random: np.random.Generator, near: Waypoint | None) -> Waypoint:
    x, y, z, yaw = points[_pick(points, random, near)].tolist()
    return Waypoint(x, y, yaw, z)


def _pick(points: Array, random: np.random.Generator, near: Waypoint | None) -> int:
    """Any row; given a place, one within a trip's length of it if there is such a row."""
    rows = np.arange(len(points))
    if near:
        distances = np.hypot(points[:, 0] - near.x, points[:, 1] - near.y)
        close = rows[(distances > 1.0) & (distances < LONGEST)]
        rows = close if len(close) else rows
    return int(random.choice(rows))


def _beside_a_bay(road_map: RoadMap, random: np.random.Generator, near: Waypoint | None) -> Waypoint | None:
    spaces = road_map.parking_spaces
    space = spaces[_pick(np.array([space.box[:2] for space in spaces]), random, near)]
    place = road_map.locate(space.box.x, space.box.y, z=space.z)
    if place is None or place.distance > BAY_REACH:
        return None
    lane = road_map.lanes[place.lane]
    return Waypoint(*lane.pose_at(place.s), lane.z_at(place.s))

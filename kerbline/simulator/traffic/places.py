"""Where background cars and walkers may appear."""

import math

import numpy as np

from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.actors import HALF_LENGTH, VX, VY, X, Y, Z
from kerbline.scene.geometry import Array, Pose

HUGE_MAP = 15_000  # places for cars, which is 60 km of lanes
CAR_RANGE, WALKER_RANGE = 400.0, 200.0  # m from the ego, on a huge map
OUT_OF_SIGHT = 60.0  # m from the ego, for replacements on any other map
EGO_CLEARANCE = 15.0
_EGO_AHEAD, _EGO_BESIDE = 50.0, 8.0
_SPACING = 4.0
_NARROWEST_LANE, _NARROWEST_PAVEMENT = 2.6, 1.0
_BEFORE_JUNCTION = 12.0


def _along(road_map: RoadMap, wanted: Array, before_end: float, narrowest: float) -> Array:
    """Rows of x, y, z, yaw, lane and s."""
    table, lanes = road_map.table, np.flatnonzero(wanted)
    counts = np.maximum((table.length[lanes] - before_end) // _SPACING, 0).astype(np.int64)
    s = (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1) * _SPACING
    lanes = np.repeat(lanes, counts)
    points = table.sample(lanes, s)
    return np.column_stack([points[:, :4], lanes, s])[points[:, 4] >= narrowest]


def car_places(road_map: RoadMap, endless: Array) -> Array:
    table = road_map.table
    roads = (table.kind == LaneKind.DRIVING) & (table.junction < 0) & (table.twin < 0)
    wanted = roads & endless & table.connected
    return _along(road_map, wanted if wanted.any() else roads, _BEFORE_JUNCTION, _NARROWEST_LANE)


def walker_places(road_map: RoadMap) -> Array:
    return _along(road_map, road_map.table.kind == LaneKind.SIDEWALK, 0.0, _NARROWEST_PAVEMENT)


def around_ego(places: Array, ego: Pose, nearest: float, farthest: float) -> Array:
    """The places at a given distance from the ego, and never on top of it or just ahead of it."""
    places = places[np.abs(places[:, 0] - ego.x) < farthest]
    x, y = places[:, 0] - ego.x, places[:, 1] - ego.y
    ahead, left = x * math.cos(ego.yaw) + y * math.sin(ego.yaw), y * math.cos(ego.yaw) - x * math.sin(ego.yaw)
    distance = np.hypot(x, y)
    in_its_way = (ahead > 0) & (ahead < _EGO_AHEAD) & (np.abs(left) < _EGO_BESIDE)
    return places[(distance >= max(nearest, EGO_CLEARANCE)) & (distance < farthest) & ~in_its_way]


def has_room(place: Array, half_length: float, actors: Array) -> bool:
    """Whether a car could stand at a place with nobody close before or behind it, or too fast to stop for it."""
    x, y, cos, sin = actors[:, X] - place[0], actors[:, Y] - place[1], math.cos(place[3]), math.sin(place[3])
    speed = np.hypot(actors[:, VX], actors[:, VY])
    needed = half_length + actors[:, HALF_LENGTH] + 2.0 + speed + speed**2 / 5
    in_line = (np.abs(y * cos - x * sin) < 2.8 + speed) & (np.abs(actors[:, Z] - place[2]) < 4)
    return not (in_line & (np.abs(x * cos + y * sin) < needed)).any()

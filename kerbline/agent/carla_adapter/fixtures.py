"""A server's walls, poles, trees and buildings as static obstacles.

Unreal gives one box for a whole mesh. A tree's is its crown, a street light's takes in the arm over the road, and a
building's may cover a street or a yard. So a box is believed only where the map leaves room for it.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array, Box
from kerbline.scene.statics import Statics

_LABELS = ("Buildings", "Walls", "Fences", "GuardRail", "Poles", "Vegetation")
_OPEN = (LaneKind.DRIVING, LaneKind.PARKING, LaneKind.BIDIRECTIONAL, LaneKind.BIKING, LaneKind.STOP)
_FLAT, _HEADROOM, _HEDGE = 0.25, 2.2, 2.5
"""m. The car drives over what is lower than the first and under what is above the second. A taller plant is a tree."""
_POST, _LEANS = 0.2, 0.6
"""m; the half width given to a trunk or a post, and the half length beyond which a pole has an arm."""
_SAMPLED, _MOST_SAMPLES = 2.0, 100
"""m between the points at which a box is compared with the lanes, and how many along a side at most."""


def read_fixtures(world: Any, road_map: RoadMap, x: float, y: float, reach: float) -> Statics:
    outlines: list[Array] = []
    for label in _LABELS:
        for found in world.get_level_bbs(carla.CityObjectLabel.names[label]):
            centre, extent = found.location, found.extent
            box = Box(*from_carla(centre.x, centre.y, found.rotation.yaw), abs(extent.x), abs(extent.y))
            foot, top = centre.z - abs(extent.z), centre.z + abs(extent.z)
            if math.isfinite(sum(box) + top) and math.hypot(box.x - x, box.y - y) < reach + max(box[3:]):
                outlines += _outlines(road_map, label, box, foot, top)
    return Statics(outlines)


def _outlines(road_map: RoadMap, label: str, box: Box, foot: float, top: float) -> Iterator[Array]:
    place = road_map.locate(box.x, box.y, z=foot)
    ground = road_map.lanes[place.lane].z_at(place.s) if place else math.nan
    if top - max(foot, ground) > _FLAT and foot < ground + _HEADROOM:
        for part in _at_the_ground(label, box, top - foot):
            if not _is_in_the_way(road_map, part, ground):
                yield np.insert(part.corners(), 2, ground, axis=1)


def _at_the_ground(label: str, box: Box, height: float) -> list[Box]:
    """Where a mesh may meet the ground. An arm's post is at one of its ends."""
    if label == "Vegetation" and height > _HEDGE:
        return [Box(*box.pose, _POST, _POST)]
    if label == "Poles" and max(box[3:]) > _LEANS:
        along = box.half_length > box.half_width
        ahead, left = (box.half_length - _POST, 0.0) if along else (0.0, box.half_width - _POST)
        return [Box(*box.pose.moved(end * ahead, end * left), _POST, _POST) for end in (1, -1)]
    return [box]


def _is_in_the_way(road_map: RoadMap, box: Box, ground: float) -> bool:
    """Whether it covers any of a lane, the middle of a car park's bay, or a driveway."""
    along, across = (np.linspace(-half, half, min(int(2 * half / _SAMPLED) + 2, _MOST_SAMPLES)) for half in box[3:])
    points = ((along[:, None] + 1j * across) * np.exp(1j * box.yaw)).ravel() + complex(box.x, box.y)
    places = np.column_stack([points.real, points.imag, np.tile((ground, 0.0), (len(points), 1))])
    if len(road_map.match_lanes(places, _OPEN)):
        return True
    for car_park in road_map.car_parks:
        middles = [bay.box[:2] for bay in car_park.bays] + [way.outline.mean(axis=0) for way in car_park.driveways]
        ahead, left = box.pose.to_local(*np.array(middles).reshape(-1, 2).T)
        if np.any((np.abs(ahead) < box.half_length) & (np.abs(left) < box.half_width)):
            return True
    return False

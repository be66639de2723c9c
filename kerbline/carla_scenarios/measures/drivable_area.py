"""How far a corner of the body leaves the road, after nuPlan's `drivable_area_compliance`."""

import math
from collections.abc import Iterator

import numpy as np

from kerbline.carla_scenarios.measures.base import OTHER_LEVEL, Measure, Reading, peak
from kerbline.carla_scenarios.measures.trace import Trace
from kerbline.roads.car_park import distance_to_edge, inside
from kerbline.roads.lanes import PAVED
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array

FARTHEST = 10.0
"""m; a corner that is further off reads as this."""
WIDER_LANE = 5.0
"""m by which a lane's centre may be further than the nearest one's while its edge is nearer."""
SAME_PLACE = 0.05
"""m"""


class DrivableArea(Measure):
    """The area is the road from kerb to kerb, and the map's parking bays and car parks."""

    def read(self, trace: Trace) -> Iterator[Reading]:
        road_map, points = trace.road_map, trace.points
        outside = np.ones(points.shape[:2], dtype=bool)
        outside[trace.matches.tick, trace.matches.point] = outside[:, 0] = False
        ticks, corners = np.nonzero(outside)
        places = points[ticks, corners]
        metres = _from_bays(road_map, places)
        metres[road_map.match_lanes(places, PAVED)[:, 0].astype(np.int64)] = 0.0
        off = np.flatnonzero(metres > 0.0)
        _, first, same = np.unique((places[off, :3] / SAME_PLACE).round(), True, True, axis=0)
        from_lanes = np.array([_from_lanes(road_map, *place[:3]) for place in places[off[first]].tolist()])
        metres[off] = np.minimum(metres[off], from_lanes[same.ravel()])
        worst = np.zeros(len(trace))
        np.maximum.at(worst, ticks, metres)
        yield peak("off_drivable_area", worst, trace)


def _from_bays(road_map: RoadMap, places: Array) -> Array:
    metres = np.full(len(places), FARTHEST)
    if not len(places):
        return metres
    (west, south), (east, north) = places[:, :2].min(axis=0) - FARTHEST, places[:, :2].max(axis=0) + FARTHEST
    for _, box, z in road_map.parking_spaces:
        if west < box.x < east and south < box.y < north:
            dx, dy, cos, sin = places[:, 0] - box.x, places[:, 1] - box.y, math.cos(box.yaw), math.sin(box.yaw)
            along = np.maximum(np.abs(dx * cos + dy * sin) - box.half_length, 0.0)
            across = np.maximum(np.abs(dy * cos - dx * sin) - box.half_width, 0.0)
            level = np.abs(places[:, 2] - z) < OTHER_LEVEL
            metres[level] = np.minimum(metres, np.hypot(along, across))[level]
    for car_park in road_map.car_parks:
        level = np.abs(places[:, 2] - car_park.z) < OTHER_LEVEL
        for outline in car_park.ground:
            outside = np.where(inside(outline, places[:, :2]), 0.0, distance_to_edge(outline, places[:, :2]))
            metres[level] = np.minimum(metres, outside)[level]
    return metres


def _from_lanes(road_map: RoadMap, x: float, y: float, z: float) -> float:
    metres = FARTHEST
    for _, near in road_map.candidates(x, y, None, z, PAVED, WIDER_LANE):
        lane = road_map.lanes[near.lane]
        past_end = math.sqrt(max(near.distance**2 - near.offset**2, 0.0))
        if abs(lane.z_at(near.s) - z) < OTHER_LEVEL:
            metres = min(metres, math.hypot(past_end, max(abs(near.offset) - lane.width_at(near.s) / 2, 0.0)))
    return metres

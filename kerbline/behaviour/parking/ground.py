"""The ground that a manoeuvre may use: the carriageway, the bays, the car parks, and the way between them."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from kerbline.roads.car_park import LONGEST_DRIVEWAY, CarPark
from kerbline.roads.matching import LEVEL_GAP
from kerbline.roads.model import LaneKind, ParkingSpace, RoadMap
from kerbline.roads.turning import is_hairpin
from kerbline.scene.geometry import Array, Box, Pose, box_corners
from kerbline.scene.vehicle import VehicleSpec

DRIVABLE = (
    LaneKind.DRIVING, LaneKind.PARKING, LaneKind.SHOULDER, LaneKind.BIDIRECTIONAL, LaneKind.STOP, LaneKind.BIKING,
)  # fmt: skip
ROOM = 20.0
"""Metres around the start and the goal that a manoeuvre may use."""
OVERHANG = 0.3
"""The ground is grown by the planner's widest margin, which is meant for things that can be hit."""
_CELL = 0.1
_BITS = 4
_LONGEST_APRON = 15.0
_TURNING_HEAD = 7.0  # m
_SWINGS_THROUGH = 8.0
_centres: "WeakKeyDictionary[RoadMap, Array]" = WeakKeyDictionary()


def same_level(rise: Array, distance: Array | float) -> Array:
    """Whether something this much higher and this far away is on a slope, not on another deck."""
    return np.abs(rise) < 2.5 + 0.08 * distance


def _space_centres(road_map: RoadMap) -> Array:
    """(n, 3) x, y and z of the map's parking spaces."""
    if road_map not in _centres:
        rows = [(space.box.x, space.box.y, space.z) for space in road_map.parking_spaces]
        _centres[road_map] = np.array(rows).reshape(-1, 3)
    return _centres[road_map]


def spaces_near(road_map: RoadMap, x: float, y: float, z: float, radius: float) -> list[ParkingSpace]:
    """Nearest first."""
    centres = _space_centres(road_map)
    distance = np.hypot(centres[:, 0] - x, centres[:, 1] - y)
    rows = np.flatnonzero((distance < radius) & same_level(centres[:, 2] - z, distance))
    return [road_map.parking_spaces[row] for row in rows[np.argsort(distance[rows], kind="stable")].tolist()]


def drivable_ground(road_map: RoadMap, vehicle: VehicleSpec, start: Pose, goal: Pose, z: float) -> list[Array]:
    """Outlines for `ParkingProblem.ground`. Where the car stands and where it is sent count as ground too."""
    ends = np.array([start[:2], goal[:2]])
    low, high = ends.min(axis=0) - ROOM, ends.max(axis=0) + ROOM
    (x, y), radius = (low + high) / 2, math.dist(low, high) / 2
    mask = np.zeros(np.ceil((high - low) / _CELL).astype(int)[::-1], np.uint8)

    def cells(polygon: Array) -> list[Array]:
        return [np.rint((polygon - low) * ((1 << _BITS) / _CELL)).astype(np.int32)]

    def paint(polygons: Sequence[Array] | Array) -> None:
        for polygon in polygons:
            cv2.fillPoly(mask, cells(polygon), 1, shift=_BITS)

    def painted(points: Array) -> Array:
        return mask[tuple(np.rint((points - low) / _CELL).astype(int).T[::-1])]

    lanes = _lane_outlines(road_map, x, y, radius, start, z)
    paint([outline for kind, outline in lanes if kind in DRIVABLE])
    paint(_turning_heads(road_map, x, y, radius, z))
    car_parks = [each for each in road_map.car_parks if any(_is_at(each, end, z) for end in (start, goal))]
    paint([outline for each in car_parks for outline in each.ground])
    bodies = [vehicle.body(start), vehicle.body(goal)]
    paint([apron for body in bodies if not painted(body.corners()).all() for apron in _apron(road_map, body, z)])
    spaces = [space.box for space in spaces_near(road_map, x, y, z, radius)]
    paint(box_corners(np.array([*spaces, *bodies])))
    reach = 2 * round(OVERHANG / _CELL) + 1
    grown = cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (reach, reach)))
    # Growing the ground must not close over a narrow median.
    spines = np.zeros_like(mask)
    for outline in (outline for kind, outline in lanes if kind == LaneKind.MEDIAN):
        cv2.polylines(spines, cells((outline + outline[::-1]) / 2), False, 1, 2, shift=_BITS)
    grown[spines > mask] = 0
    for car_park in car_parks:
        # The car keeps to the aisles and the entrances, though it may swing through the bays near either end.
        shut = np.zeros_like(mask)
        cv2.polylines(shut, cells(car_park.area), True, 1, 2 * reach, shift=_BITS)
        cv2.fillPoly(shut, cells(car_park.area), 0, shift=_BITS)
        for bay in car_park.bays:
            if np.hypot(*(ends - bay.box[:2]).T).min() > _SWINGS_THROUGH:
                cv2.fillPoly(shut, cells(bay.box.corners()), 1, shift=_BITS)
        roomy = box_corners(np.array(bodies) + np.array([0, 0, 0, OVERHANG, OVERHANG]))
        streets = [outline for kind, outline in lanes if kind == LaneKind.DRIVING]
        for outline in (*car_park.ground[1:], *streets, *roomy):
            cv2.fillPoly(shut, cells(outline), 0, shift=_BITS)
        grown[shut > 0] = 0
    outlines = cv2.findContours(grown, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    return [cv2.approxPolyDP(outline, 1.0, True)[:, 0] * _CELL + low for outline in outlines]


def _is_at(car_park: CarPark, pose: Pose, z: float) -> bool:
    to_the_gate = math.dist(car_park.driveway_near(pose.x, pose.y).gate[:2], pose[:2])
    near = to_the_gate < ROOM + LONGEST_DRIVEWAY / 2 or car_park.holds(pose.x, pose.y)
    return near and bool(same_level(np.array(car_park.z - z), to_the_gate))


def _lane_outlines(
    road_map: RoadMap, x: float, y: float, radius: float, car: Pose, z: float
) -> list[tuple[int, Array]]:
    table, outlines = road_map.table, []
    lanes = road_map.lanes_near(x, y, radius)
    for lane in lanes[np.isin(table.kind[lanes], (*DRIVABLE, LaneKind.MEDIAN))].tolist():
        rows = slice(table.first[lane], table.first[lane + 1])
        centre = table.x[rows] + 1j * table.y[rows]
        distance = np.abs(centre - complex(car.x, car.y))
        nearest = distance.argmin()
        if same_level(table.z[rows][nearest] - z, distance[nearest]):
            across = 0.5j * table.width[rows] * np.exp(1j * table.yaw[rows])
            outline = np.concatenate([centre + across, (centre - across)[::-1]])
            outlines.append((int(table.kind[lane]), outline.view(float).reshape(-1, 2)))
    return outlines


def _turning_heads(road_map: RoadMap, x: float, y: float, radius: float, z: float) -> list[Array]:
    """The ground between the two lanes that a hairpin joins. The map says that cars turn there, but leaves it out."""
    heads = []
    for lane in (road_map.lanes[index] for index in road_map.lanes_near(x, y, radius).tolist()):
        if lane.kind == LaneKind.DRIVING and abs(lane.z[0] - z) < LEVEL_GAP and is_hairpin(road_map, lane):
            before, after = road_map.lanes[lane.predecessors[0]], road_map.lanes[lane.successors[0]]
            leave, enter = before.pose_at(before.length), after.pose_at(0.0)
            # At a junction there is room beyond the street's end, and the gap before it is a traffic island.
            depth = _TURNING_HEAD if len(before.successors) == 1 else 0.0
            ends = np.array([leave.moved(-depth), leave, enter, enter.moved(depth)])[:, :2]
            points = np.concatenate([ends, np.column_stack([lane.x, lane.y])]) - (x, y)
            heads.append(cv2.convexHull(points.astype(np.float32))[:, 0].astype(float) + np.array([x, y]))
    return heads


def _apron(road_map: RoadMap, body: Box, z: float) -> list[Array]:
    """The ground between a place off the lanes and the nearest lane, which maps leave out."""
    place = road_map.locate(body.x, body.y, z=z)
    if place is None or place.distance > _LONGEST_APRON:
        return []
    lane = road_map.lanes[place.lane]
    mouth = [lane.pose_at(place.s).moved(way * 3 * body.half_length)[:2] for way in (-1, 1)]
    roomy = body._replace(half_length=body.half_length + 0.1, half_width=body.half_width + 0.1)
    points = np.concatenate([roomy.corners(), mouth]) - body[:2]
    return [cv2.convexHull(points.astype(np.float32))[:, 0].astype(float) + body[:2]]

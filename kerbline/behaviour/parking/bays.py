"""Which bay to park in, and where on the route to start the manoeuvre."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kerbline.behaviour.parking.footprints import gaps_to, standing_near
from kerbline.behaviour.parking.ground import spaces_near
from kerbline.perception.grid import is_static
from kerbline.roads.car_park import CarPark
from kerbline.roads.model import ParkingSpace, RoadMap
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

if TYPE_CHECKING:
    from kerbline.roads.routing import Route

SEARCH_RADIUS = 60.0
_ELBOW_ROOM, _BESIDE_A_WALL = 0.25, 0.1
_OVERHANG = 0.2
"""How much longer or wider than the paint a car may be."""
_SQUARE = 0.8
"""Some maps lay nearly square spaces over their real bays; those say nothing of how a car stands."""
_INTRUSION = 0.3
_FARTHEST_FROM_LANE = 15.0
_PARALLEL = math.cos(math.radians(25.0))
_AGAINST_THE_FLOW, _ACROSS_THE_ROAD = 40.0, 10.0
"""Metres of walking that a driver would rather do."""
STOP_SHORT = 8.0
_CANDIDATES = 12


class Bay(NamedTuple):
    id: str
    pose: Pose
    """Of the parked car's rear axle."""


def bay_at(pose: Pose) -> Bay:
    return Bay("at the given pose", Pose(*map(float, pose)))


def bay_in(road_map: RoadMap, vehicle: VehicleSpec, space: ParkingSpace, tail_in: bool = False) -> Bay | None:
    """The car in the middle of a space: with the traffic at a kerb, else nose in. None if it cannot use the space."""
    box = space.box
    if not standing_in(space, vehicle) or box.half_width > _SQUARE * box.half_length:
        return None
    beside = road_map.locate(box.x, box.y, z=space.z)
    if beside is None or beside.distance > _FARTHEST_FROM_LANE:
        return None
    body = box._replace(half_length=vehicle.length / 2, half_width=vehicle.width / 2)
    points = np.column_stack([[*body.corners(), box[:2]], np.full(5, space.z), np.zeros(5)])
    if road_map.lanes[beside.lane].junction >= 0 or len(road_map.match_lanes(points, margin=-_INTRUSION)):
        return None  # Some maps run their bays on across a junction.
    lane = road_map.lanes[beside.lane].pose_at(beside.s)
    along = math.cos(box.yaw - lane.yaw)
    turned = along < 0 if abs(along) > _PARALLEL else (box.pose.to_local(lane.x, lane.y)[0] > 0) != tail_in
    return standing_in(space, vehicle, turned)


def standing_in(space: ParkingSpace, vehicle: VehicleSpec, turned: bool = False) -> Bay | None:
    """The car in the middle of a space, headed as that is or `turned` round. None if it does not fit."""
    box = space.box
    if 2 * box.half_length + _OVERHANG < vehicle.length or 2 * box.half_width + _OVERHANG < vehicle.width:
        return None
    return Bay(space.id, Pose(box.x, box.y, box.yaw + math.pi * turned).moved(-vehicle.centre_ahead))


def is_free(bay: Bay, vehicle: VehicleSpec, scene: Scene) -> bool:
    """Whether nothing stands where the car would. What is moving through will be gone."""
    actors = standing_near(scene, bay.pose, 2 * vehicle.length)
    wanted = [_BESIDE_A_WALL if is_static(each) else _ELBOW_ROOM for each in actors.ids.tolist()]
    return bool((gaps_to(vehicle.body(bay.pose), actors.boxes) >= wanted).all())


def choose_bay(
    road_map: RoadMap,
    vehicle: VehicleSpec,
    scene: Scene,
    near: tuple[float, float],
    exclude: Collection[str] = (),
    tail_in: bool = False,
) -> Bay | None:
    """The handiest free space of the map within 60 m of `near`, for a car in the lane there."""
    place = road_map.locate(*near)
    lane = road_map.lanes[place.lane].pose_at(place.s) if place else Pose(*near, scene.ego.yaw)
    z = road_map.lanes[place.lane].z_at(place.s) if place else scene.ego.z
    ranked: list[tuple[float, Bay]] = []
    for space in spaces_near(road_map, *near, z, SEARCH_RADIUS):
        bay = None if space.id in exclude else bay_in(road_map, vehicle, space, tail_in)
        if bay is not None and is_free(bay, vehicle, scene):
            ahead, left = lane.to_local(space.box.x, space.box.y)
            awkward = _AGAINST_THE_FLOW * (math.cos(bay.pose.yaw - lane.yaw) < -0.3)
            own = road_map.locate(space.box.x, space.box.y, z=space.z)
            if own and math.cos(road_map.lanes[own.lane].pose_at(own.s).yaw - lane.yaw) < 0:
                awkward += _ACROSS_THE_ROAD
            ranked.append((math.hypot(ahead, left) + awkward, bay))
            if len(ranked) == _CANDIDATES:
                break
    return min(ranked)[1] if ranked else None


def car_park_near(road_map: RoadMap, x: float, y: float) -> CarPark | None:
    """The one that holds a point, or whose entrance is within 60 m of it and nearer than any of the map's spaces."""
    reach = min([SEARCH_RADIUS, *(math.dist(space.box[:2], (x, y)) for space in road_map.parking_spaces)])
    near = (each for each in road_map.car_parks if math.dist(each.driveway_near(x, y).street[:2], (x, y)) < reach)
    return road_map.car_park_at(x, y) or next(near, None)


def approach_s(route: "Route", place: Pose) -> float:
    """Where lane driving should stop: a little before the route's last pass of a place."""
    distance = np.hypot(route.points[:, 0] - place.x, route.points[:, 1] - place.y)
    passing = np.flatnonzero(distance < distance.min() + 4.0)
    last_pass = np.split(passing, np.flatnonzero(np.diff(passing) > 1) + 1)[-1]
    row = last_pass[np.argmin(distance[last_pass])]
    x, y, _, yaw = route.points[row]
    level = route.s[row] + Pose(x, y, yaw).to_local(place.x, place.y)[0]
    return float(np.clip(level - STOP_SHORT, 0.0, route.length))

"""Whether a car that says it has arrived or parked really has. The Leaderboard has no such test: it drives through."""

import math
from typing import NamedTuple

from kerbline.carla_scenarios.criteria.sample import Sample
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Pose, wrap_angle
from kerbline.scene.vehicle import VehicleSpec

GOAL_RADIUS = 3.0
POSE_METRES, POSE_DEGREES = 0.25, 5.0
BAY_DEGREES = 10.0


class ParkingError(NamedTuple):
    metres: float
    degrees: float
    parked: bool


def parking_error(sample: Sample, goal: Pose | str, road_map: RoadMap, vehicle: VehicleSpec) -> ParkingError:
    """How far the car stands from a pose of its rear axle, or else from the middle of the map's nearest bay."""
    ego = sample.scene.ego
    if isinstance(goal, Pose):
        metres, degrees = math.dist(ego[:2], goal[:2]), abs(math.degrees(wrap_angle(ego.yaw - goal.yaw)))
        return ParkingError(metres, degrees, metres <= POSE_METRES and degrees <= POSE_DEGREES)
    body = vehicle.body(ego.pose)
    bay = min((space.box for space in road_map.parking_spaces), key=lambda b: math.dist(b[:2], body[:2]), default=None)
    if bay is None:
        return ParkingError(math.inf, 0.0, False)
    ahead, left = bay.pose.to_local(body.x, body.y)
    degrees = abs(math.degrees(wrap_angle(2 * (body.yaw - bay.yaw)))) / 2
    inside = abs(ahead) <= bay.half_length / 2 and abs(left) <= bay.half_width / 2
    return ParkingError(math.hypot(ahead, left), degrees, inside and degrees <= BAY_DEGREES)

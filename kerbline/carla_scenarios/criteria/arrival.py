"""Whether a car that says it has arrived or parked really has. The Leaderboard has no such test: it drives through."""

import math
from typing import NamedTuple

from kerbline.carla_scenarios.criteria.sample import Sample
from kerbline.roads.model import RoadMap
from kerbline.roads.route import Route
from kerbline.scene.geometry import Pose, wrap_angle
from kerbline.scene.plan import project_on
from kerbline.scene.vehicle import VehicleSpec

GOAL_RADIUS = 3.0
POSE_METRES, POSE_DEGREES = 0.25, 5.0
BAY_DEGREES = 10.0
LANE_DEGREES, OVER_THE_EDGE = 8.0, 0.35
"""How far a car that has arrived may stand askew, and in metres over the edge of its lane."""


class ParkingError(NamedTuple):
    metres: float
    degrees: float
    parked: bool


def out_of_line(sample: Sample, route: Route, road_map: RoadMap, vehicle: VehicleSpec) -> str:
    """How a car at the route's end fails to stand straight in the goal's lane; empty if it does not."""
    ego, goal = sample.scene.ego, road_map.lanes[route.goal.lane]
    near = {goal.index, *goal.predecessors, *goal.successors}
    near |= {index for before in goal.predecessors for index in road_map.lanes[before].predecessors}
    misfits = []
    for lane in (road_map.lanes[index] for index in near):
        s = project_on(lane.s, lane.x, lane.y, ego.x, ego.y)[0]
        pose, room = lane.pose_at(s), max(lane.width_at(s) - vehicle.width, 0.0) / 2
        over = math.dist(pose[:2], ego[:2]) - room
        misfits.append((max(over, 0.0), abs(math.degrees(wrap_angle(ego.yaw - pose.yaw)))))
    if any(over <= OVER_THE_EDGE and degrees <= LANE_DEGREES for over, degrees in misfits):
        return ""
    return "Agent stopped {:.1f} m out of its lane and {:.0f} degrees askew".format(*min(misfits))


def parking_error(sample: Sample, goal: Pose | str, road_map: RoadMap, vehicle: VehicleSpec) -> ParkingError:
    """How far the car stands from a pose of its rear axle, or else from the middle of the map's nearest bay."""
    ego = sample.scene.ego
    if isinstance(goal, Pose):
        metres, degrees = math.dist(ego[:2], goal[:2]), abs(math.degrees(wrap_angle(ego.yaw - goal.yaw)))
        return ParkingError(metres, degrees, metres <= POSE_METRES and degrees <= POSE_DEGREES)
    body = vehicle.body(ego.pose)
    bay = min((space.box for space in road_map.bays), key=lambda b: math.dist(b[:2], body[:2]), default=None)
    if bay is None:
        return ParkingError(math.inf, 0.0, False)
    ahead, left = bay.pose.to_local(body.x, body.y)
    degrees = abs(math.degrees(wrap_angle(2 * (body.yaw - bay.yaw)))) / 2
    inside = abs(ahead) <= bay.half_length / 2 and abs(left) <= bay.half_width / 2
    return ParkingError(math.hypot(ahead, left), degrees, inside and degrees <= BAY_DEGREES)

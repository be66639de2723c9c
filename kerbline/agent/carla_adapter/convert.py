"""CARLA's values as ours, and back."""

import math
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.boxes import measure
from kerbline.agent.carla_adapter.client import carla
from kerbline.agent.carla_adapter.versions import UNREAL_5
from kerbline.config.errors import ServerError
from kerbline.roads.routing import Waypoint
from kerbline.scene.actors import ActorKind
from kerbline.scene.frames import flip_side, from_carla, to_carla
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

_BICYCLES = ("vehicle.bh.crossbike", "vehicle.diamondback.century", "vehicle.gazelle.omafiets")


def pose_of(transform: Any) -> tuple[Pose, float]:
    """A `carla.Transform`'s pose and height."""
    location = transform.location
    return Pose(*from_carla(location.x, location.y, transform.rotation.yaw)), location.z


def location_of(x: float, y: float, z: float) -> Any:
    return carla.Location(*to_carla(float(x), float(y))[:2], float(z))


def transform_of(pose: Pose, z: float, pitch_degrees: float = 0.0) -> Any:
    return carla.Transform(location_of(pose.x, pose.y, z), carla.Rotation(pitch_degrees, float(to_carla(*pose)[2])))


def waypoint_of(place: Any) -> Waypoint:
    """From a `carla.Waypoint` or `carla.Transform`, or a `carla.Location`, which has no heading."""
    place = place.transform if isinstance(place, carla.Waypoint) else place
    if isinstance(place, carla.Transform):
        pose, z = pose_of(place)
        return Waypoint(*pose, z)
    x, y, _ = from_carla(place.x, place.y)
    return Waypoint(x, y, None, place.z)


def control_of(command: Command) -> Any:
    throttle, brake, steer = float(command.throttle), float(command.brake), float(flip_side(command.steer))
    return carla.VehicleControl(throttle, steer, brake, False, bool(command.reverse))


def kind_of(actor: Any) -> ActorKind:
    if actor.type_id.startswith("vehicle."):
        is_bicycle = actor.type_id in _BICYCLES or actor.attributes.get("base_type", "").lower() == "bicycle"
        return ActorKind.CYCLIST if is_bicycle else ActorKind.VEHICLE
    return ActorKind.WALKER if actor.type_id.startswith("walker.") else ActorKind.PROP


def spec_of(vehicle: Any) -> VehicleSpec:
    """From the vehicle's box and physics. Its wheels are given in centimetres in the world's frame."""
    physics, (box, _), (origin, _) = vehicle.get_physics_control(), measure(vehicle), pose_of(vehicle.get_transform())
    if not hasattr(physics.wheels[0], "position"):
        raise ServerError(UNREAL_5)
    wheels = np.array(
        [origin.to_local(*from_carla(w.position.x / 100, w.position.y / 100)[:2]) for w in physics.wheels]
    )
    length, width = 2 * box.extent[0], 2 * box.extent[1]
    front, rear = wheels[:, 0].max(), wheels[:, 0].min()
    wheelbase, origin_ahead, track = float(front - rear), float(-rear), float(abs(wheels[0, 1] - wheels[1, 1]))
    if not 0.3 * length < wheelbase < length:  # before its first tick a vehicle's wheels are all at one place
        wheelbase, track = 0.585 * length, 0.82 * width
    if not 0.2 * wheelbase < origin_ahead < 0.8 * wheelbase:
        origin_ahead = wheelbase / 2
    curve = tuple((point.x / 3.6, point.y) for point in physics.steering_curve) or ((0.0, 1.0),)
    max_steer = math.radians(max(wheel.max_steer_angle for wheel in physics.wheels))
    overhang = length / 2 - box.centre[0] - origin_ahead
    return VehicleSpec(length, width, wheelbase, overhang, origin_ahead, track, max_steer, curve)


def state_of(motion: Any, spec: VehicleSpec) -> CarState:
    """A `carla.ActorSnapshot` as the state of the rear axle."""
    transform, velocity, change = motion.get_transform(), motion.get_velocity(), motion.get_acceleration()
    (origin, z), pitch, behind = pose_of(transform), math.radians(transform.rotation.pitch), spec.origin_ahead
    heading = Pose(0.0, 0.0, origin.yaw)
    vx, vy, yaw_rate = from_carla(velocity.x, velocity.y, motion.get_angular_velocity().z)
    speed = heading.to_local(vx, vy)[0]
    acceleration = heading.to_local(*from_carla(change.x, change.y)[:2])[0] + yaw_rate**2 * behind
    curvature = yaw_rate / speed if abs(speed) > 0.1 else 0.0
    return CarState(*origin.moved(-behind), speed, acceleration, curvature, z - behind * math.sin(pitch), pitch)

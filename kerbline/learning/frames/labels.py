"""The part of a frame's `measurements` that a policy learns: what the expert does, and why."""

import math
from typing import Any

import numpy as np

from kerbline.agent.step import Step
from kerbline.learning.frames.boxes import Entry
from kerbline.learning.frames.hazards import describe_hazards
from kerbline.learning.frames.measurements import OURS
from kerbline.learning.frames.navigation import ROUTE_AHEAD, Navigation
from kerbline.learning.frames.source import to_local
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.vehicle import VehicleSpec

TARGET_SPEED_AFTER = 1.0  # s
STANDING = 0.1  # m/s
CHANGED_BY = 0.5
"""Metres from the route at which the car's way counts as a changed route."""
PULL_OUT_CURVATURE = 0.06  # 1/m
PLAN_TIMES = np.arange(17) * 0.25  # s
_AIM_SECONDS, _AIM_RANGE = 0.35, (2.4, 10.5)  # s; m


def describe_labels(
    step: Step, origin: Pose, vehicle: VehicleSpec, navigation: Navigation, boxes: list[Entry]
) -> dict[str, Any]:
    command, plan = step.command, _plan(step, origin, vehicle)
    target_speed = float(np.interp(TARGET_SPEED_AFTER, plan[:, 0], plan[:, 4])) if len(plan) else 0.0
    route = _route(step, navigation, origin)
    return {
        "target_speed": target_speed if target_speed >= STANDING else 0.0,
        "steer": float(flip_side(command.steer)),
        "throttle": float(command.throttle),
        "brake": target_speed < STANDING,
        "control_brake": bool(command.brake > 0),
        **route,
        **describe_hazards(step, boxes, navigation),
        OURS: {
            "state": step.state,
            "reason": step.reason,
            "waiting_for": step.waiting_for,
            "causes": [[cause.kind.value, cause.id] for cause in step.causes],
            "trajectory": plan.round(3).tolist(),
            "brake": float(command.brake),
            "reverse": bool(command.reverse),
        },
    }


def _plan(step: Step, origin: Pose, vehicle: VehicleSpec) -> Array:
    """Rows of seconds from now, and the local x, y, yaw and the speed of the car's origin, until the plan ends."""
    if (trajectory := step.trajectory) is None:
        return np.zeros((0, 5))
    profile, elapsed = trajectory.profile, step.scene.t - trajectory.t0
    times = PLAN_TIMES[: max(int(np.searchsorted(PLAN_TIMES + elapsed, profile.t[-1], side="right")), 1)]
    s, speeds = (np.interp(times + elapsed, profile.t, column) for column in (profile.s, profile.speed))
    poses = np.array([trajectory.path.pose_at(each).moved(vehicle.origin_ahead) for each in s.tolist()])
    yaws = np.angle(np.exp(1j * (origin.yaw - poses[:, 2])))
    return np.column_stack([times, to_local(origin, poses[:, :2]), yaws, -speeds if trajectory.reverse else speeds])


def _meant_offsets(step: Step, navigation: Navigation) -> Array:
    """A way round that the car waits for leaves the lane where the car is to wait.

    The driver lays it out from the car, and a policy that tracked that would drift into the traffic that it waits for.
    """
    plan = step.trajectory
    if plan is None or plan.reverse:
        return navigation.offsets_of(step.intent) if step.intent else np.zeros(len(ROUTE_AHEAD))
    driven = navigation.offsets_of(plan.path)
    if step.intent is None or step.intent is plan.path:
        return driven
    ego = step.scene.ego
    to_go = plan.profile.s[-1] - plan.path.project(ego.x, ego.y)[0]
    beyond = navigation.s + ROUTE_AHEAD - navigation.project(ego.x, ego.y, navigation.s)[0] - to_go
    room = PULL_OUT_CURVATURE / 2 * np.maximum(beyond, 0.0) ** 2
    return np.clip(navigation.offsets_of(step.intent), driven - room, driven + room)


def _route(step: Step, navigation: Navigation, origin: Pose) -> dict[str, Any]:
    offsets = _meant_offsets(step, navigation)
    route = navigation.local_points(origin, ROUTE_AHEAD, offsets)
    reach = np.clip(_AIM_SECONDS * step.scene.ego.speed, *_AIM_RANGE)
    aim = [float(np.interp(reach, ROUTE_AHEAD, column)) for column in route.T]
    return {
        "route": route.tolist(),
        "changed_route": bool(abs(offsets[0]) > CHANGED_BY),
        "aim_wp": aim,
        "angle": math.degrees(math.atan2(aim[1], aim[0])) / 90,
    }

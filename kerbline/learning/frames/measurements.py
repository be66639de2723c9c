"""A frame's `measurements`: the car, its route and what the expert does."""

import math
from typing import Any

import numpy as np

from kerbline.agent.step import Step
from kerbline.learning.frames.boxes import Entry, number_of
from kerbline.learning.frames.navigation import ROUTE_AHEAD, Navigation
from kerbline.learning.frames.source import Body, heading_of, inner_pose, to_local
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.plan import Trajectory
from kerbline.scene.vehicle import VehicleSpec

SPEED_LIMITS_KMH = (50, 80, 100, 120)
"""The only ones in PDM-Lite's data. PlanT's loader fails on any other."""
TARGET_SPEED_AFTER = 1.0  # s
STANDING = 0.1  # m/s
CHANGED_BY = 0.5
"""Metres from the route at which a plan counts as a changed route."""
PLAN_TIMES = np.arange(17) * 0.25  # s
STOP_SIGN_CLOSE, WALKER_CLOSE = 10.0, 10.0  # m
_AIM_SECONDS, _AIM_RANGE = 0.35, (2.4, 10.5)  # s; m
_SIGNAL_CAUSES = {"light": ("traffic_light", "traffic.traffic_light"), "stop sign": ("stop_sign", "traffic.stop")}


def describe_measurements(
    step: Step, ego: Body, vehicle: VehicleSpec, navigation: Navigation, boxes: list[Entry]
) -> dict[str, Any]:
    origin, command, plan = inner_pose(ego.matrix), step.command, _plan(step, inner_pose(ego.matrix), vehicle)
    target_speed = float(np.interp(TARGET_SPEED_AFTER, plan[:, 0], plan[:, 4])) if len(plan) else 0.0
    limit = step.speed_limit if math.isfinite(step.speed_limit) else None
    return {
        "pos_global": ego.matrix[:2, 3].tolist(),
        "theta": heading_of(ego.matrix),
        "ego_matrix": ego.matrix.tolist(),
        "speed": ego.speed,
        "target_speed": target_speed if target_speed >= STANDING else 0.0,
        "speed_limit": min(SPEED_LIMITS_KMH, key=lambda kmh: abs(kmh - (limit or 0.0) * 3.6)) / 3.6,
        "steer": float(flip_side(command.steer)),
        "throttle": float(command.throttle),
        "brake": target_speed < STANDING,
        "control_brake": bool(command.brake > 0),
        **_route(navigation, step.trajectory, origin, ego.speed),
        **_hazards(step.waiting_for, boxes),
        "kerbline": {
            "t": step.scene.t,
            "state": step.state,
            "reason": step.reason,
            "waiting_for": step.waiting_for,
            "trajectory": plan.round(3).tolist(),
            "brake": float(command.brake),
            "reverse": bool(command.reverse),
            "speed_limit": limit,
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


def _route(navigation: Navigation, trajectory: Trajectory | None, origin: Pose, speed: float) -> dict[str, Any]:
    offsets = navigation.planned_offsets(trajectory)
    route = to_local(origin, navigation.points(ROUTE_AHEAD, offsets))
    aim = [float(np.interp(np.clip(_AIM_SECONDS * speed, *_AIM_RANGE), ROUTE_AHEAD, column)) for column in route.T]
    points, command, next_command = navigation.targets()
    target, next_target = to_local(origin, points).tolist()
    return {
        "route": route.tolist(),
        "route_original": to_local(origin, navigation.points(ROUTE_AHEAD)).tolist(),
        "changed_route": bool(np.abs(offsets).max() > CHANGED_BY),
        "aim_wp": aim,
        "angle": math.degrees(math.atan2(aim[1], aim[0])) / 90,
        "target_point": target,
        "target_point_next": next_target,
        "command": int(command),
        "next_command": int(next_command),
        "junction": navigation.in_junction,
    }


def _hazards(waiting_for: str, boxes: list[Entry]) -> dict[str, Any]:
    cause = _cause(waiting_for, boxes)
    kind, number = cause.get("class"), cause.get("id")
    walkers = [box for box in boxes if box["class"] == "walker" and box["distance"] < WALKER_CLOSE]
    close = cause if kind == "walker" else min(walkers, key=lambda box: box["distance"], default={})
    signs = [box for box in boxes if box["class"] == "stop_sign" and box["affects_ego"]]
    return {
        "speed_reduced_by_obj_type": cause.get("type_id"),
        "speed_reduced_by_obj_id": number,
        "speed_reduced_by_obj_distance": cause.get("distance"),
        "vehicle_hazard": kind == "car",
        "vehicle_affecting_id": number if kind == "car" else None,
        "walker_hazard": kind == "walker",
        "walker_affecting_id": number if kind == "walker" else None,
        "walker_close": bool(close),
        "walker_close_id": close.get("id"),
        "light_hazard": kind == "traffic_light",
        "stop_sign_hazard": kind == "stop_sign",
        "stop_sign_close": any(box["distance"] < STOP_SIGN_CLOSE for box in signs),
    }


def _cause(waiting_for: str, boxes: list[Entry]) -> Entry:
    """The box of what holds the car up, as far as it is known."""
    what, _, name = waiting_for.rpartition(" ")
    if what == "actor":
        return next((box for box in boxes if "type_id" in box and box["id"] == number_of(name)), {})
    if what not in _SIGNAL_CAUSES:
        return {}
    kind, type_id = _SIGNAL_CAUSES[what]
    posts = [box for box in boxes if box["class"] == kind and (box["id"] == number_of(name) or box["affects_ego"])]
    return {"class": kind, "id": number_of(name), "type_id": type_id} | min(
        posts, key=lambda box: box["distance"], default={}
    )

"""A policy's action, in the data set's frame and signs, as a command for the car."""

import math
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from kerbline.control.controller import Controller
from kerbline.control.pure_pursuit import look_ahead
from kerbline.learning.frames.labels import STANDING, TARGET_SPEED_AFTER
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Command, Path, SpeedProfile, Trajectory
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

CONTROLS, WAY = {"steer", "throttle", "brake"}, {"route", "target_speed"}
_STOP_SECONDS, _STOP_BRAKING = 0.5, (1.5, 8.0)
"""A target speed of 0 is to be reached in this time, with between these m/s2."""
_FARTHEST, _FASTEST = 1e4, 200.0  # m, m/s
_ARC = np.linspace(0.0, 1.0, 9)
_TIMES = np.linspace(0.0, TARGET_SPEED_AFTER, 11)


class BadAction(ValueError):
    """An action that cannot be carried out."""


class Actuator:
    """It looks at nothing but the action and the car's own state."""

    def __init__(self, vehicle: VehicleSpec, dt: float) -> None:
        self._vehicle, self._dt, self._controller = vehicle, dt, Controller(vehicle)

    def command(self, action: Any, scene: Scene) -> tuple[Command, Trajectory | None]:
        """The command, and the trajectory that the action asks for if it is a route."""
        keys = action.keys() if isinstance(action, Mapping) else set()
        if keys >= WAY:
            return self._track(_points(action["route"]), _number(action, "target_speed", 0.0, _FASTEST), scene)
        if keys >= CONTROLS:
            throttle, brake = _number(action, "throttle", 0.0, 1.0), _number(action, "brake", 0.0, 1.0)
            steer = flip_side(_number(action, "steer", -1.0, 1.0))
            return Command(throttle, brake, steer, bool(action.get("reverse", False))), None
        given = f"the keys {reprlib.repr(list(action))}" if keys else reprlib.repr(action)
        raise BadAction(f"expected a dict of steer, throttle and brake, or of route and target_speed, not {given}")

    def _track(self, route: Array, target_speed: float, scene: Scene) -> tuple[Command, Trajectory]:
        """Pure pursuit of one point of the route, since a network's points are too rough to take a curvature from."""
        ego = scene.ego
        ahead, left = np.append(0.0, route[:, 0] + self._vehicle.origin_ahead), np.append(0.0, flip_side(route[:, 1]))
        s = np.append(0.0, np.cumsum(np.hypot(np.diff(ahead), np.diff(left))))
        reach = max(look_ahead(abs(ego.speed), self._dt, False), s[1])
        aim_ahead, aim_left = np.interp(reach, s, ahead), np.interp(reach, s, left)
        sharpest = self._vehicle.max_curvature
        curvature = min(max(2 * aim_left / max(aim_ahead**2 + aim_left**2, 1e-6), -sharpest), sharpest)
        profile = _profile(max(ego.speed, 0.0), target_speed)
        arc = _arc(ego.x, ego.y, ego.yaw, curvature, max(reach, 1.0))
        command = self._controller.command(ego, Trajectory(scene.t, arc, profile), scene.t)
        cos, sin = math.cos(ego.yaw), math.sin(ego.yaw)
        points = np.column_stack([ego.x + ahead * cos - left * sin, ego.y + ahead * sin + left * cos])
        return command, Trajectory(scene.t, Path.through(points) if s[-1] > 1.0 else arc, profile)


def _arc(x: float, y: float, yaw: float, curvature: float, length: float) -> Path:
    s = length * _ARC
    chord, heading = s * np.sinc(curvature * s / math.tau), yaw + curvature * s / 2
    ends = x + chord * np.cos(heading), y + chord * np.sin(heading)
    return Path(s, *ends, yaw + curvature * s, np.full(len(s), curvature))


def _profile(speed: float, target: float) -> SpeedProfile:
    """The target is the speed to have in a second, as in the labels."""
    if target < STANDING:
        acceleration = -min(max(speed / _STOP_SECONDS, _STOP_BRAKING[0]), _STOP_BRAKING[1])
    else:
        acceleration = (target - speed) / TARGET_SPEED_AFTER
    speeds = np.maximum(speed + acceleration * _TIMES, 0.0)
    s = np.append(0.0, np.cumsum((speeds[1:] + speeds[:-1]) / 2 * _TIMES[1]))
    return SpeedProfile(_TIMES, s, speeds, np.where((speeds > 0.0) | (acceleration > 0.0), acceleration, 0.0))


def _array(value: Any, key: str) -> Array:
    try:
        # A tensor has `tolist` wherever it lies, and whether or not it has a gradient.
        array = np.asarray(value.tolist() if hasattr(value, "tolist") else value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise BadAction(f"{key} is not made of numbers: {reprlib.repr(value)}") from error
    if not np.isfinite(array).all():
        raise BadAction(f"{key} holds a value that is not a finite number")
    return array


def _number(action: Mapping[str, Any], key: str, low: float, high: float) -> float:
    value = action[key]
    if not (isinstance(value, float) and math.isfinite(value)):
        if (array := _array(value, key)).size != 1:
            raise BadAction(f"{key} must be one number, not an array of shape {array.shape}")
        value = array.item()
    return min(max(float(value), low), high)


def _points(value: Any) -> Array:
    points = _array(value, "route")
    points = points[0] if points.ndim == 3 and len(points) == 1 else points
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise BadAction(f"route must be rows of x and y, not an array of shape {points.shape}")
    return points.clip(-_FARTHEST, _FARTHEST)

"""Pure pursuit from the rear axle, forwards and in reverse."""

import math

from kerbline.control.clock import Clock
from kerbline.scene.geometry import Pose, wrap_angle
from kerbline.scene.plan import Path
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

_CORNERING = 84.0
"""m/s2 of lateral acceleration for each radian of tyre slip, from the MKZ 2020's identified tyres."""
_HARDEST = 6.0
"""m/s2. A plan may ask for more, but the car will not give it for long."""
_WHEEL_LAG_S = 0.02
"""From a steering input to the wheels' angle."""
_MANOEUVRE_REACH_M = 1.2
_STEPS_AHEAD = 4.0
"""A point that is reached in fewer steps than this is overshot, and the car weaves."""
_LEARNS_ABOVE = 0.5
"""m/s"""
_LEAST_STEER, _CLEAR_STEER = 0.01, 0.1
"""Steering inputs: the first teaches nothing of the car's response, and the second all that any does."""
_LEARNING_M, _LEARNING_S = 4.0, 1.0
"""The response is learnt over the longer of these."""
_GAINS = 0.6, 1.5


def look_ahead(speed: float, step: float, manoeuvring: bool) -> float:
    reach = _MANOEUVRE_REACH_M if manoeuvring else 1.6 + 0.3 * speed + 0.018 * speed**2
    return max(reach, _STEPS_AHEAD * step * speed)


def pursuit_curvature(pose: Pose, target: Pose) -> float:
    """The arc from `pose` through `target`. It is the same arc whether the target lies ahead or behind."""
    ahead, left = pose.to_local(target.x, target.y)
    return 2.0 * left / max(ahead * ahead + left * left, 1e-6)


def wanted_curvature(car: CarState, path: Path, s: float, reach: float, reverse: bool, step: float) -> float:
    """Pure pursuit of the point `reach` beyond `s`, without its habit of cutting corners.

    A car exactly on the path would pursue some arc other than the path's own. That difference is taken out.
    """
    speed, beyond = abs(car.speed), max(s + reach - float(path.s[-1]), 0.0)
    target = path.pose_at(s + reach).moved(-beyond if reverse else beyond)
    on_path = pursuit_curvature(path.pose_at(s), target)
    slip = 0.0 if reverse else speed**2 * path.curvature_at(s) / _CORNERING
    pursued = pursuit_curvature(Pose(car.x, car.y, car.yaw - slip), target)
    # The car's course follows the wheels through two lags of speed / cornering each; this extrapolation undoes both.
    soon = s + speed * (_WHEEL_LAG_S + step / 2)
    return pursued - on_path + 2.0 * path.curvature_at(soon + speed**2 / _CORNERING) - path.curvature_at(soon)


def slip_gain(acceleration: float) -> float:
    """How much more a car must steer while it gains speed in a bend.

    The tyres' slip grows with the square of the speed, and the yaw rate trails the speed by the tyres' lag.
    """
    return 1.0 + 3.0 * min(max(acceleration, -_HARDEST), _HARDEST) / _CORNERING


def tyre_drag(car: CarState) -> float:
    """m/s2 by which slipping tyres slow the car in a bend."""
    return min(abs(car.speed**2 * car.curvature), _HARDEST) ** 2 / _CORNERING


class Steering:
    """Turns a curvature into a steering input, and learns how far the car's response is from its specification."""

    def __init__(self, vehicle: VehicleSpec) -> None:
        self._vehicle = vehicle
        self._gain = 1.0
        self._felt = self._yaw = 0.0

    def observe(self, car: CarState, steer: float, clock: Clock) -> None:
        """Learn from the last step, over which `steer` was held."""
        speed, turn, self._yaw = abs(car.speed), wrap_angle(car.yaw - self._yaw), car.yaw
        if not clock.elapsed:
            return
        lags = clock.elapsed / (_WHEEL_LAG_S + speed / _CORNERING)
        settled = -math.expm1(-lags)
        felt = steer + (self._felt - steer) * settled / lags
        self._felt += (steer - self._felt) * settled
        if speed > _LEARNS_ABOVE and abs(felt) > _LEAST_STEER:
            ratio = self._vehicle.steer_for(turn / (car.speed * clock.elapsed), speed) / felt
            rate = min(abs(felt) / _CLEAR_STEER, 1.0) * min(speed / _LEARNING_M, 1.0 / _LEARNING_S)
            self._gain -= math.expm1(-rate * clock.elapsed) * (min(max(ratio, _GAINS[0]), _GAINS[1]) - self._gain)

    def steer(self, curvature: float, speed: float) -> float:
        return min(max(self._vehicle.steer_for(curvature, speed) / self._gain, -1.0), 1.0)

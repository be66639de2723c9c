"""Pure pursuit from the rear axle, forwards and in reverse."""

import math

from kerbline.scene.geometry import Pose, wrap_angle
from kerbline.scene.plan import Path
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

_CORNERING = 84.0
"""m/s2 of lateral acceleration for each radian of tyre slip, from the MKZ 2020's identified tyres."""
_STEERING_LAG = 0.04
"""Seconds, without the tyres' share."""


def look_ahead(speed: float) -> float:
    return 1.6 + 0.3 * speed + 0.018 * speed**2


def pursuit_curvature(pose: Pose, target: Pose) -> float:
    """The arc from `pose` through `target`. It is the same arc whether the target lies ahead or behind."""
    ahead, left = pose.to_local(target.x, target.y)
    return 2.0 * left / max(ahead * ahead + left * left, 1e-6)


def wanted_curvature(car: CarState, path: Path, s: float, reach: float, reverse: bool) -> float:
    """Pure pursuit of the point `reach` beyond `s`, without its habit of cutting corners.

    A car exactly on the path would pursue some arc other than the path's own. That difference is taken out.
    """
    speed, beyond = abs(car.speed), max(s + reach - float(path.s[-1]), 0.0)
    target = path.pose_at(s + reach).moved(-beyond if reverse else beyond)
    on_path = pursuit_curvature(path.pose_at(s), target)
    slip = 0.0 if reverse else speed**2 * path.curvature_at(s) / _CORNERING
    pursued = pursuit_curvature(Pose(car.x, car.y, car.yaw - slip), target)
    # The car's course follows the wheels through two lags of speed / cornering each; this extrapolation undoes both.
    soon = s + speed * _STEERING_LAG
    return pursued - on_path + 2.0 * path.curvature_at(soon + speed**2 / _CORNERING) - path.curvature_at(soon)


class Steering:
    """Turns a curvature into a steering input, and learns how far the car's response is from its specification."""

    def __init__(self, vehicle: VehicleSpec, dt: float) -> None:
        self._vehicle, self._dt = vehicle, dt
        self._gain = 1.0
        self._felt = 0.0
        self._yaw: float | None = None

    def steer(self, car: CarState, curvature: float) -> float:
        speed = abs(car.speed)
        if self._yaw is not None and speed > 0.5 and abs(self._felt) > 0.01:
            turned = wrap_angle(car.yaw - self._yaw) / (car.speed * self._dt)
            ratio = self._vehicle.steer_for(turned, speed) / self._felt
            weight = min(abs(self._felt) * 10.0, 1.0) * min(speed, 4.0) * self._dt / 4.0
            self._gain += weight * (min(max(ratio, 0.6), 1.5) - self._gain)
        self._yaw = car.yaw
        steer = min(max(self._vehicle.steer_for(curvature, speed) / self._gain, -1.0), 1.0)
        self._felt += (steer - self._felt) * (1.0 - math.exp(-self._dt / (0.02 + speed / _CORNERING)))
        return steer

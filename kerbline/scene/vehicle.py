"""A car's size and steering."""

import math
from dataclasses import dataclass
from functools import cached_property

from kerbline.scene.geometry import Box, Pose
from kerbline.scene.lookup import interpolate


@dataclass(frozen=True)
class VehicleSpec:
    """Defaults are CARLA's Lincoln MKZ 2020. A car's pose is at the middle of its rear axle."""

    length: float = 4.892
    width: float = 1.837
    wheelbase: float = 2.8605
    rear_overhang: float = 1.064
    origin_ahead: float = 1.389
    """Distance from the rear axle to CARLA's actor origin."""
    track: float = 1.593
    """Distance between the front wheels; 0 gives the plain bicycle model."""
    max_steer: float = math.radians(70.0)
    """The inner wheel's angle at full lock."""
    steering_curve: tuple[tuple[float, float], ...] = ((0.0, 1.0), (20 / 3.6, 0.9), (60 / 3.6, 0.8), (120 / 3.6, 0.7))
    """The share of `max_steer` that is left, by speed in m/s."""

    @cached_property
    def front(self) -> float:
        """Distance from the rear axle to the front bumper."""
        return self.length - self.rear_overhang

    @cached_property
    def centre_ahead(self) -> float:
        """Distance from the rear axle to the middle of the body."""
        return self.length / 2 - self.rear_overhang

    @cached_property
    def max_curvature(self) -> float:
        return self.curvature_at(1.0, 0.0)

    def body(self, pose: Pose) -> Box:
        return Box(*pose.moved(self.centre_ahead), self.length / 2, self.width / 2)

    def lock_at(self, speed: float) -> float:
        return self.max_steer * interpolate(self.steering_curve, abs(speed))

    def curvature_at(self, steer: float, speed: float) -> float:
        """The rear axle's curvature for a steering input in [-1, 1], without tyre slip."""
        tan = math.tan(abs(steer) * self.lock_at(speed))
        return math.copysign(tan / (self.wheelbase + tan * self.track / 2), steer)

    def steer_for(self, curvature: float, speed: float) -> float:
        """The inverse of `curvature_at`, held to [-1, 1]."""
        angle = math.atan2(self.wheelbase * abs(curvature), 1.0 - abs(curvature) * self.track / 2)
        return math.copysign(min(angle / self.lock_at(speed), 1.0), curvature)

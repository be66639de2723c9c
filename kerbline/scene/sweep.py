"""A LiDAR's points, and the sensor that the worlds mount for `perception.source = "lidar"`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kerbline.scene.geometry import Array
from kerbline.scene.vehicle import VehicleSpec

LIDAR_TYPE = "sensor.lidar.ray_cast"
LIDAR_ATTRIBUTES = {
    "channels": 64,
    "range": 85.0,
    "points_per_second": 600_000,
    "rotation_frequency": 10.0,
    "upper_fov": 10.0,
    "lower_fov": -30.0,
    "atmosphere_attenuation_rate": 0.004,
    "dropoff_general_rate": 0.45,
    "dropoff_intensity_limit": 0.8,
    "dropoff_zero_intensity": 0.4,
}
"""As the Leaderboard sets them. At 20 Hz a tick has half a turn."""
LIDAR_HEIGHT = 2.5
"""m above the car's origin."""


@dataclass(frozen=True, init=False, eq=False)
class Sweep:
    """The returns since the last scene: a whole turn or a part of one."""

    points: Array
    """(n, 3) ahead of the sensor, to its left and above it. More columns, and rows that are not finite, are dropped."""
    mount: tuple[float, float, float]
    """The sensor ahead of the rear axle, to its left and above the ground. It is level and faces ahead."""

    def __init__(self, points: ArrayLike, mount: tuple[float, float, float]) -> None:
        cloud = np.asarray(points, dtype=float)
        if cloud.size and (cloud.ndim != 2 or cloud.shape[1] < 3):
            raise ValueError(f"a sweep's points must be rows of x, y and z, not an array of shape {cloud.shape}")
        if len(mount) != 3 or not np.isfinite(mount).all() or mount[2] <= 0.0:
            raise ValueError(f"a LiDAR's mount must be three numbers, the last its height above the ground: {mount}")
        cloud = np.array(cloud[:, :3], order="C") if cloud.size else np.zeros((0, 3))
        object.__setattr__(self, "points", cloud if np.isfinite(cloud.sum()) else cloud[np.isfinite(cloud).all(axis=1)])
        object.__setattr__(self, "mount", tuple(map(float, mount)))

    @staticmethod
    def from_carla(points: ArrayLike, vehicle: VehicleSpec) -> "Sweep":
        """From CARLA's (n, 4) points, whose y is to the right, of a sensor `LIDAR_HEIGHT` above the car's origin."""
        sweep = Sweep(points, (vehicle.origin_ahead, 0.0, LIDAR_HEIGHT))
        sweep.points[:, 1] *= -1.0
        return sweep

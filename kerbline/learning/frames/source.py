"""What a collector needs of a world, beyond the scene that the driver sees."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from kerbline.learning.frames.rig import Mount
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.rotations import rotation

_IDENTITY = np.eye(4)


class Body(NamedTuple):
    """An actor, in CARLA's frame."""

    id: int
    type_id: str
    matrix: Array
    """From its own frame to the world's, as `carla.Transform.get_matrix` gives it."""
    centre: Sequence[float]
    extent: Sequence[float]
    """The middle of its box, from its origin, and the half sizes."""
    speed: float
    """Along its heading."""
    details: Mapping[str, Any]
    """A vehicle's `brake`, `steer`, `throttle`, `role_name` and `light_state`; a prop's `mesh_path` and `scale`."""


class Source(Protocol):
    def bodies(self, reach: float) -> list[Body]:
        """The ego, then at least the vehicles, walkers and props within `reach` of it."""

    def wait(self) -> None:
        """Return once every sensor has delivered the present tick."""

    def read(self, mount: Mount) -> bytes:
        """A sensor's `raw_data` of the present tick."""

    def close(self) -> None: ...


def matrix_of(pose: Pose, z: float, pitch: float = 0.0, roll: float = 0.0) -> Array:
    """CARLA's matrix for a place in the inner frame."""
    matrix = _IDENTITY.copy()
    matrix[:3, :3], matrix[:3, 3] = rotation(-pose.yaw, pitch, -roll), (pose.x, -pose.y, z)
    return matrix


def heading_of(matrix: Array) -> float:
    """CARLA's yaw, in radians."""
    return math.atan2(matrix[1, 0], matrix[0, 0])


def inner_pose(matrix: Array) -> Pose:
    return Pose(float(matrix[0, 3]), float(-matrix[1, 3]), -heading_of(matrix))


def to_local(origin: Pose, points: Array) -> Array:
    """(n, 2) points of the inner frame as metres ahead of `origin` and to its right."""
    cos, sin = np.cos(origin.yaw), np.sin(origin.yaw)
    return (np.asarray(points) - origin[:2]) @ np.array([[cos, sin], [sin, -cos]])


def moved_by(matrix: Array, points: Array) -> Array:
    return points @ matrix[:3, :3].T + matrix[:3, 3]

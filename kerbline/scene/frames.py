"""The only place that knows CARLA's frame: y negated, degrees, steering positive to the right.

Every function takes numbers or arrays.
"""

import math
from typing import Any

from kerbline.scene.geometry import wrap_angle


def from_carla(x: Any, y: Any, yaw_degrees: Any = 0.0) -> tuple[Any, Any, Any]:
    """A position and heading, or a velocity and yaw rate, in the inner frame."""
    return x, -y, -yaw_degrees * (math.pi / 180.0)


def to_carla(x: Any, y: Any, yaw: Any = 0.0) -> tuple[Any, Any, Any]:
    """A position and heading in CARLA's frame, the heading within 180 degrees."""
    return x, -y, rate_to_carla(wrap_angle(yaw))


def rate_to_carla(yaw_rate: Any) -> Any:
    return -yaw_rate * (180.0 / math.pi)


def flip_side(value: Any) -> Any:
    """A steering input or a sideways offset, from either frame into the other."""
    return -value

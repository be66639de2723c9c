"""Poses and oriented boxes in the inner frame: right-handed, metres, radians."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kerbline.scene.kernels import inner, kernel

Array = NDArray[Any]


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def moved(self, ahead: float, left: float = 0.0) -> "Pose":
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(self.x + ahead * cos - left * sin, self.y + ahead * sin + left * cos, self.yaw)

    def to_local(self, x: float, y: float) -> tuple[float, float]:
        """How far a point lies ahead of this pose and to its left."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return (x - self.x) * cos + (y - self.y) * sin, (y - self.y) * cos - (x - self.x) * sin


class Box(NamedTuple):
    """An oriented rectangle about its centre. An array of boxes has these five columns."""

    x: float
    y: float
    yaw: float
    half_length: float
    half_width: float

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)

    def corners(self) -> Array:
        return box_corners(np.array([self], dtype=float))[0]


def wrap_angle(angle: Any) -> Any:
    """The same angle, or array of angles, in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def box_corners(boxes: Array) -> Array:
    """Corners of (n, 5) boxes as (n, 4, 2), anticlockwise from the front left."""
    return _corners(np.array(boxes, dtype=float, order="C"))


@kernel
def _corners(boxes: Array) -> Array:
    corners = np.empty((len(boxes), 4, 2))
    for row in range(len(boxes)):
        box = boxes[row]
        cos, sin = math.cos(box[2]), math.sin(box[2])
        for corner in range(4):
            ahead, left = box[3] if corner % 3 == 0 else -box[3], box[4] if corner < 2 else -box[4]
            corners[row, corner, 0] = box[0] + ahead * cos - left * sin
            corners[row, corner, 1] = box[1] + ahead * sin + left * cos
    return corners


@kernel
def box_gap(
    ax: float, ay: float, a_yaw: float, a_length: float, a_width: float,
    bx: float, by: float, b_yaw: float, b_length: float, b_width: float,
) -> float:  # fmt: skip
    """The widest gap between two boxes (half sizes) along any of their axes.

    Negative exactly when they overlap, and never more than their true distance.
    """
    a_cos, a_sin, b_cos, b_sin = math.cos(a_yaw), math.sin(a_yaw), math.cos(b_yaw), math.sin(b_yaw)
    return axes_gap(bx - ax, by - ay, a_cos, a_sin, a_length, a_width, b_cos, b_sin, b_length, b_width)


@inner
def axes_gap(
    dx: float, dy: float, a_cos: float, a_sin: float, a_length: float, a_width: float,
    b_cos: float, b_sin: float, b_length: float, b_width: float,
) -> float:  # fmt: skip
    """`box_gap` for loops that already hold each heading's cosine and sine."""
    cos, sin = abs(a_cos * b_cos + a_sin * b_sin), abs(a_cos * b_sin - a_sin * b_cos)
    return max(
        abs(dx * a_cos + dy * a_sin) - a_length - b_length * cos - b_width * sin,
        abs(dy * a_cos - dx * a_sin) - a_width - b_length * sin - b_width * cos,
        abs(dx * b_cos + dy * b_sin) - b_length - a_length * cos - a_width * sin,
        abs(dy * b_cos - dx * b_sin) - b_width - a_length * sin - a_width * cos,
    )


def runs(mask: Array) -> Array:
    """(n, 2) the first row of each run of true values, and the row after its last."""
    return np.flatnonzero(np.diff(np.concatenate([[0], mask, [0]]))).reshape(-1, 2)

"""Casting rays from one point at triangles.

Every sensor's rays come in fans, each in one upright plane of the sensor: a camera's column of pixels, or a LiDAR's
beams at one angle. A fan's plane cuts a triangle in a segment, and the rays between its ends all hit. So each triangle
is visited once and only rays that hit it are touched, which needs no tree to be built as the actors move.
"""

import math
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel_with
from kerbline.simulator.sensing.mesh import Mesh

_OVERLAP = 1e-7
"""By which a triangle's span of slopes is widened, so that no ray slips between two neighbours."""
_TOUCHING = 1e-6
"""A plane that passes within this many metres of the sensor is seen edge on."""


class Viewpoint(NamedTuple):
    origin: Array
    axes: Array
    """The columns are the sensor's forward, left and up in the world."""
    carrier: int = 0
    """The actor that it is mounted on."""


class Fans(NamedTuple):
    azimuths: Array
    """Of each fan, to the left, rising, within ±π."""
    slopes: Array
    """(fans, rays) float32, rising along each fan: metres up for a metre out."""


class Hits(NamedTuple):
    nearness: Array
    """(fans, rays): one over how far out the hit is, which is measured level in the sensor's frame. 0 for none."""
    faces: Array
    """The triangle that was hit, or -1."""


def cast(mesh: Mesh, view: Viewpoint, fans: Fans) -> Hits:
    hits = Hits(np.zeros(fans.slopes.shape, np.float32), np.full(fans.slopes.shape, -1, np.int32))
    _cast(mesh.triangles, view.origin, view.axes, fans.azimuths, fans.slopes, *hits)
    return hits


@inner
def _slopes_across(triangle: Array, cos: float, sin: float) -> tuple[float, float]:
    """The lowest and highest slope at which a fan meets a triangle; the lowest is the greater if it does not."""
    out_1 = up_1 = out_2 = up_2 = 0.0
    for start in range(3):
        end = (start + 1) % 3
        side, other_side = (
            triangle[start, 1] * cos - triangle[start, 0] * sin,
            triangle[end, 1] * cos - triangle[end, 0] * sin,
        )
        if (side > 0) != (other_side > 0):
            share = side / (side - other_side)
            x = triangle[start, 0] + share * (triangle[end, 0] - triangle[start, 0])
            y = triangle[start, 1] + share * (triangle[end, 1] - triangle[start, 1])
            out_1, up_1 = out_2, up_2
            out_2, up_2 = x * cos + y * sin, triangle[start, 2] + share * (triangle[end, 2] - triangle[start, 2])
    if out_1 > out_2:
        out_1, up_1, out_2, up_2 = out_2, up_2, out_1, up_1
    if out_2 <= 0:
        return 1.0, -1.0
    # A segment that starts behind the sensor passes straight over or under it.
    near = up_1 / out_1 if out_1 > 0 else math.copysign(math.inf, up_1 * out_2 - up_2 * out_1)
    return min(near, up_2 / out_2) - _OVERLAP, max(near, up_2 / out_2) + _OVERLAP


@inner
def _first_from(rising: Array, value: float) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if rising[middle] < value else (low, middle)
    return low


@inner
def _bring_into_view(triangles: Array, face: int, origin: Array, axes: Array, into: Array) -> None:
    for corner in range(3):
        x, y = triangles[face, corner, 0] - origin[0], triangles[face, corner, 1] - origin[1]
        z = triangles[face, corner, 2] - origin[2]
        for axis in range(3):
            into[corner, axis] = x * axes[0, axis] + y * axes[1, axis] + z * axes[2, axis]


@kernel_with(error_model="numpy")
def _cast(
    triangles: Array, origin: Array, axes: Array, azimuths: Array, slopes: Array, nearness: Array, faces: Array
) -> None:
    t, cos, sin = np.empty((3, 3)), np.cos(azimuths), np.sin(azimuths)
    looks_ahead, looks_left, looks_right = (cos > 0).all(), (sin > -_OVERLAP).all(), (sin < _OVERLAP).all()
    for face in range(len(triangles)):
        _bring_into_view(triangles, face, origin, axes, t)
        if looks_ahead and max(t[0, 0], t[1, 0], t[2, 0]) <= 0:
            continue
        if (looks_left and max(t[0, 1], t[1, 1], t[2, 1]) < -0.01) or (
            looks_right and min(t[0, 1], t[1, 1], t[2, 1]) > 0.01
        ):
            continue
        a, b, c = math.atan2(t[0, 1], t[0, 0]), math.atan2(t[1, 1], t[1, 0]), math.atan2(t[2, 1], t[2, 0])
        first, last = 0, len(azimuths)
        if max(a, b, c) - min(a, b, c) < 3.0:  # or else it may lie round the sensor, or across the seam behind it
            first, last = _first_from(azimuths, min(a, b, c) - _OVERLAP), _first_from(azimuths, max(a, b, c) + _OVERLAP)
        if first == last:
            continue
        ux, uy, uz = t[1, 0] - t[0, 0], t[1, 1] - t[0, 1], t[1, 2] - t[0, 2]
        vx, vy, vz = t[2, 0] - t[0, 0], t[2, 1] - t[0, 1], t[2, 2] - t[0, 2]
        nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
        offset = nx * t[0, 0] + ny * t[0, 1] + nz * t[0, 2]
        if not offset**2 > _TOUCHING**2 * (nx**2 + ny**2 + nz**2):
            continue
        for fan in range(first, last):
            lowest, highest = _slopes_across(t, cos[fan], sin[fan])
            if lowest > highest:
                continue
            level, rise = (nx * cos[fan] + ny * sin[fan]) / offset, nz / offset
            for ray in range(_first_from(slopes[fan], lowest), slopes.shape[1]):
                if slopes[fan, ray] > highest:
                    break
                near = level + rise * slopes[fan, ray]
                if near > nearness[fan, ray]:
                    nearness[fan, ray], faces[fan, ray] = near, face

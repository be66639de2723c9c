"""Casting rays from one point at triangles.

Every sensor's rays come in fans, each in one upright plane of the sensor: a camera's column of pixels, or a LiDAR's
beams at one angle. Each edge of a triangle bounds the slopes in a fan, and the rays within all three bounds hit. So
each triangle is visited once and only rays that hit it are touched, and no tree is built as the actors move.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel
from kerbline.simulator.sensing.mesh import Mesh

_OVERLAP = 1e-7
"""By which a triangle is widened, so that no ray slips between two neighbours."""
_TOUCHING = 1e-6
"""A plane that passes within this many metres of the sensor is seen edge on."""
_STEPS = 1024
"""To a quarter turn, in the table that finds a fan by its bearing."""

_Vector = tuple[float, float, float]
_Bound = tuple[float, float, float, bool]
"""A slope, as so much of a fan's cosine, of its sine and of 1; and whether it is the least that hits, or the most."""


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
    """The triangle that was hit, counted through all the meshes, or -1."""


def cast(meshes: Sequence[Mesh], view: Viewpoint, fans: Fans, reach: float = math.inf) -> Hits:
    """What lies beyond `reach` may be missed."""
    hits = Hits(np.zeros(fans.slopes.shape, np.float32), np.full(fans.slopes.shape, -1, np.int32))
    ways, fan_at, first = np.empty((len(fans.azimuths), 3)), np.empty(4 * _STEPS + 2, np.int64), 0
    _index(fans.azimuths, ways, fan_at)
    for mesh in meshes if hits.faces.size else ():
        _cast(mesh.triangles, first, view.origin, view.axes, float(reach), ways, fan_at, fans.slopes, hits)
        first += len(mesh.triangles)
    return hits


@inner
def _bearing(x: float, y: float) -> float:
    """It rises with the azimuth, from 0 to 4, and is 2 more in the opposite direction. It is cheaper than an angle."""
    return 2.0 + math.copysign(1.0 - x / (abs(x) + abs(y) + 1e-300), y)


@inner_kernel
def _index(azimuths: Array, ways: Array, fan_at: Array) -> None:
    """Fill in each fan's cosine, sine and bearing, and for each step of bearing the first fan that is not before it."""
    step = 0
    for fan in range(len(azimuths)):
        cos, sin = math.cos(azimuths[fan]), math.sin(azimuths[fan])
        ways[fan, 0], ways[fan, 1], ways[fan, 2] = cos, sin, _bearing(cos, sin)
        while step <= ways[fan, 2] * _STEPS:
            fan_at[step], step = fan, step + 1
    for rest in range(step, len(fan_at)):
        fan_at[rest] = len(azimuths)


@inner
def _fans_between(fan_at: Array, low: float, high: float) -> tuple[int, int]:
    return fan_at[int(max(low - _OVERLAP, 0.0) * _STEPS)], fan_at[int((high + _OVERLAP) * _STEPS) + 1]


@inner
def _in_view(triangles: Array, face: int, corner: int, origin: Array, axes: Array) -> _Vector:
    x, y = triangles[face, corner, 0] - origin[0], triangles[face, corner, 1] - origin[1]
    z = triangles[face, corner, 2] - origin[2]
    return (
        x * axes[0, 0] + y * axes[1, 0] + z * axes[2, 0],
        x * axes[0, 1] + y * axes[1, 1] + z * axes[2, 1],
        x * axes[0, 2] + y * axes[1, 2] + z * axes[2, 2],
    )


@inner
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def _bound(normal: _Vector, side: float) -> _Bound:
    """For the plane through the sensor and an edge, whose normal times `side` points into the triangle."""
    run = 1.0 / (side * normal[2] if abs(normal[2]) > 1e-30 else 1e-30)
    return -side * normal[0] * run, -side * normal[1] * run, -_OVERLAP * run, run > 0.0


@inner
def _narrowed(lowest: float, highest: float, bound: _Bound, cos: float, sin: float) -> tuple[float, float]:
    slope = bound[0] * cos + bound[1] * sin + bound[2]
    return (max(lowest, slope), highest) if bound[3] else (lowest, min(highest, slope))


@inner_kernel
def _cast(
    triangles: Array, first_face: int, origin: Array, axes: Array, reach: float, ways: Array, fan_at: Array,
    slopes: Array, hits: Hits,
) -> None:  # fmt: skip
    nearness, faces, rays, ray = hits.nearness, hits.faces, slopes.shape[1], 0
    looks_ahead = ways[0, 2] > 1.0 and ways[-1, 2] < 3.0
    looks_left, looks_right = ways[0, 2] > 2.0 - _OVERLAP, ways[-1, 2] < 2.0 + _OVERLAP
    for face in range(len(triangles)):
        a, b = _in_view(triangles, face, 0, origin, axes), _in_view(triangles, face, 1, origin, axes)
        c = _in_view(triangles, face, 2, origin, axes)
        back, front, right, left = (
            min(a[0], b[0], c[0]),
            max(a[0], b[0], c[0]),
            min(a[1], b[1], c[1]),
            max(a[1], b[1], c[1]),
        )
        if (looks_ahead and front <= 0) or (looks_left and left < -0.01) or (looks_right and right > 0.01):
            continue
        if max(back, -front, 0.0) ** 2 + max(right, -left, 0.0) ** 2 > reach**2:
            continue
        ab, bc, ca = _cross(a, b), _cross(b, c), _cross(c, a)
        nx, ny, nz = ab[0] + bc[0] + ca[0], ab[1] + bc[1] + ca[1], ab[2] + bc[2] + ca[2]
        offset = a[0] * bc[0] + a[1] * bc[1] + a[2] * bc[2]
        if not offset**2 > max(_TOUCHING**2 * (nx**2 + ny**2 + nz**2), _TOUCHING**3):
            continue
        bearings = _bearing(a[0], a[1]), _bearing(b[0], b[1]), _bearing(c[0], c[1])
        low, high = min(bearings[0], bearings[1], bearings[2]), max(bearings[0], bearings[1], bearings[2])
        first, last = _fans_between(fan_at, low, high)
        if high - low > 1.9:
            first, last = 0, len(ways)
            if front < 0.0:  # It lies across the seam behind the sensor, so its fans are the last and the first few.
                middle = bearings[0] + bearings[1] + bearings[2] - low - high
                first, last = _fans_between(fan_at, middle if middle > 2.0 else high, low if middle > 2.0 else middle)
                last += len(ways)
        side, rise = math.copysign(1.0, offset), nz / offset
        one, two, three = _bound(ab, side), _bound(bc, side), _bound(ca, side)
        nx, ny = nx / offset, ny / offset
        for place in range(first, last):
            fan = place if place < len(ways) else place - len(ways)
            cos, sin = ways[fan, 0], ways[fan, 1]
            lowest, highest = _narrowed(-math.inf, math.inf, one, cos, sin)
            lowest, highest = _narrowed(lowest, highest, two, cos, sin)
            lowest, highest = _narrowed(lowest, highest, three, cos, sin)
            if lowest > highest:
                continue
            # The first ray is seldom far from the last fan's.
            while ray > 0 and slopes[fan, ray - 1] >= lowest:
                ray -= 1
            while ray < rays and slopes[fan, ray] < lowest:
                ray += 1
            level, each = nx * cos + ny * sin, ray
            while each < rays and slopes[fan, each] <= highest:
                near = level + rise * slopes[fan, each]
                if near > nearness[fan, each]:
                    nearness[fan, each], faces[fan, each] = near, first_face + face
                each += 1

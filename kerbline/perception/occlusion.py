"""Line of sight: which actors are hidden behind others."""

import math

import numpy as np

from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, ID, YAW, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.scene import CarState

EYE_AHEAD, EYE_HEIGHT = 1.4, 1.5
"""m from the rear axle and above the road."""
_TOP = 0.9
"""An actor is recognised if it shows at this share of its height."""


def hidden(targets: Array, screens: Array, ego: CarState) -> Array:
    """For each row of one actor table, whether its middle and all its corners lie behind the actors of another."""
    eye = ego.pose.moved(EYE_AHEAD)
    tables = (np.ascontiguousarray(table, dtype=float) for table in (targets, screens))
    return _hidden(*tables, float(eye.x), float(eye.y), float(ego.z) + EYE_HEIGHT)


@inner
def _blocks(screen: Array, x: float, y: float, z: float, dx: float, dy: float, dz: float) -> bool:
    """Whether the ray from x, y, z over dx, dy, dz meets the screen's box."""
    cos, sin, px, py = math.cos(screen[YAW]), math.sin(screen[YAW]), x - screen[X], y - screen[Y]
    first, last, half_height = 0.0, 1.0, screen[HEIGHT] / 2
    for start, run, half in (
        (px * cos + py * sin, dx * cos + dy * sin, screen[HALF_LENGTH]),
        (py * cos - px * sin, dy * cos - dx * sin, screen[HALF_WIDTH]),
        (z - screen[Z] - half_height, dz, half_height),
    ):
        run = math.copysign(max(abs(run), 1e-9), run)
        one, other = (-half - start) / run, (half - start) / run
        first, last = max(first, min(one, other)), min(last, max(one, other))
    return first < last


@kernel
def _hidden(targets: Array, screens: Array, x: float, y: float, z: float) -> Array:
    out = np.ones(len(targets), dtype=np.bool_)
    for row in range(len(targets)):
        target = targets[row]
        cos, sin, dz = math.cos(target[YAW]), math.sin(target[YAW]), target[Z] + _TOP * target[HEIGHT] - z
        for ahead, aside in ((0.0, 0.0), (1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)):
            dx = target[X] + ahead * target[HALF_LENGTH] * cos - aside * target[HALF_WIDTH] * sin - x
            dy = target[Y] + ahead * target[HALF_LENGTH] * sin + aside * target[HALF_WIDTH] * cos - y
            out[row] = False
            for other in range(len(screens)):
                if screens[other, ID] != target[ID] and _blocks(screens[other], x, y, z, dx, dy, dz):
                    out[row] = True
                    break
            if not out[row]:
                break
    return out

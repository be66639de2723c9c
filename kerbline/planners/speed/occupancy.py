"""The s-t plane: which stretch of a path each actor takes at each time."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array, axes_gap
from kerbline.scene.horizon import STEP, STEPS
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.plan import Path
from kerbline.scene.vehicle import VehicleSpec

_PAST_THE_END = 5.0
_ALONG = math.cos(math.radians(50.0))


class Occupancy(NamedTuple):
    """Arrays are (rows, STEPS). The body touches an actor while the rear axle is between `low` and `high`."""

    low: Array
    high: Array
    speed: Array
    """The actor's speed along the path."""
    leads: Array
    """True where the actor stands or goes our way, false where it crosses or comes at us."""
    source: Array
    """(rows,) the row of the input that each row came from; actors that never touch the path have none."""


_NO_ROWS = np.zeros((0, STEPS))
_NOTHING = Occupancy(_NO_ROWS, _NO_ROWS, _NO_ROWS, _NO_ROWS.astype(np.bool_), np.zeros(0, dtype=np.int64))


def occupy(path: Path, vehicle: VehicleSpec, boxes: Array, margins: Array) -> Occupancy:
    """Project (rows, STEPS, 5) boxes onto `path`, each grown by its margin."""
    if not len(boxes):
        return _NOTHING
    s, x, y, yaw = map(np.ascontiguousarray, (path.s, path.x, path.y, path.yaw))
    size = float(vehicle.centre_ahead), vehicle.length / 2, vehicle.width / 2
    return Occupancy(*_occupy(s, x, y, yaw, *size, boxes, margins))


@kernel
def _occupy(
    s: Array, x: Array, y: Array, yaw: Array, ahead: float, half_length: float, half_width: float,
    boxes: Array, margins: Array,
) -> tuple[Array, Array, Array, Array, Array]:  # fmt: skip
    middle, shape = np.empty((4, len(s))), (len(boxes), STEPS)
    for i in range(len(s)):
        cos, sin = math.cos(yaw[i]), math.sin(yaw[i])
        middle[0, i], middle[1, i], middle[2, i], middle[3, i] = x[i] + ahead * cos, y[i] + ahead * sin, cos, sin
    low, high, speed = np.empty(shape), np.empty(shape), np.empty(shape)
    leads, source = np.empty(shape, dtype=np.bool_), np.empty(len(boxes), dtype=np.int64)
    count = _fill(s, middle, half_length, half_width, boxes, margins, low, high, speed, leads, source)
    return low[:count], high[:count], speed[:count], leads[:count], source[:count]


@inner
def _fill(
    s: Array, middle: Array, half_length: float, half_width: float, boxes: Array,
    margins: Array, low: Array, high: Array, speed: Array, leads: Array, source: Array,
) -> int:  # fmt: skip
    """Write a row for each way that touches the body, whose `middle` has rows x, y, cosine and sine; count them."""
    x, y, cos, sin = middle[0], middle[1], middle[2], middle[3]
    spacing = 1e-3
    for i in range(len(s) - 1):
        spacing = max(spacing, math.hypot(x[i + 1] - x[i], y[i + 1] - y[i]))
    row = 0
    for way in range(len(boxes)):
        margin, touched = margins[way], False
        for k in range(STEPS):
            low[row, k], high[row, k], speed[row, k], leads[row, k] = math.inf, -math.inf, 0.0, False
            box, before, after = boxes[way, k], boxes[way, max(k - 1, 0)], boxes[way, min(k + 1, STEPS - 1)]
            span = STEP * (2 if 0 < k < STEPS - 1 else 1)
            vx, vy = (after[0] - before[0]) / span, (after[1] - before[1]) / span
            if k > 1 and box[0] == boxes[way, k - 2, 0] and box[1] == boxes[way, k - 2, 1] and vx == 0.0 and vy == 0.0:
                low[row, k], high[row, k], leads[row, k] = low[row, k - 1], high[row, k - 1], leads[row, k - 1]
                continue
            box_cos, box_sin = math.cos(box[2]), math.sin(box[2])
            if k == 0:
                # Something that is already nearer than its margin must not forbid every move.
                now = axes_gap(box[0] - x[0], box[1] - y[0], cos[0], sin[0], half_length, half_width,
                               box_cos, box_sin, box[3], box[4])  # fmt: skip
                margin = min(margin, 0.7 * now if now > 0.0 else now - 0.02)
            reach = math.hypot(half_length, half_width) + math.hypot(box[3], box[4]) + margin + spacing
            i, first, last_gap = 0, -1, math.inf
            while i < len(s):
                dx, dy = box[0] - x[i], box[1] - y[i]
                beyond = math.sqrt(dx * dx + dy * dy) - reach
                if beyond > 0.0:
                    if first >= 0:
                        break
                    i += 1 + int(beyond / spacing)
                    last_gap = math.inf
                    continue
                gap = axes_gap(dx, dy, cos[i], sin[i], half_length, half_width, box_cos, box_sin, box[3], box[4])
                gap -= margin
                if gap < 0.0:
                    if first < 0:
                        first = i
                        share = gap / (gap - last_gap) if last_gap < math.inf else 1.0
                        low[row, k] = s[i] - share * (s[i] - s[i - 1]) if i > 0 else s[0] - _PAST_THE_END
                    high[row, k] = s[i + 1] if i + 1 < len(s) else s[i] + _PAST_THE_END
                elif last_gap < 0.0:
                    high[row, k] = s[i] - gap / (gap - last_gap) * (s[i] - s[i - 1])
                last_gap = gap
                i += 1
            if first >= 0:
                touched = True
                pace = math.hypot(vx, vy)
                speed[row, k] = vx * cos[first] + vy * sin[first]
                leads[row, k] = pace < 0.3 or speed[row, k] > _ALONG * pace
        source[row] = way
        row += touched
    return row

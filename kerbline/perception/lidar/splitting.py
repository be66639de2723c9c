"""Cells that are too wide or too long for one car, and have a gap, are two things: cars abreast, or in a row."""

import math

import numpy as np

from kerbline.perception.lidar.cells import CX, CY, TOP
from kerbline.perception.lidar.fitting import LORRY_HEIGHT
from kerbline.perception.merging import extent
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner

_WIDEST, _WIDEST_LORRY, _LONGEST = 2.4, 3.1, 6.1
_GAP, _GAP_WHEN_SPARSE, _STEP = 0.35, 0.15, 0.05
"""m"""


@allocating_inner
def split(cells: Array, yaw: float, x: float, y: float, sparse: float) -> int:
    """Put first the cells of the thing that is nearest to x, y, and count them. `yaw` is the way that it should lie."""
    back, front, right, left = extent(cells, yaw)
    is_lorry, count = False, len(cells)
    for cell in cells:
        is_lorry |= cell[TOP] > LORRY_HEIGHT + 0.15
    if left - right > (_WIDEST_LORRY if is_lorry else _WIDEST):
        count = _cut(cells, yaw + math.pi / 2, right, left, x, y, _GAP + _GAP_WHEN_SPARSE * sparse)
    if count == len(cells) and front - back > _LONGEST and not is_lorry:
        count = _cut(cells, yaw, back, front, x, y, _GAP)
    return count


@allocating_inner
def _cut(cells: Array, yaw: float, low: float, high: float, x: float, y: float, least: float) -> int:
    """Across a heading, at the gap that is widest and most central."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    taken = np.zeros(int((high - low) / _STEP) + 2, dtype=np.bool_)
    for cell in cells:
        taken[int(max(cell[CX] * cos + cell[CY] * sin - low, 0.0) / _STEP)] = True
    best, cut, last = 0.0, 0.0, 0
    for place in range(1, len(taken)):
        if taken[place]:
            gap, worth = (place - last) * _STEP, (place - last) * (len(taken) + 4 * min(place, len(taken) - last))
            if gap > least and worth > best:
                best, cut = worth, low + (place + last + 1) * _STEP / 2
            last = place
    if not best:
        return len(cells)
    keeps_low, count = x * cos + y * sin < cut, 0
    for row in range(len(cells)):
        if (cells[row, CX] * cos + cells[row, CY] * sin < cut) == keeps_low:
            for column in range(cells.shape[1]):
                cells[row, column], cells[count, column] = cells[count, column], cells[row, column]
            count += 1
    return count

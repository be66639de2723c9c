"""The proximity map, laid along the wanted line: how much room a slice of the car's body has at each row and offset."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.planners.road.course.line import LEFT, RIGHT, Car, S, inner, kernel
from kerbline.planners.road.course.obstacles import HIGH, LOW, ROW
from kerbline.scene.geometry import Array

CELL = 0.2  # m across the road
COMFORT = 0.35  # m beyond the margin at which an obstacle stops costing


class ProximityMap(NamedTuple):
    gaps: Array
    """(rows, cells) from the body's side to the nearest obstacle: negative in a collision, at most `threshold`."""
    lowest: float
    """The offset of the first cell."""
    threshold: float
    marked: Array
    """For each row, how many of the rows before it have an obstacle near."""


@kernel
def mark_obstacles(line: Array, car: Car, spans: Array) -> ProximityMap:
    lowest, highest, threshold = 0.0, 0.0, car.margin + COMFORT
    for row in range(len(line) if len(spans) else 0):
        lowest, highest = min(lowest, line[row, RIGHT]), max(highest, line[row, LEFT])
    gaps = np.full((len(line), int((highest - lowest) / CELL) + 2), threshold)
    marked = np.zeros(len(line) + 1, dtype=np.int64)
    step = (line[-1, S] - line[0, S]) / (len(line) - 1)
    rows = math.ceil(threshold / step)
    for k in range(len(spans)):
        low, high, own = spans[k, LOW] - car.half_width, spans[k, HIGH] + car.half_width, int(spans[k, ROW])
        first = max(int((low - threshold - lowest) / CELL), 0)
        after = min(int((high + threshold - lowest) / CELL) + 2, gaps.shape[1])
        for row in range(max(own - rows, 0), min(own + rows + 1, len(line))):
            marked[row + 1] = 1
            past = max((abs(row - own) - 1) * step, 0.0)
            for cell in range(first, after):
                beside = max(low - (lowest + cell * CELL), lowest + cell * CELL - high)
                gaps[row, cell] = min(gaps[row, cell], beside + past)
    for row in range(len(line)):
        marked[row + 1] += marked[row]
    return ProximityMap(gaps, lowest, threshold, marked)


@inner
def gap_at(gaps: Array, row: int, cell: float) -> float:
    """The map's value between two cells of a row."""
    cell = min(max(cell, 0.0), gaps.shape[1] - 1.001)
    whole = int(cell)
    return gaps[row, whole] + (cell - whole) * (gaps[row, whole + 1] - gaps[row, whole])

"""What stands above the ground, as a table with a row for each small upright column of points."""

import math

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel

CX, CY, GROUND, FOOT, TOP, UPRIGHT, SEEN_AT, LANE_YAW, CELL_VX, CELL_VY, CELL_COLUMNS = range(11)
"""A point in the cell; the ground's height, and the lowest and highest points' above it; 1 if it is on an upright face;
the sweep's time; the heading of the lane that it is on, or NaN; and the velocity of the track that it belongs to."""
SECTORS = 360
FURTHEST = 100.0
"""m. Returns from further away are not used."""
LOWEST, HEADROOM, HIGHEST = 0.22, 2.0, 3.0
"""m above the ground: kerbs are lower than the first, the car passes under the second, and no more is looked at."""
_CELL = 0.1
_ACROSS = int(2 * FURTHEST / _CELL) + 2
SPARSE = 40.0
"""m at which a car is only two rows of points, and its bumper and its windscreen may be all that shows."""
_LINK, _LINK_ACROSS, _LINK_ALONG = 0.35, 0.9, 2.2
"""m within which cells are linked, and how many more at `SPARSE`: across the ray, and along it."""


@inner
def sparseness(away: float) -> float:
    """0 at the sensor, 1 at `SPARSE`, and not much more beyond."""
    return min(away / SPARSE, 1.25) ** 1.5


@inner
def sector_of(dx: float, dy: float) -> int:
    return int((math.atan2(dy, dx) + math.pi) * SECTORS / math.tau) % SECTORS


def gather(points: Array, heights: Array, upright: Array, sensor: Array, t: float) -> Array:
    """The cells of (n, 3) points with their heights above the ground."""
    rows = np.flatnonzero((heights > LOWEST) & (heights < HIGHEST))
    column, row = ((points[rows, :2] - sensor[:2] + FURTHEST) / _CELL).astype(np.int64).T
    keys = column * _ACROSS + row
    order = np.argsort(keys, kind="stable")
    return _gather(points, heights, upright, rows[order], keys[order], t)


@kernel
def _gather(points: Array, heights: Array, upright: Array, rows: Array, keys: Array, t: float) -> Array:
    cells, count, first = np.zeros((len(rows), CELL_COLUMNS)), 0, 0
    while first < len(rows):
        last, lowest, top = first, rows[first], 0.0
        while last < len(rows) and keys[last] == keys[first]:
            lowest = rows[last] if heights[rows[last]] < heights[lowest] else lowest
            top, last = max(top, heights[rows[last]]), last + 1
        if heights[lowest] < HEADROOM:
            cell = cells[count]
            cell[CX], cell[CY], cell[GROUND] = points[lowest, 0], points[lowest, 1], points[lowest, 2] - heights[lowest]
            cell[FOOT], cell[TOP], cell[UPRIGHT], cell[SEEN_AT] = heights[lowest], top, upright[lowest], t
            count += 1
        first = last
    return cells[:count]


def cluster(cells: Array, sensor: Array) -> Array:
    """A label for each cell: the row of one cell of its cluster."""
    dx, dy = cells[:, CX] - sensor[0], cells[:, CY] - sensor[1]
    azimuths = np.arctan2(dy, dx)
    return _cluster(azimuths, np.hypot(dx, dy), np.argsort(azimuths, kind="stable"))


@inner
def _root(parents: Array, row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row


@kernel
def _cluster(azimuths: Array, ranges: Array, order: Array) -> Array:
    parents = np.arange(len(order))
    for place, row in enumerate(order):
        sparse = sparseness(ranges[row])
        across, along = _LINK + _LINK_ACROSS * sparse, _LINK + _LINK_ALONG * sparse
        for step in range(1, len(order)):
            other = order[(place + step) % len(order)]
            aside = (azimuths[other] - azimuths[row]) % math.tau * ranges[row] / across
            if aside > 1.0:
                break
            if aside**2 + ((ranges[other] - ranges[row]) / along) ** 2 < 1.0:
                parents[_root(parents, other)] = _root(parents, row)
    for row in range(len(parents)):
        parents[row] = _root(parents, row)
    return parents

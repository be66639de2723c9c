"""What stands above the ground, as a table with a row for each small upright column of points."""

import math

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner, kernel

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
_BEARINGS, _RINGS, _RINGS_A_FOLD, _FIRST_FOLD = 8192, 40, 13.0, 7.0
"""Cells are sorted into this many bearings and rings. Rings widen with the range plus the last of these, in metres."""


@inner
def sparseness(away: float) -> float:
    """0 at the sensor, 1 at `SPARSE`, and not much more beyond."""
    share = min(away / SPARSE, 1.25)
    return share * math.sqrt(share)


@inner
def _azimuth(dx: float, dy: float) -> float:
    """`atan2` plus π, to 0.00002 rad and several times as fast: Abramowitz and Stegun's polynomial 4.4.47."""
    ratio = min(abs(dx), abs(dy)) / max(abs(dx), abs(dy), 1e-300)
    square = ratio * ratio
    angle = ratio * (0.999866 + square * (-0.3302995 + square * (0.180141 + square * (0.0208351 * square - 0.085133))))
    angle = math.pi / 2 - angle if abs(dy) > abs(dx) else angle
    return math.pi + math.copysign(math.pi - angle if dx < 0.0 else angle, dy)


@inner
def sector_of(dx: float, dy: float) -> int:
    return int(_azimuth(dx, dy) * (SECTORS / math.tau)) % SECTORS


@allocating_inner
def sort_by(rows: Array, keys: Array, limit: int) -> tuple[Array, Array]:
    """A stable counting sort of some rows by their keys, which are under `limit`; and where each key's rows end."""
    ends, ordered = np.zeros(limit + 1, dtype=np.int64), np.empty(len(rows), dtype=np.int64)
    for row in rows:
        ends[keys[row] + 1] += 1
    for key in range(limit):
        ends[key + 1] += ends[key]
    for row in rows:
        ordered[ends[keys[row]]] = row
        ends[keys[row]] += 1
    return ordered, ends[:limit]


@kernel
def gather(points: Array, heights: Array, upright: Array, sensor: Array, t: float) -> Array:
    """The cells of (n, 3) points with their heights above the ground."""
    rows, places, count = np.empty(len(points), dtype=np.int64), np.empty((2, len(points)), dtype=np.int64), 0
    for row in range(len(points)):
        if LOWEST < heights[row] < HIGHEST:
            rows[count], count = row, count + 1
            for axis in range(2):
                places[axis, row] = int((points[row, axis] - sensor[axis] + FURTHEST) / _CELL)
    rows = sort_by(sort_by(rows[:count], places[1], _ACROSS)[0], places[0], _ACROSS)[0]
    cells, count, first = np.zeros((len(rows), CELL_COLUMNS)), 0, 0
    while first < len(rows):
        last, lowest, top = first, rows[first], 0.0
        while (
            last < len(rows)
            and places[0, rows[last]] == places[0, lowest]
            and places[1, rows[last]] == places[1, lowest]
        ):
            lowest = rows[last] if heights[rows[last]] < heights[lowest] else lowest
            top, last = max(top, heights[rows[last]]), last + 1
        if heights[lowest] < HEADROOM:
            cell = cells[count]
            cell[CX], cell[CY], cell[GROUND] = points[lowest, 0], points[lowest, 1], points[lowest, 2] - heights[lowest]
            cell[FOOT], cell[TOP], cell[UPRIGHT], cell[SEEN_AT] = heights[lowest], top, upright[lowest], t
            count += 1
        first = last
    return cells[:count]


@inner
def _root(parents: Array, row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = parents[row]
    return row


@kernel
def cluster(cells: Array, sensor: Array) -> Array:
    """A label for each cell: the row of one cell of its cluster."""
    count = len(cells)
    rows, polar, keys = np.arange(count), np.empty((2, count)), np.empty((2, count), dtype=np.int64)
    for row in range(count):
        dx, dy = cells[row, CX] - sensor[0], cells[row, CY] - sensor[1]
        polar[0, row], polar[1, row] = _azimuth(dx, dy), math.sqrt(dx * dx + dy * dy)
        keys[0, row] = int(polar[0, row] * (_BEARINGS / math.tau)) % _BEARINGS
        keys[1, row] = _ring_of(polar[1, row])
    order, ends = sort_by(sort_by(rows, keys[0], _BEARINGS)[0], keys[1], _RINGS)
    azimuths, ranges, parents = np.empty(count), np.empty(count), np.arange(count)
    for place, row in enumerate(order):
        azimuths[place], ranges[place] = keys[0, row] * (math.tau / _BEARINGS), polar[1, row]
    for ring in range(_RINGS):
        first = ends[ring - 1] if ring else 0
        for other in range(max(ring - 1, 0), min(ring + 2, _RINGS)):
            _link(azimuths, ranges, parents, first, ends[ring], ends[other - 1] if other else 0, ends[other])
    for place, row in enumerate(order):
        rows[row] = order[_root(parents, place)]
    return rows


@inner
def _ring_of(away: float) -> int:
    """Rings are wider than a link along the ray is long."""
    return min(int(_RINGS_A_FOLD * math.log(1.0 + away / _FIRST_FOLD)), _RINGS - 1)


@inner
def _link(azimuths: Array, ranges: Array, parents: Array, first: int, last: int, start: int, end: int) -> None:
    """Join each cell from `first` to `last` to the near ones to its left from `start` to `end`. Both are by azimuth."""
    level = start
    for cell in range(first, last if start < end else first):
        while level < end and azimuths[level] < azimuths[cell]:
            level += 1
        sparse, root = sparseness(ranges[cell]), _root(parents, cell)
        across, along = ranges[cell] / (_LINK + _LINK_ACROSS * sparse), 1.0 / (_LINK + _LINK_ALONG * sparse)
        for step in range(level, level + end - start):
            other, turn = (step, 0.0) if step < end else (step - end + start, math.tau)
            aside = (azimuths[other] + turn - azimuths[cell]) * across
            if aside > 1.0:
                break
            if parents[other] != root and aside**2 + ((ranges[other] - ranges[cell]) * along) ** 2 < 1.0:
                other_root = _root(parents, other)
                parents[max(root, other_root)] = parents[other] = min(root, other_root)
                root = parents[other]

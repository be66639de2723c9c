"""Which lanes lie at a point: a sparse grid of lane segments, and the kernels that search it."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, kernel
from kerbline.scene.lookup import lower_bound

CELL = 8.0
LEVEL_GAP = 2.5
"""A point further than this above or below a lane is on another level."""
HEADING_WEIGHT = 3.0
"""Metres of misfit for a radian of heading error."""
OTHER_LEVEL_MISFIT = 12.0
END_TOLERANCE = 0.1
_STRIDE = 1 << 31

_LANE, _S, _OFFSET, _DISTANCE, _YAW, _HALF_WIDTH, _RISE, _RANK = range(8)


class LaneGrid(NamedTuple):
    cells: Array
    """Sorted keys of the cells that hold anything."""
    cell_first: Array
    segments: Array
    """For each cell, the first point of every segment whose surface may reach into it."""
    point_lane: Array
    kind: Array
    s: Array
    x: Array
    y: Array
    z: Array
    yaw: Array
    width: Array


def index_segments(first: Array, x: Array, y: Array, width: Array) -> tuple[Array, Array, Array, Array]:
    """The first four fields of a `LaneGrid`."""
    point_lane = np.repeat(np.arange(len(first) - 1, dtype=np.int32), np.diff(first))
    rows = np.flatnonzero(point_lane[:-1] == point_lane[1:])
    pad = np.maximum(width[rows], width[rows + 1]) / 2
    low = [((np.minimum(v[rows], v[rows + 1]) - pad) // CELL).astype(np.int64) for v in (x, y)]
    high = [((np.maximum(v[rows], v[rows + 1]) + pad) // CELL).astype(np.int64) for v in (x, y)]
    across = high[1] - low[1] + 1
    counts = (high[0] - low[0] + 1) * across
    owner = np.repeat(np.arange(len(rows)), counts)
    column, row = np.divmod(np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner], across[owner])
    keys = (low[0][owner] + column) * _STRIDE + low[1][owner] + row
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
    return keys[starts], np.append(starts, len(keys)), rows[owner[order]].astype(np.int32), point_lane


@allocating_inner
def _doubled(rows: Array) -> Array:
    more = np.empty((2 * len(rows), rows.shape[1]))
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            more[i, j] = rows[i, j]
    return more


@kernel
def _gather(
    grid: LaneGrid, px: float, py: float, pz: float, radius: float, kinds: int, found: Array
) -> tuple[Array, int]:
    """The nearest place on each lane whose surface is within `radius`, as rows of `found`, which may be replaced."""
    count = 0
    if not (abs(px) < 1e9 and abs(py) < 1e9):
        return found, count
    cells, x, y = grid.cells, grid.x, grid.y
    for column in range(math.floor((px - radius) / CELL), math.floor((px + radius) / CELL) + 1):
        cell = lower_bound(cells, 0, len(cells), column * _STRIDE + math.floor((py - radius) / CELL))
        while cell < len(cells) and cells[cell] <= column * _STRIDE + math.floor((py + radius) / CELL):
            for item in range(grid.cell_first[cell], grid.cell_first[cell + 1]):
                i = grid.segments[item]
                lane = grid.point_lane[i]
                if not kinds >> grid.kind[lane] & 1:
                    continue
                dx, dy, ex, ey = x[i + 1] - x[i], y[i + 1] - y[i], px - x[i], py - y[i]
                share = min(max((ex * dx + ey * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
                ex, ey = ex - share * dx, ey - share * dy
                distance = math.sqrt(ex * ex + ey * ey)
                half_width = (grid.width[i] + share * (grid.width[i + 1] - grid.width[i])) / 2
                if distance > radius + half_width:
                    continue
                rise = 0.0 if math.isnan(pz) else abs(pz - grid.z[i] - share * (grid.z[i + 1] - grid.z[i]))
                rank = distance + min(4.0 * max(rise - LEVEL_GAP, 0.0), OTHER_LEVEL_MISFIT)
                row = count - 1
                while row >= 0 and found[row, _LANE] != lane:
                    row -= 1
                if row < 0:
                    if count == len(found):
                        found = _doubled(found)
                    row, count = count, count + 1
                elif rank >= found[row, _RANK]:
                    continue
                yaw = grid.yaw[i] + share * (grid.yaw[i + 1] - grid.yaw[i])
                found[row, _LANE], found[row, _S] = lane, grid.s[i] + share * (grid.s[i + 1] - grid.s[i])
                found[row, _OFFSET], found[row, _DISTANCE] = ey * math.cos(yaw) - ex * math.sin(yaw), distance
                found[row, _YAW], found[row, _HALF_WIDTH] = yaw, half_width
                found[row, _RISE], found[row, _RANK] = rise, rank
            cell += 1
    return found, count


@kernel
def find_matches(grid: LaneGrid, points: Array, kinds: int, margin: float) -> Array:
    """Rows (point, lane, s, offset, heading error) of the lanes that hold each point."""
    matches, total, found = np.empty((2 * len(points) + 4, 5)), 0, np.empty((16, 8))
    for point in range(len(points)):
        found, count = _gather(grid, points[point, 0], points[point, 1], points[point, 2], margin, kinds, found)
        for row in range(count):
            past_end = found[row, _DISTANCE] ** 2 - found[row, _OFFSET] ** 2 > END_TOLERANCE**2
            if past_end or found[row, _RISE] > LEVEL_GAP:
                continue
            if total == len(matches):
                matches = _doubled(matches)
            matches[total, 0], matches[total, 1] = point, found[row, _LANE]
            matches[total, 2], matches[total, 3] = found[row, _S], found[row, _OFFSET]
            matches[total, 4] = (points[point, 3] - found[row, _YAW] + math.pi) % math.tau - math.pi
            total += 1
    return matches[:total]


@kernel
def find_nearest(grid: LaneGrid, point: Array, kinds: int, reach: float, slack: float) -> Array:
    """Rows (misfit, lane, s, offset, distance) of the lanes within `slack` of the best fit to x, y, z, yaw."""
    found, radius = np.empty((16, 8)), 1.0 + slack
    while True:
        found, count = _gather(grid, point[0], point[1], point[2], radius, kinds, found)
        best = math.inf
        for row in range(count):
            if not math.isnan(point[3]):
                found[row, _RANK] += HEADING_WEIGHT * abs((point[3] - found[row, _YAW] + math.pi) % math.tau - math.pi)
            best = min(best, found[row, _RANK])
        if best + slack <= radius or radius >= reach:
            break
        radius = min(best + slack, 4.0 * radius, reach)
    fits, total = np.empty((count, 5)), 0
    for row in range(count):
        if found[row, _RANK] <= best + slack:
            fits[total, 0] = found[row, _RANK]
            for column in range(4):
                fits[total, column + 1] = found[row, column]
            total += 1
    return fits[:total]


def find_near(grid: LaneGrid, x: float, y: float, radius: float) -> Array:
    found, count = _gather(grid, x, y, math.nan, min(radius, 1e6), -1, np.empty((64, 8)))
    return np.sort(found[:count, _LANE].astype(np.int64))


@kernel
def sample_lanes(
    first: Array, s: Array, x: Array, y: Array, z: Array, yaw: Array, width: Array, lanes: Array, at: Array
) -> Array:
    samples = np.empty((len(lanes), 5))
    for row in range(len(lanes)):
        i = lower_bound(s, first[lanes[row]] + 1, first[lanes[row] + 1] - 1, at[row]) - 1
        share = min(max((at[row] - s[i]) / (s[i + 1] - s[i]), 0.0), 1.0)
        for column, values in enumerate((x, y, z, yaw, width)):
            samples[row, column] = values[i] + share * (values[i + 1] - values[i])
    return samples

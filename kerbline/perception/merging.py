"""The static grid's kernels: outlines to points, points to cells, and cells to a few boxes.

Cells are merged within tiles that are fixed to the ground, so a box stays the same while the car moves.
"""

import math

import numpy as np

from kerbline.scene.actors import CONFIDENCE, HALF_LENGTH, HALF_WIDTH, HEIGHT, ID, KIND, YAW, Actor, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner, kernel

CELL = 0.1
_ACROSS = 128
TILE = CELL * _ACROSS
_STOREY = 3.0
"""m. Cells on different storeys are never merged."""
_THIN, _SMALL, _GAP = 0.45, 1.2, 1.0
"""m. Cells make one box if they lie in a strip this thin with no gap this long, or in a square this small."""
_FILLED = 0.7
"""Or if they fill this share of it."""
_SKIN = 0.03
"""m that a box reaches beyond its outermost points."""
_TURNS = 18
FIRST_ID, _IDS_A_TILE = -1_000_000, 512
"""Boxes are numbered downwards from here."""
_ACTOR = len(Actor._fields)


@kernel
def trace(edges: Array, low: Array, high: Array) -> Array:
    """Points along the edges, less than a cell apart, where they may lie between `low` and `high`. Corners lead."""
    spans, total = np.zeros((len(edges), 3), dtype=np.int64), len(edges)
    for row in range(len(edges)):
        edge, enter, leave = edges[row], 0.0, 1.0
        for axis in range(2):
            run = edge[3 + axis] - edge[axis]
            run = math.copysign(max(abs(run), 1e-9), run)
            one, other = (low[axis] - edge[axis]) / run, (high[axis] - edge[axis]) / run
            enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
        if enter < leave:
            steps = int(math.hypot(edge[3] - edge[0], edge[4] - edge[1]) / (0.9 * CELL)) + 1
            spans[row, 0], spans[row, 1], spans[row, 2] = int(enter * steps), math.ceil(leave * steps), steps
            total += spans[row, 1] - spans[row, 0]
    points, count = np.empty((total, 3)), len(edges)
    for row in range(len(edges)):
        for axis in range(3):
            points[row, axis] = edges[row, axis]
        for step in range(spans[row, 0], spans[row, 1]):
            for axis in range(3):
                points[count, axis] = (
                    edges[row, axis] + (edges[row, 3 + axis] - edges[row, axis]) * step / spans[row, 2]
                )
            count += 1
    return points


@inner
def _tile_of(point: Array) -> int:
    """A number that no other tile within 400 m shares."""
    storey = 0 if math.isnan(point[2]) else 1 + math.floor(point[2] / _STOREY + 0.5) % 7
    column, row = math.floor(point[0] / CELL) // _ACROSS, math.floor(point[1] / CELL) // _ACROSS
    return (column % 32 * 32 + row % 32) * 8 + storey


@kernel
def occupy(points: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The first point in each cell between `low` and `high`, tile by tile, and the tile of each."""
    tile, ends = np.full(len(points), -1, dtype=np.int64), np.zeros(32 * 32 * 8 + 1, dtype=np.int64)
    for row in range(len(points)):
        if low[0] <= points[row, 0] < high[0] and low[1] <= points[row, 1] < high[1]:
            tile[row] = _tile_of(points[row])
            ends[tile[row] + 1] += 1
    for each in range(1, len(ends)):
        ends[each] += ends[each - 1]
    order = np.empty(ends[-1], dtype=np.int64)
    for row in range(len(points)):
        if tile[row] >= 0:
            order[ends[tile[row]]] = row
            ends[tile[row]] += 1
    cells, tiles, count = np.empty((len(order), 3)), np.empty(len(order), dtype=np.int64), 0
    filled_by = np.full((_ACROSS, _ACROSS), -1, dtype=np.int16)
    for row in order:
        i, j = math.floor(points[row, 0] / CELL) % _ACROSS, math.floor(points[row, 1] / CELL) % _ACROSS
        if filled_by[i, j] != tile[row]:
            filled_by[i, j] = tiles[count] = tile[row]
            for axis in range(3):
                cells[count, axis] = points[row, axis]
            count += 1
    return cells[:count], tiles[:count]


@inner
def extent(points: Array, yaw: float) -> tuple[float, float, float, float]:
    """The least and the most that the points reach along a heading, and then to its left."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    back, front, right, left = math.inf, -math.inf, math.inf, -math.inf
    for point in points:
        along, across = point[0] * cos + point[1] * sin, point[1] * cos - point[0] * sin
        back, front, right, left = min(back, along), max(front, along), min(right, across), max(left, across)
    return back, front, right, left


@inner
def _principal_axis(points: Array) -> float:
    x = y = xx = xy = yy = 0.0
    for point in points:
        dx, dy = point[0] - points[0, 0], point[1] - points[0, 1]
        x, y, xx, xy, yy = x + dx, y + dy, xx + dx * dx, xy + dx * dy, yy + dy * dy
    return math.atan2(2 * (xy - x * y / len(points)), xx - yy - (x * x - y * y) / len(points)) / 2


@inner
def _tightest(points: Array, yaw: float) -> float:
    """The heading of the smallest box. A square has no principal axis to go by."""
    best, least = yaw, math.inf
    for turn in range(-1, _TURNS):
        tried = yaw if turn < 0 else turn * math.pi / 2 / _TURNS
        back, front, right, left = extent(points, tried)
        if (front - back) * (left - right) < least - 1e-6:
            best, least = tried, (front - back) * (left - right)
    return best


@allocating_inner
def _widest_gap(points: Array, yaw: float, back: float, front: float) -> tuple[float, float]:
    """Its length along the heading, and its middle."""
    cos, sin, step = math.cos(yaw), math.sin(yaw), 2 * CELL
    taken = np.zeros(int((front - back) / step) + 2, dtype=np.bool_)
    for point in points:
        taken[int((point[0] * cos + point[1] * sin - back) / step)] = True
    widest, middle, last = 0.0, 0.0, 0
    for place in range(1, len(taken)):
        if taken[place]:
            if (place - last - 1) * step > widest:
                widest, middle = (place - last - 1) * step, back + (place + last + 1) * step / 2
            last = place
    return widest, middle


@inner
def _part(points: Array, yaw: float, cut: float) -> int:
    """Put the points that lie before the cut first, and count them."""
    cos, sin, count = math.cos(yaw), math.sin(yaw), 0
    for row in range(len(points)):
        if points[row, 0] * cos + points[row, 1] * sin < cut:
            for axis in range(3):
                points[row, axis], points[count, axis] = points[count, axis], points[row, axis]
            count += 1
    return count


@inner
def _cover(points: Array, yaw: float, shape: Array) -> None:
    back, front, right, left = extent(points, yaw)
    along, across, cos, sin = (back + front) / 2, (right + left) / 2, math.cos(yaw), math.sin(yaw)
    shape[X], shape[Y], shape[YAW] = along * cos - across * sin, along * sin + across * cos, yaw
    shape[HALF_LENGTH], shape[HALF_WIDTH] = (front - back) / 2 + _SKIN, (left - right) / 2 + _SKIN
    lowest = highest = points[0, 2]
    for point in points:
        lowest, highest = min(lowest, point[2]), max(highest, point[2])
    shape[Z], shape[HEIGHT], shape[KIND], shape[CONFIDENCE] = lowest, highest - lowest, ActorKind.PROP.value, 1.0


@kernel
def merge(cells: Array, tiles: Array) -> Array:
    """An actor table of boxes that cover the cells. A tile's cells are cut in two until each part makes a box."""
    shapes, count = np.empty((len(cells), _ACTOR)), 0
    ends, first = np.empty(len(cells) + 1, dtype=np.int64), 0
    while first < len(cells):
        tile, last, before = tiles[first], first, count
        while last < len(cells) and tiles[last] == tile:
            last += 1
        ends[0], waiting = last, 1
        while waiting:
            points = cells[first : ends[waiting - 1]]
            yaw = _principal_axis(points)
            back, front, right, left = extent(points, yaw)
            length, width = front - back, left - right
            gap, middle = _widest_gap(points, yaw, back, front)
            is_small = max(length, width) < _SMALL
            if is_small or (gap < _GAP and (width < _THIN or len(points) * CELL**2 > _FILLED * length * width)):
                shapes[count] = 0.0
                _cover(points, _tightest(points, yaw) if is_small else yaw, shapes[count])
                shapes[count, ID] = FIRST_ID - tile * _IDS_A_TILE - (count - before) % _IDS_A_TILE
                count, waiting, first = count + 1, waiting - 1, ends[waiting - 1]
                continue
            if gap < _GAP:
                yaw, middle = (yaw + math.pi / 2, (right + left) / 2) if width > length else (yaw, (back + front) / 2)
            ends[waiting] = first + _part(points, yaw, middle)
            waiting += 1
    return shapes[:count].copy()

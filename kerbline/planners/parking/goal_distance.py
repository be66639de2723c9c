"""The goal distance map (section 3.4): any-angle distances around obstacles, for a point."""

import math
from collections.abc import Generator

import cv2
import numpy as np

from kerbline.config.errors import NoPathError
from kerbline.planners.parking.collision import CELL, ObstacleMap, map_distance
from kerbline.planners.parking.heap import new_heap, pop, push
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.kernels import inner_kernel

_POOL = 3
GOAL_CELL = _POOL * CELL
_CELLS_A_SLICE = 10_000
_DETOUR, _DETOUR_METRES = 1.25, 20.0
"""The flood covers every way that is this much longer than the shortest."""
_OPEN, _SETTLED = 1, 2


def goal_distances(area: ObstacleMap, start: Pose, goal: Pose) -> Generator[None, None, Array]:
    """Metres to the goal from each cell. Yields between slices; raises NoPathError if the start is cut off."""
    # A cell is open if the rear axle might fit anywhere in it, so a map without a way proves that there is none.
    room = min(area.half_width, area.half_length - abs(area.centre_ahead)) - 1.5 * CELL
    roomy = (area.distance >= max(room / CELL, 0.0)).view(np.uint8)
    state = np.pad(cv2.dilate(roomy, np.ones((_POOL, _POOL), np.uint8))[_POOL:-1:_POOL, _POOL:-1:_POOL], 1)
    columns = state.shape[1]
    source, target = (round(pose.y / GOAL_CELL) * columns + round(pose.x / GOAL_CELL) for pose in (goal, start))
    metres, corner = np.full(state.size, np.inf), np.empty(state.size, np.int64)
    metres[source], corner[source] = 0.0, source
    heap, cells = new_heap(8 * state.size, source), state.reshape(-1)
    while _flood(area.distance, cells, columns, metres, corner, heap, target):
        yield
    if cells[target] != _SETTLED:
        raise NoPathError("no path: every way from the start to the goal is closed or narrower than the car")
    return np.where(cells == _SETTLED, metres, metres[target] * _DETOUR + _DETOUR_METRES).reshape(state.shape)


@inner_kernel
def _flood(distance: Array, state: Array, columns: int, metres: Array, corner: Array, heap: Array, target: int) -> bool:
    """One slice of Theta*: a cell measures straight from the last corner that it can see. True if there is more."""
    target_row, target_column = divmod(target, columns)
    for _ in range(_CELLS_A_SLICE):
        if heap[0, 0] == 0 or heap[1, 0] > metres[target] * _DETOUR + _DETOUR_METRES:
            return False
        cell = pop(heap)
        if state[cell] == _SETTLED:
            continue
        state[cell] = _SETTLED
        row, column = divmod(cell, columns)
        seen_row, seen_column = divmod(corner[cell], columns)
        up, across = seen_row - row, seen_column - column
        along, span = 1.0, math.sqrt(up * up + across * across)
        while along < span - 1.0:
            share = along / span
            room = map_distance(distance, (column + share * across) * GOAL_CELL, (row + share * up) * GOAL_CELL)
            if room < 2 * CELL:
                seen_row, seen_column = row, column
                break
            along += room / GOAL_CELL
        seen = seen_row * columns + seen_column
        for i in range(row - 1, row + 2):
            for j in range(column - 1, column + 2):
                beside = i * columns + j
                if state[beside] != _OPEN:
                    continue
                total = metres[seen] + GOAL_CELL * math.sqrt((i - seen_row) ** 2 + (j - seen_column) ** 2)
                if total < metres[beside] - 1e-6:
                    metres[beside], corner[beside] = total, seen
                    left = GOAL_CELL * math.sqrt((i - target_row) ** 2 + (j - target_column) ** 2)
                    push(heap, total + left, beside)
    return True

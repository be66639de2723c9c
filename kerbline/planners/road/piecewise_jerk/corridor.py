"""The path boundary: a ranked depth-first search through the gaps between obstacles (section V-B)."""

import math

import numpy as np

from kerbline.planners.road.frenet_problem import HOLD
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, kernel

STEEPEST = 0.8
"""The most that the offset can change in a metre, for telling which gaps can be reached."""


@allocating_inner
def _gaps(low: float, high: float, shadows: Array, station: int, previous: float, gaps: Array) -> int:
    """Write the free intervals of offset at a station into `gaps`, from right to left, and return their count."""
    count, floor = 0, -math.inf
    while floor < math.inf:
        ceiling, next_floor = math.inf, math.inf
        for k in range(len(shadows)):
            if shadows[k, station, 1] > floor and shadows[k, station, 0] < ceiling:
                ceiling, next_floor = shadows[k, station, 0], shadows[k, station, 1]
        bottom, top = max(floor, low), min(ceiling, high)
        held = bottom - HOLD <= previous <= top + HOLD and bottom - top < HOLD
        if bottom <= top or held:
            gaps[count, 0], gaps[count, 1] = min(bottom, top), max(bottom, top)
            gaps[count, 2], gaps[count, 3] = floor, ceiling
            count += 1
        floor = next_floor
    return count


@kernel
def search_corridor(
    along: Array, low: Array, high: Array, shadows: Array, wanted: Array, previous: Array, start: float
) -> tuple[Array, int]:
    """Each obstacle's side of the car (1 left, -1 right, 0 not met) and the number of stations that can be reached.

    At a fork the gap nearest the last plan comes first, then the one nearest the car's estimated offset, with
    width counting in its favour. A dead end is left by the last fork, and not entered again with less room to move.
    """
    count, most = len(along), len(shadows) + 1
    gaps, options = np.zeros((count, most, 4)), np.zeros(count, dtype=np.int64)
    for j in range(count):
        # A road that is narrow by itself is the QP's to judge.
        middle = (low[j] + high[j]) / 2
        options[j] = _gaps(min(low[j], middle), max(high[j], middle), shadows, j, previous[j], gaps[j])
    entered = np.zeros((count, most, 2))
    for j in range(count):
        for gap in range(most):
            entered[j, gap, 0], entered[j, gap, 1] = math.inf, -math.inf
    taken, deepest = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    reach = np.zeros((count + 1, 3))  # least, greatest and estimated offset on arriving at each station
    reach[0, 0], reach[0, 1], reach[0, 2] = start - 0.5, start + 0.5, start
    j = depth = 0
    for _ in range(50 * count):
        choice, best = -1, math.inf
        for gap in range(options[j]):
            bottom, top = max(gaps[j, gap, 0], reach[j, 0]), min(gaps[j, gap, 1], reach[j, 1])
            open_road = gaps[j, gap, 2] == -math.inf and gaps[j, gap, 3] == math.inf
            if open_road and bottom > top:
                bottom = top = min(max(reach[j, 2], gaps[j, gap, 0]), gaps[j, gap, 1])
            if bottom > top or (bottom >= entered[j, gap, 0] - 0.05 and top <= entered[j, gap, 1] + 0.05):
                continue
            rank = max(bottom - reach[j, 2], reach[j, 2] - top, 0.0) - 0.25 * min(top - bottom, 2.0)
            if not math.isnan(previous[j]):
                rank += 10.0 * max(gaps[j, gap, 0] - previous[j], previous[j] - gaps[j, gap, 1], 0.0)
            if rank <= best:
                choice, best, reach[j + 1, 0], reach[j + 1, 1] = gap, rank, bottom, top
        if choice < 0:
            j -= 1
            if j < 0:
                break
            continue
        bottom, top, taken[j] = reach[j + 1, 0], reach[j + 1, 1], choice
        entered[j, choice, 0], entered[j, choice, 1] = (
            min(entered[j, choice, 0], bottom),
            max(entered[j, choice, 1], top),
        )
        j += 1
        if j > depth:
            depth = j
            for i in range(depth):
                deepest[i] = taken[i]
        if j == count:
            break
        step = along[j] - along[j - 1]
        estimate = min(max(reach[j - 1, 2], bottom), top)
        reach[j, 0], reach[j, 1] = bottom - STEEPEST * step, top + STEEPEST * step
        reach[j, 2] = estimate + min(max(wanted[j] - estimate, -0.15 * step), 0.15 * step)
    sides = np.zeros(len(shadows))
    for k in range(len(shadows)):
        for j in range(depth):
            if shadows[k, j, 0] < math.inf:
                sides[k] = -1.0 if shadows[k, j, 1] <= gaps[j, deepest[j], 2] else 1.0
                break
    return sides, depth

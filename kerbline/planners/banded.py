"""Kernels for quadratic programs whose every row touches a few neighbouring variables. `qp.py` has the row layout."""

import math

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner, kernel

FIRST, WEIGHT, LOW, HIGH, TERMS = range(5)


@kernel
def free_optimum(size: int, fixed: Array, costs: Array) -> tuple[Array, Array]:
    """All the variables at the optimum without limits, or none if there is no such point; and the Hessian's band."""
    band, pull = _hessian(size, fixed, costs)
    return _solve(band, pull, fixed), band


@allocating_inner
def _hessian(size: int, fixed: Array, costs: Array) -> tuple[Array, Array]:
    """The normal equations in the free variables: `band[i, k]` is the entry k to the left of the diagonal."""
    width, skip = costs.shape[1] - TERMS, len(fixed)
    band, pull = np.zeros((size - skip, width)), np.zeros(size - skip)
    for r in range(len(costs)):
        first, target = int(costs[r, FIRST]) - skip, costs[r, LOW]
        for a in range(min(width, size - skip - first)):
            if first + a < 0:
                target -= costs[r, TERMS + a] * fixed[first + skip + a]
                continue
            weighted = costs[r, WEIGHT] * costs[r, TERMS + a]
            pull[first + a] += weighted * target
            for b in range(max(-first, 0), a + 1):
                band[first + a, a - b] += weighted * costs[r, TERMS + b]
    return band, pull


@allocating_inner
def _solve(band: Array, pull: Array, fixed: Array) -> Array:
    """By Cholesky's method."""
    size, width = band.shape
    lower, skip = band.copy(), len(fixed)
    values = np.zeros(skip + size)
    for i in range(skip):
        values[i] = fixed[i]
    for i in range(size):
        reach, total = min(width - 1, i), pull[i]
        for k in range(reach, 0, -1):
            for j in range(k + 1, reach + 1):
                lower[i, k] -= lower[i, j] * lower[i - k, j - k]
            lower[i, k] /= lower[i - k, 0]
            lower[i, 0] -= lower[i, k] ** 2
            total -= lower[i, k] * values[skip + i - k]
        if not (lower[i, 0] > 0.0 and math.isfinite(total)):
            return np.zeros(0)
        lower[i, 0] = math.sqrt(lower[i, 0])
        values[skip + i] = total / lower[i, 0]
    for i in range(size - 1, -1, -1):
        for k in range(1, min(width, size - i)):
            values[skip + i] -= lower[i + k, k] * values[skip + i + k]
        values[skip + i] /= lower[i, 0]
    return values


@inner
def row_value(rows: Array, r: int, values: Array) -> float:
    first, total = int(rows[r, FIRST]), 0.0
    for a in range(min(rows.shape[1] - TERMS, len(values) - first)):
        total += rows[r, TERMS + a] * values[first + a]
    return total


@kernel
def choose_limits(limits: Array, values: Array, near: float, chosen: Array) -> int:
    """Mark in `chosen` each side of a limit that `values` comes `near`. Returns how many unmarked ones it broke."""
    broken = 0
    for r in range(len(limits)):
        value = row_value(limits, r, values)
        for side in range(2):
            room = value - limits[r, LOW] if side == 0 else limits[r, HIGH] - value
            if room < near and not chosen[r, side]:
                chosen[r, side] = True
                broken += room < -1e-6
    return broken


@kernel
def standard_form(
    band: Array, limits: Array, chosen: Array, origin: Array
) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array]:
    """Minimise x'Px / 2 with low <= Gx <= high: the CSC arrays of P's upper half and of G, then the bounds.

    x is the step from `origin`, the optimum without limits, followed by a slack for each limit that may give.
    """
    size, width = band.shape
    skip, rows, slacks = len(origin) - size, 0, 0
    g_start = np.zeros(size + len(limits) + 2, dtype=np.int32)
    for r in range(len(limits)):
        if chosen[r, 0] or chosen[r, 1]:
            rows += 1
            for a in range(width):
                column = int(limits[r, FIRST]) - skip + a
                if 0 <= column < size and limits[r, TERMS + a] != 0.0:
                    g_start[column + 2] += 1
            if limits[r, WEIGHT] < math.inf:
                g_start[size + slacks + 2] = 1
                slacks += 1
    for column in range(size + slacks):
        g_start[column + 2] += g_start[column + 1]
    g, g_row = np.zeros(g_start[size + slacks + 1]), np.zeros(g_start[size + slacks + 1], dtype=np.int32)
    low, high, row, slack = np.zeros(rows), np.zeros(rows), 0, size
    for r in range(len(limits)):
        if not (chosen[r, 0] or chosen[r, 1]):
            continue
        value = row_value(limits, r, origin)
        low[row] = limits[r, LOW] - value if chosen[r, 0] else -math.inf
        high[row] = limits[r, HIGH] - value if chosen[r, 1] else math.inf
        for a in range(width):
            column = int(limits[r, FIRST]) - skip + a
            if 0 <= column < size and limits[r, TERMS + a] != 0.0:
                g[g_start[column + 1]], g_row[g_start[column + 1]] = limits[r, TERMS + a], row
                g_start[column + 1] += 1
        if limits[r, WEIGHT] < math.inf:
            slack += 1
            g[g_start[slack]], g_row[g_start[slack]] = 1.0 / math.sqrt(limits[r, WEIGHT]), row
            g_start[slack] += 1
        row += 1
    p, p_row = np.ones(size * width + slacks), np.zeros(size * width + slacks, dtype=np.int32)
    p_start, at = np.zeros(size + slacks + 1, dtype=np.int32), 0
    for column in range(size + slacks):
        for k in range(min(width - 1, column) if column < size else 0, -1, -1):
            p[at], p_row[at] = band[column, k] if column < size else 1.0, column - k
            at += 1
        p_start[column + 1] = at
    return p[:at], p_row[:at], p_start, g, g_row, g_start[: size + slacks + 1], low, high

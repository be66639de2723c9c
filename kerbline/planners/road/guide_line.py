"""Guide-line smoothing as a QP (Zhang and others, section IV)."""

import math

import numpy as np

from kerbline.planners.banded import HIGH, LOW, WEIGHT
from kerbline.planners.qp import QpSolver, point_rows
from kerbline.scene.geometry import Array

SMOOTHING_LENGTH = 2.0
"""Wiggles shorter than about six times this, in metres, are ironed out."""


def smooth_guide_line(points: Array, max_shift: Array | float, solver: str = "piqp") -> Array:
    """Draw each of (n, 2) evenly spaced points towards the middle of its neighbours, by at most `max_shift`.

    As in the paper a point stays in a square, here the one inside that circle, so x and y are separate problems.
    """
    points = np.array(points, dtype=float)
    count = len(points)
    spacing = float(np.hypot(*np.diff(points, axis=0).T).mean()) if count > 2 else 0.0
    if spacing == 0.0:
        return points
    room = np.broadcast_to(np.asarray(max_shift, dtype=float) / math.sqrt(2), count)
    stiffness = (SMOOTHING_LENGTH / spacing) ** 4

    shifts, bends = point_rows(count)
    limits = shifts[room > 0]
    limits[:, WEIGHT], limits[:, LOW], limits[:, HIGH] = math.inf, -room[room > 0], room[room > 0]
    # A box of no width leaves an interior-point solver no interior, so a pin is a weight.
    shifts[:, WEIGHT] = np.where(room > 0, 1.0, 1e6 * (1 + stiffness))
    bends[:, WEIGHT] = stiffness
    costs = np.concatenate([bends, shifts])

    qp = QpSolver(solver)
    for values in points.T:
        costs[: count - 2, LOW] = -np.diff(values, 2)
        shift = qp.solve(count, costs, limits, near=float(np.median(room)) / 2)
        if shift is not None:
            values += np.clip(shift, -room, room)
    return points

"""The piecewise-jerk QP (Zhang and others, section VI-B), for an offset over distance or a distance over time.

A function whose third derivative is constant between even knots is a cubic B-spline. With the spline's control points
as variables the paper's continuity equations hold by construction, and a third of its variables are left.
"""

import math
from collections.abc import Sequence

import numpy as np

from kerbline.planners.banded import FIRST, HIGH, LOW, TERMS, WEIGHT
from kerbline.planners.qp import QpSolver
from kerbline.scene.geometry import Array

PerKnot = float | Array


def knot_terms(step: float) -> Array:
    """(4, 4): the value and three derivatives at a knot, from the four control points that begin with its own."""
    first, second, third = 0.5 / step, step**-2, step**-3
    return np.array(
        [
            [1 / 6, 4 / 6, 1 / 6, 0.0],
            [-first, 0.0, first, 0.0],
            [second, -2 * second, second, 0.0],
            [-third, 3 * third, -3 * third, third],
        ]
    )


def start_controls(step: float, start: Sequence[float]) -> Array:
    """The three control points that give the first knot this value, slope and second derivative."""
    x, dx, ddx = start
    bend = ddx * step**2
    return np.array([x - dx * step + bend / 3, x - bend / 6, x + dx * step + bend / 3])


class JerkQp:
    def __init__(self, knots: int, solver: str = "piqp") -> None:
        self.knots = knots
        self._solver = QpSolver(solver)
        self._costs = np.zeros((4, knots, TERMS + 4))
        self._costs[:, :, FIRST] = np.arange(knots)
        self._limits = self._costs.copy()
        self._limits[:, :, WEIGHT] = math.inf
        self._windows = np.arange(3)[:, None] + np.arange(knots)
        self._step = math.nan

    def solve(
        self,
        step: float,
        start: Sequence[float],
        weights: Sequence[PerKnot],
        references: Sequence[PerKnot],
        bounds: Sequence[tuple[PerKnot, PerKnot]],
        give: Sequence[PerKnot] = (math.inf,) * 4,
    ) -> Array | None:
        """Value, first and second derivative at each knot, as (3, knots); None if the bounds cannot be met.

        Minimises the sum over knots of weight * (derivative - reference)**2. `weights` and `bounds` go up to the third
        derivative, whose entry for a knot holds until the next one. `start` is given, so no bound applies to it.
        A finite `give` lets that derivative's bounds be broken for give * excess**2.
        """
        costs, limits = self._costs, self._limits
        if step != self._step:
            self._step = step
            costs[:, :, TERMS:] = limits[:, :, TERMS:] = knot_terms(step)[:, None]
        for order, (low, high) in enumerate(bounds):
            costs[order, :, WEIGHT], limits[order, :, WEIGHT] = weights[order], give[order]
            limits[order, :, LOW], limits[order, :, HIGH] = low, high
        costs[0, :, LOW], costs[1, :, LOW], costs[2, :, LOW] = references
        costs[3, -1, WEIGHT] = 0.0
        limits[:3, 0, LOW:TERMS] = limits[3, -1, LOW:TERMS] = -math.inf, math.inf
        rows = 4 * self.knots
        controls = self._solver.solve(
            self.knots + 2, costs.reshape(rows, -1), limits.reshape(rows, -1), start_controls(step, start)
        )
        return None if controls is None else costs[:3, 0, TERMS:-1] @ controls[self._windows]

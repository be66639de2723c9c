"""The third QP: piecewise-quintic distance over time (equations 10 to 17)."""

import numpy as np

from kerbline.planners.banded import HIGH, LOW, WEIGHT
from kerbline.planners.qp import QpSolver
from kerbline.planners.road.triple_qp.tunnel import COMFORT, HORIZON, TIMES, Course, Tunnel
from kerbline.planners.spline import Spline
from kerbline.scene.plan import SpeedProfile

OVERSPEED, SLACK = 0.1, 0.04
"""m/s over the cap; m/s below rest and metres past a stop, which are clipped off the answer."""
_WEIGHTS = (0.1, 4.0, 0.15, 0.1)
_STIFFNESS = (1e4, 1e4, 2e3)
_FINE_TIMES = np.linspace(0.0, HORIZON, 20 * HORIZON + 1)


class SpeedQp:
    def __init__(self, solver: QpSolver) -> None:
        self._solver, self._spline = solver, Spline.quintic(1.0, HORIZON)
        self._nodes, lengths = self._spline.quadrature()
        self._costs = self._spline.rows(self._nodes)
        self._costs[:, :, WEIGHT] = np.outer(_WEIGHTS, lengths)
        self._limits = self._spline.rows(TIMES[1:])[:3].copy()
        self._limits[:, :, WEIGHT] = np.array(_STIFFNESS)[:, None]
        self._limits[1, :, LOW] = -SLACK
        self._limits[2, :, LOW], self._limits[2, :, HIGH] = COMFORT[0] + 0.15, COMFORT[1] - 0.15

    def solve(self, course: Course, tunnel: Tunnel) -> SpeedProfile | None:
        """None if the tunnel cannot be kept to in comfort."""
        costs, limits, spline, (s_up, expected) = self._costs, self._limits, self._spline, tunnel.pace
        costs[0, :, LOW], costs[1, :, LOW] = (
            np.interp(self._nodes, TIMES, s_up),
            np.interp(self._nodes, TIMES, expected),
        )
        ceiling = np.minimum(tunnel.ceiling, max(course.stop, 0.0) + SLACK)
        if (tunnel.floor > ceiling).any():
            return None
        limits[0, :, LOW], limits[0, :, HIGH] = tunnel.floor[1:], ceiling[1:]
        # A car that starts too fast gets the time it needs to slow down.
        cap = course.cap_at(s_up)
        slowing = np.minimum(expected, course.speed + 0.5 - 3.0 * np.maximum(TIMES - 0.5, 0.0))
        start, top = spline.start((0.0, course.speed, course.acceleration)), np.maximum(cap, slowing)
        for _ in range(3):
            limits[1, :, HIGH] = top[1:] + OVERSPEED
            tables = costs.reshape(-1, costs.shape[2]), limits.reshape(-1, costs.shape[2])
            variables = self._solver.solve(spline.size, *tables, start, near=0.5)
            if variables is None:
                return None
            states = spline.values(spline.polynomials(variables), _FINE_TIMES)
            s, speed, _ = states[:, :: len(_FINE_TIMES) // (len(TIMES) - 1)]
            # The cap depends on where the car is, which the answer has changed.
            allowed = np.maximum(course.cap_at(s), slowing)
            if (speed < allowed + 1.5 * OVERSPEED).all():
                break
            top = np.minimum(top, allowed)
        else:
            return None
        outside = ((s < tunnel.floor - 0.05) | (s > ceiling + 0.05))[1:].any()
        if outside or states[2].min() < COMFORT[0] - 0.05 or states[2].max() > COMFORT[1] + 0.05:
            return None
        distance = np.minimum(np.maximum.accumulate(states[0]), max(course.stop, 0.0))
        return SpeedProfile(_FINE_TIMES, distance, np.maximum(states[1], 0.0), np.clip(states[2], *COMFORT))

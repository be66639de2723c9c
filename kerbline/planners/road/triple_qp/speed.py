"""The third QP: piecewise-quintic distance over time, with a decision for each obstacle (equations 10 to 17)."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from kerbline.planners.banded import HIGH, LOW, WEIGHT
from kerbline.planners.qp import QpSolver
from kerbline.planners.road.triple_qp.pace import BRAKING, FIRM_BRAKING, expected_pace
from kerbline.planners.speed import occupancy
from kerbline.planners.speed.occupancy import STEP, Occupancy
from kerbline.planners.speed.search import brake_backwards
from kerbline.planners.spline import Spline
from kerbline.scene.geometry import Array
from kerbline.scene.plan import SpeedProfile

HORIZON = 7
TIMES = occupancy.TIMES[occupancy.TIMES <= HORIZON]
LATERAL_ACCELERATION, COMFORT = 2.4, (-4.0, 2.4)
"""m/s2"""
STANDOFF = 2.5
"""Metres kept behind an obstacle, on top of the margin."""
OVERSPEED = 0.05
_SPACING = 0.5
_WEIGHTS = (0.1, 4.0, 0.15, 0.1)
_STIFFNESS = (1e4, 1e4, 2e3)
_FINE_TIMES = np.linspace(0.0, HORIZON, 20 * HORIZON + 1)


class Choice(Enum):
    YIELD = "yield"
    FOLLOW = "follow"
    OVERTAKE = "overtake"


class Course(NamedTuple):
    """What limits the pace along a path, apart from moving obstacles."""

    cap: Array
    stop: float
    speed: float
    acceleration: float

    @staticmethod
    def along(s: Array, curvature: Array, limit: Array, stop: float, speed: float, acceleration: float) -> "Course":
        allowed = np.minimum(limit, np.sqrt(LATERAL_ACCELERATION / (np.abs(curvature) + 1e-6)))
        cap = brake_backwards(np.interp(np.arange(0.0, s[-1] + 2 * _SPACING, _SPACING), s, allowed), _SPACING, BRAKING)
        # A car at rest cannot be slowing, whatever is measured.
        acceleration = min(max(acceleration, COMFORT[0], -4.0 * speed), COMFORT[1])
        return Course(cap, float(stop), float(speed), float(acceleration))

    def pace(self, ceiling: Array | None = None, ceiling_speed: Array | None = None) -> Array:
        if ceiling is None or ceiling_speed is None:
            ceiling, ceiling_speed = np.full(len(TIMES), math.inf), np.zeros(len(TIMES))
        return expected_pace(self.cap, _SPACING, self.stop, ceiling, ceiling_speed, STEP, self.speed, self.acceleration)

    def cap_at(self, s: Array) -> Array:
        return np.interp(s, _SPACING * np.arange(len(self.cap)), self.cap)


class Tunnel(NamedTuple):
    """The convex part of the s-t plane that the choices leave, and the pace to aim for in it."""

    floor: Array
    ceiling: Array
    pace: Array
    choices: dict[int, Choice]


def choose_tunnel(course: Course, taken: Occupancy | None) -> Tunnel:
    """Overtake what the car clears at its pace, and stay behind the rest. Waiting for one may mean waiting for more."""
    count, pace = len(TIMES), course.pace()
    floor, ceiling, ceiling_speed = np.full(count, -math.inf), np.full(count, math.inf), np.zeros(count)
    if taken is None or not len(taken.source):
        return Tunnel(floor, ceiling, pace, {})
    stopping = np.minimum(TIMES, course.speed / FIRM_BRAKING)
    slowest = stopping * (course.speed - FIRM_BRAKING * stopping / 2)
    passing = {}
    for row in range(len(taken.source)):
        steps = np.flatnonzero(taken.low[row, :count] < math.inf)
        if len(steps):
            # Once the car is ahead of something that goes its way, keeping the gap is up to the one behind.
            passing[row] = steps[:1] if taken.leads[row, steps[0]] else steps
    choices = {}
    while True:
        for row, steps in passing.items():
            low, high = taken.low[row, steps], taken.high[row, steps]
            too_late = (slowest[steps] > low).any() and pace[0, steps[0]] > (low[0] + high[0]) / 2
            if not too_late and (pace[0, np.maximum(steps - 2, 0)] <= high).any():
                break
        else:
            break
        del passing[row]
        choices[int(taken.source[row])] = Choice.FOLLOW if taken.leads[row, steps[0]] else Choice.YIELD
        limit = np.minimum.accumulate(taken.low[row, ::-1])[::-1][:count]
        lower = limit < ceiling
        ceiling[lower] = limit[lower]
        ceiling_speed[lower] = np.where(taken.leads[row, :count], np.maximum(taken.speed[row, :count], 0.0), 0.0)[lower]
        pace = course.pace(ceiling - STANDOFF, ceiling_speed)
    for row, steps in passing.items():
        choices[int(taken.source[row])] = Choice.OVERTAKE
        if steps[0]:
            floor[steps] = np.maximum(floor[steps], taken.high[row, steps])
    # An obstacle is known only at the steps, so each ceiling holds until the next.
    ceiling[1:] = np.minimum(ceiling[1:], ceiling[:-1] + STEP * ceiling_speed[:-1])
    return Tunnel(floor, ceiling, pace, choices)


class SpeedQp:
    def __init__(self, solver: QpSolver) -> None:
        self._solver, self._spline = solver, Spline.quintic(1.0, HORIZON)
        self._nodes, lengths = self._spline.quadrature()
        self._costs = self._spline.rows(self._nodes)
        self._costs[:, :, WEIGHT] = np.outer(_WEIGHTS, lengths)
        self._limits = self._spline.rows(TIMES[1:])[:3].copy()
        self._limits[:, :, WEIGHT] = np.array(_STIFFNESS)[:, None]
        self._limits[1, :, LOW] = 0.0
        self._limits[2, :, LOW], self._limits[2, :, HIGH] = COMFORT[0] + 0.15, COMFORT[1] - 0.15

    def solve(self, course: Course, tunnel: Tunnel) -> SpeedProfile | None:
        """None if the tunnel cannot be kept to in comfort."""
        costs, limits, spline, (s_up, expected) = self._costs, self._limits, self._spline, tunnel.pace
        costs[0, :, LOW], costs[1, :, LOW] = (
            np.interp(self._nodes, TIMES, s_up),
            np.interp(self._nodes, TIMES, expected),
        )
        ceiling = np.minimum(tunnel.ceiling, max(course.stop, 0.0))
        if (tunnel.floor > ceiling).any():
            return None
        limits[0, :, LOW], limits[0, :, HIGH] = tunnel.floor[1:], ceiling[1:]
        # A car that starts too fast gets the time it needs to slow down.
        cap = course.cap_at(s_up)
        slowing = np.where(expected > cap, expected, 0.0)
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
            if (speed < allowed + 3 * OVERSPEED).all():
                break
            top = np.minimum(top, allowed)
        else:
            return None
        outside = ((s < tunnel.floor - 0.05) | (s > ceiling + 0.05))[1:].any()
        if outside or states[2].min() < COMFORT[0] - 0.05 or states[2].max() > COMFORT[1] + 0.05:
            return None
        distance = np.minimum(np.maximum.accumulate(states[0]), max(course.stop, 0.0))
        return SpeedProfile(_FINE_TIMES, distance, np.maximum(states[1], 0.0), np.clip(states[2], *COMFORT))

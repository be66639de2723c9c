"""The first QP: a coarse trajectory through each shortlisted way, and the decision cost (equations 1 to 4)."""

import math

import numpy as np

from kerbline.planners.banded import HIGH, LOW, WEIGHT
from kerbline.planners.qp import QpSolver, point_rows
from kerbline.planners.road.frenet import CENTRE, CURVATURE
from kerbline.planners.road.frenet_problem import FrenetProblem
from kerbline.planners.road.triple_qp.zones import Decision
from kerbline.scene.geometry import Array

SAMPLE_STEP = 4.0
CURVATURE_WEIGHT, ACCELERATION_WEIGHT = 100.0, 2.0


class CoarseTrajectory:
    """Offsets and times at even distances. No cost or limit ties the two together, so each is a QP of its own."""

    def __init__(self, road: FrenetProblem, solver: QpSolver, earliest: Array) -> None:
        """`earliest` is the least time to each station."""
        self._road, self._solver = road, solver
        every = round(SAMPLE_STEP / road.spacing)
        self._samples = np.arange(0, len(road.along), every)
        self._windows = np.maximum(self._samples - every // 2, 0)
        # One more sample, behind the car, carries its slope and its speed.
        self._values, self._bends = point_rows(len(self._samples) + 1)
        earliest = earliest[self._samples]
        times = self._fit(np.array([-earliest[1], 0.0]), earliest, earliest, math.inf, 1.0)
        self.speed = SAMPLE_STEP / np.maximum(np.diff(times), 0.05)
        self.acceleration = np.diff(self.speed**2) / (2 * SAMPLE_STEP)

    def _fit(self, fixed: Array, wanted: Array, low: Array, high: Array | float, smoothness: float) -> Array:
        values = self._values[1:]
        values[:, WEIGHT], values[:, LOW], self._bends[:, WEIGHT] = 1.0, wanted, smoothness
        limits = values.copy()
        limits[:, WEIGHT], limits[:, LOW], limits[:, HIGH] = 1e3 * (1.0 + smoothness), low, high
        answer = self._solver.solve(len(self._values), np.concatenate([values, self._bends]), limits[1:], fixed, 2.0)
        return np.concatenate([fixed, wanted[1:]]) if answer is None else answer

    def offsets(self, decision: Decision) -> Array:
        road = self._road
        low, high = np.full(len(road.along), -math.inf), np.full(len(road.along), math.inf)
        for zone in decision.zones:
            low[zone.first : zone.end], high[zone.first : zone.end] = zone.low, zone.high
        low, high = np.maximum.reduceat(low, self._windows), np.minimum.reduceat(high, self._windows)
        offset, slope, _ = road.start
        fixed, centre = np.array([offset - slope * SAMPLE_STEP, offset]), road.stations[CENTRE, self._samples]
        return self._fit(fixed, centre, np.minimum(low, high), np.maximum(low, high), (road.easing / SAMPLE_STEP) ** 4)

    def cost(self, decision: Decision) -> float:
        """PathCost and DynamicCost: the mean and variance of curvature and of both accelerations."""
        bend = self._road.stations[CURVATURE, self._samples[:-1]]
        curvature = bend + np.diff(self.offsets(decision), 2) / SAMPLE_STEP**2
        series = np.abs([curvature, curvature * self.speed[1:] ** 2, self.acceleration])
        mean = series.sum(axis=1) / len(bend)
        spread = mean + (series**2).sum(axis=1) / len(bend) - mean**2
        return float(CURVATURE_WEIGHT * spread[0] + ACCELERATION_WEIGHT * (spread[1] + spread[2]))


def decide(road: FrenetProblem, solver: QpSolver, decisions: list[Decision], earliest: Array) -> Decision:
    """The way with the least decision cost, from a list sorted by geometric cost."""
    if len(decisions) == 1 or road.along[-1] < 2 * SAMPLE_STEP:
        return decisions[0]
    coarse = CoarseTrajectory(road, solver, earliest)
    best, least = decisions[0], math.inf
    for decision in decisions:
        if decision.cost >= least:
            break  # the other costs are never negative
        total = decision.cost + coarse.cost(decision)
        if total < least:
            best, least = decision, total
    return best

"""The first QP: a coarse trajectory through each shortlisted way, and the decision cost (equations 1 to 4)."""

import math

import numpy as np

from kerbline.planners.banded import HIGH, LOW, WEIGHT
from kerbline.planners.qp import QpSolver, point_rows
from kerbline.planners.road.frenet import CENTRE, CURVATURE
from kerbline.planners.road.frenet_problem import FrenetProblem
from kerbline.planners.road.triple_qp.tunnel import TIMES
from kerbline.planners.road.triple_qp.zones import Decision
from kerbline.scene.geometry import Array

SAMPLE_STEP = 4.0
CURVATURE_WEIGHT, ACCELERATION_WEIGHT = 100.0, 2.0


class CoarseTrajectory:
    """Offsets and times at even distances. No cost or limit ties the two together, so each is a QP of its own."""

    def __init__(self, road: FrenetProblem, solver: QpSolver) -> None:
        self._road, self._solver = road, solver
        every = round(SAMPLE_STEP / road.spacing)
        self._samples = np.arange(0, len(road.along), every)
        self._windows = np.maximum(self._samples - every // 2, 0)
        # One more sample, behind the car, carries its slope and its speed.
        self._values, self._bends = point_rows(len(self._samples) + 1)
        self._known: dict[bytes, Array] = {}

    def decide(self, decisions: list[Decision], progress: Array) -> Decision:
        """The way with the least decision cost, from a list sorted by geometric cost."""
        if len(decisions) == 1 or len(self._samples) < 3:
            return decisions[0]
        speed = self._speeds(progress)
        lengthwise = ACCELERATION_WEIGHT * _spread(np.diff(speed**2) / (2 * SAMPLE_STEP))
        bend = self._road.stations[CURVATURE, self._samples[:-1]]
        best, least = decisions[0], math.inf
        for decision in decisions:
            if decision.cost + lengthwise >= least:
                break  # the remaining costs are never negative
            curvature = bend + np.diff(self.offsets(decision), 2) / SAMPLE_STEP**2
            sideways = CURVATURE_WEIGHT * _spread(curvature) + ACCELERATION_WEIGHT * _spread(curvature * speed[1:] ** 2)
            if decision.cost + lengthwise + sideways < least:
                best, least = decision, decision.cost + lengthwise + sideways
        return best

    def offsets(self, decision: Decision) -> Array:
        road = self._road
        low, high = np.full(len(road.along), -math.inf), np.full(len(road.along), math.inf)
        for zone in decision.zones:
            low[zone.first : zone.end], high[zone.first : zone.end] = zone.low, zone.high
        low, high = np.maximum.reduceat(low, self._windows), np.minimum.reduceat(high, self._windows)
        offset, slope, _ = road.start
        fixed, centre = np.array([offset - slope * SAMPLE_STEP, offset]), road.stations[CENTRE, self._samples]
        return self._fit(fixed, centre, np.minimum(low, high), np.maximum(low, high), (road.easing / SAMPLE_STEP) ** 4)

    def _speeds(self, progress: Array) -> Array:
        """The speed into each sample, by times that are smooth and no earlier than `progress` allows."""
        along = SAMPLE_STEP * np.arange(len(self._samples))
        beyond = np.maximum(along - progress[-1], 0.0) / max((progress[-1] - progress[-2]) / TIMES[1], 2.0)
        earliest = np.interp(along, progress, TIMES) + beyond
        times = self._fit(np.array([-earliest[1], 0.0]), earliest, earliest, np.full(len(along), math.inf), 1.0)
        return SAMPLE_STEP / np.maximum(np.diff(times), 0.05)

    def _fit(self, fixed: Array, wanted: Array, low: Array, high: Array, smoothness: float) -> Array:
        key = low.tobytes() + high.tobytes()  # ways that differ only between the samples are one problem
        if key not in self._known:
            values = self._values[1:]
            values[:, WEIGHT], values[:, LOW], self._bends[:, WEIGHT] = 1.0, wanted, smoothness
            costs, limits = np.concatenate([values, self._bends]), values.copy()
            limits[:, WEIGHT], limits[:, LOW], limits[:, HIGH] = math.inf, low - 0.01, high + 0.01
            answer = self._solver.solve(len(self._values), costs, limits[1:], fixed)
            self._known[key] = np.concatenate([fixed, wanted[1:]]) if answer is None else answer
        return self._known[key]


def _spread(values: Array) -> float:
    """The mean of the magnitudes plus their variance."""
    mean = float(np.abs(values).sum()) / len(values)
    return mean + float(values @ values) / len(values) - mean**2

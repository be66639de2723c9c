"""Corridor, then path QP; a side that the QP cannot drive sends the search back for another."""

import math

import numpy as np

from kerbline.planners.banded import WEIGHT
from kerbline.planners.qp import QpSolver
from kerbline.planners.road.body import merged
from kerbline.planners.road.frenet import CENTRE, PREVIOUS
from kerbline.planners.road.frenet_problem import ROOM_TO_TURN, FrenetProblem, Obstacles
from kerbline.planners.road.offset_path import OffsetPath
from kerbline.planners.road.piecewise_jerk.corridor import search_corridor
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.planners.spline import Spline
from kerbline.scene.geometry import Array

CORRIDORS = 4
"""The most corridors tried for one plan."""


class PiecewiseJerkPlanner:
    name = "piecewise-jerk"

    def __init__(self, solver: str = "piqp", knot_step: float | None = None) -> None:
        """Knots are `knot_step` metres apart, or by default 1 to 3 m, wider with speed."""
        self._solver = QpSolver(solver)
        self._knot_step = knot_step

    def plan(self, problem: RoadProblem) -> RoadPlan | None:
        road = FrenetProblem.of(problem)
        if road is None:
            return None
        step = float(self._knot_step or min(max(road.easing / 3, 1.0), 3.0))
        spline = Spline.piecewise_jerk(step, math.ceil(road.length / step))
        costs = knot_costs(road, spline)
        obstacles, plan = road.obstacles(problem.obstacles), None
        sides, end = choose_sides(road, obstacles)
        for tried in range(CORRIDORS):
            attempt = OffsetPath(road, spline, obstacles, sides, end).solve(self._solver, costs)
            if attempt is None:
                break
            plan, failed = attempt.plan, sides
            if attempt.culprit < 0 or obstacles.start_sides[attempt.culprit]:
                break
            if not tried:
                # The fault may lie in the mix of sides, and not in the side of the obstacle that was hit.
                sides, end = choose_sides(road, obstacles, ROOM_TO_TURN)
            if tried or end < math.inf or np.array_equal(sides, failed):
                obstacles.forbid(attempt.culprit, failed[attempt.culprit])
                sides, end = choose_sides(road, obstacles)
        return plan


def knot_costs(road: FrenetProblem, spline: Spline) -> Array:
    """The objective of section VI-B, as sums over the knots."""
    costs = road.costs(spline, spline.knots, np.full(spline.pieces + 1, spline.step))
    costs[3, -1, WEIGHT] = 0.0  # there is one jerk fewer than there are knots
    return costs


def choose_sides(road: FrenetProblem, obstacles: Obstacles, longer: float = 0.0) -> tuple[Array, float]:
    """Each obstacle's side, and how far the corridor goes, if obstacles are `longer` at both ends."""
    if not len(obstacles.boxes):
        return obstacles.start_sides, math.inf
    shadows = merged(obstacles.shadows, np.arange(len(obstacles.boxes)), round(longer / road.spacing))
    wanted, previous = road.stations[CENTRE], road.stations[PREVIOUS]
    sides, depth = search_corridor(road.along, road.low, road.high, shadows, wanted, previous, road.start[0])
    return road.up_to(obstacles, sides, depth)

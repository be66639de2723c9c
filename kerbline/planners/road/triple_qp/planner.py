"""Space, path and speed in turn, until the meeting times with moving obstacles settle (section 2)."""

import math
from dataclasses import dataclass

import numpy as np

from kerbline.planners.qp import QpSolver
from kerbline.planners.road.frenet import CURVATURE, SPEED_LIMIT
from kerbline.planners.road.frenet_problem import FrenetProblem
from kerbline.planners.road.offset_path import Attempt
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.planners.road.triple_qp.meetings import meetings, on_the_clock
from kerbline.planners.road.triple_qp.paths import Paths
from kerbline.planners.road.triple_qp.speed import SpeedQp
from kerbline.planners.road.triple_qp.tunnel import TIMES, Choice, Course, choose_tunnel
from kerbline.planners.speed.occupancy import occupy
from kerbline.scene.geometry import Array

ITERATIONS = 5
SETTLED = 1.0
"""Metres by which two iterations' progress may differ."""


@dataclass(frozen=True)
class TripleQpPlan(RoadPlan):
    iterations: int = 1
    choices: tuple[tuple[int, Choice], ...] = ()
    """What the speed QP does each time that a row of the prediction touches the path."""


class TripleQpPlanner:
    name = "triple-qp"

    def __init__(self, solver: str = "piqp") -> None:
        self._solver = QpSolver(solver)
        self._speed = SpeedQp(self._solver)

    def plan(self, problem: RoadProblem) -> TripleQpPlan | None:
        """The plan has no profile if no comfortable one is free of collisions."""
        road = FrenetProblem.of(problem)
        if road is None:
            return None
        moving = on_the_clock(problem.moving)
        paths, level = Paths(road, self._solver, moving), np.zeros((len(moving), len(TIMES)), dtype=bool)
        # Step zero: the car keeps to the guide line, as fast as the limit allows.
        progress = _course(road, road.along, road.along, road.stations[CURVATURE], math.inf).pace()[0]
        plan = None
        for iteration in range(1, ITERATIONS + 1):
            before, level = level, meetings(road, moving, progress) if len(moving) else level
            before[paths.given_up] = level[paths.given_up] = False
            if plan and plan.profile and not (level & ~before).any() and (level.any(1) == before.any(1)).all():
                break  # the path already allows for these meetings
            attempt = paths.find(level, progress)
            if attempt is None:
                break
            plan = self._pace(road, attempt, moving, iteration)
            if not level.any() and (plan.profile is None or not len(moving)):
                break
            if plan.profile is None:
                paths.given_up |= level.any(axis=1)
                continue
            reached = np.interp(TIMES, plan.profile.t, plan.profile.s)
            reached = np.interp(reached, plan.path.s, attempt.along) + np.maximum(reached - plan.path.length, 0.0)
            if np.abs(reached - progress).max() < SETTLED:
                break
            progress = reached
        return plan

    def _pace(self, road: FrenetProblem, attempt: Attempt, moving: Array, iteration: int) -> TripleQpPlan:
        path, blocked, problem = attempt.plan.path, attempt.plan.blocked, road.problem
        course = _course(road, path.s, attempt.along, path.curvature, path.length if blocked else math.inf)
        margins = np.full(len(moving), float(problem.margin))
        taken = occupy(path, problem.vehicle, moving, margins) if len(moving) else None
        tunnel = choose_tunnel(course, taken)
        return TripleQpPlan(path, blocked, self._speed.solve(course, tunnel), iteration, tunnel.choices)


def _course(road: FrenetProblem, s: Array, along: Array, curvature: Array, end: float) -> Course:
    limit = np.interp(along, road.along, road.stations[SPEED_LIMIT])
    stop = road.problem.goal.stop_s - road.origin
    stop = float(np.interp(stop, along, s)) + max(stop - along[-1], 0.0)
    return Course.along(s, curvature, limit, min(stop, end), road.speed, road.problem.start.acceleration)

"""Space, path and speed in turn, until the meeting times with moving obstacles settle (section 2)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kerbline.planners.qp import QpSolver
from kerbline.planners.road.frenet import CURVATURE, SPEED_LIMIT
from kerbline.planners.road.frenet_problem import FrenetProblem, Obstacles
from kerbline.planners.road.offset_path import Attempt, OffsetPath
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.planners.road.triple_qp.decision import decide
from kerbline.planners.road.triple_qp.meetings import meetings, on_the_clock, placed
from kerbline.planners.road.triple_qp.speed import TIMES, Choice, Course, SpeedQp, choose_tunnel
from kerbline.planners.road.triple_qp.zones import shortlist, split
from kerbline.planners.speed.occupancy import occupy
from kerbline.planners.spline import Spline
from kerbline.scene.geometry import Array

ITERATIONS, CORRIDORS = 5, 6
SETTLED = 1.0
"""Metres by which two iterations' progress may differ."""


@dataclass(frozen=True)
class TripleQpPlan(RoadPlan):
    iterations: int = 1
    choices: tuple[tuple[int, Choice], ...] = ()
    """What the speed QP does about each row of the prediction that touches the path."""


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
        moving, paths = on_the_clock(problem.moving), _Paths(road, self._solver)
        # Step zero: the car keeps to the guide line, as fast as the limit allows.
        progress = TIMES * road.speed
        if len(moving) or len(problem.obstacles):
            progress = _course(road, road.along, road.along, road.stations[CURVATURE], math.inf).pace()[0]
        plan, level = None, None
        for iteration in range(1, ITERATIONS + 1):
            before, level = level, meetings(road, moving, progress) if len(moving) else np.zeros((0, len(TIMES)), bool)
            level[paths.given_up] = False
            if plan and before is not None and np.array_equal(level, before):
                break  # the same meetings would give the same plan
            attempt = paths.find(*placed(moving, level), progress)
            if attempt is None:
                return plan
            level[paths.given_up] = False
            plan = replace(self._pace(road, attempt, moving), iterations=iteration)
            if plan.profile is None:
                paths.given_up += np.flatnonzero(level.any(axis=1)).tolist()
                continue
            reached = np.interp(TIMES, plan.profile.t, plan.profile.s)
            reached = np.interp(reached, plan.path.s, attempt.along) + np.maximum(reached - plan.path.length, 0.0)
            if not len(moving) or np.abs(reached - progress).max() < SETTLED:
                break
            progress = reached
        return plan

    def _pace(self, road: FrenetProblem, attempt: Attempt, moving: Array) -> TripleQpPlan:
        path, blocked, problem = attempt.plan.path, attempt.plan.blocked, road.problem
        course = _course(road, path.s, attempt.along, path.curvature, path.length if blocked else math.inf)
        taken = occupy(path, problem.vehicle, moving, np.full(len(moving), float(problem.margin)))
        tunnel = choose_tunnel(course, taken)
        return TripleQpPlan(path, blocked, self._speed.solve(course, tunnel), choices=tuple(tunnel.choices.items()))


def _course(road: FrenetProblem, s: Array, along: Array, curvature: Array, end: float) -> Course:
    limit = np.interp(along, road.along, road.stations[SPEED_LIMIT])
    stop = road.problem.goal.stop_s - road.origin
    stop = float(np.interp(stop, along, s)) + max(stop - along[-1], 0.0)
    return Course.along(s, curvature, limit, min(stop, end), road.speed, road.problem.start.acceleration)


class _Paths:
    """The first two QPs, for one problem and any placing of its moving obstacles."""

    def __init__(self, road: FrenetProblem, solver: QpSolver) -> None:
        self._road, self._solver = road, solver
        pieces = math.ceil(road.length / min(max(road.easing, 2.5), 6.0))
        self._spline = Spline.quintic(road.length / pieces, pieces)
        self._costs = road.costs(self._spline, *self._spline.quadrature())
        self.given_up: list[int] = []
        """Rows of the prediction that cannot be steered round, and are left to the speed QP."""

    def find(self, moving: Array, rows: Array, progress: Array) -> Attempt | None:
        road, standing = self._road, len(self._road.problem.obstacles)
        obstacles = road.obstacles(np.concatenate([road.problem.obstacles, moving]))
        # Each standing box is an obstacle of its own. The boxes of a moving one are passed on the same side.
        owners = np.concatenate([np.arange(-standing, 0), rows])
        attempt, tries = None, 0
        while True:
            sides, depth = self._decide(obstacles, owners, progress)
            sides, end = road.up_to(obstacles, sides, depth)
            near = (
                _around(obstacles, road.along[depth], 1.5) if depth < len(road.along) else np.zeros(len(owners), bool)
            )
            hopeless = near & (owners >= 0)
            if depth < len(road.along) and not hopeless.any():
                hopeless = (sides == 0) & (owners >= 0)
            if not hopeless.any():
                attempt = OffsetPath(road, self._spline, obstacles, sides, end).solve(self._solver, self._costs)
                tries += 1
                if attempt is None or not attempt.plan.blocked:
                    break
                hopeless = _around(obstacles, attempt.along[-1], 15.0) & (owners >= 0)
                if not hopeless.any():
                    if attempt.culprit < 0 or obstacles.start_sides[attempt.culprit]:
                        break
                    obstacles.forbid(attempt.culprit, sides[attempt.culprit])
            if tries >= CORRIDORS:
                hopeless = owners >= 0
                if not hopeless.any():
                    break
            self.given_up += np.unique(owners[hopeless]).tolist()
            kept = ~np.isin(owners, owners[hopeless])
            obstacles, owners = obstacles.where(kept), owners[kept]
        return attempt

    def _decide(self, obstacles: Obstacles, owners: Array, progress: Array) -> tuple[Array, int]:
        road = self._road
        if not len(owners):
            return np.zeros(0), len(road.along)
        _, firsts, group = np.unique(owners, return_index=True, return_inverse=True)
        bottoms = np.minimum.reduceat(obstacles.shadows[:, :, 0], firsts)
        shadows = np.stack([bottoms, np.maximum.reduceat(obstacles.shadows[:, :, 1], firsts)], axis=2)
        decisions = shortlist(split(road, shadows), road.start[0])
        beyond = np.maximum(road.along - progress[-1], 0.0) / max((progress[-1] - progress[-2]) / TIMES[1], 2.0)
        best = decide(road, self._solver, decisions, np.interp(road.along, progress, TIMES) + beyond)
        return np.where(obstacles.start_sides == 0, best.sides(shadows)[group], 0.0), best.depth


def _around(obstacles: Obstacles, along: float, reach: float) -> Array:
    return (obstacles.spans[:, 0] - reach < along) & (along < obstacles.spans[:, 1] + reach)

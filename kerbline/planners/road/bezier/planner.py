"""The two levels put together, and section IV's answer to time lag."""

import cmath
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kerbline.planners.road.bezier import goals
from kerbline.planners.road.bezier.chain import cheapest_chain
from kerbline.planners.road.bezier.curve import measure_chain, sample_chain
from kerbline.planners.road.bezier.point_sets import build_tree, outline_points
from kerbline.planners.road.course.attempts import Found, plan_course, sample_lengths
from kerbline.planners.road.course.course import Course, Obstacles
from kerbline.planners.road.course.line import COS, LEFT, PACE, RIGHT, SIN, S, X, Y
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.scene.geometry import Array
from kerbline.scene.plan import LocalGoal, Prediction
from kerbline.scene.scene import CarState


class BezierPlanner:
    name = "bezier"

    def plan(self, problem: RoadProblem) -> RoadPlan | None:
        return plan_course(Course.of(problem), _search)

    def realign(self, problem: RoadProblem, plan: RoadPlan, measured: CarState) -> RoadPlan | None:
        """Replan a `plan` that comes late, from where the car is `measured` to be, with its path as the centre line.

        Nothing is perceived anew: `problem` is the one that the plan was made for.
        """
        course, path = Course.of(problem), plan.path
        s, offset = course.project(path)
        left, right, pace = (np.interp(s, course.line[:, S], course.line[:, column]) for column in (LEFT, RIGHT, PACE))
        goal = LocalGoal(path, left - offset, right - offset, np.zeros(len(path)), pace)
        fresh = self.plan(replace(problem, goal=goal, start=measured, moving=Prediction.empty(), previous=None))
        return replace(fresh, blocked=plan.blocked) if fresh and plan.blocked else fresh


class Goals(NamedTuple):
    """The car, then the local goals in the order of their stations."""

    poses: Array
    """(n, 2) complex: the place and the unit heading."""
    rows: Array
    offsets: Array


def local_goals(course: Course, obstacles: Obstacles) -> Goals:
    line, goal = course.line, course.problem.goal
    wanted = np.zeros(len(line), dtype=bool)
    if goal.targets:
        wanted[np.abs(goal.reference.s[:, None] - goal.targets).argmin(axis=0)] = True
    goals.mark_obstacles(line, course.car, obstacles.spans, len(obstacles.boxes), wanted)
    stations = goals.choose_stations(line, wanted, course.first, course.last)
    rows, offsets = goals.throw_goals(line, course.car, obstacles.spans, stations)
    rows, offsets = np.concatenate([[course.first], rows]), np.concatenate([[0.0], offsets])
    poses = line[rows].take([X, Y, COS, SIN], axis=1).view(complex)
    poses[:, 0] += 1j * offsets * poses[:, 1]
    poses[0] = complex(*course.start[:2]), cmath.rect(1.0, course.start[2])
    return Goals(poses, rows, offsets)


def choose_curves(course: Course, obstacles: Obstacles) -> tuple[Array, bool]:
    """A row of control points for each curve of the chain, and whether the chain reaches the course's end."""
    tree = build_tree(outline_points(obstacles.boxes))
    curves, reached = cheapest_chain(course.line, course.car, tree, *local_goals(course, obstacles), course.start[3])
    return curves, reached == course.last


def _search(course: Course, obstacles: Obstacles) -> Found:
    curves, whole = choose_curves(course, obstacles)
    if not len(curves):
        return Found(np.zeros((5, 0)), False)
    lengths = measure_chain(curves)
    return Found(sample_chain(curves, lengths, sample_lengths(lengths[:, -1].sum()), course.start[2]), whole)

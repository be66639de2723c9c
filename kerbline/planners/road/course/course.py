"""A road problem in the form that the kernels take."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbline.planners.road.course import survey
from kerbline.planners.road.course.check import body_gap
from kerbline.planners.road.course.line import LAST, Car, S, project_points
from kerbline.planners.road.course.obstacles import BOX, ROW, find_spans, first_closed, place_moving
from kerbline.planners.road.problem import RoadProblem
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Path

LEAST_MARGIN = 0.01  # m


class Obstacles(NamedTuple):
    boxes: Array
    """Those on or beside the road."""
    spans: Array
    """As `find_spans` gives them."""
    begins: Array
    """Arc length at which each box begins."""


@dataclass(frozen=True)
class Course:
    problem: RoadProblem
    line: Array
    car: Car
    start: Array
    """x, y, yaw, curvature"""
    first: int
    last: int
    """The rows at which a whole path begins and ends."""
    boxes: Array

    @staticmethod
    def of(problem: RoadProblem) -> "Course":
        goal, reference, vehicle = problem.goal, problem.goal.reference, problem.vehicle
        x, y, yaw, speed = map(float, problem.start[:4])
        limit, margin = float(problem.max_curvature), max(float(problem.margin), LEAST_MARGIN)
        boxes = np.ascontiguousarray(problem.obstacles, dtype=float)
        car = Car(float(vehicle.front), float(vehicle.rear_overhang), vehicle.width / 2, limit, margin, margin)
        car = car._replace(start_gap=min(body_gap(car, x, y, yaw, boxes), margin))

        columns = [reference.s, reference.x, reference.y, reference.yaw, reference.curvature]
        columns += [goal.left, goal.right, goal.centre, goal.speed_limit]
        beyond = math.ceil((vehicle.front + 1.0) * (len(reference) - 1) / reference.length)
        table = np.array(columns, dtype=float)
        if not math.isfinite(table[:-1].sum() + boxes.sum() + sum(problem.start[:6])):
            raise ValueError("the road problem holds a value that is not a finite number")
        line = survey.lay_line(table, beyond)
        first = survey.place_car(line, x, y, yaw, speed)
        last = survey.last_row_that_fits(line, car, first, len(reference) - 1)
        survey.allow_for_bends(line, car)
        survey.allow_for_start(line, car, x, y, yaw, first)
        start = np.array([x, y, yaw, min(max(problem.start.curvature, -limit), limit)])
        course = Course(problem, line, car, start, first, last, boxes)
        if problem.previous is not None and not problem.previous.reverse:
            line[:, LAST] = np.interp(line[:, S], *course.project(problem.previous.path))
        return course

    @property
    def narrows(self) -> bool:
        """The road becomes narrower than the car before the reference ends."""
        return self.last < len(self.problem.goal.reference) - 1

    def project(self, path: Path) -> Array:
        """Arc length and offset on the wanted line of each point of a path that begins near the car."""
        return project_points(self.line, np.ascontiguousarray(path.x), np.ascontiguousarray(path.y), self.first)

    def see(self, boxes: Array) -> Obstacles:
        spans = find_spans(self.line, self.car, boxes)
        if not len(spans):
            return Obstacles(boxes[:0], spans, np.zeros(0))
        seen, firsts, spans[:, BOX] = np.unique(spans[:, BOX].astype(int), return_index=True, return_inverse=True)
        return Obstacles(boxes[seen], spans, self.line[spans[firsts, ROW].astype(int), S])

    def passable(self, boxes: Array) -> Obstacles:
        """The boxes that come before the first place where they close the road."""
        obstacles = self.see(boxes)
        closed = first_closed(self.line, self.car, obstacles.spans)
        if closed == math.inf:
            return obstacles
        return self.see(obstacles.boxes[obstacles.begins < closed - self.problem.vehicle.length])

    def meetings(self) -> Array:
        """The moving obstacles, each where the last speed plan, or else the present speed, brings us level with it."""
        moving, previous, start = self.problem.moving, self.problem.previous, self.problem.start
        if not len(moving.boxes) or len(moving.t) < 2:
            return self.boxes[:0]
        ahead = np.maximum(self.line[:, S], 0.0)
        if previous is None or previous.reverse:
            arrival = ahead / max(start.speed, 0.1)
        else:
            here = previous.path.project(start.x, start.y)[0] - 1e-6
            arrival = np.interp(here + ahead, previous.profile.s, previous.profile.t, right=1e9)
            arrival -= np.interp(here, previous.profile.s, previous.profile.t)
        tracks = np.ascontiguousarray(moving.boxes, dtype=float)
        return place_moving(self.line, self.car, arrival, float(moving.t[1] - moving.t[0]), tracks)

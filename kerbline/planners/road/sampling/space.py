"""A Frenet problem as the sampling planners search it: offsets count from the centre line."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from kerbline.planners.road.frenet import ALONG, CURVATURE, LEAST_STRETCH, LEFT, PREVIOUS, RIGHT, SPEED_LIMIT, YAW, X, Y
from kerbline.planners.road.frenet import stations_at as frenet_stations
from kerbline.planners.road.frenet_problem import FrenetProblem, Obstacles
from kerbline.planners.road.meetings import last_progress, meetings, on_the_clock, placed
from kerbline.planners.road.problem import RoadProblem
from kerbline.planners.road.sampling.check import body_gap
from kerbline.planners.road.sampling.edges import allow_for_bends, allow_for_start
from kerbline.planners.road.sampling.stations import PACE, Car
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import TIMES
from kerbline.scene.plan import LocalGoal, Path

LEAST_MARGIN = 0.01  # m
SIDEWAYS = 2.4  # m/s2 in a bend
SPEEDING_UP, SLOWING, BRAKING = 2.0, 2.0, 3.5  # m/s2
SLOWEST = 3.0  # m/s; below it, shape matters more than comfort
KINK_POINTS = 9  # a running median over these tells a kink, which is a few points wide, from a bend
KINK_RATIO, KINK_CURVATURE = 4.0, 0.004  # by which a kink's curvature exceeds that median: times, and 1/m


@dataclass(frozen=True)
class SearchSpace:
    road: FrenetProblem
    """Its reference line is the goal's centre line."""
    line: Array
    """Its stations, with the rows that `stations.py` adds and with the edges moved out where they must give."""
    car: Car
    start: Array
    """x, y, yaw, curvature"""
    last: int
    """The station at which a whole path ends."""
    narrows: bool
    """The road becomes narrower than the car before the reference line ends."""

    @staticmethod
    def of(problem: RoadProblem) -> "SearchSpace | None":
        """None if the car does not head along the line, or is past its end."""
        goal, vehicle, boxes = problem.goal, problem.vehicle, np.ascontiguousarray(problem.obstacles, dtype=float)
        if not math.isfinite((goal.left + goal.right + goal.centre).sum() + boxes.sum() + sum(problem.start[:6])):
            raise ValueError("the road problem holds a value that is not a finite number")
        limit, margin = float(problem.max_curvature), max(float(problem.margin), LEAST_MARGIN)
        road = FrenetProblem.of(replace(problem, goal=_on_centre(goal), obstacles=boxes, margin=margin))
        if road is None:
            return None
        end = max(int(road.along.searchsorted(road.length - road.spacing / 2)), 1)
        road.along[end] = road.length
        road.stations[:, end : end + 1] = road.stations_at(road.along[end : end + 1])
        x, y, yaw = map(float, problem.start.pose)
        car = Car(float(vehicle.front), float(vehicle.rear_overhang), vehicle.width / 2, limit, margin, margin)
        car = car._replace(start_gap=min(body_gap(car, x, y, yaw, boxes), margin))
        line = np.concatenate([road.stations, _extra_rows(road)])
        last = _last_that_fits(line, car, end)
        allow_for_bends(line, car)
        allow_for_start(line, car, x, y, yaw)
        start = np.array([x, y, yaw, min(max(problem.start.curvature, -limit), limit)])
        return SearchSpace(road, line, car, start, last, last < end)

    @property
    def problem(self) -> RoadProblem:
        return self.road.problem

    @property
    def length(self) -> float:
        return float(self.line[ALONG, self.last])

    def see(self, boxes: Array) -> Obstacles:
        """The boxes on or beside the road."""
        obstacles = self.road.obstacles(boxes)
        return obstacles.where(obstacles.spans[:, 0] < math.inf) if len(boxes) else obstacles

    def contact(self, obstacles: Obstacles) -> Array:
        """(boxes, stations, 2): between which offsets the car's side touches each box; (inf, -inf) for none."""
        if not len(obstacles.boxes):
            return np.zeros((0, self.line.shape[1], 2))
        return obstacles.shadows + np.minimum(obstacles.start_gaps, self.car.margin)[:, None, None] * (1.0, -1.0)

    def passable(self, obstacles: Obstacles) -> Obstacles:
        """Those that come before the first place where they leave no gap for the car."""
        if not len(obstacles.boxes):
            return obstacles
        bottoms, tops = obstacles.shadows[:, :, 0], obstacles.shadows[:, :, 1]
        seen = bottoms < math.inf
        left, right = self.line[LEFT] - self.car.half_width, self.line[RIGHT] + self.car.half_width
        floors = np.concatenate([right[None], np.maximum(np.sort(np.where(seen, tops, math.inf), axis=0), right)])
        ceilings = np.concatenate([np.minimum(np.sort(bottoms, axis=0), left), left[None]])
        closed = (floors > ceilings).all(axis=0) & seen.any(axis=0)
        if not closed.any():
            return obstacles
        return obstacles.where(obstacles.spans[:, 0] < self.line[ALONG, closed.argmax()] - self.problem.vehicle.length)

    def holding_sides(self, obstacles: Obstacles) -> Obstacles:
        """The near ones can be passed only on the side that the last plan chose. The same object if there are none."""
        held, previous = obstacles, self.line[PREVIOUS]
        near = obstacles.spans[:, 0] < self.road.committed
        for box in np.flatnonzero(near).tolist() if self.problem.previous else ():
            beside = obstacles.shadows[box, :, 0] < math.inf
            bottom, top = obstacles.shadows[box, beside].T
            for side, gap in ((1.0, bottom - previous[beside]), (-1.0, previous[beside] - top)):
                if len(gap) and (gap > -self.car.margin).all():
                    held = obstacles._replace(shadows=obstacles.shadows.copy()) if held is obstacles else held
                    held.forbid(box, -side)
        return held

    def meetings(self) -> Array:
        """The moving obstacles, each where the last speed plan, or else the present speed, brings us level with it."""
        problem = self.problem
        if not len(problem.moving.boxes) or len(problem.moving.t) < 2:
            return problem.obstacles[:0]
        moving, progress = on_the_clock(problem.moving), last_progress(problem)
        return placed(moving, meetings(self.road, moving, self.road.speed * TIMES if progress is None else progress))[0]

    def goal_along(self, path: Path) -> LocalGoal:
        """The same road, with a path that begins at the car as its reference line."""
        points = np.array((path.x, path.y, path.yaw, path.curvature), dtype=float)
        offset = frenet_stations(self.road.line, self.road.along, points)[PREVIOUS]
        offset[0] = self.road.start[0]
        line, offset = self.line[:, ~np.isnan(offset)], offset[~np.isnan(offset)]
        places = line[X] + 1j * line[Y] + 1j * offset * np.exp(1j * line[YAW])
        s = np.append(0.0, np.abs(np.diff(places)).cumsum())
        left, right, pace = (
            np.interp(path.s, s, row) for row in (line[LEFT] - offset, line[RIGHT] - offset, line[PACE])
        )
        return LocalGoal(path, left, right, np.zeros(len(path)), pace)


def _on_centre(goal: LocalGoal) -> LocalGoal:
    """The same goal, with its centre line as the reference line."""
    line, centre = goal.reference, goal.centre
    if not centre.any():
        return goal
    slope, along = np.gradient(centre, line.s), np.maximum(1.0 - line.curvature * centre, LEAST_STRETCH)
    slant, stretch = np.arctan2(slope, along), np.hypot(slope, along)
    s = np.append(0.0, np.diff(line.s) * (stretch[1:] + stretch[:-1]) / 2).cumsum() + line.s[0]
    x, y = line.x - centre * np.sin(line.yaw), line.y + centre * np.cos(line.yaw)
    path = Path(s, x, y, line.yaw + slant, (line.curvature + np.gradient(slant, line.s)) / stretch)
    left, right = ((edge - centre) * stretch / along for edge in (goal.left, goal.right))
    targets = tuple(np.interp(goal.targets, line.s, s).tolist())
    return LocalGoal(path, left, right, np.zeros(len(s)), goal.speed_limit, targets)


def _extra_rows(road: FrenetProblem) -> Array:
    """Those of `stations.py`."""
    along, yaw, curvature = road.along, road.stations[YAW], road.line[CURVATURE]
    usual = median_filter(curvature, KINK_POINTS, mode="nearest")
    kinks = np.abs(curvature) > KINK_RATIO * np.abs(usual) + KINK_CURVATURE
    bend = np.interp(along, road.line[ALONG], np.where(kinks, usual, curvature), right=0.0)
    turn = np.append(0.0, (bend[1:] + bend[:-1]) / 2 * (along[1:] - along[:-1])).cumsum()
    squared = np.minimum(road.stations[SPEED_LIMIT] ** 2, SIDEWAYS / np.maximum(np.abs(bend), 1e-6))
    squared = np.minimum.accumulate((squared + 2 * SLOWING * along)[::-1])[::-1] - 2 * SLOWING * along
    squared = np.maximum(
        np.minimum(squared, road.speed**2 + 2 * SPEEDING_UP * along), road.speed**2 - 2 * BRAKING * along
    )
    return np.array([np.cos(yaw), np.sin(yaw), bend, turn, np.sqrt(np.maximum(squared, SLOWEST**2))])


def _last_that_fits(line: Array, car: Car, end: int) -> int:
    """Where the rear axle must stop because the road ahead is narrower than the car, or else `end`."""
    narrow = line[LEFT, : end + 1] - line[RIGHT, : end + 1] < 2 * car.half_width
    narrowing = narrow[1:] & ~narrow[:-1]
    if not narrowing.any():
        return end
    stop = line[ALONG, max(int(narrowing.argmax()) - 1, 0)] - car.front - car.margin
    return max(int(line[ALONG].searchsorted(stop, side="right")) - 1, 0)

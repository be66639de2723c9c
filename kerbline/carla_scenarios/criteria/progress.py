"""Progress along the route, and the three ways in which a route ends early."""

import math

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.criteria.sample import STANDSTILL, Criterion, Sample
from kerbline.scene.geometry import Array

COMPLETE_PERCENT = 99.0
COMPLETE_DISTANCE = 10.0
FAR_OFF, OFF, OFF_SHARE = 30.0, 15.0, 0.3
"""A route ends at the first distance from it, in m, or at the second for more than that share of its length."""
BLOCKED_SECONDS = 180.0
BASE_SECONDS = 300.0
TIMED_SHARE_OF_LIMIT = 0.1
FIRST_SPEED_LIMIT = 30 / 3.6


class Course:
    """A route's (n, 4) points as plain lists, which are quicker than arrays to read one at a time."""

    def __init__(self, points: Array) -> None:
        self.lay_out(points)

    def lay_out(self, points: Array) -> None:
        self.points = points
        self.xyz: list[list[float]] = points[:, :3].tolist()
        self._ahead = np.column_stack([np.cos(points[:, 3]), np.sin(points[:, 3])]).tolist()
        steps = np.linalg.norm(np.diff(points[:, :3], axis=0), axis=1)
        self.metres: list[float] = [0.0, *np.cumsum(steps).tolist()]
        self.length = max(self.metres[-1], 1e-6)

    def passed(self, sample: Sample, index: int, window: int) -> int:
        """The furthest of the next few points that the car has passed, else `index`."""
        for row in range(min(index + window, len(self.xyz) - 1), index, -1):
            (x, y, _), (cos, sin) = self.xyz[row], self._ahead[row]
            if (sample.x - x) * cos + (sample.y - y) * sin > 0.0:
                return row
        return index


class Completion:
    """After `RouteCompletionTest`."""

    def __init__(self, course: Course) -> None:
        self._course, self._index = course, 0
        self.metres = 0.0
        self.percent = 0.0
        self.done = False

    @property
    def points_ahead(self) -> Array:
        return self._course.points[self._index :]

    def skip_to(self, index: int) -> None:
        self._index = index

    def update(self, sample: Sample) -> None:
        self._index = self._course.passed(sample, self._index, 2)
        self.metres = self._course.metres[self._index]
        if self.done:
            return
        self.percent = round(100 * self.metres / self._course.length, 2)
        if self.percent > COMPLETE_PERCENT and sample.distance_to(*self._course.xyz[-1]) < COMPLETE_DISTANCE:
            self.percent, self.done = 100.0, True


class Deviation(Criterion):
    """After `InRouteTest`: 30 m from the route, or 15 m from it for over 30% of its length."""

    def __init__(self, course: Course) -> None:
        super().__init__()
        self._course, self._index, self._metres_off = course, 0, 0.0

    def skip_to(self, index: int) -> None:
        self._index = index

    def update(self, sample: Sample) -> None:
        course, nearest, distance = self._course, self._index, math.inf
        for row, (x, y, _) in enumerate(course.xyz[self._index : self._index + 6], self._index):
            if (to_row := math.hypot(sample.x - x, sample.y - y)) <= distance:
                nearest, distance = row, to_row
        if distance >= OFF:
            self._metres_off += course.metres[nearest] - course.metres[self._index]
        self._index = nearest
        if distance >= FAR_OFF or self._metres_off > OFF_SHARE * course.length:
            self.report(Kind.DEVIATION, sample, f"Agent deviated from the route at {sample.place}")


class Blocked(Criterion):
    """After `ActorBlockedTest`."""

    def __init__(self, t: float) -> None:
        super().__init__()
        self._moved = t

    def update(self, sample: Sample) -> None:
        if sample.speed >= STANDSTILL:
            self._moved = sample.t
        elif sample.t - self._moved > BLOCKED_SECONDS:
            self.report(Kind.BLOCKED, sample, f"Agent got blocked at {sample.place}")


class Timeout(Criterion):
    """After `RouteTimeoutBehavior`: each metre driven buys the time it takes at a tenth of the speed limit."""

    def __init__(self, t: float, latest: float) -> None:
        super().__init__()
        self._deadline, self._latest = t + BASE_SECONDS, latest
        self._metres, self._limit = 0.0, FIRST_SPEED_LIMIT
        self.speed_limit = math.nan
        """The map's, at the route point passed last."""

    def update(self, sample: Sample, metres: float) -> None:
        if metres > self._metres:
            self.speed_limit = limit = sample.speed_limit
            self._limit = limit if limit > 0.0 else self._limit
            self._deadline += (metres - self._metres) / (TIMED_SHARE_OF_LIMIT * self._limit)
            self._metres = metres
        if sample.t > min(self._deadline, self._latest):
            self.report(Kind.ROUTE_TIMEOUT, sample, "Route timeout.")

"""A planning problem seen from its reference line, as every planner needs it."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.planners.road import body, frenet
from kerbline.planners.road.comfort import easing_length, weigh
from kerbline.planners.road.frenet import ALONG, CURVATURE, LEFT, OFFSET, RIGHT, SECOND, SLOPE
from kerbline.planners.road.problem import RoadProblem
from kerbline.planners.spline import Spline
from kerbline.scene.geometry import Array, box_corners
from kerbline.scene.kernels import kernel

EDGE_GIVE = 0.6
"""How far the body may overhang an edge where the road itself leaves no other way, in metres."""
HOLD = 0.1
"""A gap that the last plan went through stays open until it is this much too narrow."""
ROOM_TO_TURN = 3.0
"""A corridor is easy to drive if it stays open with each obstacle this much longer at both ends."""
COMMITTED_TIME, COMMITTED_DISTANCE = 3.0, 30.0
"""Seconds, and at least metres, ahead within which an obstacle should keep the side that the last plan gave it."""
_NO_PATH = np.zeros((4, 0))


class Obstacles(NamedTuple):
    """Boxes, as the corridor and the QP see them."""

    boxes: Array
    corners: Array
    start_gaps: Array
    shadows: Array
    """(boxes, stations, 2): the offsets denied to the rear axle."""
    spans: Array
    """(boxes, 2): the first and last distance along the line with a shadow; (inf, -inf) for none."""
    start_sides: Array
    """For a box beside the car's tail, which no station sees, the side it is on; otherwise 0."""

    def where(self, rows: Array) -> "Obstacles":
        return Obstacles(*(values[rows] for values in self))

    def joined(self, others: "Obstacles") -> "Obstacles":
        if not len(self.boxes):
            return others
        return Obstacles(*map(np.concatenate, zip(self, others, strict=True)))

    def apart_from(self, along: float) -> Array:
        """How far each box lies before or after a distance along the line; negative for one that is level with it."""
        return np.maximum(self.spans[:, 0] - along, along - self.spans[:, 1])

    def forbid(self, box: int, side: float) -> None:
        """Rule out having a box on this side of the car, by casting its shadow over the gap that this would use."""
        self.shadows[box, self.shadows[box, :, 0] < math.inf, int(side < 0)] = -side * 1e6


_NO_OBSTACLES = Obstacles(*(np.zeros((0, *shape)) for shape in ((5,), (4, 2), (), (0, 2), (2,), ())))


class FrenetProblem:
    """A problem in the Frenet frame, with distances counted from the car's rear axle."""

    def __init__(self, problem: RoadProblem, line: Array, origin: float, start: tuple[float, float, float]) -> None:
        self.problem, self.line, self.origin, self.start = problem, line, origin, start
        self.length = float(line[ALONG, -1])
        self.speed = max(float(problem.start.speed), 0.0)
        self.easing = easing_length(self.speed)
        self.committed = max(COMMITTED_TIME * self.speed, COMMITTED_DISTANCE)
        self.half_width = problem.vehicle.width / 2
        last = problem.previous
        path = None if last is None or last.reverse else last.path
        self._previous = _NO_PATH if path is None else np.array((path.x, path.y, path.yaw, path.curvature), dtype=float)
        # Stations are fixed to the road, so that consecutive plans meet the same limits. The first is the car's own.
        self.spacing = 0.5 if self.speed < 8.0 else 1.0
        first, vehicle = origin % self.spacing, problem.vehicle
        self.along = np.arange(-first, self.length + vehicle.front + 1.0, self.spacing)
        self.along[0] = 0.0
        self.stations = self.stations_at(self.along)
        self.excuse, self.low, self.high = _room(
            self.stations, *start, float(vehicle.front), self.half_width, self.easing
        )

    @staticmethod
    def of(problem: RoadProblem) -> "FrenetProblem | None":
        """None if the car does not head along the reference line, or is past its end."""
        start, most = problem.start, problem.max_curvature
        curvature = float(min(max(start.curvature, -most), most))
        line, origin, offset, slope, second = frenet.line_of(problem.goal, start.pose, curvature)
        if not math.isfinite(second + start.speed):
            return None
        return FrenetProblem(problem, line, origin, (offset, slope, second))

    def stations_at(self, along: Array) -> Array:
        return frenet.stations_at(self.line, along, self._previous)

    def obstacles(self, boxes: Array) -> Obstacles:
        if not len(boxes):
            return _NO_OBSTACLES
        boxes = np.ascontiguousarray(boxes, dtype=float)
        problem, start = self.problem, self.problem.start
        corners, gaps = box_corners(boxes), body.gaps_to(*problem.vehicle.body(start.pose), boxes)
        keep = self.half_width + np.minimum(gaps, problem.margin)
        verge = problem.margin + EDGE_GIVE + max(self.excuse.item(0, 0), self.excuse.item(1, 0))
        shadows = body.shadows(self.stations, corners, keep, self.spacing / 2 + 0.05, verge)
        spans, sides = body.spans_and_sides(
            self.along, shadows, corners, gaps, *map(float, start.pose), self.half_width
        )
        return Obstacles(boxes, corners, gaps, shadows, spans, sides)

    def costs(self, spline: Spline, at: Array, lengths: Array) -> Array:
        """QP costs for straying from the centre and from its three derivatives, each point standing for a length.

        The weights make the offset settle over an easing length at the speed that the car may have by then.
        """
        costs = spline.rows(at)
        weigh(costs, self.stations_at(at), lengths, self.speed, float(self.problem.urgency))
        return costs

    def corridor(self, obstacles: Obstacles, sides: Array) -> tuple[Array, Array]:
        """The least and greatest offset of the rear axle at each station."""
        low = obstacles.shadows[sides < 0, :, 1].max(axis=0, initial=-math.inf)
        high = obstacles.shadows[sides > 0, :, 0].min(axis=0, initial=math.inf)
        return np.maximum(low, self.low), np.minimum(high, self.high)

    def up_to(self, obstacles: Obstacles, sides: Array, depth: int) -> tuple[Array, float]:
        """The sides and the end to `solve` with, for a corridor that reaches only `depth` stations.

        Obstacles that form a dead end get no side, so that the car stops before them and does not nose in between.
        """
        sides = sides + obstacles.start_sides
        if depth == len(self.along):
            return sides, math.inf
        block, vehicle = float(self.along[depth]), self.problem.vehicle
        first = obstacles.spans[:, 0]
        sides[(first > block - vehicle.length) & (first > vehicle.front)] = 0.0
        return sides, block - vehicle.front


@kernel
def _room(
    stations: Array, offset: float, slope: float, second: float, front: float, half_width: float, easing: float
) -> tuple[Array, Array, Array]:
    """Put the car at the first station, and give the room that it has at each.

    That is, how far the left and right edges stand back for a car that starts outside them, as (2, stations); and then
    the least and the greatest offset of the rear axle.
    """
    count = stations.shape[1]
    stations[OFFSET, 0], stations[SLOPE, 0], stations[SECOND, 0] = offset, slope, second
    excuse, low, high = np.zeros((2, count)), np.zeros(count), np.zeros(count)
    for edge in range(2):
        side = 1.0 - 2 * edge
        nose = side * slope * front - abs(stations[CURVATURE, 0]) * front**2 / 2
        outside = side * (offset - stations[LEFT + edge, 0]) + half_width + max(nose, 0.0)
        back_in = easing * (5.0 + outside)
        excused = min(2.0 * (outside - 0.1), outside + 0.15) + min(abs(slope) * easing / 2, 1.0)
        for j in range(count if outside > 0.1 else 0):
            excuse[edge, j] = excused * min(max(2.0 - 2.0 * stations[ALONG, j] / back_in, 0.0), 1.0)
    for j in range(count):
        low[j] = stations[RIGHT, j] - excuse[1, j] + half_width
        high[j] = stations[LEFT, j] + excuse[0, j] - half_width
    return excuse, low, high

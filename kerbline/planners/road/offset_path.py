"""The path QP that the two QP planners share: an offset from the guide line, with the body kept inside a corridor.

A planner brings its own kind of spline, its own costs, and its own choice of the side on which each obstacle stays.
"""

import math
from dataclasses import dataclass

import numpy as np

from kerbline.planners.banded import LOW, WEIGHT
from kerbline.planners.qp import QpSolver
from kerbline.planners.road import body, frenet
from kerbline.planners.road.body import ASIDE, OBSTACLE, SIDE, STATION
from kerbline.planners.road.frenet import ALONG, CENTRE, LEFT, OFFSET, PREVIOUS, RIGHT, SLOPE, SPEED_LIMIT
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.planners.spline import Spline
from kerbline.scene.geometry import Array, box_corners
from kerbline.scene.plan import Path

EDGE_GIVE = 0.6
"""How far the body may overhang an edge where the road itself leaves no other way, in metres."""
SQUEEZE, COMMITTED_SQUEEZE = 0.04, 0.2
"""The same to get past an obstacle: when first planned, and once the last plan went that way."""
BUFFER = 0.04
"""The QP aims this far inside its limits, because they are linearised and give a little."""
ELBOW_ROOM = 0.4
"""The gap beyond the margin that is worth a detour."""
GRIP, HARD_BRAKING = 5.0, 5.0
"""A swerve may ask for this lateral acceleration at the speed left by this braking, in m/s2."""
LINEARISATIONS = 5
_EDGE_STIFFNESS, _OBSTACLE_STIFFNESS, _CURVATURE_STIFFNESS = 300.0, 5e3, 2e4
_NO_PATH = np.zeros((4, 0))


def easing_length(speed: Array | float) -> Array:
    """The length scale of a sideways move; one is over after about five of these."""
    return np.hypot(2.2, 0.6 * speed)


@dataclass(frozen=True)
class Obstacles:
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


@dataclass(frozen=True)
class Attempt:
    plan: RoadPlan
    along: Array
    """The distance along the line of each of the path's points."""
    culprit: int = -1
    """An obstacle that could not be passed on the side chosen for it."""


class Road:
    """A problem in the Frenet frame, with distances counted from the car's rear axle."""

    def __init__(self, problem: RoadProblem, line: Array, origin: float, start: tuple[float, float, float]) -> None:
        self.problem, self.line, self.origin, self.start = problem, line, origin, start
        self.length = float(line[ALONG, -1])
        self.speed = max(problem.start.speed, 0.0)
        self.easing = float(easing_length(self.speed))
        self.half_width = problem.vehicle.width / 2
        last = problem.previous
        path = None if last is None or last.reverse else last.path
        self._previous = _NO_PATH if path is None else np.array((path.x, path.y, path.yaw, path.curvature), dtype=float)
        # Stations are fixed to the road, so that consecutive plans meet the same limits. The first is the car's own.
        self.spacing = 0.5 if self.speed < 8.0 else 1.0
        along = np.arange(-(origin % self.spacing), self.length + problem.vehicle.front + 1.0, self.spacing)
        along[0] = 0.0
        self.stations = self.stations_at(along)
        self.stations[OFFSET : OFFSET + 3, 0] = start
        self.along = along
        self.excuse = self._excuse()
        self.high = self.stations[LEFT] + self.excuse[0] - self.half_width
        self.low = self.stations[RIGHT] - self.excuse[1] + self.half_width

    @staticmethod
    def of(problem: RoadProblem) -> "Road | None":
        """None if the car does not head along the guide line, or is past its end."""
        line, start, most = frenet.line_of(problem.goal), problem.start, problem.max_curvature
        curvature = min(max(float(start.curvature), -most), most)
        origin, offset, slope, second = frenet.to_frenet(line, float(start.x), float(start.y), float(start.yaw), curvature)  # fmt: skip
        if not (origin < line[ALONG, -1] - 0.01 and math.isfinite(second + start.speed + line[:SPEED_LIMIT].sum())):
            return None
        line[ALONG] -= origin
        line[frenet.YAW] += math.tau * round((start.yaw - frenet.frame_at(line, 0.0)[2]) / math.tau)
        return Road(problem, line, origin, (offset, slope, second))

    def stations_at(self, along: Array) -> Array:
        return frenet.stations_at(self.line, along, self._previous)

    def _excuse(self) -> Array:
        """(2, stations): how far the left and right edges stand back for a car that starts outside them."""
        excuse = np.zeros((2, len(self.along)))
        offset, slope, _ = self.start
        vehicle, first = self.problem.vehicle, self.stations[:, 0]
        for edge, side in enumerate((1.0, -1.0)):
            nose = side * slope * vehicle.front - abs(first[frenet.CURVATURE]) * vehicle.front**2 / 2
            outside = side * (offset - first[LEFT + edge]) + self.half_width + max(nose, 0.0)
            if outside > 0.1:
                back_in = self.easing * (5.0 + outside)
                outside = min(2.0 * (outside - 0.1), outside + 0.15) + min(abs(slope) * self.easing / 2, 1.0)
                excuse[edge] = outside * np.clip(2.0 - 2.0 * self.along / back_in, 0.0, 1.0)
        return excuse

    def obstacles(self, boxes: Array) -> Obstacles:
        boxes = np.ascontiguousarray(boxes, dtype=float)
        if not len(boxes):
            none = np.zeros(0)
            return Obstacles(
                boxes, np.zeros((0, 4, 2)), none, np.zeros((0, len(self.along), 2)), np.zeros((0, 2)), none
            )
        problem, start = self.problem, self.problem.start
        corners, gaps = box_corners(boxes), body.gaps_to(*problem.vehicle.body(start.pose), boxes)
        keep = self.half_width + np.minimum(gaps, problem.margin)
        verge = problem.margin + EDGE_GIVE + float(self.excuse[:, 0].max())
        shadows = body.shadows(self.stations, corners, keep, self.spacing / 2 + 0.05, verge)
        seen = shadows[:, :, 0] < math.inf
        spans = np.empty((len(boxes), 2))
        spans[:, 0] = np.where(seen, self.along, math.inf).min(axis=1)
        spans[:, 1] = np.where(seen, self.along, -math.inf).max(axis=1)
        aside = (corners[:, :, 1] - start.y) * math.cos(start.yaw) - (corners[:, :, 0] - start.x) * math.sin(start.yaw)
        sides = 1.0 * (aside.min(axis=1) > self.half_width) - (aside.max(axis=1) < -self.half_width)
        sides[(gaps > 1.5) | (spans[:, 0] < math.inf)] = 0.0
        spans[sides != 0] = 0.0
        return Obstacles(boxes, corners, gaps, shadows, spans, sides)

    def costs(self, spline: Spline, at: Array, lengths: Array | float) -> Array:
        """QP costs for straying from the centre and from its three derivatives, each point standing for a length.

        The weights make the offset settle over an easing length at the speed that the car may have by then.
        """
        stations, costs = self.stations_at(at), spline.rows(at)
        pace = np.minimum(np.sqrt(self.speed**2 + 2.0 * at), np.maximum(stations[SPEED_LIMIT], self.speed))
        squared = easing_length(pace) ** 2
        costs[0, :, WEIGHT], costs[1, :, WEIGHT] = lengths, 2.0 * lengths * squared
        costs[2, :, WEIGHT], costs[3, :, WEIGHT] = 2.0 * lengths * squared**2, lengths * squared**3
        costs[:, :, LOW] = stations[CENTRE : CENTRE + 4]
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

    def solve(
        self, solver: QpSolver, spline: Spline, costs: Array, obstacles: Obstacles, sides: Array, end: float = math.inf
    ) -> Attempt | None:
        """The best path with each obstacle on its side (1 left, -1 right, 0 ignored), cut short where it fails.

        Limits apply as far as `end`. They are linearised about the last plan, then about each answer until one passes.
        """
        vehicle, most = self.problem.vehicle, self.problem.max_curvature
        count = int(np.searchsorted(self.along, min(self.length, max(end, 0.0)), side="right"))
        stations, knots = (
            self.stations[:, :count].copy(),
            self.stations_at(spline.step * np.arange(1, spline.pieces + 1)),
        )
        both = np.concatenate([stations[:, 1:], knots], axis=1)
        rows, both_rows = spline.rows(stations[ALONG]), spline.rows(both[ALONG])
        slowest = np.maximum(self.speed**2 - 2 * HARD_BRAKING * both[ALONG], 1.0)
        grip = np.maximum(GRIP / slowest, abs(self.start[2]))
        costs = costs.reshape(-1, costs.shape[-1])
        if sides.any():
            costs = np.concatenate([costs, self._elbow_costs(rows[0], obstacles, sides)])
        # Indexed by a contact's obstacle, so the last entry is the edges'.
        gaps = np.append(np.minimum(self.problem.margin + BUFFER, obstacles.start_gaps + BUFFER), BUFFER / 2)
        scale = self.easing * self.spacing

        attempt, fixed = None, spline.start(self.start)
        spans = obstacles.spans + np.array([-2 * vehicle.front - 2.0, 2 * vehicle.rear_overhang + 2.0])
        shape = (vehicle.rear_overhang, vehicle.front, self.problem.margin + self.spacing)
        found = body.contacts(self.line, stations, obstacles.corners, sides, spans, *shape)
        for _ in range(LINEARISATIONS):
            edge = found[:, OBSTACLE] < 0
            keep = self.half_width + gaps[found[:, OBSTACLE].astype(int)] - self._excused(found)
            stiffness = np.where(edge, _EDGE_STIFFNESS * scale, _OBSTACLE_STIFFNESS * scale)
            limits = (
                body.body_limits(found, stations, rows, keep, stiffness),
                body.curvature_limits(both, both_rows, 0.96 * most, grip, 2 * self.easing**2, _CURVATURE_STIFFNESS),
            )
            variables = solver.solve(spline.size, costs, np.concatenate(limits), fixed, near=0.25)
            if variables is None:
                break
            answer = spline.values(variables, both[ALONG])
            moved = np.abs(answer[:2] - both[OFFSET : SLOPE + 1]).max(axis=1)
            both[OFFSET : OFFSET + 3], stations[OFFSET : OFFSET + 3, 1:] = answer, answer[:, : count - 1]
            found = body.contacts(self.line, stations, obstacles.corners, sides, spans, *shape)
            attempt, clean = self._judge(spline, variables, stations, found, obstacles, sides)
            if (clean and moved[1] < 0.2) or moved.max() < 0.02:
                break
        return attempt

    def _excused(self, found: Array) -> Array | float:
        if not (self.excuse[0, 0] or self.excuse[1, 0]):
            return 0.0
        return self.excuse[(found[:, SIDE] < 0).astype(int), found[:, STATION].astype(int)] * (found[:, OBSTACLE] < 0)

    def _elbow_costs(self, rows: Array, obstacles: Obstacles, sides: Array) -> Array:
        """Both papers' obstacle term: where the centre passes close to an obstacle, a pull to the corridor's middle."""
        low, high = self.corridor(obstacles, sides)
        room, centre = np.minimum((high - low) / 2, ELBOW_ROOM), self.stations[CENTRE]
        wanted = np.minimum(np.maximum(centre, low + room), high - room)
        pulled = (((wanted > centre) & (low > self.low)) | ((wanted < centre) & (high < self.high)))[: len(rows)]
        costs = rows[pulled]
        costs[:, LOW] = wanted[: len(rows)][pulled]
        costs[:, WEIGHT] = 4.0 * self.easing * self.spacing
        return costs

    def _judge(
        self, spline: Spline, variables: Array, stations: Array, found: Array, obstacles: Obstacles, sides: Array
    ) -> tuple[Attempt, bool]:
        """Check an answer with the exact body and curvature. Also says whether it is clean: nothing had to give."""
        problem, vehicle = self.problem, self.problem.vehicle
        polynomials = spline.polynomials(variables)
        points = frenet.to_map(self.line, polynomials, spline.step, self.length)
        faults: list[tuple[float, str, int]] = []

        tight = np.abs(points[4]) > problem.max_curvature + 1e-9
        if tight.any():
            at = points[5, max(int(tight.argmax()) - 1, 0)]
            faults.append((at, "the bend is tighter than the car can turn", _nearest(obstacles, sides, at)))

        overhang = (self.half_width - found[:, ASIDE] - self._excused(found)) * (found[:, OBSTACLE] < 0)
        over = np.flatnonzero(overhang > SQUEEZE)
        for j, by in zip(found[over, STATION].astype(int).tolist(), overhang[over].tolist(), strict=True):
            at = stations[ALONG, max(j - 1, 0)]
            culprit = _pressing(found, j, self.half_width + problem.margin + 2 * BUFFER, self.spacing)
            committed = abs(stations[OFFSET, j] - stations[PREVIOUS, j]) < 0.3
            if j and by > (EDGE_GIVE if culprit < 0 else COMMITTED_SQUEEZE if committed else SQUEEZE):
                sharp = np.abs(stations[frenet.CURVATURE, j : j + 12]).max() > 0.1
                reason = "the bend is tighter than the car can turn" if sharp else "the road is too narrow"
                faults.append((at, reason, culprit))
                break

        if len(sides):
            gaps = obstacles.start_gaps
            # A car that starts within the margin may come a little closer while it passes, but not to what stops it.
            least = np.minimum(problem.margin, gaps - np.where(sides == 0, 1e-6, np.clip(gaps / 2, 0.01, 0.05)))
            size = (vehicle.centre_ahead, vehicle.length / 2, self.half_width)
            clear, hit = body.clear_length(points, *size, obstacles.boxes, least)
            if hit >= 0:
                at = float(np.interp(clear, points[0], points[5]))
                faults.append((at, "an obstacle blocks the way", hit if sides[hit] else -1))

        at, reason, culprit = min(faults, default=(self.length, "", -1))
        if faults:
            points = frenet.to_map(self.line, polynomials, spline.step, max(float(at), 1e-3))
        clean = not len(over) and (not faults or (culprit < 0 and not tight.any()))
        reason = "an obstacle blocks the way" if culprit >= 0 else reason
        return Attempt(RoadPlan(Path(*points[:5]), reason), points[5], culprit), clean


def _nearest(obstacles: Obstacles, sides: Array, along: float) -> int:
    """The nearest obstacle that the path is steering round at this distance, or -1."""
    away = np.where(sides != 0, np.maximum(obstacles.spans[:, 0] - along, along - obstacles.spans[:, 1]), math.inf)
    return int(away.argmin()) if away.min(initial=math.inf) < 10.0 else -1


def _pressing(found: Array, station: int, reach: float, spacing: float) -> int:
    """The obstacle that comes closest within a few metres of a station, if the body is up against it; or -1."""
    near = (found[:, OBSTACLE] >= 0) & (np.abs(found[:, STATION] - station) * spacing < 8.0)
    aside = np.where(near, found[:, ASIDE], math.inf)
    return int(found[aside.argmin(), OBSTACLE]) if aside.min() < reach else -1

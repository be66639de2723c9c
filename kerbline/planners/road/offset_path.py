"""The path QP that the two QP planners share: an offset from the guide line, with the body kept inside a corridor.

A planner brings its own kind of spline, its own costs, and its own choice of the side on which each obstacle stays.
"""

import math
from typing import NamedTuple

import numpy as np

from kerbline.planners.banded import LOW, WEIGHT
from kerbline.planners.qp import QpSolver
from kerbline.planners.road import body, frenet
from kerbline.planners.road.body import ASIDE, OBSTACLE, SIDE, STATION
from kerbline.planners.road.comfort import limit_curvature
from kerbline.planners.road.frenet import ALONG, CENTRE, CURVATURE, OFFSET, PREVIOUS, SECOND, SLOPE
from kerbline.planners.road.frenet_problem import EDGE_GIVE, FrenetProblem, Obstacles
from kerbline.planners.road.problem import RoadPlan
from kerbline.planners.spline import Spline, sample
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.lookup import value_at
from kerbline.scene.plan import Path

SQUEEZE, COMMITTED_SQUEEZE = 0.04, 0.2
"""How far the body may overhang an edge to get past an obstacle: at first, and once the last plan went that way."""
BUFFER = 0.04
"""The QP aims this far inside its limits, because they are linearised and give a little."""
ELBOW_ROOM = 0.4
"""The gap beyond the margin that is worth a detour."""
SHARP = 0.08
"""The curvature from which a bend may need more than its lane."""
LINEARISATIONS = 4
TIGHT, NARROW, OBSTRUCTED = "the bend is too tight for the car", "the road is too narrow", "an obstacle blocks the way"
_EDGE_STIFFNESS, _OBSTACLE_STIFFNESS = 300.0, 5e3
_NO_CONTACTS = np.zeros((0, 5))


class Attempt(NamedTuple):
    plan: RoadPlan
    along: Array
    """The distance along the line of each of the path's points."""
    culprit: int = -1
    """An obstacle that could not be passed on the side chosen for it."""


class _Fault(NamedTuple):
    along: float
    reason: str
    culprit: int


class OffsetPath:
    """One QP. `sides` has each obstacle's side of the car (1 left, -1 right, 0 none); limits apply as far as `end`."""

    def __init__(self, road: FrenetProblem, spline: Spline, obstacles: Obstacles, sides: Array, end: float) -> None:
        self._road, self._spline, self._obstacles, self._sides = road, spline, obstacles, sides
        self._count = int(road.along.searchsorted(min(road.length, max(end, 0.0)), side="right"))
        # The body is held at the stations. Curvature peaks at knots, so it is held there too.
        knots = road.stations_at(spline.knots[1:])
        self._points = np.concatenate([road.stations[:, : self._count], knots], axis=1)
        self._rows = spline.rows(self._points[ALONG])

    def solve(self, solver: QpSolver, costs: Array) -> Attempt | None:
        """The best path, cut short where it fails. Limits are linearised about the last plan, then each answer."""
        road, spline, points = self._road, self._spline, self._points
        costs = costs.reshape(-1, costs.shape[-1])
        if len(self._sides) and self._sides.any():
            costs = np.concatenate([costs, self._elbow_costs()])
        attempt, found = None, self._contacts()
        for _ in range(LINEARISATIONS):
            variables = solver.solve(spline.size, costs, self._limits(found), spline.start(road.start), near=0.25)
            if variables is None:
                break
            polynomials = spline.polynomials(variables)
            shifted, turned, nearest = _move_onto(points, polynomials, spline.step, found)
            moved = shifted + road.problem.vehicle.front * turned
            touching = nearest < road.half_width + moved
            found = self._contacts() if touching else found
            attempt, clean = self._judge(polynomials, found, touching)
            if (clean and turned < 0.2) or moved < 0.05 or (turned < 0.3 and self._hopeless(attempt, found)):
                break
            found = found if touching else self._contacts()
        return attempt

    def _hopeless(self, attempt: Attempt, found: Array) -> bool:
        """Whether an obstacle's side fails by more than a better linearisation could win back."""
        road = self._road
        if attempt.culprit < 0 or road.excuse[:, 0].any() or self._obstacles.start_gaps.min() < road.problem.margin:
            return False
        gaps = found[:, ASIDE] - road.half_width - road.problem.margin * (found[:, OBSTACLE] >= 0)
        return bool(gaps.min(initial=0.0) < -0.3)

    def _contacts(self) -> Array:
        road, obstacles, vehicle = self._road, self._obstacles, self._road.problem.vehicle
        return body.contacts(
            road.line, self._points, self._count, obstacles.corners, self._sides, obstacles.spans,
            float(vehicle.rear_overhang), float(vehicle.front), road.problem.margin + road.spacing,
        )  # fmt: skip

    def _limits(self, found: Array) -> Array:
        road, points, rows = self._road, self._points, self._rows
        scale, problem = road.easing * road.spacing, road.problem
        limits = body.body_limits(
            found, points, rows, self._obstacles.start_gaps, road.excuse, road.half_width, float(problem.margin),
            BUFFER, _EDGE_STIFFNESS * scale, _OBSTACLE_STIFFNESS * scale,
        )  # fmt: skip
        limit_curvature(limits[len(found) :], points, rows, 0.96 * problem.max_curvature, road.speed)
        return limits

    def _elbow_costs(self) -> Array:
        """Both papers' obstacle term: where the centre passes close to an obstacle, a pull to the corridor's middle."""
        road, count = self._road, self._count
        low, high = road.corridor(self._obstacles, self._sides)
        room, centre = np.minimum((high - low) / 2, ELBOW_ROOM), road.stations[CENTRE]
        wanted = np.minimum(np.maximum(centre, low + room), high - room)
        pulled = (((wanted > centre) & (low > road.low)) | ((wanted < centre) & (high < road.high)))[:count]
        costs = self._rows[0, :count][pulled]
        costs[:, LOW], costs[:, WEIGHT] = wanted[:count][pulled], 4.0 * road.easing * road.spacing
        return costs

    def _judge(self, polynomials: Array, found: Array, touching: bool) -> tuple[Attempt, bool]:
        """Check an answer with the exact body and curvature. Also says whether it is clean: no limit had to give."""
        road = self._road
        points, sharpest = frenet.to_map(road.line, polynomials, self._spline.step, road.length)
        over = found[found[:, ASIDE] < road.half_width - SQUEEZE] if touching else _NO_CONTACTS
        if len(over):
            over[:, ASIDE] += road.excuse[(over[:, SIDE] < 0).astype(int), over[:, STATION].astype(int)]
            over = over[(over[:, ASIDE] < road.half_width - SQUEEZE) & (over[:, OBSTACLE] < 0) & (over[:, STATION] > 0)]
        tight, hit = self._too_tight(points, sharpest), self._collision(points)
        faults = [fault for fault in (tight, hit, self._off_road(over, found)) if fault]
        clean = not (len(over) or tight or (hit and hit.culprit >= 0))
        if not faults:
            return _attempt(points), clean
        along, reason, culprit = min(faults)
        points = frenet.to_map(road.line, polynomials, self._spline.step, max(float(along), 1e-3))[0]
        return _attempt(points, OBSTRUCTED if culprit >= 0 else reason, culprit), clean

    def _too_tight(self, points: Array, sharpest: float) -> _Fault | None:
        most = self._road.problem.max_curvature + 1e-9
        if sharpest <= most:
            return None
        along = points[5, max(int((np.abs(points[4]) > most).argmax()) - 1, 0)]
        away = np.where(self._sides != 0, self._obstacles.apart_from(along), math.inf)
        return _Fault(along, TIGHT, int(away.argmin()) if away.min(initial=math.inf) < 10.0 else -1)

    def _off_road(self, over: Array, found: Array) -> _Fault | None:
        """The first of the contacts `over` an edge that is more than the road, or an obstacle beside it, may ask."""
        road, points = self._road, self._points
        if not len(over):
            return None
        close = (found[:, OBSTACLE] >= 0) & (found[:, ASIDE] < road.half_width + road.problem.margin + 2 * BUFFER)
        pressing, bends = found[close], np.abs(points[CURVATURE, : self._count]) > SHARP
        reach = int(8.0 / road.spacing)
        for j, aside in zip(over[:, STATION].astype(int).tolist(), over[:, ASIDE].tolist(), strict=True):
            apart, sharp = np.abs(pressing[:, STATION] - j), bends[max(j - reach, 0) : j + reach].any()
            culprit = int(pressing[apart.argmin(), OBSTACLE]) if apart.min(initial=math.inf) < 3 * reach else -1
            squeeze = COMMITTED_SQUEEZE if abs(points[OFFSET, j] - points[PREVIOUS, j]) < 0.3 else SQUEEZE
            if road.half_width - aside > (EDGE_GIVE if culprit < 0 or sharp else squeeze):
                return _Fault(points[ALONG, j - 1], TIGHT if sharp else NARROW, culprit)
        return None

    def _collision(self, points: Array) -> _Fault | None:
        if not len(self._sides):
            return None
        problem, obstacles = self._road.problem, self._obstacles
        clear, box = body.clear_length(
            points, float(problem.vehicle.centre_ahead), problem.vehicle.length / 2, self._road.half_width,
            obstacles.boxes, obstacles.start_gaps, self._sides, float(problem.margin),
        )  # fmt: skip
        if box < 0:
            return None
        return _Fault(value_at(clear, points[0], points[5]), OBSTRUCTED, box if self._sides[box] else -1)


def _attempt(points: Array, blocked: str = "", culprit: int = -1) -> Attempt:
    path = Path(points[0], points[1], points[2], points[3], points[4])
    return Attempt(RoadPlan(path, blocked), points[5], culprit)


@kernel
def _move_onto(points: Array, polynomials: Array, step: float, found: Array) -> tuple[float, float, float]:
    """Give `points` an answer's offsets. Returns the most that offset and slope changed, and the nearest contact."""
    shifted, turned, nearest = 0.0, 0.0, math.inf
    for j in range(points.shape[1]):
        offset, slope, points[SECOND, j] = sample(polynomials, step, points[ALONG, j])
        shifted, turned = max(shifted, abs(offset - points[OFFSET, j])), max(turned, abs(slope - points[SLOPE, j]))
        points[OFFSET, j], points[SLOPE, j] = offset, slope
    for contact in range(len(found)):
        nearest = min(nearest, found[contact, ASIDE])
    return shifted, turned, nearest

"""Runs a method's search on a course: round everything if it can, else up to what blocks the road."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kerbline.planners.road.course.check import EDGE, OBSTACLE, SOUND, TOO_TIGHT, check_path
from kerbline.planners.road.course.course import Course, Obstacles
from kerbline.planners.road.course.line import S
from kerbline.planners.road.problem import RoadPlan
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Path

HARDEST_SWERVE = 4.0  # m/s2 round a moving obstacle; what needs more is left to the brakes
STAND_OFF = 0.5  # m by which a blocked path ends before the margin
SHORTEST = 0.01  # m, the path of a car that must stay where it is
REASONS = {
    OBSTACLE: "an obstacle blocks the road",
    EDGE: "the road is too narrow",
    TOO_TIGHT: "the bend is too tight",
}
NO_WAY = "no way on within the road's edges and the steering limit"

# The next plan starts on a chord of this one, so the first points lie close: the chords' sag would add up to a drift.
_NEAR = np.concatenate([[0.0], np.cumsum(0.1 * 1.16 ** np.arange(15))])


class Found(NamedTuple):
    path: Array
    """Rows of s, x, y, yaw and curvature; no points if the search could not leave the start."""
    whole: bool
    """It reaches the course's end."""


Search = Callable[[Course, Obstacles], Found]


def sample_lengths(length: float) -> Array:
    """The `s` of the points of a path."""
    s = np.concatenate([_NEAR, np.arange(_NEAR[-1] + 0.9, length, 0.9)])
    return np.append(s[: max(int(np.searchsorted(s, length - 0.05)), 1)], length)


def plan_course(course: Course, search: Search) -> RoadPlan | None:
    if course.car.start_gap <= 0.0:
        return None
    if course.line[course.last, S] < 0.5:
        return _cut(course, np.zeros((5, 0)), 0.0, REASONS[EDGE] if course.narrows else "the reference line ends")
    standing = course.passable(course.boxes)
    plan = _round_moving(course, search, standing)
    if plan is not None:
        return plan
    while True:
        path, whole = search(course, standing)
        fault, length, _ = _check(course, path, course.boxes)
        if whole and fault == SOUND:
            break
        # Stop in lane before what cannot be passed, rather than squeeze up to it.
        reach = np.interp(length, path[0], course.project(Path(*path))[0]) if path.size else 0.0
        passed = standing.begins <= reach
        if passed.all():
            break
        standing = course.see(standing.boxes[passed])
    if not path.size and not len(course.see(course.boxes).boxes) and not course.narrows:
        return None
    plan = _finish(course, Found(path, whole), fault, length)
    return _carry_on(course, plan) if plan.blocked else plan


def _carry_on(course: Course, blocked: RoadPlan) -> RoadPlan:
    """The rest of the last plan, if it is still sound and goes farther. Samples move with the car, so a search can miss
    a narrow way that it found a tick ago.
    """
    previous = course.problem.previous
    if previous is None or previous.reverse:
        return blocked
    last = previous.path
    here, offset = last.project(*course.start[:2])
    if abs(offset) > 0.01 or last.s[-1] - here < blocked.path.length + course.problem.vehicle.length:
        return blocked
    ahead = last[int(np.searchsorted(last.s, here + 0.05)) :]
    rest = [ahead.s - here, ahead.x, ahead.y, ahead.yaw, ahead.curvature]
    path = np.ascontiguousarray(np.column_stack([np.append(0.0, course.start), rest]))
    if _check(course, path, course.boxes)[0] != SOUND:
        return blocked
    nearly_whole = path[0, -1] > course.line[course.last, S] - 2 * course.problem.vehicle.length and not course.narrows
    return RoadPlan(Path(*path), "" if nearly_whole else blocked.blocked)


def _round_moving(course: Course, search: Search, standing: Obstacles) -> RoadPlan | None:
    """A plan that also clears the moving obstacles, if there is a gentle one."""
    meetings = course.meetings()
    if not len(meetings):
        return None
    everything = course.passable(np.concatenate([standing.boxes, meetings]))
    if np.array_equal(everything.boxes, standing.boxes):
        return None
    found = search(course, everything)
    fault, _, swerve = _check(course, found.path, np.concatenate([standing.boxes, everything.boxes]))
    if not found.whole or fault != SOUND or swerve > HARDEST_SWERVE:
        return None
    return _finish(course, found, *_check(course, found.path, course.boxes)[:2])


def _check(course: Course, path: Array, boxes: Array) -> tuple[int, float, float]:
    return check_path(course.line, course.car, path, boxes, course.first) if path.size else (SOUND, 0.0, 0.0)


def _finish(course: Course, found: Found, fault: int, length: float) -> RoadPlan:
    if fault != SOUND:
        return _cut(course, found.path, length - STAND_OFF, REASONS[fault])
    if not found.whole:
        return _cut(course, found.path, length, NO_WAY)
    return RoadPlan(Path(*found.path), REASONS[EDGE] if course.narrows else "")


def _cut(course: Course, path: Array, length: float, reason: str) -> RoadPlan:
    """The path's points up to `length`, the last on an arc from the one before."""
    kept = path[:, : np.searchsorted(path[0], length - 0.05)]
    if not kept.size:
        kept, length = np.append(0.0, course.start)[:, None], SHORTEST
    s, x, y, yaw, curvature = kept[:, -1]
    step = length - s
    half_turn = step * curvature / 2
    end = length, x + step * np.cos(yaw + half_turn), y + step * np.sin(yaw + half_turn), yaw + 2 * half_turn, curvature
    return RoadPlan(Path(*np.column_stack([kept, end]).copy()), reason)

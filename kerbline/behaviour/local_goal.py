"""Merge a proposal with the rules' constraints into the `LocalGoal` that a path planner takes."""

import math

import numpy as np

from kerbline.behaviour.constraints import Bound, Constraints
from kerbline.behaviour.hazards import extra_room
from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.proposal import Proposal
from kerbline.scene.geometry import Array
from kerbline.scene.plan import LocalGoal, Path

_SIDESTEP = 1.2
"""m/s2 sideways with which a bound closes in."""
_EASING_DOWN = 0.35
"""The share of comfortable braking at which a proposal's speed comes down. The speed planner aims at each drop of a
limit some seconds early, and so brakes nearly three times as hard."""
_LEAST_SLACK = 0.08
"""m by which bounds leave the corridor wider than the car."""


def local_goal(
    proposal: Proposal, constraints: Constraints, shift: float, standing: list[Obstacle]
) -> tuple[LocalGoal, Array]:
    """The goal, and the speed that may be reached above its limit. `shift` takes the constraints to its line."""
    frame, rows = proposal.frame, proposal.rows
    line, driving = frame.line, frame.driving
    reference = Path(*(values[rows].copy() for values in vars(line.path).values()))
    s = reference.s
    cruise = line.cruise[rows]
    ceiling = np.minimum(cruise * (1.0 + driving.limit_allowance), min(frame.max_speed, driving.max_speed))
    limit = np.minimum(cruise, frame.max_speed)
    if constraints.streams:
        limit = np.maximum(limit, np.minimum(ceiling, max(stream.speed for stream in constraints.streams)))
    caps = [(cap.first + shift, cap.last + shift, cap.speed, cap.braking) for cap in constraints.caps]
    if proposal.speed < math.inf:
        # Slowing is a manoeuvre's choice, and not one to make just ahead of a driver who has not eased off for the car.
        speed = max([proposal.speed, *(stream.speed for stream in constraints.streams if stream.close)])
        caps.append((-math.inf, math.inf, speed, _EASING_DOWN * driving.braking))
    for first, last, speed, braking in caps:
        part = slice(int(s.searchsorted(first)), int(s.searchsorted(last)) + 1)
        slowed = np.sqrt(np.maximum(frame.speed**2 - 2 * braking * (s[part] - frame.s), speed**2))
        limit[part], ceiling[part] = np.minimum(limit[part], slowed), np.minimum(ceiling[part], slowed)
    left, right = proposal.corridor
    if constraints.bounds and proposal.lane is None:
        left, right = _bounded(proposal, constraints.bounds, standing, s)
    centre = proposal.blend.offsets(s) if proposal.blend else np.zeros(len(s))
    if proposal.way_back:
        centre *= proposal.way_back.offsets(s) / proposal.way_back.origin
    stop_s = min(proposal.stop_s, constraints.stop.s + shift, frame.end_s)
    targets = tuple(sorted(target for target in proposal.targets if frame.s + 2.0 < target < s[-1]))
    return LocalGoal(reference, left, right, centre, limit, targets, stop_s), ceiling


def _bounded(proposal: Proposal, bounds: list[Bound], standing: list[Obstacle], s: Array) -> tuple[Array, Array]:
    """The corridor's edges, drawn in no faster than the car can follow and no further than it fits."""
    frame, (left, right) = proposal.frame, proposal.corridor
    bend = _SIDESTEP / max(frame.speed, 4.0) ** 2 / 2
    reachable = bend * np.maximum(s - frame.nose, 0.0) ** 2
    squeezes = np.zeros((2, len(s)))
    for bound in bounds:
        edge, squeeze = (left, squeezes[0]) if bound.side > 0 else (right, squeezes[1])
        away = np.maximum(np.maximum(bound.first - s, s - bound.last), 0.0)
        nearest = bound.side * frame.offset + frame.half_width - _LEAST_SLACK - reachable
        np.maximum(
            squeeze, bound.side * edge - np.maximum(bound.side * bound.offset + bend * away**2, nearest), out=squeeze
        )
    for obstacle in standing:
        # Room for those who pass is a courtesy, which must not close the way round what stands opposite them.
        reach = frame.half_width + frame.driving.side_margin + extra_room(frame, obstacle)
        side = 0 if obstacle.offset < 0.0 else 1
        if obstacle.overlaps(0.0, reach + float(squeezes[side].max())):
            needed = (obstacle.left + reach if side == 0 else reach - obstacle.right) + frame.half_width + _LEAST_SLACK
            away = np.maximum(np.maximum(obstacle.back - s, s - obstacle.front) - frame.vehicle.length, 0.0)
            free = np.maximum((left, -right)[side] - needed, 0.0) + bend * away**2
            np.minimum(squeezes[side], free, out=squeezes[side])
    slack = np.maximum(left - right - frame.vehicle.width - _LEAST_SLACK, 0.0)
    squeezes *= np.minimum(slack / np.maximum(squeezes.sum(axis=0), 1e-9), 1.0)
    return left - squeezes[0], right + squeezes[1]

"""The scorer's pass-or-fail factors. Each says why a plan must not be driven, or nothing."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.frame import HELD_UP, OVER_THE_EDGE
from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import Edges, Proposal
from kerbline.behaviour.status import QUEUE_GAP
from kerbline.perception.tracking import STILL
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.scene.geometry import Array

_TO_BEGIN, _TO_GO_ON = 0.1 * CLOSE_CALL, 0.5 * CLOSE_CALL
"""The risk that a plan may hold. The first keeps two thirds of the wanted time gap, the second a third."""
_DANGER, _HEAD_ON, _IN_THE_WAY = 100 * CLOSE_CALL, 2 * CLOSE_CALL, 0.3 * CLOSE_CALL
"""The risk of a plan that fails the safety check, meets oncoming traffic, or stands where it should not."""
_ONCOMING_ROOM = 0.4
"""m kept beside oncoming traffic."""
_TIGHTEST_GAP = 0.4
"""The share of `time_gap` that is kept from oncoming traffic at full urgency."""
_BACKING_OUT, _STANDING_THERE, _HOPELESS = 0.3, 2.5, 3.0
"""s too late that it counts as to stop in the way, with and without time to back out; and from which all are as bad."""
_TO_BACK_OUT = 15.0
"""s"""
_MERE_TIMING = 0.8
"""s. Easing off for no longer is timing a move, not waiting."""
_TO_GET_GOING, _LAST_METRES = 1.5, 6.0
"""s, and m before a stop in which a crawl is in order."""
EMERGENCY, _BRAKES_BITE = 5.5, 0.1
"""m/s2, and the seconds by which such braking comes later than planned."""
_SKID = 6.5
"""m/s2 sideways"""


class Refusal(NamedTuple):
    reason: str
    actor: int | None = None
    risk: float = 0.0
    impassable: bool = False
    """The cause is the road and what is parked on it, so waiting for a gap will not help."""


def refusals(proposal: Proposal, plan: Plan) -> list[Refusal]:
    found = [gate(proposal, plan) for gate in _FOR_EVERY_PLAN]
    if proposal.lane is not None:
        found.append(_gets_past(proposal, plan))
        outside = np.flatnonzero(outside_of(proposal, plan, proposal.lane))
        if not proposal.borrows:  # A change of lanes is over once the body is in. A later turn may swing it out again.
            outside = outside[outside - outside[:1] == np.arange(len(outside))]
        found += (
            [gate(proposal, plan, outside) for gate in _WHILE_OUT_OF_LANE] if len(outside) else [_is_a_move(proposal)]
        )
    return [refusal for refusal in found if refusal]


def _touches_nothing(proposal: Proposal, plan: Plan) -> Refusal | None:
    return Refusal(plan.danger, plan.speed.risk_from, _DANGER) if plan.danger else None


def _keeps_its_time_gaps(proposal: Proposal, plan: Plan) -> Refusal | None:
    speed = plan.speed
    too_close = speed.risk > (_TO_BEGIN if proposal.optional else _TO_GO_ON)
    return Refusal(f"comes too close to actor {speed.risk_from}", speed.risk_from, speed.risk) if too_close else None


def _stops_in_time(proposal: Proposal, plan: Plan) -> Refusal | None:
    """The speed planner sees nothing beyond the end of a blocked path."""
    path, profile = plan.trajectory.path, plan.trajectory.profile
    if plan.blocker is None or profile.acceleration.min() > -EMERGENCY:
        return None
    overrun = float(profile.s[-1] + _BRAKES_BITE * profile.speed[0] - path.s[-1])
    reason = f"cannot stop before actor {plan.blocker}"
    return Refusal(reason, plan.blocker, _HEAD_ON * (2.0 + overrun)) if overrun > 0.0 else None


def _can_be_steered(proposal: Proposal, plan: Plan) -> Refusal | None:
    """A sampling planner may offer any curve that the wheels could follow at a walk."""
    path, profile = plan.trajectory.path, plan.trajectory.profile
    if not (proposal.pace.evasive and proposal.optional):
        return None
    sideways = profile.speed**2 * np.abs(np.interp(profile.s, path.s, path.curvature))
    return Refusal("asks too much of the tyres", None, _HEAD_ON) if sideways.max() > _SKID else None


def _gets_past(proposal: Proposal, plan: Plan) -> Refusal | None:
    frame = proposal.frame
    leader = frame.find(plan.speed.leader)
    if plan.blocked_s < proposal.must_pass:
        return Refusal(plan.blocked, plan.blocker, impassable=_stays(proposal, plan.blocked_s))
    if leader and leader.still and leader.back < proposal.must_pass:
        return Refusal(f"actor {leader.id} is in the way", leader.id, impassable=_stays(proposal, leader.back))
    return None


def _is_a_move(proposal: Proposal) -> Refusal | None:
    """For a path that never leaves its lane, which as a swerve is worth nothing unless it gets past what stands."""
    idle = proposal.pace.evasive and proposal.optional and proposal.must_pass == -math.inf
    return Refusal("the planner keeps to the lane", impassable=True) if idle else None


def _stays(proposal: Proposal, s: float) -> bool:
    """Whether what ends a path at `s` is the road and what is parked on it, with no waiting traffic among them."""
    frame, (left, right) = proposal.frame, proposal.corridor
    row = min(int(proposal.s.searchsorted(s)), len(left) - 1)
    return not any(
        each.is_traffic
        and each.still
        and not frame.is_parked(each)
        and each.right < left[row]
        and each.left > right[row]
        for each in frame.between(s, s + QUEUE_GAP)
    )


def _waits_for_nobody(proposal: Proposal, plan: Plan, outside: Array) -> Refusal | None:
    speed, over_s = plan.speed, float(plan.trajectory.path.s[outside[-1]])
    if proposal.pace.evasive:
        return None
    if speed.holds_for > (0.0 if proposal.optional else _MERE_TIMING) and speed.conflict_s < over_s:
        return Refusal(f"would have to wait for actor {speed.yields_to}", speed.yields_to, _IN_THE_WAY)
    if (proposal.optional or not proposal.borrows) and _stalls(plan, over_s):
        return Refusal("would have to wait for a gap", speed.leader, _IN_THE_WAY)
    return None


def _rests_in_lane(proposal: Proposal, plan: Plan, outside: Array) -> Refusal | None:
    path = plan.trajectory.path
    if not proposal.resting or plan.stops_briefly or plan.stop_s >= path.s[outside[-1]]:
        return None
    astride = outside_of(proposal, plan, proposal.resting, OVER_THE_EDGE * (2 if proposal.optional else 3))
    if not astride[min(int(path.s.searchsorted(plan.stop_s)), len(path) - 1)]:
        return None
    for_good = _stays(proposal, plan.blocked_s) if plan.blocked else plan.goal.stop_s >= proposal.frame.end_s
    return Refusal(plan.blocked or "would stop across another lane", plan.blocker, _IN_THE_WAY, for_good)


def _begins_calmly(proposal: Proposal, plan: Plan, outside: Array) -> Refusal | None:
    hard = plan.speed.profile.acceleration.min() < -1.05 * FIRM_BRAKING and not proposal.pace.evasive
    return Refusal("would have to brake hard", plan.speed.leader, _IN_THE_WAY) if hard and proposal.optional else None


def _clears_oncoming(proposal: Proposal, plan: Plan, outside: Array) -> Refusal | None:
    frame = proposal.frame
    # Whoever is in the next junction or beyond it only seems to come head-on at a car that will turn there.
    junction = None if proposal.borrows else frame.junction
    ahead = frame.between(frame.nose, junction.entry if junction and junction.entry > frame.s else math.inf)
    late, actor = max(
        ((_lateness(proposal, plan, each, outside), each.id) for each in ahead if each.is_oncoming), default=(0.0, None)
    )
    risk = _HEAD_ON * (1.0 + min(late, _HOPELESS))
    return Refusal(f"oncoming actor {actor} comes too soon", actor, risk) if late > 0.0 else None


_FOR_EVERY_PLAN: tuple[Callable[[Proposal, Plan], Refusal | None], ...] = (
    _touches_nothing,
    _keeps_its_time_gaps,
    _stops_in_time,
    _can_be_steered,
)
_WHILE_OUT_OF_LANE: tuple[Callable[[Proposal, Plan, Array], Refusal | None], ...] = (
    _waits_for_nobody,
    _rests_in_lane,
    _begins_calmly,
    _clears_oncoming,
)
"""These are given the points of the path at which the body is outside the lane that the move ends in."""


def _stalls(plan: Plan, over_s: float) -> bool:
    """Whether traffic holds the car at a crawl before the move is over."""
    profile = plan.trajectory.profile
    moving_over = (profile.t > _TO_GET_GOING) & (profile.s < min(over_s, plan.stop_s - _LAST_METRES))
    return bool(len(plan.speed.st_graph.ids) and (profile.speed[moving_over] < HELD_UP).any())


def outside_of(proposal: Proposal, plan: Plan, edges: Edges, over: float = OVER_THE_EDGE) -> Array:
    """For each point of the path, whether the body is outside these edges."""
    sweep, s = plan.sweep, proposal.s
    return (sweep.left > np.interp(sweep.s, s, edges.left) + over) | (
        sweep.right < np.interp(sweep.s, s, edges.right) - over
    )


def _lateness(proposal: Proposal, plan: Plan, obstacle: Obstacle, outside: Array) -> float:
    """Seconds by which the car gets out of an oncoming actor's way too late, however far off that is."""
    frame, sweep, path = proposal.frame, plan.sweep, plan.trajectory.path
    shared = outside[
        (sweep.left[outside] > obstacle.right - _ONCOMING_ROOM)
        & (sweep.right[outside] < obstacle.left + _ONCOMING_ROOM)
    ]
    if not len(shared):
        return 0.0
    first, last = int(shared[0]), int(shared[-1])
    enters, leaves = _time_at(plan, float(path.s[first])), _time_at(plan, float(path.s[last]))
    pace = -obstacle.along
    if obstacle.front - pace * enters < sweep.s[first] + frame.vehicle.front:
        return 0.0  # It will be level with the car by then, which the speed planner has judged.
    if plan.stop_s < path.s[last]:
        in_time = obstacle.back - float(sweep.s[first]) > _TO_BACK_OUT * pace
        return _BACKING_OUT if in_time else _STANDING_THERE
    if obstacle.acceleration > 0.0 and pace < frame.speed_limit and leaves > 0.0:
        # Its mean pace until then, if it goes on gathering speed as far as the limit.
        gathers_for = min((frame.speed_limit - pace) / obstacle.acceleration, leaves)
        pace += obstacle.acceleration * gathers_for * (1.0 - gathers_for / (2 * leaves))
    spare = frame.driving.time_gap * (1.0 - (1.0 - _TIGHTEST_GAP) * proposal.pace.urgency) if proposal.optional else 0.0
    return leaves + spare - (obstacle.back - float(sweep.s[last]) - frame.vehicle.front) / pace


def _time_at(plan: Plan, s: float) -> float:
    """When the car gets to `s` on its path, going on past the profile's end at its last speed."""
    profile = plan.trajectory.profile
    beyond = max(s - float(profile.s[-1]), 0.0) / max(float(profile.speed[-1]), STILL)
    return plan.launch_wait + float(profile.t[min(int(profile.s.searchsorted(s)), len(profile.t) - 1)]) + beyond

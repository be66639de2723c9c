"""The assessor: a verdict on each plan, and the choice of the cheapest safe one."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import Edges, Proposal
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.scene.geometry import Array

_TO_BEGIN, _TO_GO_ON = 0.1 * CLOSE_CALL, 0.5 * CLOSE_CALL
"""The risk that a plan may hold. The first keeps two thirds of the wanted time gap, the second a third."""
_DANGER, _HEAD_ON, _IN_THE_WAY = 100 * CLOSE_CALL, 2 * CLOSE_CALL, 0.3 * CLOSE_CALL
"""The risk of a plan that fails the safety check, meets oncoming traffic, or stands where it should not."""
_OVER_THE_EDGE = 0.25
"""m by which the body may overhang a lane and still be in it."""
_ONCOMING_ROOM = 0.4
"""m kept beside oncoming traffic."""
_TIGHTEST_GAP = 0.4
"""The share of `time_gap` that is kept from oncoming traffic at full urgency."""
_AGAINST_US = 2.0
"""rad"""
_HOPELESS = 3.0
"""s too late, beyond which one plan is as bad as another."""
_MERE_TIMING = 0.8
"""s. Easing off for no longer is timing a move, not waiting."""
_TO_GET_GOING, _STALLED, _LAST_METRES = 1.5, 1.0, 6.0
"""s, m/s, and m before a stop in which a crawl is in order."""
_EMERGENCY, _BRAKES_BITE = 5.5, 0.1
"""m/s2, and the seconds by which such braking comes later than planned."""
_CRAWL = 0.3
"""m/s"""
_PROGRESS_WEIGHT = 0.1


class Refusal(NamedTuple):
    reason: str
    actor: int | None = None
    risk: float = 0.0
    impassable: bool = False
    """The cause is the road and what stands on it, so waiting for a gap will not help."""


class Verdict(NamedTuple):
    proposal: Proposal
    plan: Plan | None
    cost: float = math.inf
    refusal: Refusal | None = None
    """The gravest, if there is any."""

    @property
    def risk(self) -> float:
        return max(self.refusal.risk if self.refusal else 0.0, self.plan.speed.risk if self.plan else math.inf)


def assess(proposal: Proposal, plan: Plan | None) -> Verdict:
    if plan is None:
        return Verdict(proposal, None, refusal=Refusal("no planner found a path", risk=math.inf, impassable=True))
    cost = plan.speed.risk - proposal.preference - _PROGRESS_WEIGHT * float(plan.trajectory.profile.s[-1])
    return Verdict(
        proposal,
        plan,
        cost,
        max(
            _refusals(proposal, plan),
            key=lambda refusal: (refusal.impassable and proposal.optional, refusal.risk),
            default=None,
        ),
    )


def choose(verdicts: Sequence[Verdict]) -> Verdict:
    """The cheapest safe plan. If none is safe, the least risky; a new move is then begun only to escape contact."""
    safe = [verdict for verdict in verdicts if not verdict.refusal]
    if safe:
        return min(safe, key=lambda verdict: verdict.cost)
    least = min((verdict for verdict in verdicts if not verdict.proposal.optional), key=lambda verdict: verdict.risk)
    escapes = [
        verdict
        for verdict in verdicts
        if verdict.risk < min(CLOSE_CALL, least.risk - CLOSE_CALL)
        and verdict.refusal
        and not verdict.refusal.impassable
    ]
    return min(escapes, key=lambda verdict: verdict.risk, default=least)


def _refusals(proposal: Proposal, plan: Plan) -> Iterator[Refusal]:
    speed, frame = plan.speed, proposal.frame
    if plan.danger:
        yield Refusal(plan.danger, speed.risk_from, _DANGER)
    if speed.risk > (_TO_BEGIN if proposal.optional else _TO_GO_ON):
        yield Refusal(f"comes too close to actor {speed.risk_from}", speed.risk_from, speed.risk)
    if (overrun := _overrun(plan)) > 0.0:
        yield Refusal(f"cannot stop before actor {plan.blocker}", plan.blocker, _HEAD_ON * (2.0 + overrun))
    if proposal.lane is None:
        return
    leader = frame.find(speed.leader)
    if min(plan.blocked_s, leader.back if leader and leader.still else math.inf) < proposal.must_pass:
        yield Refusal(plan.blocked or f"actor {speed.leader} is in the way", plan.blocker, impassable=True)
    path, outside = plan.trajectory.path, np.flatnonzero(outside_of(proposal, plan, proposal.lane))
    if not len(outside):
        return
    if not proposal.borrows:  # A change of lanes is over once the body is in. It may swing out again in a later turn.
        outside = outside[outside - outside[0] == np.arange(len(outside))]
    over_s = float(path.s[outside[-1]])
    if speed.holds_for > (0.0 if proposal.optional else _MERE_TIMING) and speed.conflict_s < over_s:
        yield Refusal(f"would have to wait for actor {speed.yields_to}", speed.yields_to, _IN_THE_WAY)
    if (proposal.optional or not proposal.borrows) and _stalls(plan, over_s):
        yield Refusal("would have to wait for a gap", speed.leader, _IN_THE_WAY)
    if (
        proposal.resting
        and not plan.stops_briefly
        and plan.stop_s < over_s
        and outside_of(proposal, plan, proposal.resting, _OVER_THE_EDGE * (2 if proposal.optional else 3))[
            min(int(path.s.searchsorted(plan.stop_s)), len(path) - 1)
        ]
    ):
        yield Refusal(
            plan.blocked or "would stop across another lane",
            plan.blocker,
            _IN_THE_WAY,
            bool(plan.blocked) or plan.goal.stop_s >= frame.end_s,
        )
    if proposal.optional and speed.profile.acceleration.min() < -1.05 * FIRM_BRAKING:
        yield Refusal("would have to brake hard", speed.leader, _IN_THE_WAY)
    # Whoever is in the next junction or beyond it only seems to come head-on at a car that will turn there.
    junction = None if proposal.borrows else frame.line.junction_after(frame.s)
    for obstacle in frame.between(frame.nose, junction.entry if junction and junction.entry > frame.s else math.inf):
        oncoming = obstacle.along < 0.0 and not obstacle.still and abs(obstacle.heading) > _AGAINST_US
        if oncoming and (late := _lateness(proposal, plan, obstacle, outside)) > 0.0:
            risk = _HEAD_ON * (1.0 + min(late, _HOPELESS))
            yield Refusal(f"oncoming actor {obstacle.id} comes too soon", obstacle.id, risk)


def _overrun(plan: Plan) -> float:
    """Metres by which the car would pass the end of a blocked path, beyond which the speed planner sees nothing."""
    path, profile = plan.trajectory.path, plan.trajectory.profile
    if plan.blocker is None or profile.acceleration.min() > -_EMERGENCY:
        return 0.0
    return float(profile.s[-1] + _BRAKES_BITE * profile.speed[0] - path.s[-1])


def _stalls(plan: Plan, over_s: float) -> bool:
    """Whether traffic holds the car at a crawl before the move is over."""
    profile = plan.trajectory.profile
    moving_over = (profile.t > _TO_GET_GOING) & (profile.s < min(over_s, plan.stop_s - _LAST_METRES))
    return bool(len(plan.speed.st_graph.ids) and (profile.speed[moving_over] < _STALLED).any())


def outside_of(proposal: Proposal, plan: Plan, edges: Edges, over: float = _OVER_THE_EDGE) -> Array:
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
        return math.inf
    pace = min(pace + max(obstacle.acceleration, 0.0) * leaves / 2, max(pace, frame.speed_limit))
    spare = frame.driving.time_gap * (1.0 - (1.0 - _TIGHTEST_GAP) * proposal.urgency) if proposal.optional else 0.0
    return leaves + spare - (obstacle.back - float(sweep.s[last]) - frame.vehicle.front) / pace


def _time_at(plan: Plan, s: float) -> float:
    """When the car gets to `s` on its path, going on past the profile's end at its last speed."""
    profile = plan.trajectory.profile
    beyond = max(s - float(profile.s[-1]), 0.0) / max(float(profile.speed[-1]), _CRAWL)
    return plan.launch_wait + float(profile.t[min(int(profile.s.searchsorted(s)), len(profile.t) - 1)]) + beyond

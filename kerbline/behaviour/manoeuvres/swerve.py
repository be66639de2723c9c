"""The ways to steer round someone whom braking in lane would hit, or would only just miss as they cut in."""

import math
from collections.abc import Iterator
from dataclasses import replace

from kerbline.behaviour.candidates import Verdict
from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.gates import EMERGENCY
from kerbline.behaviour.manoeuvres.change_lane import along_blend, as_offer
from kerbline.behaviour.manoeuvres.pass_layout import OVERTAKE, Pass, lay_out
from kerbline.behaviour.manoeuvres.passing_room import Width, sides_with_a_lane, way_back
from kerbline.behaviour.manoeuvres.sidestep import SWERVE, evasive
from kerbline.behaviour.obstacles import CYCLIST, DRIFTING, OUR_WAY, Obstacle
from kerbline.behaviour.proposal import Blend, Proposal, blend_length
from kerbline.planners.speed.search import CLOSE_CALL

_SIDEWAYS = 4.5
"""m/s2"""
_PASSED_IN = 3.0
"""s"""
_SLOWEST = 5.0
"""m/s. Below this the car stops in less road than it needs to steer round anything."""


def swerves(in_lane: Verdict, road: Carriageway) -> Iterator[Proposal]:
    """Into each lane that goes our way, or wherever the planner likes. Only what stands is worth leaving those for."""
    frame, threat = in_lane.proposal.frame, _threat(in_lane)
    if not threat:
        return
    reason = f"swerving round actor {threat.id}"
    must_pass = threat.front + frame.vehicle.length if threat.still else -math.inf
    sides = sides_with_a_lane(frame, road, max(threat.back, frame.s))
    for side in sides:
        target = 2 * side * frame.half_lane
        blend = Blend(frame.s, blend_length(target - frame.offset, frame.speed, _SIDEWAYS), frame.offset, target)
        offer = as_offer(along_blend(SWERVE, reason, frame, blend), 0.0)
        yield evasive(replace(offer, must_pass=must_pass, move=offer.move._replace(evades=threat.id)))
    if threat.still or sides:
        # With no lane named, the way is the planner's own search. A whole free lane is preferred to that.
        width = Width(Ground.PAVED if threat.still else Ground.SAME_WAY, squeeze=True)
        front = threat.front + max(threat.along, 0.0) * _PASSED_IN
        move = Pass(OVERTAKE, width, threat.back, front, front + way_back(frame), evades=threat.id)
        yield replace(lay_out(frame, road, move), reason=reason, optional=True, must_pass=must_pass)


def _threat(verdict: Verdict) -> Obstacle | None:
    frame, plan = verdict.proposal.frame, verdict.plan
    if not plan or frame.speed < _SLOWEST or not (plan.danger or plan.speed.profile.acceleration.min() < -EMERGENCY):
        return None
    named = (verdict.refusal and verdict.refusal.actor, plan.speed.yields_to, plan.speed.leader, plan.blocker)
    threat = next(filter(None, map(frame.find, named)), None)
    if not threat or threat.front < frame.s or _is_turning(frame, threat):
        return None
    cuts_in = threat.kind <= CYCLIST and abs(threat.heading) < OUR_WAY and abs(threat.across) > DRIFTING
    return threat if verdict.risk >= CLOSE_CALL or cuts_in else None


def _is_turning(frame: Frame, threat: Obstacle) -> bool:
    junction = frame.junction
    return bool(junction and junction.turns and junction.entry < threat.back)

"""What the moves share that drive beside the route's lane for as long as there is a reason to, and then go back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from kerbline.behaviour.candidates import Candidate, Verdict, Wish
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.change_lane import (
    ABORT,
    CHANGE,
    LAST_CHANGE,
    PAST_RETURN,
    Shift,
    along_blend,
    as_offer,
    is_over,
    move_to,
)
from kerbline.behaviour.manoeuvres.gap_seeking import speed_to_reach_gap, urgency_before
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.proposal import Blend, Edges, Pace, Proposal, braking_for
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.roads.reference import SPACING, Beside

SWERVE = "swerve"
_ROAD_LEFT, _ROAD_LEFT_TIME = 15.0, 2.0
"""m and s before the car must be back in its lane."""
_LAG = 0.3
"""m by which a swerve may fall behind its blend."""
_FAR_AHEAD = 1500.0
"""m"""


class Sidestep(RoadManoeuvre[Shift]):
    def wish_to_leave(self, frame: Frame) -> Wish | None:
        raise NotImplementedError

    def stays_aside(self, frame: Frame, blend: Blend) -> bool:
        raise NotImplementedError

    def speed(self, frame: Frame, blend: Blend) -> float:
        return math.inf

    def wish(self, frame: Frame, constraints: Constraints, move: Shift | None) -> Wish | None:
        if not move:
            return self.wish_to_leave(frame)
        blocked = bool(frame.blockage and frame.blockage.lasting and is_over(frame, move.blend))
        if self.stays_aside(frame, move.blend) and not blocked:
            return None
        last_s = last_place_aside(frame, move.blend.target)
        running_out = urgency_before(frame, last_s)
        urgency = max(move.urgency, frame.waits.urgency(Hold.NEXT_LANE), running_out)
        back = Candidate(CHANGE, partial(_back, frame, last_s, urgency))
        speed = speed_to_reach_gap(frame, 0.0, last_s) if running_out else math.inf
        side = -1 if frame.offset > 0.0 else 1
        return Wish("the lane is free again", (back,), side, speed, hold=Hold.NEXT_LANE, waiting=frame.still_for > 0.0)

    def go_on(self, frame: Frame, move: Shift, wishes: Sequence[Wish]) -> Proposal:
        proposal = along_blend(move.name, "beside the route's lane", frame, move.blend)
        stop_s = frame.stopping_place(last_place_aside(frame, move.blend.target), 0.9 * FIRM_BRAKING)
        speed = min([self.speed(frame, move.blend), *(wish.speed for wish in wishes)])
        pace = Pace(max(move.urgency, 0.5))
        proposal = replace(proposal, stop_s=min(proposal.stop_s, stop_s), speed=speed, pace=pace, move=move)
        return evasive(proposal) if move.name == SWERVE and frame.s < move.blend.end else proposal

    def ways_out(self, verdict: Verdict) -> Iterator[Proposal]:
        frame, evades = verdict.proposal.frame, verdict.proposal.move.evades
        for_another = verdict.refusal and (evades is None or verdict.refusal.actor != evades)
        if for_another and abs(frame.offset) < PAST_RETURN:
            yield replace(move_to(ABORT, "the gap has closed", frame), preference=-1.0)

    def stranded(self, situation: Situation) -> str:
        """Lane keeping has the means to get round what bars the way back, or to give up."""
        assert situation.frame
        waited = situation.frame.still_for > 0.0 and situation.frame.waits.urgency(Hold.NEXT_LANE) >= 1.0
        return "the way back is blocked" if waited else ""


def evasive(proposal: Proposal) -> Proposal:
    """The same move as a swerve. From a driver who cuts in, the corridor itself draws away, and the car brakes too."""
    frame, move, (left, right) = proposal.frame, proposal.move, proposal.corridor
    threat, stop_s = frame.find(move.evades), math.inf
    if threat and not threat.still:
        middle, reach = move.blend.offsets(proposal.s - frame.vehicle.length), frame.half_width + _LAG
        if move.blend.target < move.blend.origin:
            left = np.minimum(left, np.maximum(middle + reach, proposal.lane.left if proposal.lane else left))
        else:
            right = np.maximum(right, np.minimum(middle - reach, proposal.lane.right if proposal.lane else right))
        stop_s = braking_for(frame, threat)
    pace = Pace(urgency=1.0, evasive=True)
    return replace(proposal, corridor=Edges(left, right), resting=None, stop_s=stop_s, squeeze=True, pace=pace)


def _back(frame: Frame, last_s: float, urgency: float) -> Proposal:
    return as_offer(move_to(CHANGE, "the lane is free again", frame, within=last_s + LAST_CHANGE - frame.s), urgency)


def last_place_aside(frame: Frame, offset: float = 0.0) -> float:
    """Where the car must be back in the route's lane: for its next change, turn or end, or as the next lane ends."""
    line = frame.line
    turns = (each.entry for each in line.junctions if each.turns and each.entry > frame.nose)
    last = min(line.change.closes if line.change else frame.end_s, next(turns, math.inf))
    if abs(offset) > frame.half_lane + frame.half_width:
        beside = line.side(1 if offset > 0.0 else -1).use[line.rows(frame.s, frame.s + _FAR_AHEAD)] == Beside.SAME_WAY
        if beside[0] and not beside.all():
            last = min(last, frame.s + SPACING * int(np.argmin(beside)))
    return last - LAST_CHANGE


def has_road_left(frame: Frame, offset: float = 0.0, seconds: float = _ROAD_LEFT_TIME) -> bool:
    return last_place_aside(frame, offset) > frame.s + _ROAD_LEFT + seconds * frame.speed

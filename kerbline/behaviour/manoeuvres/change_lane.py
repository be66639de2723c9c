"""Change to the route's next lane, or go back to the lane after a move that was given up."""

import math
from dataclasses import replace

from kerbline.behaviour.assessor import Verdict
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.base import PATIENCE, RoadManoeuvre, Situation, Wish
from kerbline.behaviour.manoeuvres.gap_seeking import in_lane, speed_to_reach_gap, urgency_before
from kerbline.behaviour.proposal import (
    Blend,
    Edges,
    Proposal,
    blend_length,
    blended_corridor,
    short_of_blockage,
    window,
)
from kerbline.behaviour.reference_line import SLOW_CHANGE, Change, offset_of_next
from kerbline.behaviour.rules import traffic_light
from kerbline.behaviour.rules.places import controls_near
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.roads.model import SignalKind

CHANGE, ABORT = "change lane", "abort"
LAST_CHANGE = 12.0
"""m before its lane change closes at which a car that has found no gap waits."""
_WANTED = 100.0
_SEEK_AHEAD, _BEGIN_AHEAD = 4.0, 0.5
"""s before a change is due at which the search for a gap begins, and m before it at which the move may."""
_TRAFFIC_WITHIN, _WHOLE_LANE = 70.0, 2.6
"""m"""
_GENTLE, _BRISK, _SLOWEST_BLEND = 1.4, 3.0, 6.0
"""m/s2 sideways, and the least speed in m/s that a blend is laid out for."""
_OVERRUN = 8.0
"""m past the end of its stretch by which a change is over."""
_MAY_REST_OUT = 1.0
"""m by which the body may stand over the line, having joined a queue."""
_PAST_RETURN = 1.3
"""m sideways after which a change is no longer given up."""
_DONE, _IN_LANE = 0.88, 0.8
"""The share of the blend, and the offset in m, at which the move is over."""
_STALLED = 0.3
"""s"""
_AT_A_LIGHT, _AFTER_THE_LIGHT = 8.0, 25.0
"""m. A change that can wait until after a red light does."""


def move_to(
    name: str, reason: str, frame: Frame, target: float = 0.0, within: float = math.inf, lateral: float = _GENTLE
) -> Proposal:
    """A proposal to be in the lane at offset `target`, in at most `within` metres if the speed allows."""
    shift = target - frame.offset
    length = min(blend_length(shift, max(frame.speed + 1.0, _SLOWEST_BLEND), lateral), within)
    return along_blend(
        name,
        reason,
        frame,
        Blend(frame.s, max(length, 0.9 * blend_length(shift, frame.speed, _BRISK)), frame.offset, target),
    )


def along_blend(name: str, reason: str, frame: Frame, blend: Blend) -> Proposal:
    rows = window(frame, blend.end + LAST_CHANGE)
    corridor, lane = blended_corridor(frame, rows, blend)
    return Proposal(
        name, reason, frame, rows, corridor, lane, blend=blend, stop_s=short_of_blockage(frame), targets=(blend.end,)
    )


def as_offer(proposal: Proposal, urgency: float) -> Proposal:
    """The same move as one to begin now, which must not leave the car standing across the line."""
    assert proposal.lane and proposal.blend
    resting = Edges(proposal.lane.left + _MAY_REST_OUT, proposal.lane.right - _MAY_REST_OUT)
    return replace(proposal, resting=resting, optional=True, preference=_WANTED, urgency=urgency)


class ChangeLane(RoadManoeuvre):
    def __init__(self) -> None:
        self._blend = Blend(0.0, 1.0, 0.0)
        self._name, self._stop_s = CHANGE, math.inf
        self._came_from: int | None = None
        self._waited = self._urgency = self._risk = 0.0
        self._in_traffic = False

    def wish(self, frame: Frame, constraints: Constraints, running: bool) -> Wish | None:
        change = frame.line.change
        if running or not change or not self._is_due(frame, change, _SEEK_AHEAD * frame.speed + _BEGIN_AHEAD):
            self._waited *= running
            return None
        self._waited += frame.dt * (frame.speed < 1.0)
        self._urgency = max(min(self._waited / PATIENCE, 1.0), urgency_before(frame, change.closes - 2 * LAST_CHANGE))
        stop = constraints.stop
        at_light = (
            stop.rule == traffic_light.RULE
            and stop.s < frame.s + _AT_A_LIGHT
            and change.closes > stop.s + _AFTER_THE_LIGHT
        )
        ready = self._is_due(frame, change, _BEGIN_AHEAD) and not at_light
        reason, junction = (
            f"the route needs the {'left' if change.side > 0 else 'right'} lane",
            frame.line.junction_after(frame.tail),
        )
        if junction and junction.entry < change.opens - 1.0 and frame.s < change.opens:
            self._in_traffic = False
            return Wish(reason, ready)
        offset = _next_lane_offset(frame, change)
        self._in_traffic = frame.speed < 1.0 or any(
            abs(each.back - frame.s) < _TRAFFIC_WITHIN for each in in_lane(frame, offset)
        )
        if not self._in_traffic and not ready:
            return Wish(reason, ready, change.side)
        speed = speed_to_reach_gap(frame, offset, _last_place(change))
        return Wish(reason, ready, change.side, speed, _waiting_place(frame, change))

    def _is_due(self, frame: Frame, change: Change, lead: float) -> bool:
        """Near the route's own place for the change, or well before it if there is traffic to find a gap in."""
        if frame.s < change.opens - lead:
            return False
        fast = min(max(frame.speed - SLOW_CHANGE, 0.0) / max(0.8 * frame.cruise - SLOW_CHANGE, 0.1), 1.0)
        if frame.s > change.due_slowly + fast * (change.due - change.due_slowly) - lead:
            return True
        target = _next_lane_offset(frame, change)
        if (frame.blockage and frame.blockage.lasting) or abs(frame.offset - target) < _IN_LANE:
            return True
        # A lane that is only just opening holds no traffic of its own yet.
        near = (
            each for each in in_lane(frame, target) if abs(each.back - frame.s) < _TRAFFIC_WITHIN and not each.still
        )
        return abs(target) > _WHOLE_LANE and any(abs(each.offset - target) < 1.0 for each in near)

    def offer(self, frame: Frame) -> Proposal | None:
        assert frame.line.change
        beside = frame.on_leg(frame.leg + 1)
        # A stop counts only in the sign's own lane, so the car is to be there by then.
        signs = (each.line - beside.nose for each in controls_near(beside) if each.kind == SignalKind.STOP)
        within = min([frame.line.change.closes + _OVERRUN - frame.s, *(gap for gap in signs if gap > 0.0)])
        return as_offer(move_to(CHANGE, "a gap in the route's next lane", beside, within=within), self._urgency)

    def begin(self, situation: Situation) -> None:
        assert situation.chosen and situation.chosen.proposal.blend and situation.frame
        proposal, leg = situation.chosen.proposal, situation.frame.leg
        self._blend, self._name = situation.chosen.proposal.blend, proposal.name
        self._stop_s = proposal.stop_s if proposal.name == ABORT else math.inf
        self._came_from = leg if proposal.frame.leg > leg else None
        self._urgency = proposal.urgency

    def propose(self, frame: Frame, wishes: list[Wish]) -> Proposal:
        if frame.s > self._blend.end and abs(frame.offset) > _IN_LANE:
            self._blend = move_to(self._name, "", frame).blend or self._blend
        proposal = along_blend(self._name, "moving over", frame, self._blend)
        return replace(proposal, stop_s=min(proposal.stop_s, self._stop_s), urgency=max(self._urgency, 0.5))

    def review(self, verdict: Verdict) -> None:
        self._risk = verdict.risk

    def fall_back(self, frame: Frame) -> Proposal | None:
        if (
            self._came_from is None
            or abs(frame.offset - self._blend.origin) > _PAST_RETURN
            or abs(self._blend.origin) < 2.0
        ):
            return None
        back = frame.on_leg(self._came_from)
        assert back.line.change
        stop_s = _waiting_place(back, back.line.change)
        if stop_s > back.line.change.closes and self._risk < CLOSE_CALL:
            return None  # Missing the route's turn is better only than contact.
        proposal = move_to(ABORT, "the gap has closed", back)
        return replace(proposal, preference=-1.0, stop_s=min(proposal.stop_s, stop_s))

    def seeking_gap(self, situation: Situation) -> str:
        return self.wished.reason if self.wished and self._in_traffic else ""

    def in_lane(self, situation: Situation) -> str:
        frame, blend = situation.frame, self._blend
        assert frame
        if frame.still_for > _STALLED and (self._name == ABORT or abs(frame.offset) < _IN_LANE):
            return "stopped in lane"
        return "back in lane" if frame.s > blend.start + _DONE * blend.length and abs(frame.offset) < _IN_LANE else ""


def _last_place(change: Change) -> float:
    return max(change.closes - LAST_CHANGE, change.opens)


def _waiting_place(frame: Frame, change: Change) -> float:
    """Where a car that finds no gap stops."""
    return frame.stopping_place(_last_place(change), 0.9 * FIRM_BRAKING)


def _next_lane_offset(frame: Frame, change: Change) -> float:
    """Where the next line runs, abreast of the car or of the place where the change may begin."""
    line, following = frame.lines[frame.leg : frame.leg + 2]
    return offset_of_next(line, following, max(frame.s, change.opens))

"""Change to the route's next lane, or go back to the lane after a move that was given up."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from kerbline.behaviour.candidates import Candidate, Verdict, Wish
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import HELD_UP, Frame
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.gap_seeking import in_lane, speed_to_reach_gap, urgency_before
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.proposal import (
    Blend,
    Edges,
    Pace,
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
_STOPS_SHORT = 1.0
"""m"""
_WANTED = 100.0
_SEEK_AHEAD, _BEGIN_AHEAD = 4.0, 0.5
"""s before a change is due at which the search for a gap begins, and m before it at which the move may."""
_TRAFFIC_WITHIN, _WHOLE_LANE = 70.0, 2.6
"""m"""
_GENTLE, _BRISK, SLOWEST_BLEND = 1.4, 3.0, 6.0
"""m/s2 sideways, and the least speed in m/s that a blend is laid out for."""
_OVERRUN = 8.0
"""m past the end of its stretch by which a change is over."""
_MAY_REST_OUT = 1.0
"""m by which the body may stand over the line, having joined a queue."""
PAST_RETURN = 1.3
"""m sideways after which a change is no longer given up."""
_DONE, _IN_LANE = 0.88, 0.8
"""The share of the blend, and the offset in m, at which the move is over."""
_STALLED = 0.3
"""s"""
_AT_A_LIGHT, _AFTER_THE_LIGHT = 8.0, 25.0
"""m. A change that can wait until after a red light does."""


class Shift(NamedTuple):
    """A move from one lane to another."""

    name: str
    blend: Blend
    came_from: int | None = None
    """The leg of the route that the car may go back to."""
    stop_s: float = math.inf
    urgency: float = 0.0
    evades: int | None = None
    """The actor that a swerve gets away from."""


def move_to(
    name: str, reason: str, frame: Frame, target: float = 0.0, within: float = math.inf, lateral: float = _GENTLE
) -> Proposal:
    """A proposal to be in the lane at offset `target`, in at most `within` metres if the speed allows."""
    shift = target - frame.offset
    length = min(blend_length(shift, max(frame.speed + 1.0, SLOWEST_BLEND), lateral), within)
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
        name, reason, frame, rows, corridor, lane, blend=blend, stop_s=short_of_blockage(frame), targets=(blend.end,),
        move=Shift(name, blend),
    )  # fmt: skip


def stopping_at(proposal: Proposal, stop_s: float) -> Proposal:
    """The same move, which keeps this stop until it is over."""
    return replace(proposal, stop_s=min(proposal.stop_s, stop_s), move=proposal.move._replace(stop_s=stop_s))


def as_offer(proposal: Proposal, urgency: float) -> Proposal:
    """The same move as one to begin now, which must not leave the car standing across the line."""
    assert proposal.lane and proposal.blend
    resting = Edges(proposal.lane.left + _MAY_REST_OUT, proposal.lane.right - _MAY_REST_OUT)
    move = proposal.move._replace(urgency=urgency)
    return replace(proposal, resting=resting, optional=True, preference=_WANTED, pace=Pace(urgency), move=move)


class ChangeLane(RoadManoeuvre[Shift]):
    def wish(self, frame: Frame, constraints: Constraints, move: Shift | None) -> Wish | None:
        change = frame.line.change
        if move or not change or not _is_due(frame, change, _SEEK_AHEAD * frame.speed + _BEGIN_AHEAD):
            return None
        stop = constraints.stop
        at_light = stop.rule == traffic_light.RULE and stop.s < frame.s + _AT_A_LIGHT
        ready = _is_due(frame, change, _BEGIN_AHEAD) and not (at_light and change.closes > stop.s + _AFTER_THE_LIGHT)
        reason = f"the route needs the {'left' if change.side > 0 else 'right'} lane"
        wish = Wish(reason, (Candidate(CHANGE, partial(_change, frame, change), ready=ready),))
        junction = frame.line.junction_after(frame.tail)
        if junction and junction.entry < change.opens - 1.0 and frame.s < change.opens:
            return wish
        offset, held = _next_lane_offset(frame, change), frame.speed < HELD_UP
        in_traffic = held or any(abs(each.back - frame.s) < _TRAFFIC_WITHIN for each in in_lane(frame, offset))
        if not in_traffic and not ready:
            return wish._replace(side=change.side)
        return wish._replace(
            side=change.side,
            speed=speed_to_reach_gap(frame, offset, _last_place(change)),
            stop_s=_waiting_place(frame, change),
            hold=Hold.NEXT_LANE if in_traffic else None,
            waiting=held,
        )

    def go_on(self, frame: Frame, move: Shift, wishes: Sequence[Wish]) -> Proposal:
        if frame.s > move.blend.end and abs(frame.offset) > _IN_LANE:
            move = move._replace(blend=move_to(move.name, "", frame).move.blend)
        proposal = along_blend(move.name, "moving over", frame, move.blend)
        return replace(proposal, stop_s=min(proposal.stop_s, move.stop_s), pace=Pace(max(move.urgency, 0.5)), move=move)

    def ways_out(self, verdict: Verdict) -> Iterator[Proposal]:
        frame, move = verdict.proposal.frame, verdict.proposal.move
        early = abs(frame.offset - move.blend.origin) <= PAST_RETURN and abs(move.blend.origin) >= 2.0
        if not verdict.refusal or move.came_from is None or not early:
            return
        back = frame.on_leg(move.came_from)
        assert back.line.change
        stop_s = _waiting_place(back, back.line.change)
        # Missing the route's turn is better only than contact.
        if stop_s <= back.line.change.closes or verdict.risk >= CLOSE_CALL:
            yield replace(stopping_at(move_to(ABORT, "the gap has closed", back), stop_s), preference=-1.0)

    def in_lane(self, situation: Situation) -> str:
        assert situation.chosen
        frame, move = situation.chosen.proposal.frame, situation.chosen.proposal.move
        if frame.still_for > _STALLED and (move.name == ABORT or abs(frame.offset) < _IN_LANE):
            return "stopped in lane"
        return "back in lane" if is_over(frame, move.blend) else ""


def is_at_last_place(frame: Frame) -> bool:
    """Whether the car stands where it can drive no further without the route's next lane change."""
    change = frame.line.change
    return bool(change and frame.still_for > 0.0 and frame.s > _last_place(change) - _STOPS_SHORT)


def has_missed_its_change(frame: Frame, verdicts: Sequence[Verdict]) -> bool:
    """Whether no gap would help, since the road that is left is too short or is taken by what is parked."""
    return is_at_last_place(frame) and any(each.impassable and each.proposal.name == CHANGE for each in verdicts)


def is_over(frame: Frame, blend: Blend) -> bool:
    return frame.s > blend.start + _DONE * blend.length and abs(frame.offset - blend.target) < _IN_LANE


def _change(frame: Frame, change: Change) -> Proposal:
    beside = frame.on_leg(frame.leg + 1)
    # A stop counts only in the sign's own lane, so the car is to be there by then.
    signs = (each.line - beside.nose for each in controls_near(beside) if each.kind == SignalKind.STOP)
    within = min([change.closes + _OVERRUN - frame.s, *(gap for gap in signs if gap > 0.0)])
    urgency = max(frame.waits.urgency(Hold.NEXT_LANE), urgency_before(frame, change.closes - 2 * LAST_CHANGE))
    offer = as_offer(move_to(CHANGE, "a gap in the route's next lane", beside, within=within), urgency)
    return replace(offer, move=offer.move._replace(came_from=frame.leg))


def _is_due(frame: Frame, change: Change, lead: float) -> bool:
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
    near = (each for each in in_lane(frame, target) if abs(each.back - frame.s) < _TRAFFIC_WITHIN and not each.still)
    return abs(target) > _WHOLE_LANE and any(abs(each.offset - target) < 1.0 for each in near)


def _last_place(change: Change) -> float:
    return max(change.closes - LAST_CHANGE, change.opens)


def _waiting_place(frame: Frame, change: Change) -> float:
    """Where a car that finds no gap stops."""
    return frame.stopping_place(_last_place(change), 0.9 * FIRM_BRAKING)


def _next_lane_offset(frame: Frame, change: Change) -> float:
    """Where the next line runs, abreast of the car or of the place where the change may begin."""
    line, following = frame.lines[frame.leg : frame.leg + 2]
    return offset_of_next(line, following, max(frame.s, change.opens))

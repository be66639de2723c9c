"""Borrow more of the road to get past a blockage. Which way to go within it is the path planner's choice."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from kerbline.behaviour.candidates import Candidate, Verdict, Wish
from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.gates import outside_of
from kerbline.behaviour.hazards import meeting
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre, Situation
from kerbline.behaviour.manoeuvres.change_lane import ABORT, SLOWEST_BLEND, move_to, stopping_at
from kerbline.behaviour.manoeuvres.gap_seeking import speed_to_reach_gap
from kerbline.behaviour.manoeuvres.pass_layout import (
    OVERTAKE,
    ROUND_A_BEND,
    SWING_WIDE,
    WANTED,
    Pass,
    into_pocket,
    lay_out,
    passes,
)
from kerbline.behaviour.manoeuvres.passing_room import (
    CHAIN_GAP,
    IN_SIGHT,
    TOO_CLOSE,
    TUCK_IN,
    Width,
    chain,
    crawls_in_lane,
    far_end,
    has_road_for,
    sides_with_a_lane,
    way_back,
    widths_beside,
)
from kerbline.behaviour.manoeuvres.way_round import sketch_way_round
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.proposal import (
    RUN_UP,
    Blend,
    Edges,
    Proposal,
    blend_length,
)
from kerbline.behaviour.rules import keep_clear
from kerbline.behaviour.rules.sight import seen_until
from kerbline.planners.speed.rollout import FIRM_BRAKING, HARD_BRAKING

_LOOKING_SPEED, _LOOKING_PLACE, _LOOKING_TIME = 2.5, 3.0, 1.5
"""The oncoming lane is taken only after slowing to this (m/s), this close (m, and s) behind the run-up, to look."""
_LOOKING_FOR = 1.0
"""s of standing, if the blockage stands. It hides the lane beyond, and traffic there may be about to set off."""
_SEEN_OVER = 1.3
"""m. Lower things hide nothing."""
_CATCH_UP_TIME = 5.0
"""s behind twice the run-up from which a slow vehicle is overtaken."""
_IN_LANE, _ASTRAY = 0.3, 0.05
"""m of offset, and of the body outside the lane."""
_SHARPLY = 3.5
"""m/s2 sideways, to get out of the way of oncoming traffic."""
_STAYS_OUT = 2.0
"""s by which a return that is refused is put off."""


class Overtake(RoadManoeuvre[Pass]):
    def __init__(self, carriageway: Carriageway) -> None:
        self._road = carriageway

    def wish(self, frame: Frame, constraints: Constraints, move: Pass | None) -> Wish | None:
        blockage = frame.blockage
        if not blockage or not blockage.lasting or not _is_in_the_way(frame, constraints, blockage):
            return None
        widths = widths_beside(frame, self._road, blockage)
        if not widths:
            return None
        gap, closing = blockage.back - frame.nose, max(frame.speed - blockage.speed, 0.0)
        # A stop line may keep the car further back than its run-up.
        near = gap < RUN_UP + (RUN_UP if frame.still_for > 0.0 else _LOOKING_PLACE) + _LOOKING_TIME * blockage.speed
        looked = _has_looked(frame, blockage, near)
        is_out = bool(move and move.width.ground != Ground.SAME_WAY)
        caught_up = blockage.speed == 0.0 or gap < 2 * RUN_UP + _CATCH_UP_TIME * closing
        sides = sides_with_a_lane(frame, self._road, blockage.back)
        last_s = blockage.back + 6.0 * blockage.speed - RUN_UP - frame.vehicle.front
        name = OVERTAKE if blockage.obstacle or (move and move.name == OVERTAKE) else SWING_WIDE
        # Among traffic the car changes lanes while there is a gap: a late swerve would bet on one that is yet to open.
        # Alone, it need not go further out than it must.
        changing = sides if blockage.obstacle and not move and _has_company(frame, blockage.front) else []
        candidates = []
        for resort, width in enumerate(widths):
            ready = caught_up and (width.ground == Ground.SAME_WAY or looked or is_out or not blockage.obstacle)
            ways = [(width, ready)]
            if changing and width == Width(Ground.SAME_WAY):
                ways = [*((width._replace(side=side), ready) for side in changing), (width, ready and near)]
            for way, is_ready in ways:
                for number, each in enumerate(passes(frame, blockage, name, way, last_s)):
                    key = (name, way, number, blockage.obstacle and blockage.obstacle.id)
                    candidates.append(Candidate(key, partial(self._offer, frame, blockage, each), resort, is_ready))
        speeds = (speed_to_reach_gap(frame, 2 * side * frame.half_lane, last_s) for side in sides if not move)
        side = (sides[0] if sides else _oncoming_side(frame, self._road)) if near else 0
        speed = max(speeds, default=math.inf)
        standing = blockage.obstacle if blockage.speed == 0.0 else None
        sketch = partial(sketch_way_round, frame, self._road, standing, widths) if standing else None
        return Wish(blockage.reason, tuple(candidates), side, speed, math.inf, Hold.BLOCKAGE, looked and near, sketch)

    def _offer(self, frame: Frame, blockage: Blockage, move: Pass) -> Proposal | None:
        if blockage.speed > 0.0 and not has_road_for(frame, move.until, move.width):
            return None
        # Ground that has not been seen is not overtaken into.
        beside = _oncoming_side(frame, self._road) * (2 * frame.half_lane + frame.half_width / 2)
        is_unseen = seen_until(frame, frame.nose, beside) < blockage.front + frame.vehicle.length
        if is_unseen and move.width.ground != Ground.SAME_WAY and abs(frame.offset) < frame.half_width:
            return None
        obstacle = blockage.obstacle
        return replace(
            lay_out(frame, self._road, move),
            reason=f"passing actor {obstacle.id}" if obstacle else blockage.reason,
            optional=True,
            preference=WANTED * (2.0 if move.pocket_s == math.inf else 1.5),
            must_pass=blockage.front + (frame.vehicle.length if obstacle else ROUND_A_BEND / 2),
            stop_s=move.pocket_s,
        )

    def go_on(self, frame: Frame, move: Pass, wishes: Sequence[Wish]) -> Proposal:
        """The move grows with the slow actors that are still to be passed."""
        slower = [
            each
            for each in filter(None, map(frame.find, move.overtakes))
            if not each.still
            and meeting(frame, each)[1] > frame.tail
            and (each.back < frame.nose or each.along < 0.8 * frame.cruise)
        ]
        if abs(frame.offset) > frame.half_width:
            slower += [
                each
                for each in frame.between(frame.tail, move.front)
                if each not in slower and crawls_in_lane(frame, each)
            ]
        front, until = move.front, move.until
        if slower:
            front, until = max(front, far_end(frame, slower)), max(until, far_end(frame, slower) + way_back(frame))
        if abs(frame.offset) > frame.half_lane and frame.s > front:
            until = max(until, frame.s + TUCK_IN / 2)
        overtakes, evades = tuple(each.id for each in slower), move.evades if frame.s < front else None
        return lay_out(frame, self._road, move._replace(front=front, until=until, overtakes=overtakes, evades=evades))

    def ways_out(self, verdict: Verdict) -> Iterator[Proposal]:
        """Stay out, drop back, cut in sharply, stop so as to back out, or press on."""
        frame, move = verdict.proposal.frame, verdict.proposal.move
        if not verdict.refusal:
            return
        same_way = move.width.ground == Ground.SAME_WAY
        if same_way and abs(frame.offset) > frame.half_lane + frame.half_width / 2:
            middle, front = math.copysign(2 * frame.half_lane, frame.offset), frame.nose + _STAYS_OUT * frame.speed
            later = {"front": max(move.front, front), "until": max(move.until, front + way_back(frame))}
            yield lay_out(frame, self._road, move._replace(blend=Blend(frame.s, 1.0, middle, middle), **later))
        moving = [each.back for each in map(frame.find, move.overtakes) if each]
        nose_at_rest = frame.stopping_place(frame.s, HARD_BRAKING) + frame.vehicle.front
        row = [
            each
            for each in frame.between(frame.tail, move.first - TUCK_IN)
            if each.still and each.overlaps(0.0, frame.half_width)
        ]
        if row and not same_way:  # The move was drawn out to a further row while the car was beside this one.
            back_in = into_pocket(frame, move, far_end(frame, row), move.first)
            yield lay_out(frame, self._road, back_in._replace(first=row[0].back, pressing=False))
        elif (min(moving) >= frame.nose) if moving else (move.first >= nose_at_rest):
            yield self._dropping_back(frame, move, math.inf if moving else move.first)
        elif not same_way and not moving:
            out = math.copysign(frame.half_lane + frame.half_width, frame.offset)
            blend = Blend(
                move.front - frame.vehicle.front, blend_length(out, max(frame.speed, SLOWEST_BLEND), _SHARPLY), out
            )
            sharply = lay_out(frame, self._road, move._replace(pressing=True))
            yield replace(sharply, blend=blend, way_back=None, preference=-2 * WANTED)
            if move.pocket_s == math.inf:
                halt = move._replace(pocket_s=frame.stopping_place(frame.s, FIRM_BRAKING))
                yield replace(lay_out(frame, self._road, halt), preference=-2 * WANTED)
        if not move.pressing and not verdict.impassable:
            yield replace(lay_out(frame, self._road, move._replace(pressing=True)), preference=-WANTED)

    def _dropping_back(self, frame: Frame, move: Pass, behind: float) -> Proposal:
        gap = RUN_UP if abs(frame.offset) < _IN_LANE else TOO_CLOSE - 1.0
        stop_s = frame.stopping_place(behind - frame.vehicle.front - gap, FIRM_BRAKING)
        proposal = move_to(ABORT, "the way round is no longer free", frame, within=stop_s - frame.s, lateral=2.5)
        resting = Edges(*self._road.edges(frame.line, proposal.rows, Ground.SAME_WAY))
        # The nose swings on outwards at first. An edge that held it in would give way a tick after it was scored,
        # and leave the car standing over the line in front of a stream.
        swing = frame.vehicle.front * math.sin(frame.heading_error) * (move.width.ground == Ground.SAME_WAY)
        corridor = Edges(proposal.corridor.left + max(swing, 0.0), proposal.corridor.right + min(swing, 0.0))
        return replace(stopping_at(proposal, stop_s), corridor=corridor, stop_s=stop_s, resting=resting, borrows=True)

    def passed(self, situation: Situation) -> str:
        verdict, frame = situation.chosen, situation.frame
        assert frame and verdict
        proposal, move = verdict.proposal, verdict.proposal.move
        if not verdict.plan or not proposal.lane:
            return ""
        if frame.still_for > 0.0 and frame.s > move.pocket_s - TOO_CLOSE / 2:
            return "stopped short of the end of the row"
        if outside_of(proposal, verdict.plan, proposal.lane, _ASTRAY).any():
            return ""
        # What is passed within the lane now may have been too close for keeping the lane, with its wider margins.
        passing = frame.s < move.until - way_back(frame) and not (verdict.plan.blocked and frame.still_for > 0.0)
        ahead = any(each.front > frame.tail for each in filter(None, map(frame.find, move.overtakes)))
        return "" if passing or ahead else "back in lane"


def _has_looked(frame: Frame, blockage: Blockage, near: bool) -> bool:
    """Whether the car has seen down the oncoming lane: over the blockage, or by slowing behind it."""
    row = chain(frame, blockage.obstacle, CHAIN_GAP) if blockage.obstacle else []
    if (
        row
        and blockage.back - frame.nose < IN_SIGHT / 2
        and all(each.still and each.height < _SEEN_OVER for each in row)
    ):
        return True
    looks = frame.speed - blockage.speed < _LOOKING_SPEED if blockage.speed else frame.still_for > _LOOKING_FOR
    return near and (looks or frame.waits[Hold.BLOCKAGE] > 0.0)


def _has_company(frame: Frame, until: float) -> bool:
    """Whether traffic goes our way in the next lanes."""
    near = frame.between(frame.s - IN_SIGHT / 2, until)
    return any(not each.still and each.along > 0.0 and abs(each.offset) > frame.half_lane for each in near)


def _is_in_the_way(frame: Frame, constraints: Constraints, blockage: Blockage) -> bool:
    """Whether the car has to get past it, and has no other reason to stop first."""
    reached = blockage.back - frame.vehicle.front - frame.driving.standstill_gap
    return reached < frame.end_s and (reached < constraints.stop.s or constraints.stop.rule == keep_clear.RULE)


def _oncoming_side(frame: Frame, road: Carriageway) -> int:
    left, right = road.width_at(frame.line, frame.s, Ground.ONCOMING)
    return 1 if left >= right else -1

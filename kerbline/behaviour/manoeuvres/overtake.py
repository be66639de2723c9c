"""Borrow more of the road to get past a blockage. Which way to go within it is the path planner's choice."""

import math
from dataclasses import replace

from kerbline.behaviour.assessor import Verdict, outside_of
from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.hazards import meeting
from kerbline.behaviour.manoeuvres.base import PATIENCE, RoadManoeuvre, Situation, Wish
from kerbline.behaviour.manoeuvres.change_lane import ABORT, move_to
from kerbline.behaviour.manoeuvres.gap_seeking import speed_to_reach_gap, urgency_before
from kerbline.behaviour.manoeuvres.next_lane import is_busy, is_caught_from_behind, is_outpaced
from kerbline.behaviour.manoeuvres.passing_room import (
    CHAIN_GAP,
    IN_SIGHT,
    TUCK_IN,
    Width,
    bars_the_way_back,
    chain,
    crawls_in_lane,
    far_end,
    has_road_for,
    room_to_return,
    sides_with_a_lane,
    way_back,
    widths_beside,
)
from kerbline.behaviour.manoeuvres.widening import Widening
from kerbline.behaviour.obstacles import OUR_WAY
from kerbline.behaviour.proposal import (
    RUN_UP,
    Blend,
    Edges,
    Proposal,
    blend_length,
    lane_edges,
    short_of_blockage,
    window,
)
from kerbline.behaviour.rules import keep_clear
from kerbline.perception.tracking import SIGHT
from kerbline.planners.speed.rollout import FIRM_BRAKING

OVERTAKE, SWING_WIDE = "overtake", "swing wide"
_WANTED = 60.0
_ROUND_A_BEND = 20.0
"""m of borrowed road beyond the place where a bend gets too tight."""
_BEYOND_THE_MOVE = 20.0
"""m that are planned."""
_LOOKING_SPEED, _LOOKING_PLACE, _LOOKING_TIME = 2.5, 3.0, 1.5
"""The oncoming lane is taken only after slowing to this (m/s), this close (m, and s) behind the run-up, to look."""
_LOOKING_FOR = 1.0
"""s of standing, if the blockage stands. It hides the lane beyond, and traffic there may be about to set off."""
_SEEN_OVER = 1.3
"""m. Lower things hide nothing."""
_CATCH_UP, _CATCH_UP_TIME = 12.0, 5.0
"""m and s behind the run-up from which a slow vehicle is overtaken."""
_SHORT_OF_IT = 6.0
"""m before the obstacle at which an abort stops."""
_IN_LANE, _ASTRAY = 0.3, 0.05
"""m of offset, and of the body outside the lane."""
_SETTLED = 2.0
"""s"""
_ZIPPER_AFTER, _COURTESY = 10.0, 2.0
"""After this many seconds, a driver going our way is expected to let the car in by braking with this, in m/s2.
After twice as long, by twice that."""
_SIDEWAYS, _SLOWEST_BLEND = 1.8, 6.0
"""m/s2, and the least speed in m/s that the move into the next lane is laid out for."""
_SHARPLY = 3.5
"""m/s2 sideways, to get out of the way of oncoming traffic."""
_STAYS_OUT = 2.0
"""s by which a return that is refused is put off."""
_FORGOTTEN = 3.0
"""s without a blockage after which the wait for it is forgotten."""
_NEVER_MIND_QUEUE = 20.0
"""s after which traffic that stands in the next lane is no reason to wait for that lane."""


class Overtake(RoadManoeuvre):
    def __init__(self, carriageway: Carriageway) -> None:
        self._road, self._widening = carriageway, Widening()
        self._width = self._trying = Width(Ground.SAME_WAY)
        self._name = OVERTAKE
        self._until = self._first = self._front = self._blocked_at = -math.inf
        self._blend: Blend | None = None
        self._overtakes: tuple[int, ...] = ()
        self._blocker: int | None = None
        self._waited, self._running, self._looked, self._short_of_time = 0.0, False, False, False
        self._in_lane_for = 0.0
        self._asks_for_room = self._goes_on = False
        self._running_out = 0.0
        """The urgency of a change into the next lane, from the road that was left for it."""

    @property
    def exhausted(self) -> bool:
        return self._widening.exhausted

    def wish(self, frame: Frame, constraints: Constraints, running: bool) -> Wish | None:
        blockage, self._running = frame.blockage, running
        self._short_of_time &= running
        self._asks_for_room &= running and abs(frame.offset) < frame.half_lane + frame.half_width
        if not blockage or not blockage.lasting or not _is_in_the_way(frame, constraints, blockage):
            self._widening.forget()
            if not running and frame.scene.t - self._blocked_at > _FORGOTTEN:
                self._waited, self._looked = 0.0, False
            return None
        self._blocked_at = frame.scene.t
        self._blocker = blockage.obstacle.id if blockage.obstacle else None
        widths = widths_beside(frame, self._road, blockage)
        if not widths:
            return None
        gap, closing = blockage.back - frame.nose, frame.speed - blockage.speed
        # A stop line may keep the car further back than its run-up.
        place = RUN_UP if frame.still_for > 0.0 else _LOOKING_PLACE
        near = gap < RUN_UP + place + _LOOKING_TIME * blockage.speed
        looks = closing < _LOOKING_SPEED if blockage.speed else frame.still_for > _LOOKING_FOR
        in_view = blockage.obstacle and all(
            each.still and each.height < _SEEN_OVER for each in chain(frame, blockage.obstacle, CHAIN_GAP)
        )
        self._looked = bool(in_view and gap < IN_SIGHT / 2) or (near and (self._looked or looks))
        self._waited += frame.dt * (self._looked and near)
        width = self._widening.next_of(widths)
        if (
            width.ground != Ground.SAME_WAY
            and blockage.obstacle
            and not self._looked
            and not (running and self._width.ground != Ground.SAME_WAY)
        ):
            width = self._widening.narrowest()
        sides = sides_with_a_lane(frame, self._road, blockage.back)
        # Among traffic the car changes lanes while there is a gap: a late swerve would bet on one that is yet to open.
        # Alone, it need not go further out than it must.
        busy = is_busy(frame, blockage.front)
        changing = sides if busy and blockage.obstacle and not running and width == Width(Ground.SAME_WAY) else []
        self._trying = width._replace(
            side=self._widening.side_of(changing if changing and not near else [*changing, 0])
        )
        ready = width.ground == Ground.SAME_WAY or self._looked or not blockage.obstacle or running
        ready &= blockage.speed == 0.0 or gap < RUN_UP + _CATCH_UP + _CATCH_UP_TIME * max(closing, 0.0)
        last_s = blockage.back + 6.0 * blockage.speed - RUN_UP - frame.vehicle.front
        self._running_out = self._running_out if running else urgency_before(frame, last_s - RUN_UP)
        speed = max(
            (speed_to_reach_gap(frame, 2 * side * frame.half_lane, last_s) for side in sides if not running),
            default=math.inf,
        )
        return Wish(
            blockage.reason, ready, (sides[0] if sides else _oncoming_side(frame, self._road)) if near else 0, speed
        )

    def offer(self, frame: Frame) -> Proposal | None:
        blockage = frame.blockage
        assert blockage
        overtakes = (
            tuple(each.id for each in chain(frame, blockage.obstacle, CHAIN_GAP) if not each.still)
            if blockage.obstacle
            else ()
        )
        front, until = self._extent(frame, self._trying, overtakes)
        if blockage.speed > 0.0 and not has_road_for(frame, until, self._trying):
            self._widening.pass_turn(impassable=True)
            return None
        name = OVERTAKE if blockage.obstacle or (self._running and self._name == OVERTAKE) else SWING_WIDE
        blend = _blend_out(frame, blockage, self._trying.side)
        proposal = self._proposal(name, frame, self._trying, front, until, overtakes, blend)
        reason = f"passing actor {self._blocker}" if blockage.obstacle else blockage.reason
        must_pass = blockage.front + (frame.vehicle.length if blockage.obstacle else _ROUND_A_BEND / 2)
        return replace(
            proposal, reason=reason, optional=True, preference=2 * _WANTED, must_pass=must_pass, stop_s=math.inf
        )

    def hear(self, verdict: Verdict, chosen: bool) -> None:
        frame, refusal = verdict.proposal.frame, verdict.refusal
        if chosen:
            self._width, self._name, self._overtakes = self._trying, verdict.proposal.name, verdict.proposal.overtakes
            self._front, self._until = self._extent(frame, self._width, self._overtakes)
            self._blend = verdict.proposal.blend
            self._first = frame.blockage.back if frame.blockage else frame.s
            self._widening.forget()
            return
        blocker = frame.find(refusal.actor) if refusal else None
        queue = bool(blocker and blocker.is_traffic and blocker.id != self._blocker and abs(blocker.heading) < OUR_WAY)
        waits = queue and self._waited < _NEVER_MIND_QUEUE
        if refusal and refusal.impassable and not waits and not self._trying.side:
            self._widening.widen(by_a_queue=queue)
        else:
            self._widening.pass_turn(bool(refusal and refusal.impassable))

    def propose(self, frame: Frame, wishes: list[Wish]) -> Proposal:
        ahead = filter(None, map(frame.find, self._overtakes))
        self._overtakes = tuple(
            each.id
            for each in ahead
            if not each.still
            and meeting(frame, each)[1] > frame.tail
            and (each.back < frame.nose or each.along < 0.8 * frame.cruise)
        )
        if abs(frame.offset) > frame.half_width:
            self._overtakes += tuple(
                each.id
                for each in frame.between(frame.tail, self._until)
                if each.id not in self._overtakes
                and (bars_the_way_back(frame, each) or (each.back < self._front and crawls_in_lane(frame, each)))
            )
        for obstacle in filter(None, map(frame.find, self._overtakes)):
            self._front = max(self._front, meeting(frame, obstacle)[1])
            self._until = max(self._until, meeting(frame, obstacle)[1] + way_back(frame))
        if abs(frame.offset) > frame.half_lane and frame.s > self._front:
            self._until = max(self._until, frame.s + TUCK_IN / 2)
        return self._proposal(self._name, frame, self._width, self._front, self._until, self._overtakes, self._blend)

    def review(self, verdict: Verdict) -> None:
        """Among traffic that goes our way, a refusal changes the next proposal before it ends the move."""
        frame, same_way = verdict.proposal.frame, self._width.ground == Ground.SAME_WAY
        self._short_of_time |= bool(verdict.refusal and verdict.proposal.hurry and not same_way)
        self._goes_on = False
        if not verdict.refusal or not same_way:
            return
        if (
            abs(frame.offset) > frame.half_lane + frame.half_width / 2
            and verdict.plan
            and not verdict.refusal.impassable
        ):
            # The car has a lane of its own, and need not leave it until the way back is free.
            middle, self._goes_on = math.copysign(2 * frame.half_lane, frame.offset), True
            self._blend = Blend(frame.s, 1.0, middle, middle)
            self._front = max(self._front, frame.nose + _STAYS_OUT * frame.speed)
            self._until = max(self._until, self._front + way_back(frame))
        elif not self._asks_for_room and is_caught_from_behind(verdict):
            self._asks_for_room = self._goes_on = True

    def fall_back(self, frame: Frame) -> Proposal | None:
        """Back into the lane behind what was to be passed, or if it is too late for that, sharply in front of it."""
        if self._goes_on:
            return None
        moving = [each for each in map(frame.find, self._overtakes) if each]
        back = min((each.back for each in moving), default=self._first)
        if back < frame.nose:
            return self._cutting_in(frame) if self._short_of_time and not moving else None
        stop_s = (
            math.inf
            if moving
            else frame.stopping_place(
                back - frame.vehicle.front - (RUN_UP if abs(frame.offset) < _IN_LANE else _SHORT_OF_IT), FIRM_BRAKING
            )
        )
        proposal = move_to(ABORT, "the way round is no longer free", frame, within=stop_s - frame.s, lateral=2.5)
        resting = Edges(*self._road.edges(frame.line, proposal.rows, Ground.SAME_WAY))
        # The nose swings on outwards at first. An edge that held it in would give way a tick after it was assessed,
        # and leave the car standing over the line in front of a stream.
        swing = frame.vehicle.front * math.sin(frame.heading_error) * (self._width.ground == Ground.SAME_WAY)
        corridor = Edges(proposal.corridor.left + max(swing, 0.0), proposal.corridor.right + min(swing, 0.0))
        return replace(proposal, corridor=corridor, stop_s=stop_s, resting=resting, borrows=True)

    def _cutting_in(self, frame: Frame) -> Proposal:
        out = math.copysign(frame.half_lane + frame.half_width, frame.offset)
        length = blend_length(out, max(frame.speed, _SLOWEST_BLEND), _SHARPLY)
        blend = Blend(self._front - frame.vehicle.front, length, out)
        return replace(self.propose(frame, []), blend=blend, way_back=None)

    def _extent(self, frame: Frame, width: Width, overtakes: tuple[int, ...]) -> tuple[float, float]:
        """Where what is passed ends, and where the borrowed road does."""
        blockage = frame.blockage
        assert blockage
        if not blockage.obstacle:
            return blockage.back, blockage.back + _ROUND_A_BEND
        front = far_end(frame, blockage.obstacle, width, overtakes)
        return front, front + room_to_return(frame, front)

    def _proposal(
        self,
        name: str,
        frame: Frame,
        width: Width,
        front: float,
        until: float,
        overtakes: tuple[int, ...],
        blend: Blend | None,
    ) -> Proposal:
        until = min(until, frame.end_s - frame.vehicle.front)
        rows = window(frame, min(until + _BEYOND_THE_MOVE, frame.s + SIGHT))
        s, lane = frame.line.path.s[rows], lane_edges(frame, rows)
        left, right = self._road.edges(frame.line, rows, width.ground)
        wide = Edges(left if width.side >= 0 else lane.left, right if width.side <= 0 else lane.right)
        resting = lane.widened(Edges(*self._road.edges(frame.line, rows, Ground.SAME_WAY)), s, math.inf)
        oncoming = width.ground != Ground.SAME_WAY and any(
            each.along < 0.0 and not each.still for each in frame.between(frame.s, math.inf)
        )
        back = Blend(front, max(until - front, TUCK_IN), blend.target) if blend else None
        hurry = oncoming and name == OVERTAKE and self._is_out(frame, front)
        urgency = max(min(self._waited / PATIENCE, 1.0), self._running_out if blend else 0.0)
        return Proposal(
            name, "passing", frame, rows, lane.widened(wide, s, until), lane, resting if name == OVERTAKE else None,
            stop_s=short_of_blockage(frame), preference=_WANTED, overtakes=overtakes, borrows=True,
            squeeze=width.squeeze, urgency=urgency,
            blend=blend, way_back=back,
            courtesy=_COURTESY * min(max(self._waited // _ZIPPER_AFTER, self._asks_for_room), 2.0),
            hurry=hurry or self._asks_for_room or (width.ground == Ground.SAME_WAY and is_outpaced(frame)),
            finishing=hurry and (self._short_of_time or self._waited > PATIENCE),
        )  # fmt: skip

    def _is_out(self, frame: Frame, front: float) -> bool:
        """Whether the car is, or is about to be, in the way of oncoming traffic."""
        return not self._running or frame.s < front or abs(frame.offset) > frame.half_lane - frame.half_width

    def restart(self, frame: Frame) -> None:
        """The route has new lines, on which the places that were noted mean nothing."""
        self._front, self._first, self._blend = frame.s + CHAIN_GAP, -math.inf, None
        self._until = self._front + way_back(frame)

    def blocked(self, situation: Situation) -> str:
        return self.wished.reason if self.wished else ""

    def passed(self, situation: Situation) -> str:
        verdict, frame = situation.chosen, situation.frame
        assert frame
        if not verdict or not verdict.plan or not verdict.proposal.lane:
            return ""
        astray = outside_of(verdict.proposal, verdict.plan, verdict.proposal.lane, _ASTRAY).any()
        self._in_lane_for = 0.0 if astray else self._in_lane_for + frame.dt
        # What is passed within the lane now may have been too close for keeping the lane, with its wider margins.
        passing = frame.s < self._until - way_back(frame) and (not verdict.plan.blocked or self._in_lane_for < _SETTLED)
        ahead = any(each.front > frame.tail for each in filter(None, map(frame.find, self._overtakes)))
        return "back in lane" if not astray and not passing and not ahead else ""


def _blend_out(frame: Frame, blockage: Blockage, side: int) -> Blend | None:
    """Into the lane on that side, from here, and by the blockage at the latest."""
    if not side:
        return None
    target = 2 * side * frame.half_lane
    length = blend_length(target - frame.offset, max(frame.speed + 1.0, _SLOWEST_BLEND), _SIDEWAYS)
    return Blend(frame.s, min(length, max(blockage.back - frame.s, TUCK_IN)), frame.offset, target)


def _is_in_the_way(frame: Frame, constraints: Constraints, blockage: Blockage) -> bool:
    """Whether the car has to get past it, and has no other reason to stop first."""
    reached = blockage.back - frame.vehicle.front - frame.driving.standstill_gap
    return reached < frame.end_s and (reached < constraints.stop.s or constraints.stop.rule == keep_clear.RULE)


def _oncoming_side(frame: Frame, road: Carriageway) -> int:
    left, right = road.width_at(frame.line, frame.s, Ground.ONCOMING)
    return 1 if left >= right else -1

"""Lay out a move round a blockage, and judge whether the lane that it borrows stays free for long enough."""

import math

from kerbline.behaviour.gaps import LAUNCH_DELAY, gap_is_open, in_lane, time_to_cover
from kerbline.behaviour.obstruction import WIDE_BERTH, Blockage, chain_from, is_traffic
from kerbline.behaviour.shift import Shift, ramp_length
from kerbline.behaviour.situation import Situation
from kerbline.behaviour.tracking import SIGHT
from kerbline.planners.speed.search import BOOST_ACCELERATION
from kerbline.roads.reference import Beside

RUN_UP = 13.0
"""The gap left to a blockage while waiting, to gather speed in before leaving the lane."""
TIGHTEST = 4.5
"""From a smaller gap than this the car cannot steer round."""
_LOOKING_SPEED = 2.5
"""The oncoming lane is taken only after slowing to this, relative to the blockage, to look."""
_PASSING_SPEED = 13.0
_ACCELERATION = 0.95 * BOOST_ACCELERATION


def passing_speed(now: Situation) -> float:
    return min(max(1.15 * now.speed_limit, now.speed_limit + 3.5), now.max_speed, now.driving.max_speed)


def ways_round(now: Situation, blockage: Blockage) -> list[Shift]:
    """A move for each side that has a lane to borrow, lanes going our way first."""
    shifts = [shift for sign in (1, -1) if (shift := _way_round(now, blockage, sign))]
    same_way = [shift for shift in shifts if not shift.oncoming]
    towards = now.guide.change.side if now.guide.change else 1 if blockage.left + blockage.right < 0.3 else -1
    return sorted(same_way, key=lambda shift: shift.side != towards) or shifts


def _way_round(now: Situation, blockage: Blockage, sign: int) -> Shift | None:
    guide, side = now.guide, now.guide.side(sign)
    gap = blockage.back - now.nose
    catch_up = gap * blockage.speed / max(max(now.speed, 0.5 * now.cruise) - blockage.speed, 1.5)
    rows = guide.rows(blockage.back, blockage.front + 5.0)
    uses, i = set(side.use[rows].tolist()), (rows.start + rows.stop - 1) // 2
    if Beside.NOTHING in uses and now.waited > 20.0 and guide.junction_after(blockage.back - 15.0):
        # A junction's lanes have no neighbours on the map, so the lane beside its approach stands in.
        i = guide.index(min(now.s, guide.junction_after(blockage.back - 15.0).entry - 2.0))  # type: ignore[union-attr]
        uses = {int(side.use[i])}
    if Beside.NOTHING in uses or (Beside.PAVED in uses and (blockage.speed > 0.0 or now.waited < 45.0)):
        return None
    oncoming = Beside.ONCOMING in uses
    half_lane, width = float(guide.half_width[i]), float(side.width[i])
    touching = now.half_width + (blockage.left if sign > 0 else -blockage.right)
    farthest = half_lane + width - now.half_width - 0.1
    if touching + now.driving.side_margin > farthest:
        return None
    berth = WIDE_BERTH if blockage.speed == 0.0 else 1.1
    height = half_lane + width / 2 if uses == {Beside.SAME_WAY} else 0.0
    height = sign * min(max(height, touching + berth), farthest)
    available = gap + catch_up + now.vehicle.front - 1.5
    length = min(ramp_length(height - now.offset, max(now.speed, 8.0), 1.5), available)
    if oncoming and blockage.speed == 0.0:
        length = min(available, 22.0)
    if length < 0.85 * ramp_length(height - now.offset, now.speed, 3.0) and (now.speed > 1.0 or gap < TIGHTEST):
        return None
    shift = Shift(now.s, length, now.offset, height, oncoming=oncoming or Beside.PAVED in uses)
    _place_return(now, shift, blockage.front, blockage.speed)
    if blockage.speed > 0.0:
        junction = guide.junction_after(now.s)
        ends = [
            junction.entry if junction and oncoming else math.inf,
            guide.change.closes if guide.change else guide.end_s,
        ]
        if shift.end > min(ends) or shift.end > now.s + 0.6 * SIGHT:
            return None
    return shift


def _place_return(now: Situation, shift: Shift, front: float, speed: float) -> None:
    top = min(passing_speed(now), _PASSING_SPEED) if shift.oncoming else min(now.cruise, max(now.speed + 2.0, 10.0))
    if speed > 0.0:
        gaining = time_to_cover(front + 2.0 - now.tail, max(now.speed - speed, 0.0), max(top - speed, 1.0), 2.0)
        front += speed * gaining + 4.0
    shift.back = max(front - (2.5 if shift.oncoming else -1.0), shift.start + shift.length, now.s)
    shift.back_length = ramp_length(shift.height, top, 3.5 if shift.oncoming else 1.5)


def update_return(now: Situation, shift: Shift) -> None:
    """Until the way back begins, keep it just beyond the blockage, and put it off while our own lane is taken."""
    if now.s > shift.back + 1.0:
        return
    chain = chain_from(now, now.tail - 6.0, max(shift.back + 0.7 * shift.back_length - now.tail, 0.0) + 10.0)
    # Traffic that has come to a halt further on is not part of what is being passed.
    if chain and (chain[0].back < now.nose + 6.0 or not chain[0].still or not is_traffic(now, chain[0])):
        _place_return(now, shift, max(actor.front for actor in chain), max(max(actor.along for actor in chain), 0.0))
    if not shift.oncoming and shift.back < now.s + 3.0 and not gap_is_open(now, 0.0, 0.7):
        shift.back = now.s + 3.0


def is_ready(now: Situation, blockage: Blockage, shift: Shift) -> bool:
    """Whether the car is where, and as slow as, it should be to begin the move."""
    gap = blockage.back - now.nose
    if not shift.oncoming:
        return blockage.speed == 0.0 or gap < RUN_UP + 12.0 + 5.0 * max(now.speed - blockage.speed, 0.0)
    return gap < RUN_UP + 3.0 + 1.5 * blockage.speed and now.speed < blockage.speed + _LOOKING_SPEED


def lane_stays_free(now: Situation, shift: Shift, strictness: float = 1.0) -> bool:
    if not shift.oncoming:
        return gap_is_open(now, shift.height, strictness)
    top, wait = min(passing_speed(now), _PASSING_SPEED), LAUNCH_DELAY if now.speed < 0.3 else 0.0
    enters, leaves = shift.start + 0.25 * shift.length, shift.back + 0.55 * shift.back_length
    entered = wait + time_to_cover(enters - now.s, now.speed, top, BOOST_ACCELERATION)
    left = wait + 0.2 + time_to_cover(leaves - now.s, now.speed, top, _ACCELERATION)
    # After a long wait the car counts on oncoming drivers lifting off, as a person would.
    left = strictness * left * (1.0 - 0.2 * min(now.waited / 40.0, 1.0)) + now.driving.time_gap * (1.0 - now.impatience)
    for actor in in_lane(now, shift.height):
        if actor.along > -1.0 and actor.overlaps(0.0, now.half_width + 0.3 if actor.back > now.s else 0.2):
            continue
        if actor.along > 1.0:
            if actor.front > now.tail - 3.0 * actor.along and actor.back < now.nose + 10.0:
                return False
            continue
        pace = max(-actor.along, 0.0)
        # Once under way, the speed planner times the entry behind a car that is about to pass.
        if actor.front - pace * (entered + (strictness < 1.0)) < enters + now.vehicle.front - 2.0:
            continue
        gathering = max(float(now.tracks.acceleration[actor.row]), 0.0)
        pace = min(pace + 0.5 * gathering * left, max(pace, now.cruise))
        if actor.back - pace * left < leaves + now.vehicle.front:
            return False
    return True

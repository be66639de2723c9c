"""Change lanes for speed: pass slower traffic on the side that the map overtakes on, and go back afterwards."""

from dataclasses import replace
from functools import partial

from kerbline.behaviour.blockage import PULLING_AWAY
from kerbline.behaviour.candidates import Candidate, Wish
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.change_lane import as_offer, move_to
from kerbline.behaviour.manoeuvres.gap_seeking import in_lane
from kerbline.behaviour.manoeuvres.sidestep import Sidestep, has_road_left, last_place_aside
from kerbline.behaviour.obstacles import DRIFTING, IN_LINE, Obstacle
from kerbline.behaviour.proposal import Blend, Proposal
from kerbline.behaviour.status import Motion
from kerbline.roads.reference import Beside

PASS = "pass"
_WORTH_IT = 0.8
"""The share of the cruising speed under which a leader is passed."""
_CATCHES_UP = 8.0
"""s within which the car would be following it."""
_TO_GET_BACK = 8.0
"""s of road that are left for the change back."""


class Passing(Sidestep):
    def wish_to_leave(self, frame: Frame) -> Wish | None:
        leader = frame.find(frame.last.speed.leader) if frame.last and frame.driving.overtake_for_speed else None
        if not leader or frame.blockage or not _holds_the_car_back(frame, leader):
            return None
        steady = -2 * PULLING_AWAY < leader.acceleration < PULLING_AWAY and abs(leader.across) < DRIFTING
        side = frame.line.overtaking_side
        target = 2 * side * frame.half_lane
        if not steady or frame.status(leader).motion is not Motion.MOVING or not _has_a_lane(frame, side, leader):
            return None
        if any(each.front > frame.tail and _holds_the_car_back(frame, each) for each in in_lane(frame, target)):
            return None
        reason = f"passing the slower actor {leader.id}"
        return Wish(reason, (Candidate(PASS, partial(_out, frame, reason, target)),), side)

    def stays_aside(self, frame: Frame, blend: Blend) -> bool:
        """Until the car is clear ahead of all that is slower in its own lane, or the road for that runs out."""
        if frame.s < blend.end:
            return True
        slower = (each for each in in_lane(frame, 0.0) if _holds_the_car_back(frame, each))
        unpassed = any(each.front + frame.driving.headway * max(each.along, 0.0) > frame.tail for each in slower)
        return unpassed and has_road_left(frame, blend.target, _TO_GET_BACK)


def _holds_the_car_back(frame: Frame, other: Obstacle) -> bool:
    cruise = min(frame.cruise, float(frame.line.cruise[frame.line.index(other.back)]))
    reach = frame.driving.standstill_gap + frame.driving.headway * cruise + _CATCHES_UP * (cruise - other.along)
    slower = other.along < _WORTH_IT * cruise and (other.still or abs(other.heading) < IN_LINE)
    return slower and other.back - frame.nose < reach


def _has_a_lane(frame: Frame, side: int, leader: Obstacle) -> bool:
    """Whether the car may cross to a lane on that side, get by, and be back before the route or a signal needs it."""
    line, beside = frame.line, frame.line.side(side)
    crossing = line.rows(frame.s, frame.s + _TO_GET_BACK / 2 * frame.speed)
    if not (beside.may_cross[crossing] & (beside.use[crossing] == Beside.SAME_WAY)).all():
        return False
    to_gain = leader.front + frame.driving.headway * leader.along - frame.tail
    back_at = frame.s + frame.cruise * (to_gain / (frame.cruise - leader.along) + _TO_GET_BACK)
    signals = (control.line for control in line.controls if control.line > frame.nose)
    return back_at < min([last_place_aside(frame, 2 * side * frame.half_lane), line.end_s, *signals])


def _out(frame: Frame, reason: str, target: float) -> Proposal:
    offer = as_offer(move_to(PASS, reason, frame, target), 0.0)
    return replace(offer, preference=offer.preference / 2)  # What the route needs comes first.

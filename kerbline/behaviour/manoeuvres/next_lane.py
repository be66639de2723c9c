"""What the traffic that goes our way in the next lanes means for a car that borrows one of them."""

import math

from kerbline.behaviour.assessor import Verdict
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import OUR_WAY, Obstacle

_BEHIND = 60.0
"""m within which traffic matters."""
_OUTPACED = 4.0
"""m/s"""
_SWERVE_TIME = 0.7
"""s for which the car goes on sideways before it can turn back."""


def is_busy(frame: Frame, until: float) -> bool:
    return bool(_traffic(frame, until))


def is_outpaced(frame: Frame) -> bool:
    """Whether the car has to gather speed at once, to pull out ahead of someone much faster."""
    return any(each.along > frame.speed + _OUTPACED for each in _traffic(frame, frame.s))


def is_caught_from_behind(verdict: Verdict) -> bool:
    """Whether a plan is refused for a driver behind, in whose lane the car will be even if it turns back now."""
    frame = verdict.proposal.frame
    other = frame.find(verdict.refusal.actor) if verdict.refusal else None
    if not other or other.front > frame.tail or abs(other.heading) > OUR_WAY:
        return False
    offset_soon = frame.offset + _SWERVE_TIME * frame.speed * math.sin(frame.heading_error)
    return offset_soon * math.copysign(1.0, other.offset) + frame.half_width > frame.half_lane


def _traffic(frame: Frame, until: float) -> list[Obstacle]:
    near = frame.between(frame.s - _BEHIND, until)
    return [each for each in near if not each.still and each.along > 0.0 and abs(each.offset) > frame.half_lane]

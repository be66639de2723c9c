"""Where the traffic ahead will leave the car standing."""

import math

from kerbline.behaviour.frame import HELD_UP, Frame
from kerbline.behaviour.obstacles import CYCLIST, IN_LINE, Obstacle
from kerbline.behaviour.rules.places import clearance_of

_IN_LANE = 1.0
"""m"""
_SLOWING = 0.5
"""m/s2"""
_QUEUE_GAP = 2.0
"""m that each vehicle will leave to the one ahead."""
_CLOSING_UP = 1.5
"""m of its standing gap that the car gives up so as not to be in the way."""
_FOR_A_STRAY = 20.0
"""s"""
_FAR_AHEAD = 60.0
"""m"""


def vehicles_ahead(frame: Frame, last: float) -> list[Obstacle]:
    """Those in the lane that the last plan does not pass."""
    return [
        each
        for each in frame.between(frame.nose, last + _FAR_AHEAD)
        if abs(each.left + each.right) < 2 * _IN_LANE
        and each.kind <= CYCLIST
        and abs(each.heading) < 2 * IN_LINE
        and clearance_of(frame, each) < 0.0
    ]


def leaves_no_room(frame: Frame, first: float, last: float) -> Obstacle | None:
    """The vehicle that waits or is stopping where it would leave the car's body between `first` and `last`.

    A stray is no queue, but something to draw up to and get round.
    """
    queued = 0.0
    for obstacle in vehicles_ahead(frame, last):
        slowing = -obstacle.acceleration
        stopping = slowing > _SLOWING or (obstacle.along < HELD_UP and slowing > -_SLOWING)
        if stopping:
            rests = obstacle.back + (obstacle.along**2 / (2 * slowing) if slowing > _SLOWING else 0.0)
            nose = rests - queued - frame.driving.standstill_gap
            if nose + _CLOSING_UP - frame.vehicle.length < last and (nose > first or queued > 0.0):
                return None if _is_a_stray(frame, obstacle) else obstacle
            if nose < first:
                return None
        queued += obstacle.front - obstacle.back + _QUEUE_GAP
    return None


def _is_a_stray(frame: Frame, vehicle: Obstacle) -> bool:
    """Whether it is parked, or was never seen to move and has stood a while. It may go once the car is close."""
    unexplained = not vehicle.has_moved and frame.status(vehicle).wait < math.inf
    return frame.is_parked(vehicle) or (unexplained and vehicle.still_for > _FOR_A_STRAY)


def can_stop_before(frame: Frame, s: float, braking: float) -> bool:
    """Whether the nose can still be kept short of `s`."""
    return frame.stopping_place(-math.inf, braking) + frame.vehicle.front < s

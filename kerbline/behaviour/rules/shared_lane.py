"""Enter a lane that both directions share only when it is clear."""

import math
from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, Stop
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import CYCLIST, Obstacle
from kerbline.behaviour.rules.places import NEAR_THE_LINE, reach_of
from kerbline.behaviour.rules.queues import can_stop_before
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.scene.explanation import Cause

RULE = "shared lane"
_PASSING_ROOM = 12.0  # m before the lane, in which an oncoming driver gets back to their own side
_HEAD_START = 3.0  # s by which the car must be first, for the other driver to see it and stop
_SETTING_OFF = 3.0  # m/s, the least speed that the car is timed at


class SharedLane:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        for first, last in frame.line.shared:
            if first > reach_of(frame) + _PASSING_ROOM or not can_stop_before(frame, first, FIRM_BRAKING):
                continue
            seconds = (first - frame.nose) / max(frame.speed, _SETTING_OFF) + _HEAD_START
            for other in frame.between(frame.nose, math.inf):
                if _comes_towards_us(other) and other.back + other.along * seconds < last:
                    place = frame.stopping_place(first - _PASSING_ROOM - frame.vehicle.front, FIRM_BRAKING)
                    yield Stop(place, RULE, f"actor {other.id} has the shared lane", Cause.actor(other.id))
                    return


def _comes_towards_us(other: Obstacle) -> bool:
    facing = abs(other.heading) > math.pi / 2 and abs(other.offset) < NEAR_THE_LINE
    return facing and other.kind <= CYCLIST and other.has_moved

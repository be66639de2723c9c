"""Slow down where someone could step out from behind a van or a bus at the roadside."""

from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, SpeedCap
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.rules.places import LEAD_IN, NEAR_THE_LINE, clearance_of, reach_of
from kerbline.perception.grid import is_static
from kerbline.scene.explanation import Cause

RULE = "occlusion"
_TALL, _LONG = 1.9, 2.0
"""m; what is larger can hide a person."""
_REACH = 2.5
"""m of clearance within which it matters."""
_HIDDEN_DEPTH, _WALKING = 0.9, 1.6
"""m and m/s: a person comes into view this far behind the obstacle's side, at this speed."""
_REACTION, _BRAKING = 0.2, 6.0
"""s and m/s2"""
_SLOWEST = 5.0
"""m/s"""


class Occlusion:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        for obstacle in frame.between(frame.nose, reach_of(frame)):
            screen = obstacle.still and obstacle.height > _TALL and obstacle.front - obstacle.back > _LONG
            if (
                screen
                and not is_static(obstacle.id)
                and frame.half_width < abs(obstacle.offset) < NEAR_THE_LINE
                and 0.0 < (clearance := clearance_of(frame, obstacle)) < _REACH
            ):
                # The fastest speed that can be shed in the time that the person needs to reach the car's way.
                speed = max(_BRAKING * ((clearance + _HIDDEN_DEPTH) / _WALKING - _REACTION), _SLOWEST)
                last = obstacle.front - frame.vehicle.front
                yield SpeedCap(
                    last - LEAD_IN,
                    last + 1.0,
                    speed,
                    frame.driving.braking,
                    RULE,
                    f"actor {obstacle.id} may hide someone",
                    Cause.actor(obstacle.id),
                )

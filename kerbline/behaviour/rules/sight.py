"""Ground that has not been seen is not free: drive no faster than allows a stop before it."""

import math
from collections.abc import Iterator

import numpy as np

from kerbline.behaviour.constraints import Constraint, SpeedCap, Stop
from kerbline.behaviour.frame import Frame

RULE = "sight"
_REACTION, _BRAKING = 0.3, 6.0
"""s and m/s2"""
_LOOKS_AHEAD, _SHORT = 120.0, 0.3
"""m"""


def seen_until(frame: Frame, first: float, offset: float = 0.0) -> float:
    """Where on the line, from `first` on, the ground at this offset was last seen. A simulator shows all of it."""
    if frame.tracks.sight is None:
        return math.inf
    path, rows = frame.line.path, frame.line.rows(first, first + _LOOKS_AHEAD)
    x, y = path.x[rows] - offset * np.sin(path.yaw[rows]), path.y[rows] + offset * np.cos(path.yaw[rows])
    unseen = np.flatnonzero(~frame.tracks.sight.sees(x, y))
    return float(path.s[rows][unseen[0]]) if len(unseen) else math.inf


class WithinSight:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        end = seen_until(frame, frame.nose)
        # What hides the lane by being in it is kept clear of anyway.
        if end > frame.end_s + frame.vehicle.front or any(
            each.overlaps(0.0, 0.0) for each in frame.between(frame.nose, end + 1.0)
        ):
            return
        room = max(end - frame.nose - 1.0 - _REACTION * frame.speed, 0.0)
        reason = f"the road is seen for {end - frame.nose:.0f} m"
        if end < frame.nose + frame.vehicle.length:
            # Drawing up to the edge shows what lies round a corner.
            yield Stop(frame.stopping_place(end - frame.vehicle.front - _SHORT, _BRAKING), RULE, reason)
        elif (speed := math.sqrt(2 * _BRAKING * room)) < frame.cruise:
            yield SpeedCap(frame.s, frame.s + _LOOKS_AHEAD, speed, frame.driving.braking, RULE, reason)

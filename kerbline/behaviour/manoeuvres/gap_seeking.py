"""The speed at which the car comes level with a gap in the next lane soonest. The scorer says if it fits."""

import math

import numpy as np

from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import Obstacle
from kerbline.roads.reference import SPACING
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel

_BESIDE = 0.3
"""m"""
_BACK, _FRONT, _SPEED = range(3)
_DT, _STEPS = 0.25, 56
_BERTH, _BERTH_TIME = 5.0, 0.7
"""m and s that the car aims to keep from each end of a gap."""
_LEAST_BERTH, _LEAST_TIME = 1.5, 0.35
"""m and s with which it counts as level with the gap."""
_PLACE_GAIN, _MOST_SLOWER, _MOST_FASTER, _SLOWEST = 0.6, 5.0, 6.0, 2.0
"""1/s, then m/s against the traffic's speed, then m/s."""
_OPEN_ROAD = 25.0
"""m"""
_RESPONSE, _BRAKING = 0.8, 2.5
"""s and m/s2"""
_AMPLE, _AMPLE_TIME = 30.0, 5.0
"""m and s of spare road with which there is no urgency."""
_SLOWNESS_COST = 0.15
"""s for each m/s under the limit."""


def in_lane(frame: Frame, offset: float) -> list[Obstacle]:
    """The obstacles in a car's width of road at `offset`, but for those that stand behind the car."""
    reach = frame.half_width + _BESIDE
    return [
        each for each in frame.obstacles if each.overlaps(offset, reach) and not (each.still and each.front < frame.s)
    ]


def urgency_before(frame: Frame, last_s: float) -> float:
    """From 0 to 1, as the road runs out in which the car can change lanes without having to stop at `last_s`."""
    spare = last_s - frame.stopping_place(frame.s, frame.driving.braking)
    return min(max(1.0 - spare / (_AMPLE + _AMPLE_TIME * frame.speed), 0.0), 1.0)


def speed_to_reach_gap(frame: Frame, offset: float, last_s: float) -> float:
    """The speed to drive now, so as to be level with a gap before `last_s`."""
    rows = [(each.back - frame.nose, each.front - frame.tail, each.along) for each in in_lane(frame, offset)]
    if not rows:
        return math.inf
    cruise = np.minimum(frame.line.cruise[frame.line.rows(frame.s, frame.s + 300.0)], frame.max_speed)
    return quickest(
        np.array(rows), cruise, float(frame.speed), float(last_s - frame.s), float(frame.driving.acceleration)
    )


@inner
def _is_level(actors: Array, t: float, travelled: float, speed: float, acceleration: float) -> bool:
    for i in range(len(actors)):
        pace = actors[i, _SPEED]
        ahead, behind = actors[i, _BACK] + pace * t - travelled, travelled - actors[i, _FRONT] - pace * t
        if ahead > behind:
            needed = _LEAST_TIME * speed + max(speed - pace, 0.0) ** 2 / (2.0 * _BRAKING)
        else:
            needed = _LEAST_TIME * max(2.0 * pace - speed, pace) + max(pace - speed, 0.0) ** 2 / (2.0 * acceleration)
        if max(ahead, behind) < _LEAST_BERTH + needed:
            return False
    return True


@inner_kernel
def quickest(actors: Array, cruise: Array, speed: float, room: float, acceleration: float) -> float:
    """Try making for each gap in turn, the open road before and after the actors included."""
    best, least = math.inf, math.inf
    for gap in range(len(actors) + 1):
        behind, ahead = actors[max(gap - 1, 0)], actors[min(gap, len(actors) - 1)]
        v, travelled, first = speed, 0.0, math.inf
        for step in range(_STEPS):
            t = step * _DT
            rear = behind[_FRONT] + behind[_SPEED] * t if gap > 0 else -math.inf
            front = ahead[_BACK] + ahead[_SPEED] * t if gap < len(actors) else math.inf
            pace = max(ahead[_SPEED] if front - travelled < travelled - rear else behind[_SPEED], 0.0)
            berth = min(_BERTH + _BERTH_TIME * pace, 0.5 * (front - rear))
            error = min(max(travelled, rear + berth), front - berth) - travelled
            wanted = max(pace + min(max(_PLACE_GAIN * error, -_MOST_SLOWER), _MOST_FASTER), _SLOWEST)
            wanted = math.inf if error >= 0.0 and front - berth - travelled > _OPEN_ROAD + pace else wanted
            first = wanted if step == 0 else first
            limit = cruise[min(int(travelled / SPACING), len(cruise) - 1)]
            wanted = min(wanted, limit, math.sqrt(2.0 * _BRAKING * max(room - travelled, 0.0)))
            v += min(max((wanted - v) / _RESPONSE, -_BRAKING), acceleration) * _DT
            travelled += v * _DT
            if rear < travelled < front and _is_level(actors, t + _DT, travelled, v, acceleration):
                cost = t + _SLOWNESS_COST * (limit - v)
                if cost < least:
                    best, least = first, cost
                break
    return best

"""Let speed follow room: beside people, beside standing vehicles, and beside slow traffic that may pull out."""

from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, SpeedCap
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import IN_LINE, VEHICLE, WALKER, Obstacle
from kerbline.behaviour.rules.places import LEAD_IN, NEAR_THE_LINE, clearance_of, reach_of
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.scene.explanation import Cause

RULE = "caution"
_WALKER = (3.0, 5.5, 1.5)
_AT_THE_KERB = (1.8, 6.5, 3.5)
_IN_THE_LANE = (1.8, 4.0, 10.0)
_NEXT_LANE = (3.0, 13.0, 0.0)
"""Within this many metres, the cap is this speed in m/s plus this much for each metre of clearance. A vehicle that
stands in the lane is not lingered beside. The last is for traffic, on top of its own speed."""


class Caution:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        for obstacle in frame.between(frame.tail, reach_of(frame)):
            if abs(obstacle.offset) < NEAR_THE_LINE and (cap := _cap_beside(frame, obstacle)):
                yield cap


def _cap_beside(frame: Frame, obstacle: Obstacle) -> SpeedCap | None:
    front, braking, pace = frame.vehicle.front, frame.driving.braking, 0.0
    first, last = obstacle.back - front - LEAD_IN, obstacle.front - front + 1.0
    if obstacle.kind == WALKER:
        kind, last, braking = _WALKER, obstacle.front + frame.vehicle.rear_overhang, FIRM_BRAKING
    elif obstacle.still and obstacle.is_bulky:
        kind = _IN_THE_LANE if abs(obstacle.offset) < frame.half_lane else _AT_THE_KERB
    elif obstacle.kind == VEHICLE and abs(obstacle.heading) < IN_LINE and obstacle.along + _NEXT_LANE[1] < frame.cruise:
        kind, pace = _NEXT_LANE, max(obstacle.along, 0.0)
        meets = max(first - frame.s, 0.0) / max(frame.speed - pace, _NEXT_LANE[1])
        first, last = first + pace * meets, last + pace * (meets + 1.0)
    else:
        return None
    (reach, speed, gain), clearance = kind, clearance_of(frame, obstacle)
    if clearance >= reach or (clearance <= 0.0 and kind is not _WALKER):
        return None
    actor = Cause.actor(obstacle.id)
    return SpeedCap(first, last, pace + speed + gain * max(clearance, 0.0), braking, RULE, f"{actor} is near", actor)

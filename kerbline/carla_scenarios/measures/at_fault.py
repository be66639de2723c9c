"""Collisions that the car should have prevented, after nuPlan's `no_ego_at_fault_collisions`."""

import math
from collections.abc import Iterator
from enum import Enum, auto

from kerbline.carla_scenarios.measures.base import Measure, Reading, Tick, count
from kerbline.carla_scenarios.measures.trace import Trace
from kerbline.scene.geometry import Pose, box_gap
from kerbline.scene.scene import Scene

STOPPED = 0.05
"""m/s"""
BEHIND = math.radians(150.0)
"""From the direction of travel, seen from the rear axle."""
BUMPER_REACH = 0.05
"""m. A world parts the boxes that touch, so the bumper need only be as near as the body, within this."""


class CollisionType(Enum):
    """nuPlan's classes, by who stood still or else by where the car was touched."""

    STOPPED_EGO = auto()
    STOPPED_OTHER = auto()
    REAR = auto()
    FRONT = auto()
    SIDE = auto()


class AtFault(Measure):
    """Each actor counts once. A collision at the side is the car's fault if it was not within one lane."""

    def __init__(self) -> None:
        self._before: Scene | None = None
        self._collisions: dict[int, tuple[int, CollisionType]] = {}

    def add(self, tick: Tick) -> None:
        for other in tick.touched:
            if other.other_id not in self._collisions and "sidewalk" not in other.blueprint:
                kind = _classify(tick, self._before or tick.scene, other.other_id)
                self._collisions[other.other_id] = tick.row, kind
        self._before = tick.scene

    def rows(self, trace: Trace) -> list[int]:
        always = CollisionType.STOPPED_OTHER, CollisionType.FRONT
        return [
            row
            for row, kind in self._collisions.values()
            if kind in always or (kind == CollisionType.SIDE and not trace.in_one_lane(row))
        ]

    def read(self, trace: Trace) -> Iterator[Reading]:
        yield count("at_fault_collisions", trace.t[self.rows(trace)].tolist())


def _classify(tick: Tick, before: Scene, other_id: int) -> CollisionType:
    """Speeds are those before the collision. In reverse, the tail is the front."""
    if abs(before.ego.speed) <= STOPPED:
        return CollisionType.STOPPED_EGO
    other = tick.scene.actors.find(other_id) or before.actors.find(other_id)
    if other is None or (before.actors.find(other_id) or other).speed <= STOPPED:
        return CollisionType.STOPPED_OTHER
    body, forwards = tick.body, math.copysign(1.0, before.ego.speed)
    ahead, left = tick.scene.ego.pose.to_local(other.x, other.y)
    if abs(math.atan2(left, forwards * ahead)) > BEHIND:
        return CollisionType.REAR
    bumper: Pose = body.pose.moved(forwards * body.half_length)
    to_bumper, to_body = box_gap(*bumper, 0.0, body.half_width, *other.box), box_gap(*body, *other.box)
    return CollisionType.FRONT if to_bumper <= max(to_body, 0.0) + BUMPER_REACH else CollisionType.SIDE

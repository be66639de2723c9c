"""Collisions, counted as `CollisionTest` counts them."""

import math
from collections.abc import Iterable

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.criteria.sample import STANDSTILL, Criterion, Sample
from kerbline.scene.actors import ActorKind
from kerbline.scene.world import Collision

SAME_PLACE = 5.0
SAME_ACTOR_SECONDS = 5.0


class Collisions(Criterion):
    def __init__(self) -> None:
        super().__init__()
        self._place: tuple[float, float, float] | None = None
        self._other = 0
        self._time = -math.inf
        self._speed_before = 0.0

    def update(self, sample: Sample, touched: Iterable[Collision]) -> None:
        if self._place and sample.distance_to(*self._place) > SAME_PLACE:
            self._place = None
        if sample.t - self._time > SAME_ACTOR_SECONDS:
            self._other = 0
        # The official sensor reads the speed from before or after the tick, whichever thread comes first. A collision
        # can stop the car within one tick, so we take the greater.
        speed, self._speed_before = max(sample.speed, self._speed_before), sample.speed
        for other in touched:
            if self._place or speed < STANDSTILL or (self._other and other.other_id == self._other):
                continue
            self._place, self._time = (sample.x, sample.y, sample.z), sample.t
            self._other = other.other_id or self._other
            if "sidewalk" not in other.blueprint:
                what = f"object with type={other.blueprint} and id={other.other_id}"
                self.report(_kind(other), sample, f"Agent collided against {what} at {sample.place}")


def _kind(other: Collision) -> Kind:
    if other.kind == ActorKind.WALKER:
        return Kind.PEDESTRIAN
    return Kind.STATIC if other.kind == ActorKind.PROP else Kind.VEHICLE

"""Come to a stop after touching anything."""

from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, Stop
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import Obstacle
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.scene.explanation import Cause
from kerbline.scene.geometry import box_gap

RULE = "after contact"
_TOUCHING = 0.03
"""m"""
_STANDS_FOR = 2.0
"""s"""


class AfterContact:
    def __init__(self) -> None:
        self._touched: int | None = None
        self._stop_due = False

    def apply(self, frame: Frame) -> Iterator[Constraint]:
        touching = next((each.id for each in frame.between(frame.tail, frame.nose + 1.0) if touches(frame, each)), None)
        if touching is not None and touching != self._touched:
            self._touched, self._stop_due = touching, True
        if frame.still_for > _STANDS_FOR:
            self._stop_due = False
        if self._stop_due and self._touched is not None:
            actor = Cause.actor(self._touched)
            yield Stop(frame.stopping_place(frame.s, FIRM_BRAKING), RULE, f"the car has touched {actor}", actor)


def touches(frame: Frame, obstacle: Obstacle) -> bool:
    if not obstacle.overlaps(frame.offset, frame.vehicle.length):
        return False
    return box_gap(*frame.vehicle.body(frame.scene.ego.pose), *frame.tracks.actors[obstacle.row].box) < _TOUCHING

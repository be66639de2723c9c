"""Give way to walkers on a crosswalk, and never come to rest on one."""

from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, KeepClear, Stop
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import WALKER, Obstacle
from kerbline.behaviour.rules.places import reach_of
from kerbline.behaviour.rules.queues import can_stop_before, leaves_no_room
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.scene.explanation import Cause

RULE = "crosswalk"
_SET_BACK = 1.0
"""m between the nose and the crosswalk."""
_BESIDE_IT = 1.5
"""m before and beyond it within which a walker counts as using it."""
_CLEAR_OF_THE_LANE = 1.0
"""m past the lane's edge from which a walker who is leaving is out of the way."""
_ARRIVES_WITHIN = 3.0
"""s after the car within which a walker who nears the lane has priority."""
_CROSSING = 0.3
"""m/s across the line."""


class Crosswalk:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        reach = reach_of(frame)
        for first, last in frame.line.crosswalks:
            if last < frame.tail or first > reach:
                continue
            place = first - frame.vehicle.front - _SET_BACK
            yield KeepClear(place, last + frame.vehicle.rear_overhang)
            if not can_stop_before(frame, first, FIRM_BRAKING):
                continue
            s = frame.stopping_place(place, FIRM_BRAKING)
            for obstacle in frame.between(first - _BESIDE_IT, last + _BESIDE_IT):
                if obstacle.kind == WALKER and _has_priority(frame, obstacle, last):
                    yield Stop(s, RULE, f"actor {obstacle.id} is on the crosswalk", Cause.actor(obstacle.id))
            # Just beyond a junction's line, it is for that junction's rule to wait for a queue.
            junction = frame.line.junction_after(first)
            at_its_mouth = junction and junction.wait < first < junction.entry + frame.vehicle.length
            queue = None if at_its_mouth else leaves_no_room(frame, first, last)
            if queue and frame.end_s > place:
                yield Stop(s, RULE, "no room beyond the crosswalk", Cause.actor(queue.id))


def _has_priority(frame: Frame, walker: Obstacle, last: float) -> bool:
    """Whether the walker is in the lane, or makes for it, at about the time at which the car would pass."""
    if abs(walker.across) < _CROSSING:
        return walker.overlaps(0.0, frame.half_lane) and not frame.is_parked(walker)
    edge, speed = frame.half_lane + _CLEAR_OF_THE_LANE, abs(walker.across)
    to_the_middle = -walker.offset if walker.across > 0.0 else walker.offset
    arrives, leaves = (to_the_middle - edge) / speed, (to_the_middle + edge) / speed
    passes = (last - frame.nose) / max(frame.speed, 4.0)
    return arrives < passes + _ARRIVES_WITHIN and leaves > max(passes - _ARRIVES_WITHIN, 0.0)

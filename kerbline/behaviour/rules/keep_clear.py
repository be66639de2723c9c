"""Keep junctions clear: wait outside while the queue beyond leaves no room for the car."""

from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, KeepClear, Stop
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.reference_line import MOTORWAY
from kerbline.behaviour.rules.places import reach_of, waiting_place
from kerbline.behaviour.rules.queues import can_stop_before, leaves_no_room, vehicles_ahead
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.scene.explanation import Cause

RULE = "keep clear"
_LONGEST_JUNCTION = 60.0
"""m. Anything longer is a slip road, in which traffic does queue."""
_NOSE_IN = 1.0
"""m by which the nose may be past the entry."""


class KeepJunctionClear:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        junction = frame.junction
        if not junction or junction.entry > reach_of(frame) or junction.exit - junction.entry > _LONGEST_JUNCTION:
            return
        place = waiting_place(frame, junction.wait)
        yield KeepClear(place, junction.exit)
        outside = can_stop_before(frame, junction.entry + _NOSE_IN, 1.1 * FIRM_BRAKING)
        last = leaves_no_room(frame, junction.entry, junction.exit) if outside else None
        if last and frame.speed_limit > MOTORWAY and last != vehicles_ahead(frame, junction.exit)[0]:
            last = None  # At a slip road, a stop behind a moving leader would surprise those who follow.
        if last and frame.end_s >= junction.entry:
            s = frame.stopping_place(place, FIRM_BRAKING)
            yield Stop(s, RULE, "no room beyond the junction", Cause.actor(last.id))

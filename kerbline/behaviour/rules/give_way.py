"""Give way at a conflict zone: to whoever has priority there, and to everyone when turning or coming from a sign."""

from collections.abc import Iterator

from kerbline.behaviour.constraints import Constraint, GiveWay
from kerbline.behaviour.frame import Frame
from kerbline.roads.conflicts import Priority

_WITHIN = 60.0
"""m before a junction"""


class GiveWayAtZones:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        junction = frame.junction
        if not junction or junction.entry > frame.s + _WITHIN:
            return
        zone = junction.zone
        if zone.turns or zone.signed:
            yield GiveWay()
        elif first := tuple(each.place for each in zone.conflicts if each.priority is Priority.THEIRS):
            yield GiveWay(first)

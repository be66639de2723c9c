"""What the rules ask for. Places are those of the rear axle on the frame's reference line."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from kerbline.behaviour.frame import Frame
from kerbline.scene.explanation import ActiveConstraint, Cause
from kerbline.scene.geometry import Pose


class Stop(NamedTuple):
    s: float = math.inf
    rule: str = ""
    reason: str = ""
    cause: Cause | None = None
    """What the car waits for there."""


class SpeedCap(NamedTuple):
    first: float
    last: float
    speed: float
    braking: float
    """m/s2; the hardest braking for it, if it is seen late."""
    rule: str
    reason: str
    cause: Cause | None = None


class Bound(NamedTuple):
    """The body keeps to the right (`side` 1) or left (-1) of `offset`, as far as its lane has room."""

    first: float
    last: float
    side: int
    offset: float
    rule: str
    reason: str


class KeepClear(NamedTuple):
    """A stretch in which the car does not wait for a gap, if it can help it."""

    first: float
    last: float


class StopLine(NamedTuple):
    """A light's line. The car does not come to rest between `wait` and `through`."""

    wait: float
    tail_short: float
    """The last place at which the tail has yet to reach the line."""
    through: float


class GiveWay(NamedTuple):
    """Others go first at the next conflict zone, so every way that they could take counts, not just the likeliest."""

    to: tuple[Pose, ...] = ()
    """Only the ways that lead through one of these places; with none, all."""


class Stream(NamedTuple):
    """A vehicle that the car has cut in front of, and that it may keep ahead of at `speed`."""

    actor: int
    speed: float
    heeded: bool
    """It is still an obstacle, and not yet a follower that has to keep its own distance."""
    close: bool


Constraint = Stop | SpeedCap | Bound | KeepClear | StopLine | GiveWay | Stream


class Rule(Protocol):
    def apply(self, frame: Frame) -> Iterable[Constraint]: ...


@dataclass
class Constraints:
    """All the rules' constraints. They merge by the tighter, and no manoeuvre can lift one."""

    stop: Stop = field(default_factory=Stop)
    caps: list[SpeedCap] = field(default_factory=list)
    bounds: list[Bound] = field(default_factory=list)
    keep_clear: list[KeepClear] = field(default_factory=list)
    stop_lines: list[StopLine] = field(default_factory=list)
    give_way: list[GiveWay] = field(default_factory=list)
    streams: list[Stream] = field(default_factory=list)

    @staticmethod
    def of(rules: Iterable[Rule], frame: Frame) -> "Constraints":
        merged = Constraints()
        lists: dict[type, list] = {
            SpeedCap: merged.caps,
            Bound: merged.bounds,
            KeepClear: merged.keep_clear,
            StopLine: merged.stop_lines,
            GiveWay: merged.give_way,
            Stream: merged.streams,
        }
        for rule in rules:
            for constraint in rule.apply(frame):
                if not isinstance(constraint, Stop):
                    lists[type(constraint)].append(constraint)
                elif constraint.s < merged.stop.s:
                    merged.stop = constraint
        return merged

    def explain(self, s: float) -> tuple[ActiveConstraint, ...]:
        stop = self.stop
        stops = [ActiveConstraint(stop.rule, stop.reason, stop.s - s, 0.0)] if stop.rule else []
        caps = [ActiveConstraint(cap.rule, cap.reason, cap.first - s, cap.speed) for cap in self.caps]
        return (
            *stops,
            *caps,
            *(ActiveConstraint(bound.rule, bound.reason, bound.first - s, math.inf) for bound in self.bounds),
        )

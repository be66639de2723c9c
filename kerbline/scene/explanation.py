"""Why the driver did what it did on one tick, as plain values for logs and reports."""

import math
from dataclasses import dataclass, field
from enum import Enum, IntFlag
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array, Pose
from kerbline.scene.horizon import STEPS
from kerbline.scene.plan import Path


class VehicleLights(IntFlag):
    NONE = 0
    LEFT = 1
    RIGHT = 2
    BRAKE = 4
    REVERSE = 8


class CauseKind(Enum):
    ACTOR = "actor"
    LIGHT = "light"
    STOP_SIGN = "stop sign"


class Cause(NamedTuple):
    """Something that the car slows or waits for. As text it reads "actor 57", "light 12" or "stop sign 5"."""

    kind: CauseKind
    id: int | str
    """An actor's number, or a signal's id."""

    @staticmethod
    def actor(actor_id: int) -> "Cause":
        return Cause(CauseKind.ACTOR, actor_id)

    def __str__(self) -> str:
        return f"{self.kind.value} {self.id}"


class ActiveConstraint(NamedTuple):
    rule: str
    reason: str
    ahead: float
    """Metres from the car to where it begins."""
    speed: float
    """The most that it allows, in m/s: 0 for a stop, and infinite for a bound on the road's width."""


class Assessment(NamedTuple):
    """The scorer's verdict on one candidate."""

    proposal: str
    chosen: bool
    cost: float = math.inf
    refusal: str = ""
    """Empty if the proposal was safe."""


@dataclass(frozen=True)
class StGraph:
    """The stretch of the chosen path, in metres from the car, that each actor takes at each of `horizon.TIMES`."""

    ids: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    low: Array = field(default_factory=lambda: np.zeros((0, STEPS)))
    high: Array = field(default_factory=lambda: np.zeros((0, STEPS)))
    """(rows, STEPS). `low` is infinite while the actor is off the path."""


class FreeMove(NamedTuple):
    """A low-speed manoeuvre, such as parking."""

    goal: Pose
    """Of the rear axle."""
    legs: tuple[tuple[Path, bool], ...]
    """What is left of its plan: each leg's path, and whether it is driven in reverse."""


@dataclass(frozen=True)
class Explanation:
    constraints: tuple[ActiveConstraint, ...] = ()
    assessments: tuple[Assessment, ...] = ()
    st_graph: StGraph = field(default_factory=StGraph)

"""What a manoeuvre puts before the scorer, and what the scorer makes of it."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple

from kerbline.behaviour.gates import Refusal
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import Proposal
from kerbline.scene.plan import Path


class Candidate(NamedTuple):
    """One way to use the road. It is laid out only if the scorer gets to it."""

    key: Hashable
    """The same from tick to tick."""
    lay_out: Callable[[], Proposal | None]
    """None where there is no road for it."""
    resort: int = 0
    """It is planned only once all of its wish's earlier resorts are impassable."""
    ready: bool = True
    """One that is not ready is not planned, and keeps later resorts waiting."""


class Wish(NamedTuple):
    """A manoeuvre would like to begin. Until one of its candidates is safe, it has the car in lane make ready."""

    reason: str
    candidates: tuple[Candidate, ...] = ()
    side: int = 0
    """To indicate: 1 for left and -1 for right."""
    speed: float = math.inf
    stop_s: float = math.inf
    hold: Hold | None = None
    """The clock that its wait goes on."""
    waiting: bool = False
    """That clock runs."""
    sketch: Callable[[], Path | None] | None = None
    """Draws roughly the way that it has in mind."""


class Verdict(NamedTuple):
    proposal: Proposal
    plan: Plan | None
    cost: float = math.inf
    refusal: Refusal | None = None
    """The gravest, if there is any."""

    @property
    def risk(self) -> float:
        return max(self.refusal.risk if self.refusal else 0.0, self.plan.speed.risk if self.plan else math.inf)

    @property
    def impassable(self) -> bool:
        return bool(self.refusal and self.refusal.impassable)

"""What the state machine needs of a manoeuvre."""

from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

from kerbline.behaviour.candidates import Verdict, Wish
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.proposal import Proposal
from kerbline.scene.scene import Scene

Move = TypeVar("Move")


class Situation(NamedTuple):
    """What a guard reads."""

    scene: Scene
    frame: Frame | None = None
    """None on a mission without a route."""
    constraints: Constraints | None = None
    chosen: Verdict | None = None
    """None off the road."""


class Manoeuvre:
    """It owns the guards and actions of its edges."""


class RoadManoeuvre(Manoeuvre, Generic[Move]):
    """It lists candidates and judges none. All that it knows of a move under way is the chosen proposal's `move`."""

    def wish(self, frame: Frame, constraints: Constraints, move: Move | None) -> Wish | None:
        """The moves that it would begin now. `move` is None unless this manoeuvre is the one that runs."""
        return None

    def go_on(self, frame: Frame, move: Move, wishes: Sequence[Wish]) -> Proposal:
        raise NotImplementedError

    def ways_out(self, verdict: Verdict) -> Iterable[Proposal]:
        """What else could be done, given the verdict on going on."""
        return ()

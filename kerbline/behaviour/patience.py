"""How long each cause has held the car, and what it tries next: wait, go round, back out, take a detour, give up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum

URGENT_AFTER = 8.0
"""s of waiting for a gap after which the tightest that is safe is taken."""
_FORGOTTEN = 3.0
"""s without a cause after which the wait for it is forgotten."""
_BACK_OUT_AFTER = 1.0
_DETOUR_AFTER = {False: 6.0, True: 60.0}
_GIVE_UP_AFTER = {False: 10.0, True: 150.0}
"""s with no way on, by whether what closes the road could move."""


class Hold(Enum):
    """A cause of waiting."""

    CROSSING = "traffic that crosses or joins the car's way"
    NEXT_LANE = "traffic in the lane that the car needs"
    BLOCKAGE = "traffic in the way round a blockage"
    NO_WAY = "no candidate gets through"


class Rung(IntEnum):
    """The ladder at a blockage that lasts. While it may still clear by itself, the car only waits."""

    GO_ROUND = 0
    BACK_OUT = 1
    """Make room, or thread through with a free-space move."""
    DETOUR = 2
    GIVE_UP = 3


@dataclass(frozen=True)
class Waits:
    seconds: Mapping[Hold, float] = field(default_factory=dict)

    def __getitem__(self, hold: Hold) -> float:
        return self.seconds.get(hold, 0.0)

    def urgency(self, hold: Hold, most: float = 1.0) -> float:
        """From 0, to 1 after `URGENT_AFTER`. It shrinks comfort margins, and never the time that a move needs."""
        return min(self[hold] / URGENT_AFTER, most)

    def rung(self, may_clear: bool) -> Rung:
        """`may_clear` says that people or vehicles close the road, and not things."""
        stuck = self[Hold.NO_WAY]
        return Rung(
            sum(stuck > after for after in (_BACK_OUT_AFTER, _DETOUR_AFTER[may_clear], _GIVE_UP_AFTER[may_clear]))
        )


class Patience:
    def __init__(self) -> None:
        self.waits = Waits()
        self._last_seen: dict[Hold, float] = {}

    def update(self, t: float, holds: Mapping[Hold, float]) -> None:
        """`holds` has each cause that is there, with the seconds to add: none while the car gets on."""
        if not holds and not self._last_seen:
            return
        recent = {hold: seen for hold, seen in self._last_seen.items() if 0.0 <= t - seen < _FORGOTTEN}
        self._last_seen = recent | dict.fromkeys(holds, t)
        self.waits = Waits({hold: self.waits[hold] + holds.get(hold, 0.0) for hold in self._last_seen})

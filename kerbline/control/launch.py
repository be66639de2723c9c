"""How long a standing car would take to move, which depends on what the last plans asked of it."""

import math

from kerbline.control.demand import timed_demand
from kerbline.control.performance import LAUNCH_DELAY, STANDING_SPEED
from kerbline.scene.plan import Trajectory

_STAYS_IN_GEAR = 0.5
"""s for which a car that stands with no throttle is still ready to move."""


class Launch:
    """The controller asks for first gear ahead of a planned launch. A later plan need not wait for it again."""

    def __init__(self) -> None:
        self._asked_at = self._in_use_at = -math.inf

    def wait(self, t: float, speed: float, last: Trajectory | None) -> float:
        """Seconds until the car could move. Call it on every tick, with the trajectory that was being driven."""
        if abs(speed) >= STANDING_SPEED:
            self._asked_at, self._in_use_at = -math.inf, t
            return 0.0
        if last and _asks_for_gear(last):
            if not 0.0 <= last.t0 - self._in_use_at <= _STAYS_IN_GEAR:
                self._asked_at = last.t0
            self._in_use_at = t
        if not 0.0 <= t - self._in_use_at <= _STAYS_IN_GEAR:
            return LAUNCH_DELAY
        return max(LAUNCH_DELAY - (t - self._asked_at), 0.0)


def _asks_for_gear(trajectory: Trajectory) -> bool:
    demand = timed_demand(trajectory.profile, 0.0, 0.0)
    return demand.leaves_soon or demand.acceleration > 0.0

"""How hard the tyres can accelerate the car, learnt whenever it answers less than it is asked to."""

import math

from kerbline.control.clock import Clock

FULL_GRIP = 5.5
"""m/s2. A road that gives this much is not slippery, and whatever limits the car there is its engine or its brakes."""
_LEAST_GRIP = 0.8
"""m/s2. A car that gets less is held by something, and does not slip."""
_SMOOTHING, _SLIPS_FOR = 0.15, 0.4
"""s"""
_SHORT_BY, _IN_VAIN = 0.1, 1.0
"""m/s2 by which the car falls short of what is wanted, though the pedal has been pressed this much further for it."""
_FORGOTTEN_OVER = 2000.0
"""m in which a poor grip is forgotten. The car then asks for more, and finds out again."""


class Grip:
    """A weak engine is made up for with more pedal. Tyres that slip are not, which tells the two apart."""

    def __init__(self) -> None:
        self.limit = math.inf
        """m/s2, in any direction."""
        self._speed = self._got = self._wanted = self._short_for = 0.0

    def observe(self, speed: float, sideways: float, wanted: float, extra: float, floored: bool, clock: Clock) -> bool:
        """Whether the tyres slip. `extra` is what the pedals were pressed for beyond the `wanted` acceleration."""
        before, self._speed = self._speed, speed
        if not clock.elapsed:
            return False
        share = -math.expm1(-clock.elapsed / _SMOOTHING)
        self._got += share * ((speed - before) / clock.elapsed - self._got)
        self._wanted += share * (wanted - self._wanted)
        way, total = math.copysign(1.0, self._wanted), math.hypot(self._got, sideways)
        short = way * (self._wanted - self._got) > _SHORT_BY and way * extra > _IN_VAIN and not floored
        self._short_for = self._short_for + clock.elapsed if short and way * self._got > _LEAST_GRIP else 0.0
        if self._short_for > _SLIPS_FOR and total < FULL_GRIP:
            self.limit, self._short_for = total, 0.0
            return True
        self.limit = max(self.limit + FULL_GRIP * speed * clock.elapsed / _FORGOTTEN_OVER, total)
        self.limit = self.limit if self.limit < FULL_GRIP else math.inf
        return False

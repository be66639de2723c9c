"""How hard the tyres can accelerate the car, learnt whenever it answers less than it is asked to."""

import math

from kerbline.control.clock import Clock

FULL_GRIP = 5.5
"""m/s2. A road that gives this much is not slippery, and whatever limits the car there is its engine or its brakes."""
_LEAST_GRIP = 0.8
"""m/s2. A car that gets less is held by something, and does not slip."""
_SMOOTHING = 0.15
"""s"""
_SHORT_BY, _IN_VAIN, _NO_ANSWER = 0.1, 0.6, 0.1
"""m/s2. The car falls short by the first, the pedal is pressed for the second more, and it gains under the third."""
_FORGOTTEN_OVER = 2000.0
"""m in which a poor grip is forgotten. The car then asks for more, and finds out again."""


class Grip:
    """A weak engine is made up for with more pedal. Tyres that slip are not, which tells the two apart."""

    def __init__(self) -> None:
        self.limit = math.inf
        """m/s2, in any direction."""
        self._speed = self._got = self._wanted = 0.0
        self._stuck_at = 0.0, 0.0
        """The acceleration that the car has stayed at, and what the pedal was pressed for when it got there."""

    def observe(self, speed: float, sideways: float, wanted: float, extra: float, floored: bool, clock: Clock) -> bool:
        """Whether the tyres slip. `extra` is what the pedals were pressed for beyond the `wanted` acceleration."""
        before, self._speed = self._speed, speed
        if not clock.elapsed:
            return False
        share = -math.expm1(-clock.elapsed / _SMOOTHING)
        self._got += share * ((speed - before) / clock.elapsed - self._got)
        self._wanted += share * (wanted - self._wanted)
        way, total = math.copysign(1.0, self._wanted), math.hypot(self._got, sideways)
        short = way * (self._wanted - self._got) > _SHORT_BY and way * self._got > _LEAST_GRIP and not floored
        pressed = way * (wanted + extra)
        if not short or abs(self._got - self._stuck_at[0]) > _NO_ANSWER:
            self._stuck_at = self._got, pressed
        elif pressed - self._stuck_at[1] > _IN_VAIN and total < FULL_GRIP:
            self.limit, self._stuck_at = total, (self._got, pressed)
            return True
        self.limit = max(self.limit + FULL_GRIP * speed * clock.elapsed / _FORGOTTEN_OVER, total)
        self.limit = self.limit if self.limit < FULL_GRIP else math.inf
        return False

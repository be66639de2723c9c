"""Follow an automatic gearbox from the car's motion, and soften the jolt of each shift.

A shift in CARLA is a tenth of a second of neutral, after which the engine's inertia pushes or drags at up to
13 m/s2. The neutral shows in the acceleration a tick before the jolt, which is time enough to lean against it.
"""

import math

_SHIFT_UP = (8.2, 12.0, 17.8, 23.5, 34.0, math.inf)
_SHIFT_DOWN = (-1.0, 4.5, 7.0, 10.5, 14.0, 21.0)
"""m/s, by gear: where a shift has surely happened, noticed or not."""
_JOLT = (9.0, 7.0, 3.5, 1.0, 0.0, 0.0)
"""m/s2, between each gear and the next."""
_LEAN_UP = (1.2, 1.2, 0.5, 0.3, 0.2, 0.12, 0.08)
_LEAN_DOWN = (1.6, 1.6, 0.9, 0.3, 0.1)
"""The share of the jolt to cancel on each tick after the neutral is noticed."""
_PAUSE = 10
"""Ticks between two shifts."""


class Gearbox:
    def __init__(self, dt: float) -> None:
        self.gear = 0
        """From 0."""
        self._dt = dt
        self._speed = self._before = self._earlier = 0.0
        self._since, self._lean = _PAUSE, [0.0]

    @property
    def acceleration(self) -> float | None:
        """What the drive train gave over the last tick; None around a shift, when that says nothing of the pedals."""
        return self._before if self._since > len(_LEAN_UP) + 2 and abs(self._before - self._earlier) < 0.8 else None

    def lean(self, speed: float, pull: float, wanted: float) -> float:
        """Acceleration to add on this tick. `pull` is gravity's against the car, and `wanted` includes it."""
        now, steady, gear = (speed - self._speed) / self._dt + pull, self._earlier, self.gear
        self._speed, self._before, self._earlier = speed, now, self._before
        self._since += 1
        in_neutral = self._since > _PAUSE and abs(steady) > 0.3 and wanted * steady > 0.1 and now / steady < 0.4
        if in_neutral and steady > 0.0 and speed > 0.8 * _SHIFT_UP[gear]:
            self.gear, self._since, self._lean = gear + 1, 0, [-share * _JOLT[gear] for share in _LEAN_UP]
        elif in_neutral and steady < 0.0 and speed < 1.7 * _SHIFT_DOWN[gear]:
            self.gear, self._since, self._lean = gear - 1, 0, [share * _JOLT[gear - 1] for share in _LEAN_DOWN]
        else:
            self.gear += (speed > _SHIFT_UP[gear]) - (speed < _SHIFT_DOWN[gear])
        return self._lean[self._since] if self._since < len(self._lean) else 0.0

"""Follow an automatic gearbox from the car's motion.

A shift in CARLA is a tenth of a second of neutral and then a jolt, as the engine's inertia pushes or drags. Either
shows as an acceleration that the pedals do not explain.
"""

from kerbline.control.drivetrain import SHIFT_DOWN_RPM, SHIFT_UP_RPM, TOP_GEAR, engine_rpm

_SURPRISE = 0.9
"""m/s2. A smaller gap between the expected acceleration and the real one is no sign of a shift."""
_MAY_SHIFT, _HAS_SHIFTED = 0.05, 0.08
"""Shares of a shift's engine speed: this far short of it a surprise is a shift, and this far past it none is needed."""
_SURGE_S = 0.13
"""From the first sign of a shift up until most of its surge is over."""
_DRAG_S = 0.27
"""The same for the drag of a shift down."""
_SURGING_GEARS = 2
"""Shifts into higher gears than this push too little to lift the throttle for."""
_JOLT_S = 0.45
"""From the first sign of a shift until the acceleration is the pedals' doing again."""


class Gearbox:
    def __init__(self) -> None:
        self.gear = 0
        """From 0."""
        self._since_shift, self._went_up = _JOLT_S, False

    @property
    def shifting(self) -> bool:
        return self._since_shift < _JOLT_S

    def surges(self, step: float) -> bool:
        """Whether a shift up pushes the car on for most of the coming step."""
        return self._went_up and self.gear <= _SURGING_GEARS and self._since_shift + step < _SURGE_S

    def drags(self, step: float) -> bool:
        """Whether a shift down slows the car for most of the coming step."""
        return not self._went_up and self._since_shift + step < _DRAG_S

    def follow(self, speeds: tuple[float, float], drive: float, surprise: float, elapsed: float) -> None:
        """`speeds` are from before and after a step, in which the engine gave an acceleration of about `drive`."""
        self._since_shift += elapsed
        if abs(surprise) > _SURPRISE and not self.shifting:
            if self.gear < TOP_GEAR and engine_rpm(drive, max(speeds), self.gear) > (1 - _MAY_SHIFT) * SHIFT_UP_RPM:
                self.gear, self._since_shift, self._went_up = self.gear + 1, 0.0, True
            elif self.gear > 0 and engine_rpm(drive, min(speeds), self.gear) < (1 + _MAY_SHIFT) * SHIFT_DOWN_RPM:
                self.gear, self._since_shift, self._went_up = self.gear - 1, 0.0, False
        # The jolt itself can carry the speed past the next threshold, before the gearbox is ready to shift again.
        if not self.shifting:
            self.match(speeds[1], drive)

    def match(self, speed: float, drive: float = 0.0) -> None:
        """Leave a gear that the car cannot be in at this speed."""
        while self.gear < TOP_GEAR and engine_rpm(drive, speed, self.gear) > (1 + _HAS_SHIFTED) * SHIFT_UP_RPM:
            self.gear += 1
        while self.gear > 0 and engine_rpm(drive, speed, self.gear) < (1 - _HAS_SHIFTED) * SHIFT_DOWN_RPM:
            self.gear -= 1

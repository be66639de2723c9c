"""Speed control: a pedal map as feed-forward, with feedback on speed and acceleration."""

import math

from kerbline.control.gearbox import Gearbox
from kerbline.scene.lookup import interpolate

_GRAVITY = 9.81
# The pedal map is that of CARLA's Lincoln MKZ. Feedback absorbs the difference for other cars.
_HOLD = (
    (0, 0.02),
    (0.5, 0.12),
    (1, 0.2),
    (2, 0.32),
    (4, 0.39),
    (8, 0.42),
    (14, 0.44),
    (20, 0.47),
    (30, 0.5),
    (45, 0.62),
)
"""The throttle that holds each speed."""
_ENGINE_BRAKING = (1.0, 0.55, 0.27, 0.165, 0.088, 0.055)
"""m/s2 for each m/s, by gear."""
_FULL_BRAKE = 4.8
"""m/s2 on top of engine braking."""
_STOPPED = 0.15
_WHEEL_LOCK = 2.0
"""m/s. Below about this, CARLA locks the wheels of a car that brakes with no throttle at all."""
_SPEED_GAIN = 1.5
_LEARNING_TIME = 0.5
"""Seconds in which the gap between the map and the car's real response is learnt."""
PEDAL_LAG = 0.1
"""Seconds from a pedal input to its effect."""


def pedals_for(acceleration: float, speed: float, gear: int) -> tuple[float, float]:
    """Throttle and brake. Engine braking is strong, so gentle slowing takes part throttle."""
    hold, coasting = interpolate(_HOLD, speed), _ENGINE_BRAKING[gear] * speed
    if acceleration >= 0.0:
        return min(hold + acceleration / max((1.2 if gear else 1.05) * coasting / hold, 4.6), 1.0), 0.0
    if acceleration > -coasting:
        return hold * (1.0 + acceleration / coasting), 0.0
    brake = (-acceleration - coasting) / (_FULL_BRAKE * (0.6 if gear == 0 else 1.0))
    return (0.01 if speed < _WHEEL_LOCK and brake < 1.0 else 0.0), min(brake, 1.0)


class SpeedControl:
    def __init__(self, dt: float) -> None:
        self._dt = dt
        self._gearbox = Gearbox(dt)
        self._bias = self._expected = 0.0
        self._saturated = False

    def pedals(self, speed: float, climb: float, target: float, acceleration: float) -> tuple[float, float]:
        """`speed`, and `climb` in radians, are in the direction of travel."""
        pull = _GRAVITY * math.sin(climb)
        gear, lean = self._gearbox.gear, self._gearbox.lean(speed, pull, acceleration + pull)
        if self._gearbox.gear != gear:
            self._bias *= 0.3  # Most of what was learnt belongs to the last gear.
        if (target < 0.02 and acceleration <= 0.0 and speed < _STOPPED) or speed < -0.3 or acceleration < -7.0:
            self._bias = self._expected = 0.0
            return 0.0, 1.0
        wanted = acceleration + _SPEED_GAIN * (target - speed)
        # Catching up after a launch or a shift must not push harder, or brake much harder, than the plan does.
        wanted = min(max(wanted, min(acceleration - 0.3, -2.0)), max(acceleration + 0.1, 1.5)) + pull
        got = self._gearbox.acceleration
        if got is not None and speed > 0.05 and not self._saturated:
            self._bias = min(max(self._bias + (self._expected - got) * self._dt / _LEARNING_TIME, -2.5), 2.5)
        elif speed <= 0.05 and acceleration > 0.0:
            self._bias = min(self._bias + 0.15 * self._dt, 2.5)
        self._expected += (wanted - self._expected) * min(self._dt / PEDAL_LAG, 1.0)
        throttle, brake = pedals_for(wanted + self._bias + lean, max(speed, 0.0), self._gearbox.gear)
        self._saturated = max(throttle, brake) >= 1.0
        return throttle, brake

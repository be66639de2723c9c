"""Speed control: a pedal map as feed-forward, with feedback on the speed error."""

import math

import numpy as np

from kerbline.control.gearbox import Gearbox

_GRAVITY = 9.81
# The pedal map is that of CARLA's Lincoln MKZ. Feedback absorbs the difference for other cars.
_HOLD_SPEEDS = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0, 14.0, 20.0, 30.0, 45.0)
_HOLD_THROTTLE = (0.02, 0.12, 0.2, 0.32, 0.39, 0.42, 0.44, 0.47, 0.5, 0.62)
_ENGINE_BRAKING = (1.0, 0.55, 0.27, 0.165, 0.088, 0.055)
"""m/s2 for each m/s, by gear."""
_FULL_BRAKE = 4.8
"""m/s2 on top of engine braking."""
_STOPPED = 0.15
_WHEEL_LOCK = 2.0
"""m/s. Below about this, CARLA locks the wheels of a car that brakes with no throttle at all."""
_SPEED_GAIN = 1.5
_INTEGRAL_GAIN = 1.0


def pedals_for(acceleration: float, speed: float, gear: int) -> tuple[float, float]:
    """Throttle and brake. Engine braking is strong, so gentle slowing takes part throttle."""
    hold, coasting = float(np.interp(speed, _HOLD_SPEEDS, _HOLD_THROTTLE)), _ENGINE_BRAKING[gear] * speed
    if acceleration >= 0.0:
        return min(hold + acceleration / max(1.12 * coasting / hold, 4.6), 1.0), 0.0
    if acceleration > -coasting:
        return hold * (1.0 + acceleration / coasting), 0.0
    brake = (-acceleration - coasting) / (_FULL_BRAKE * (0.6 if gear == 0 else 1.0))
    return (0.01 if speed < _WHEEL_LOCK and brake < 1.0 else 0.0), min(brake, 1.0)


class SpeedControl:
    def __init__(self, dt: float) -> None:
        self._dt = dt
        self._gearbox = Gearbox(dt)
        self._bias = 0.0

    def pedals(self, speed: float, climb: float, target: float, acceleration: float) -> tuple[float, float]:
        """`speed`, and `climb` in radians, are in the direction of travel."""
        pull = _GRAVITY * math.sin(climb)
        lean = self._gearbox.lean(speed, pull, acceleration + pull)
        if (target < 0.02 and acceleration <= 0.0 and speed < _STOPPED) or speed < -0.3 or acceleration < -7.0:
            self._bias = 0.0
            return 0.0, 1.0
        error = target - speed
        if speed > 0.05 or self._bias < 0.5:
            self._bias = min(max(self._bias + _INTEGRAL_GAIN * error * self._dt * (speed > 0.05 or 0.2), -1.5), 1.5)
        wanted = acceleration + _SPEED_GAIN * error + self._bias
        if acceleration > 0.0:
            # Catching up after a launch or a gear change must not push harder than the plan's comfort allows.
            wanted = min(wanted, max(acceleration + 0.1 + max(self._bias - 0.8, 0.0), 1.5))
        return pedals_for(wanted + pull + lean, max(speed, 0.0), self._gearbox.gear)

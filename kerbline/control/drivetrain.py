"""Pedals to acceleration and back, in a steady state, from the physics settings of CARLA's Lincoln MKZ 2020.

PhysX's clutch is viscous: it passes a torque in proportion to its slip. The engine is damped heavily when the throttle
is closed, so the car coasts down at 2 to 6 m/s2 and gentle slowing takes part throttle.
"""

import math

from kerbline.scene.lookup import interpolate

_RPM = math.tau / 60.0
_MASS_KG = 1696.0
_WHEEL_RADIUS_M = 0.355
_FINAL_RATIO = 3.21
_GEARING = tuple(ratio * _FINAL_RATIO / _WHEEL_RADIUS_M for ratio in (4.584, 2.964, 1.912, 1.446, 1.0, 0.746))
"""The engine's rad/s for each m/s, by gear from 0."""
_TORQUE_NM = ((1000, 347.0), (1500, 523.0), (2000, 606.0), (3000, 695.0), (4000, 677.0), (5300, 607.0), (6500, 466.0))
"""By rpm."""
_ENGINE_INERTIA_KG_M2 = 1.0
_CLUTCH, _DAMPING_CLOSED, _DAMPING_OPEN = 10.0, 2.0, 0.05
"""N m for each rad/s."""
_BRAKE_N = 4 * 800.0 / _WHEEL_RADIUS_M
_AIR_DRAG = 0.45
"""N for each (m/s)2."""

TOP_GEAR = len(_GEARING) - 1
SHIFT_DOWN_RPM, SHIFT_UP_RPM = 0.23 * 6500.0, 0.46 * 6500.0


def engine_rpm(acceleration: float, speed: float, gear: int) -> float:
    """`acceleration` is the engine's doing alone, without the brakes' or gravity's."""
    slip = (_MASS_KG * acceleration + _AIR_DRAG * speed**2) / (_CLUTCH * _GEARING[gear])
    return max(_GEARING[gear] * speed + slip, 0.0) / _RPM


def response_time(gear: int) -> float:
    """Seconds in which the clutch's slip, and so the acceleration, settles by a factor of e."""
    return 1.0 / ((_CLUTCH + _DAMPING_CLOSED / 2) / _ENGINE_INERTIA_KG_M2 + _CLUTCH * _GEARING[gear] ** 2 / _MASS_KG)


def acceleration_for(throttle: float, brake: float, speed: float, gear: int, rpm: float) -> float:
    """On the level. The torque is read at `rpm`."""
    gearing, damping = _GEARING[gear], _DAMPING_CLOSED + (_DAMPING_OPEN - _DAMPING_CLOSED) * throttle
    passed_on = gearing / (1.0 + damping / _CLUTCH)
    push = passed_on * (throttle * interpolate(_TORQUE_NM, rpm) - damping * gearing * speed)
    return (push - brake * _BRAKE_N - _AIR_DRAG * speed**2) / (_MASS_KG + passed_on * gearing * _ENGINE_INERTIA_KG_M2)


def brake_in_neutral(braking: float) -> float:
    return min(braking * _MASS_KG / _BRAKE_N, 1.0)


def pedals_for(acceleration: float, speed: float, gear: int) -> tuple[float, float]:
    """Throttle and brake, of which one is 0: the inverse of `acceleration_for`."""
    coasting = acceleration_for(0.0, 0.0, speed, gear, 0.0)
    if acceleration < coasting:
        braked = acceleration_for(0.0, 1.0, speed, gear, 0.0)
        return 0.0, min((coasting - acceleration) / (coasting - braked), 1.0)
    gearing, rpm = _GEARING[gear], engine_rpm(acceleration, speed, gear)
    load = _ENGINE_INERTIA_KG_M2 * gearing * acceleration + (_MASS_KG * acceleration + _AIR_DRAG * speed**2) / gearing
    revs = rpm * _RPM
    throttle = (load + _DAMPING_CLOSED * revs) / (
        interpolate(_TORQUE_NM, rpm) + (_DAMPING_CLOSED - _DAMPING_OPEN) * revs
    )
    return min(max(throttle, 0.0), 1.0), 0.0

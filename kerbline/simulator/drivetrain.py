"""Engine, clutch, automatic gearbox and brakes, laid out as in PhysX, with the figures of CARLA's Lincoln MKZ."""

import math

from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.bodies import GRAVITY, Record

MASS = 1696.0
MAX_RPM = 6500.0
TORQUE_RPM = (1000.0, 1500.0, 2000.0, 3000.0, 4000.0, 5300.0, 6500.0)
TORQUE = (347.0, 523.0, 606.0, 695.0, 677.0, 607.0, 466.0)
GEARS = (4.584, 2.964, 1.912, 1.446, 1.0, 0.746)
REVERSE_GEAR = -4.0
FINAL_RATIO = 3.21
SHIFT_DOWN, SHIFT_UP = 0.23, 0.46  # shares of MAX_RPM
SHIFT_TIME = 0.1
ENGINE_INERTIA = 1.0
CLUTCH_STRENGTH = 10.0
DAMPING_FULL_THROTTLE, DAMPING_ENGAGED, DAMPING_DISENGAGED = 0.05, 2.0, 0.35
WHEEL_RADIUS = 0.355
BRAKE_TORQUE = 800.0  # N m on each of four wheels
HAND_BRAKE_TORQUE = 1600.0  # on each of two

_RPM = 60 / math.tau
_SHIFT_PAUSE = 0.5  # s between two shifts
_LAUNCH_WAIT = 0.45  # s from the first throttle to the first motion
_ASLEEP_AFTER = 0.5  # s at rest, after which the launch wait applies again
_AIR_DRAG = 0.47  # N per (m/s)2
_ROLLING = 0.06  # m/s2
_LOCKED_WHEELS = 24.0  # m/s2


@inner
def interpolate(at: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    for i in range(1, len(xs)):
        if at < xs[i]:
            return ys[i - 1] + (ys[i] - ys[i - 1]) * max(at - xs[i - 1], 0.0) / (xs[i] - xs[i - 1])
    return ys[len(ys) - 1]


@inner
def _gearing(gear: int) -> float:
    """Engine rad/s for each m/s."""
    if gear == 0:
        return 0.0
    return (REVERSE_GEAR if gear < 0 else GEARS[gear - 1]) * FINAL_RATIO / WHEEL_RADIUS


@kernel
def match_gear(car: Record) -> None:
    """Put a car that was given its speed from outside into the gear that it would have."""
    if abs(car.speed) < 0.1:
        return
    gear = -1 if car.reverse else 1
    while 0 < gear < len(GEARS) and car.speed * _gearing(gear) * _RPM > 0.9 * SHIFT_UP * MAX_RPM:
        gear += 1
    car.gear = car.next_gear = gear
    car.engine = max(car.speed * _gearing(gear), 0.0)
    car.shift_wait = car.rest_time = 0.0


@inner
def _shift(car: Record, dt: float) -> None:
    car.since_shift += dt
    wanted, wait, revs = car.next_gear, SHIFT_TIME, car.engine * _RPM / MAX_RPM
    launching = car.throttle > 0 and (car.rest_time > _ASLEEP_AFTER or wanted == 0)
    if launching:
        wanted, wait = (-1 if car.reverse else 1), _LAUNCH_WAIT
    elif wanted != 0 and car.reverse != (wanted < 0):
        wanted = -1 if car.reverse else 1
    elif car.gear > 0 and car.since_shift > _SHIFT_PAUSE:
        if revs > SHIFT_UP and car.gear < len(GEARS):
            wanted += 1
        elif revs < SHIFT_DOWN and car.gear > 1:
            wanted -= 1
    if launching or wanted != car.next_gear:
        car.gear, car.next_gear, car.shift_wait = 0, wanted, wait
    car.shift_wait -= dt
    if car.shift_wait <= 0 and car.gear != car.next_gear:
        car.gear, car.since_shift = car.next_gear, 0.0
    car.rest_time = car.rest_time + dt if abs(car.speed) < 0.01 and car.throttle == 0 else 0.0


@inner
def drive(car: Record, dt: float, response: float) -> None:
    """Advance `speed`, the engine and the gearbox. The clutch is stiff, so engine and wheels are solved together."""
    _shift(car, dt)
    throttle = car.throttle_now if car.gear != 0 else 0.0
    clutch = CLUTCH_STRENGTH if car.gear != 0 else 0.0
    closed = DAMPING_ENGAGED if car.gear != 0 else DAMPING_DISENGAGED
    damping = closed + (DAMPING_FULL_THROTTLE - closed) * throttle
    torque = response * throttle * interpolate(car.engine * _RPM, TORQUE_RPM, TORQUE)
    gearing, mass = _gearing(car.gear), MASS / car.power

    engine_push = ENGINE_INERTIA * car.engine / dt + torque
    engine_load = ENGINE_INERTIA / dt + damping + clutch
    push = mass * (car.speed / dt - GRAVITY * math.sin(car.pitch)) + clutch * gearing * engine_push / engine_load
    load = mass / dt + clutch * gearing**2 * (1 - clutch / engine_load) + _AIR_DRAG * abs(car.speed)

    braking = (4 * BRAKE_TORQUE * car.brake_now * response + 2 * HAND_BRAKE_TORQUE * car.hand_brake) / WHEEL_RADIUS
    friction = mass * (braking / MASS + _ROLLING)
    # In CARLA the brake locks the wheels of a slow car: any brake at walking pace, and the full brake from 5 m/s.
    if car.brake_now > 0 and car.throttle == 0 and abs(car.speed) < (5.1 if car.brake_now > 0.99 else 1.5):
        car.speed = math.copysign(max(abs(car.speed) - _LOCKED_WHEELS * dt, 0.0), car.speed)
    elif car.speed != 0 or car.shift_wait <= 0:
        car.speed = math.copysign(max(abs(push) - friction, 0.0), push) / load
    car.engine = min(max((engine_push + clutch * gearing * car.speed) / engine_load, 0.0), MAX_RPM / _RPM)

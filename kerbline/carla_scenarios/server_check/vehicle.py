"""The same few manoeuvres on the server and in the built-in world, whose car the controller was made for."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from kerbline.carla_scenarios.server_check.bench import SETTLING_TICKS, STEP, Bench
from kerbline.carla_scenarios.server_check.rows import Row, judged
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import EGO_BLUEPRINT
from kerbline.simulator.blueprints import catalogue
from kerbline.simulator.world import BuiltinWorld

TOLERANCE = 0.2
"""The share by which the controller is tested to bear a car that answers otherwise."""
LAUNCH_TOLERANCE = 0.3  # s
GROUND_TOLERANCE = 0.35  # m
_MOVING, _SLOW, _FAST, _TURNING_SPEED = 0.1, 2.5, 8.0, 3.0  # m/s
_THROTTLE, _BRAKE, _STEER = 0.6, 0.95, 0.15
"""The engine brakes about as much as half the pedal does, and the full pedal locks the wheels."""
_MOST_TICKS, _TURNING_TICKS = 160, 16

Step = Callable[[Command], CarState]


class Response(NamedTuple):
    """NaN where the car never got that far."""

    launch_delay: float
    acceleration: float
    braking: float
    steering_gain: float
    """The curvature driven, over that which the car's own wheelbase and steering lock promise."""
    reverse: float


def vehicle_rows(bench: Bench, blueprint: str) -> Iterator[Row]:
    height = bench.car.get_location().z - bench.ground
    rests = abs(height) < GROUND_TOLERANCE and bench.car.get_velocity().length() < _MOVING
    measured = f"{height:+.2f} m" if bench.has_landed else "falls through"
    yield judged(
        "car rests on the ground",
        f"within {GROUND_TOLERANCE} m",
        measured,
        rests,
        "the road is not where the map has it",
    )
    if not bench.has_landed:
        return
    ours, theirs = _modelled(bench, blueprint), _respond(bench.step, bench.restart, bench.spec)
    is_prompt = abs(theirs.launch_delay - ours.launch_delay) <= LAUNCH_TOLERANCE
    times = (_shown(each.launch_delay, "s") for each in (ours, theirs))
    yield judged("launch delay", next(times), next(times), is_prompt, "gaps are misjudged from a standstill")
    for name, expected, found, unit, consequence in (
        ("acceleration", ours.acceleration, theirs.acceleration, "m/s2", "the car lags or leads its plan"),
        ("braking", ours.braking, theirs.braking, "m/s2", "stops are short or long"),
        ("steering gain", ours.steering_gain, theirs.steering_gain, "", "bends are cut or run wide"),
        ("reverse", ours.reverse, theirs.reverse, "m/s2", "parking and backing out are off"),
    ):
        is_near = abs(found - expected) <= TOLERANCE * abs(expected)
        yield judged(name, _shown(expected, unit), _shown(found, unit), is_near, consequence)


def _shown(value: float, unit: str) -> str:
    return f"{value:.2f} {unit}".strip() if math.isfinite(value) else "never"


def _modelled(bench: Bench, blueprint: str) -> Response:
    world, blueprint = BuiltinWorld(bench.road_map, dt=STEP), blueprint if blueprint in catalogue() else EGO_BLUEPRINT

    def step(command: Command) -> CarState:
        world.apply(command)
        world.tick()
        return world.observe().ego

    def restart() -> None:
        world.spawn_ego(bench.start, bench.ground, blueprint)
        for _ in range(SETTLING_TICKS):
            world.tick()

    return _respond(step, restart, catalogue()[blueprint].spec)


def _respond(step: Step, restart: Callable[[], None], spec: VehicleSpec) -> Response:
    restart()
    rising = _hold(step, Command(throttle=_THROTTLE), lambda speed: speed > _FAST)
    falling = -_hold(step, Command(brake=_BRAKE), lambda speed: speed < _SLOW)
    restart()
    _hold(step, Command(throttle=_THROTTLE), lambda speed: speed > _TURNING_SPEED)
    turning = [step(Command(throttle=0.3, steer=_STEER)) for _ in range(_TURNING_TICKS)][_TURNING_TICKS // 2 :]
    restart()
    backing = -_hold(step, Command(throttle=_THROTTLE, reverse=True), lambda speed: abs(speed) > _SLOW)
    return Response(
        _time_to(rising, _MOVING),
        _mean_rate(rising, _MOVING, _FAST),
        _mean_rate(falling, 1.0 - _FAST, -_SLOW),
        float(np.mean([car.curvature / spec.curvature_at(_STEER, car.speed) for car in turning])),
        _mean_rate(backing, _MOVING, _SLOW),
    )


def _hold(step: Step, command: Command, is_enough: Callable[[float], bool]) -> np.ndarray:
    """The speed after each tick."""
    speeds = [step(command).speed]
    while len(speeds) < _MOST_TICKS and not is_enough(speeds[-1]):
        speeds.append(step(command).speed)
    return np.array(speeds)


def _time_to(speeds: np.ndarray, speed: float) -> float:
    reached = np.flatnonzero(speeds >= speed)
    if not len(reached):
        return math.nan
    ticks = np.arange(max(reached[0] - 1, 0), reached[0] + 1)
    return STEP * (1 + float(np.interp(speed, speeds[ticks], ticks)))


def _mean_rate(speeds: np.ndarray, low: float, high: float) -> float:
    return (high - low) / (_time_to(speeds, high) - _time_to(speeds, low) or math.nan)

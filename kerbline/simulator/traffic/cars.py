"""How background cars choose their speed.

They follow the intelligent driver model in the form IDM+ (Schakel, van Arem and Netten), ten times a second.
"""

import math

import numpy as np

from kerbline.scene.actors import ID
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner, kernel
from kerbline.scene.scene import LightState
from kerbline.simulator.bodies import Record
from kerbline.simulator.traffic.junctions import (
    FULL,
    GIVE_WAY,
    GRANTED,
    LINE_INSIDE,
    SHORT_OF_LINE,
    ask_for_passage,
    find_passage,
)
from kerbline.simulator.traffic.lane_changes import consider_lane_change
from kerbline.simulator.traffic.looking import nearest_in_way, rows_near
from kerbline.simulator.traffic.network import NO_LINE, STOP_LINE, Network
from kerbline.simulator.traffic.passing import consider_passing
from kerbline.simulator.traffic.trail import RING, cut, grow, place_body, turn_between

_RED, _YELLOW = int(LightState.RED), int(LightState.YELLOW)
_REACTION, _REACTION_AT_REST = 0.1, 0.4  # s
_ACCELERATION, _BRAKING, _HARDEST = 2.5, 3.0, 8.0  # m/s2
_STANDSTILL_GAP = 2.2
_LINE_NEAR_ENTRY = 15
_GIVES_UP_AFTER = 4.0  # s before it tries another way out of a junction
_STUCK, _STUCK_IN_QUEUE = 90.0, 180.0  # s standing before it is taken away, as CARLA's Traffic Manager does


@inner
def _keep_back(speed: float, gap: float, lead_speed: float, least: float, headway: float) -> float:
    wanted = least + max(
        speed * headway + speed * (speed - lead_speed) / (2 * math.sqrt(_ACCELERATION * _BRAKING)), 0.0
    )
    return _ACCELERATION * (1 - (wanted / max(gap, 0.01)) ** 2)


@inner
def _stop_before(car: Record, step: int) -> float:
    return _keep_back(car.speed, step - car.at - car.half_length + 0.7, 0.0, 1.0, 0.2)


@inner
def _cruise(car: Record, trail: Array, reach: int) -> float:
    """The acceleration on an empty road, slowing in good time for bends and lower limits."""
    squared = np.inf
    for k in range(int(car.at), min(int(car.at) + reach, car.last) + 1):
        squared = min(squared, trail[k % RING].speed ** 2 + 4.0 * max(k - car.at - car.speed * 0.5, 0.0))
    return min(max(2 * (math.sqrt(squared) - car.speed), -_BRAKING - 1), _ACCELERATION)


@inner
def _stops_for(state: int, speed: float, gap: float) -> bool:
    """At yellow it drives on only if stopping would be harsh and it will be past the line before red."""
    if state == _YELLOW:
        return speed**2 < 2 * (_BRAKING + 1) * gap or gap > 2.5 * speed
    return state == _RED and speed**2 < 2 * _HARDEST * gap


@inner
def _line_to_stop_at(car: Record, trail: Array, reach: int, lights: Array) -> int:
    """The step of the first red light or unserved stop sign, or -1."""
    front = car.at + car.half_length
    for k in range(int(front), min(int(front) + reach, car.last) + 1):
        line, gap = trail[k % RING].line, k + 1 - front
        if line == STOP_LINE and k > car.served:
            if gap > 2.5 or car.idle < 1.0:
                return k
            car.served = k + 8  # some maps paint the sign on the road too
        elif line >= 0 and _stops_for(lights[line], car.speed, gap):
            return k
    return -1


@inner
def _give_back_passage(car: Record, trail: Array) -> None:
    """A car that is held up before a junction lets go of its passage."""
    for k in range(int(car.at - car.half_length), car.held_to):
        if trail[k % RING].shared:
            if k > car.at + car.half_length - 1:
                car.held_to = int(car.at) - SHORT_OF_LINE
            return


@inner
def _approach(
    cars: Array, trails: Array, me: int, line: int, queued: bool, seen: Array, drivers: Array, dt: float
) -> float:
    """Ask for the passage ahead when it is time, and return the acceleration that the answer allows."""
    car, trail = cars[me], trails[me]
    front, wait_at = car.at + car.half_length, car.entry - 1
    minor = abs(turn_between(trail[car.entry % RING].yaw, trail[car.exit % RING].yaw)) > 0.5
    for k in range(min(car.entry + LINE_INSIDE - 1, car.last), max(car.entry - _LINE_NEAR_ENTRY, int(car.at) - 8), -1):
        if trail[k % RING].line != NO_LINE:
            minor = minor or trail[k % RING].line < 0
            wait_at = k if k + 1 > front else wait_at
    stopped_by_line = 0 <= line < car.entry + LINE_INSIDE
    car.coming = not (minor or stopped_by_line or queued)
    if wait_at - front > 4 + car.speed + car.speed**2 / 5:
        return _ACCELERATION
    if stopped_by_line or queued:
        return _ACCELERATION if stopped_by_line else _stop_before(car, wait_at)
    answer = GRANTED if wait_at < car.at - 1 else ask_for_passage(cars, trails, me, minor, seen, drivers)
    car.giving_way = answer == GIVE_WAY
    car.refused += dt * car.giving_way
    car.shut_out = car.shut_out + dt if answer == FULL else 0.0
    car.coming = car.coming and answer != FULL
    if answer == GRANTED:
        car.held_to, car.refused = car.exit, 0.0
        return _ACCELERATION
    if car.shut_out > _GIVES_UP_AFTER and car.entry - 1 > max(car.at + 1, car.settled_at):
        car.shut_out = _GIVES_UP_AFTER - 1
        cut(car, trail, car.entry - 1)
    return _stop_before(car, wait_at)


@inner
def _decide(
    cars: Array, trails: Array, me: int, touched: bool, network: Network, lights: Array, seen: Array, drivers: Array,
    ego: int, dt: float,
) -> None:  # fmt: skip
    car, trail = cars[me], trails[me]
    reach = int(min(18 + 1.5 * car.speed + car.speed**2 / 5, 220))
    gap, lead_speed, lead = nearest_in_way(car, trail, reach, seen, drivers)
    if touched and gap < 0.5:
        car.speed = min(car.speed, lead_speed)
    acceleration = min(_cruise(car, trail, reach), _keep_back(car.speed, gap, lead_speed, _STANDSTILL_GAP, car.headway))
    line = _line_to_stop_at(car, trail, reach, lights)
    if line >= 0:
        acceleration = min(acceleration, _stop_before(car, line))
        car.held_to = min(car.held_to, line - SHORT_OF_LINE)
    if car.idle > 2.0 and gap < 5:
        _give_back_passage(car, trail)

    find_passage(car, trail, reach + int(3 * car.speed))
    car.coming = car.giving_way = False
    if car.entry:
        queued = car.at + car.half_length + gap < car.entry
        if queued and drivers[lead] >= 0:
            leader = cars[drivers[lead]]
            queued = leader.held_to - leader.at < car.entry - car.at - gap - car.half_length - leader.half_length
        elif queued:
            queued = lead_speed < 2.0
        acceleration = min(acceleration, _approach(cars, trails, me, line, queued, seen, drivers, dt))
    car.acceleration = max(acceleration, -_HARDEST)
    if line < 0:
        consider_lane_change(car, trail, network, gap, lead_speed, seen, dt)
    if line < 0 <= lead and drivers[lead] < 0 and seen[lead, ID] != ego:
        consider_passing(car, trail, network, gap, lead, seen)
    patience = _STUCK_IN_QUEUE if line >= 0 or (lead >= 0 and not trail[int(car.at) % RING].shared) else _STUCK
    car.done = car.idle > patience


@allocating_inner
def _drivers(cars: Array, bodies: Array, seen: Array) -> Array:
    """For each row of `seen`, which background car it is, or -1."""
    drivers = np.empty(len(seen), np.int64)
    for row in range(len(seen)):
        drivers[row] = -1
    for me in range(len(cars)):
        for row in rows_near(seen, bodies[cars[me].row].x, 1.0) if cars[me].id else range(0):
            if seen[row, ID] == cars[me].id:
                drivers[row] = me
    return drivers


@kernel
def drive_cars(
    cars: Array, trails: Array, bodies: Array, network: Network, lights: Array, seen: Array, ego: int, frame: int,
    dt: float,
) -> int:  # fmt: skip
    """Move every car by one tick. Returns how many are `done`: stuck, or at the end of the road."""
    drivers = _drivers(cars, bodies, seen)
    done = 0
    for me in range(len(cars)):
        car = cars[me]
        period = max(round((_REACTION_AT_REST if car.idle > 1.0 else _REACTION) / dt), 1)
        if car.id != 0 and (frame + me) % period == 0:
            _decide(cars, trails, me, bodies[car.row].touched, network, lights, seen, drivers, ego, dt * period)
            grow(car, trails[me], network)
    for me in range(len(cars)):
        car = cars[me]
        if car.id != 0:
            car.speed = max(car.speed + car.acceleration * dt, 0.0)
            if car.speed < 0.1 and car.acceleration < 0.3:
                car.speed = 0.0
            car.at = min(car.at + car.speed * dt, car.last)
            car.idle = car.idle + dt if car.speed < 0.1 else 0.0
            car.done = car.done or car.at >= car.last
            done += car.done
            place_body(car, trails[me], bodies[car.row])
    return done

"""What a background car sees. `seen` is the table of an `Actors`, sorted by x, and the ego is a row like any other."""

import math

from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, ID, KIND, VX, VY, YAW, YAW_RATE, X, Y, Z
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.kernels import inner
from kerbline.simulator.bodies import WALKER, Record
from kerbline.simulator.traffic.trail import RING

CLEAR = 1e6
"""The gap when nothing is in the way."""
_HEADROOM = 2.5
_FORESIGHT = 1.0  # s
_MARGIN, _WALKER_MARGIN = 0.1, 0.5


@inner
def first_from(seen: Array, x: float) -> int:
    low, high = 0, len(seen)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if seen[middle, X] < x else (low, middle)
    return low


@inner
def rows_near(seen: Array, x: float, reach: float) -> range:
    return range(first_from(seen, x - reach), first_from(seen, x + reach))


@inner
def speed_along(seen: Array, row: int, yaw: float) -> float:
    return seen[row, VX] * math.cos(yaw) + seen[row, VY] * math.sin(yaw)


@inner
def seen_from(seen: Array, row: int, step: Record) -> tuple[float, float]:
    """How far an actor is ahead of a step and to its left."""
    x, y, cos, sin = seen[row, X] - step.x, seen[row, Y] - step.y, math.cos(step.yaw), math.sin(step.yaw)
    return x * cos + y * sin, y * cos - x * sin


@inner
def first_touch(car: Record, trail: Array, start: int, end: int, seen: Array, row: int, after: float) -> float:
    """Where between two steps the car would first touch an actor, as that will stand `after` seconds from now."""
    turn = seen[row, YAW_RATE] * after
    x, y, yaw = seen[row, X], seen[row, Y], seen[row, YAW] + turn
    if after > 0:
        cos, sin = math.cos(turn / 2), math.sin(turn / 2)
        x += (seen[row, VX] * cos - seen[row, VY] * sin) * after
        y += (seen[row, VX] * sin + seen[row, VY] * cos) * after
    length, width = seen[row, HALF_LENGTH], seen[row, HALF_WIDTH]
    wide = car.half_width + (_WALKER_MARGIN if seen[row, KIND] == WALKER else _MARGIN)
    reach = math.sqrt(length**2 + width**2) + math.sqrt(car.half_length**2 + wide**2)
    k = start
    while k <= end:
        step = trail[k % RING]
        apart = math.sqrt((x - step.x) ** 2 + (y - step.y) ** 2) - reach
        if apart < 0 and -seen[row, HEIGHT] - 1 < seen[row, Z] - step.z < _HEADROOM:
            gap = box_gap(step.x, step.y, step.yaw, car.half_length, wide, x, y, yaw, length, width)
            if gap < 0:
                return k + max(gap, -1.0)
        k += max(int(apart), 1)
    return CLEAR


@inner
def nearest_in_way(car: Record, trail: Array, reach: int, seen: Array, drivers: Array) -> tuple[float, float, int]:
    """The gap to the first thing in the car's way, its speed along that way, and its row (-1 for none).

    Other background cars keep to their turn in junctions. Anything else is also looked for where it will soon be.
    """
    here = int(car.at)
    step, end = trail[here % RING], min(here + reach, car.last)
    nearest, found = CLEAR, -1
    cos, sin = math.cos(step.yaw), math.sin(step.yaw)
    for row in rows_near(seen, step.x, reach + 12.0):
        x, y = seen[row, X] - step.x, seen[row, Y] - step.y
        if (
            x * x + y * y > (end - here + 12.0 + 30 * (drivers[row] < 0)) ** 2
            or x * cos + y * sin < car.at - here
            or seen[row, ID] == car.id
        ):
            continue
        touch = first_touch(car, trail, here + 1, end, seen, row, 0.0)
        if drivers[row] < 0 and (seen[row, VX] != 0 or seen[row, VY] != 0):
            touch = min(touch, first_touch(car, trail, here + 1, end, seen, row, _FORESIGHT))
        if touch < nearest:
            nearest, found, end = touch, row, min(int(touch) + 2, end)
    if found < 0:
        return CLEAR, 0.0, -1
    return nearest - car.at, max(speed_along(seen, found, trail[int(nearest) % RING].yaw), 0.0), found

"""Kernels that find a point of the map, or a corner of the car, among the Frenet stations."""

from typing import NamedTuple

from numba.extending import register_jitable

from kerbline.planners.road.frenet import ALONG, LEFT, PREVIOUS, RIGHT, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel_with

kernel = kernel_with(error_model="numpy")
inner = register_jitable(no_cfunc_wrapper=True, error_model="numpy")
"""For a function that only kernels call: it compiles sooner."""

COS, SIN, BEND, TURN, PACE = range(PREVIOUS + 1, PREVIOUS + 6)
"""Rows after those of `frenet`. `BEND` is the curvature without the spikes of kinks, `TURN` its integral, and `PACE`
the speed at which the car is likely to pass.
"""
ON_LAST_PLAN = 1.0  # m to each side of it


class Car(NamedTuple):
    """The body about the rear axle, and its limits."""

    front: float
    rear: float
    half_width: float
    max_curvature: float
    margin: float
    start_gap: float
    """The distance to the nearest obstacle now, or the margin if that is less."""


@inner
def needed_gap(car: Car, travelled: float) -> float:
    """The margin. A car that starts within it has some way to win it back."""
    if car.start_gap >= car.margin:
        return car.margin
    return min(car.margin, 0.75 * car.start_gap + 0.02 * max(travelled - car.front - car.rear, 0.0))


@inner
def locate(line: Array, x: float, y: float, station: int) -> tuple[int, float, float]:
    """The nearest station, walking from `station`, and the point's distance and offset on the arc there."""
    best = (line[X, station] - x) ** 2 + (line[Y, station] - y) ** 2
    way = 1 if (x - line[X, station]) * line[COS, station] + (y - line[Y, station]) * line[SIN, station] > 0.0 else -1
    while 0 <= station + way < line.shape[1]:
        squared = (line[X, station + way] - x) ** 2 + (line[Y, station + way] - y) ** 2
        if squared >= best:
            break
        station, best = station + way, squared
    dx, dy = x - line[X, station], y - line[Y, station]
    ahead, left = dx * line[COS, station] + dy * line[SIN, station], dy * line[COS, station] - dx * line[SIN, station]
    along = ahead / max(1.0 - line[BEND, station] * left, 0.5)
    return station, line[ALONG, station] + along, left - 0.5 * line[BEND, station] * ahead * along


@inner
def station_at(line: Array, s: float, station: int) -> int:
    """The last station at or before `s`, short of the table's end, walking from `station`."""
    station = min(station, line.shape[1] - 2)
    while station > 0 and line[ALONG, station] > s:
        station -= 1
    while station < line.shape[1] - 2 and line[ALONG, station + 1] <= s:
        station += 1
    return station


@inner
def value_at(line: Array, row: int, s: float, station: int) -> float:
    station = station_at(line, s, station)
    share = min(max((s - line[ALONG, station]) / (line[ALONG, station + 1] - line[ALONG, station]), 0.0), 1.0)
    return line[row, station] + share * (line[row, station + 1] - line[row, station])


@inner
def nose_corners(
    line: Array, car: Car, x: float, y: float, cos: float, sin: float, station: int
) -> tuple[int, float, int, float]:
    """Station and offset of the front left corner, then of the front right."""
    x, y = x + car.front * cos, y + car.front * sin
    left_station, _, left = locate(line, x - car.half_width * sin, y + car.half_width * cos, station)
    right_station, _, right = locate(line, x + car.half_width * sin, y - car.half_width * cos, left_station)
    return left_station, left, right_station, right


@inner
def overhang(line: Array, car: Car, x: float, y: float, cos: float, sin: float, station: int) -> tuple[int, float]:
    """The rear axle's station, and how far the body is outside the edges: negative when it is inside."""
    station, _, offset = locate(line, x, y, station)
    left_station, left, right_station, right = nose_corners(line, car, x, y, cos, sin, station)
    axle = max(offset - line[LEFT, station], line[RIGHT, station] - offset) + car.half_width
    return station, max(axle, left - line[LEFT, left_station], line[RIGHT, right_station] - right)


@inner
def off_last_plan(line: Array, station: int, offset: float) -> float:
    """By how much an offset misses the last plan; 0 where that did not pass."""
    miss = abs(offset - line[PREVIOUS, station]) - ON_LAST_PLAN
    return miss if miss > 0.0 else 0.0

"""Section III: the local goals. Each lies at a station, a row of the wanted line, on the line or beside obstacles."""

import math

import numpy as np

from kerbline.planners.road.bezier.curve import join, point
from kerbline.planners.road.course.line import (
    BEND,
    COS,
    LEFT,
    PACE,
    RIGHT,
    SIN,
    Car,
    S,
    X,
    Y,
    inner,
    kernel,
    locate,
    row_at,
)
from kerbline.planners.road.course.obstacles import BOX, HIGH, LOW, ROW
from kerbline.scene.geometry import Array

SHORTEST_LEG = 2.0  # m
LEG_TIME, SLOW_LEG = 1.2, 5.0  # s and m between goals in lane keeping
FIT = 0.01  # m within which one curve must follow the wanted line
ROOM = 0.3  # m beyond the margin and inside the edges, where there is that much
MOST_ABREAST = 3


@inner
def _one_curve_fits(line: Array, first: int, last: int) -> bool:
    start, end = complex(line[first, X], line[first, Y]), complex(line[last, X], line[last, Y])
    leaving, arriving = complex(line[first, COS], line[first, SIN]), complex(line[last, COS], line[last, SIN])
    curve = join(start, leaving, end, arriving, 1.0, 1.0)
    for t in (0.25, 0.5, 0.75):
        place = point(curve, t)
        if abs(locate(line, place.real, place.imag, first + int(t * (last - first)))[2]) > FIT:
            return False
    return True


@kernel
def mark_obstacles(line: Array, car: Car, spans: Array, count: int, wanted: Array) -> None:
    """Want a station at both ends of each of the `count` obstacles, and of each narrowing, that is in the way."""
    for box in range(count):
        first, last = len(line), -1
        for k in range(len(spans)):
            row = int(spans[k, ROW])
            reach = car.half_width + car.margin + ROOM + abs(line[row, BEND]) * car.front**2 / 2
            if spans[k, BOX] == box and spans[k, LOW] < reach and spans[k, HIGH] > -reach:
                first, last = min(first, row), row
        if last >= 0:
            wanted[row_at(line, line[first, S] - 0.4 * car.front, first)] = wanted[last] = True
    was_narrow = False
    for row in range(len(line)):
        narrow = min(line[row, LEFT], -line[row, RIGHT]) < car.half_width
        if narrow != was_narrow:
            wanted[row_at(line, line[row, S] - 0.4 * car.front, row) if narrow else row] = True
        was_narrow = narrow


@kernel
def choose_stations(line: Array, wanted: Array, first: int, last: int) -> Array:
    """The `wanted` rows, and between them as many as curves need to follow the line.

    They are laid from the far end, so that those before an obstacle or a target stay put as the car comes nearer.
    """
    stations, count = np.empty(last - first + 1, dtype=np.int64), 1
    stations[-1] = end = last
    while True:
        farthest = row_at(line, line[end, S] - max(LEG_TIME * line[end, PACE], SLOW_LEG), end)
        nearest = row_at(line, line[end, S] - SHORTEST_LEG, end)
        row = nearest
        while row > max(farthest, first) and not wanted[row]:
            row -= 1
        while row < nearest and not _one_curve_fits(line, row, end):
            row += max((end - row) // 5, 1)
        row = min(row, nearest)
        for near in range(row + 1, end):
            if wanted[near] and line[end, S] - line[near, S] > SHORTEST_LEG / 2:
                row = near
        if row <= first or line[row, S] < SHORTEST_LEG:
            return stations[len(stations) - count :]
        count += 1
        stations[-count] = end = row


@kernel
def throw_goals(line: Array, car: Car, spans: Array, stations: Array) -> tuple[Array, Array]:
    """Rows and offsets of the goals: in each gap that the body fits at a station, the place nearest the wanted line."""
    rows, offsets = np.empty(len(stations) * MOST_ABREAST, dtype=np.int64), np.empty(len(stations) * MOST_ABREAST)
    count = 0
    for station in stations:
        before = count
        tail = row_at(line, line[station, S] - car.rear / 2, station)
        nose = row_at(line, line[station, S] + car.front + car.margin, station) + 1
        right, left = -math.inf, math.inf
        for row in range(tail, nose + 1):
            right, left = max(right, line[row, RIGHT] + car.half_width), min(left, line[row, LEFT] - car.half_width)
        swing = line[(station + nose) // 2, BEND] * car.front**2 / 2
        to_right, to_left = max(swing, 0.0), max(-swing, 0.0)
        right, left = min(right + to_right, max(right, 0.0)), max(left - to_left, min(left, 0.0))
        to_right, to_left = to_right + car.half_width + car.margin, to_left + car.half_width + car.margin
        # An edge asks for room too, but never pushes a goal off the wanted line.
        low, low_room = right, ROOM if right > 0.0 else min(ROOM, -right)
        while low <= left and count - before < MOST_ABREAST:
            # The lowest span that reaches above `low` closes this gap, and the next gap begins beyond it.
            high, high_room, beyond = left, ROOM if left < 0.0 else min(ROOM, left), math.inf
            for k in range(len(spans)):
                ends, begins = spans[k, HIGH] + to_right, spans[k, LOW] - to_left
                if tail <= spans[k, ROW] <= nose and ends > low and begins < high:
                    high, high_room, beyond = begins, ROOM, ends
            if low <= high:
                shrink = min((high - low) / (low_room + high_room + 1e-9), 1.0)
                rows[count], offsets[count] = station, min(max(0.0, low + low_room * shrink), high - high_room * shrink)
                count += 1
            low, low_room = beyond, ROOM
    return rows[:count], offsets[:count]

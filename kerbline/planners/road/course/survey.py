"""Fills in the wanted line's table from a local goal."""

import math

import numpy as np

from kerbline.planners.road.course.line import (
    BEND,
    COLUMNS,
    COS,
    CURVATURE,
    LEFT,
    PACE,
    RIGHT,
    SIN,
    TURN,
    YAW,
    Car,
    S,
    X,
    Y,
    inner,
    kernel,
    locate,
    nose_corners,
)
from kerbline.scene.geometry import Array

SIDEWAYS = 2.4  # m/s2 in a bend
SPEEDING_UP, SLOWING, BRAKING = 2.0, 2.0, 3.5  # m/s2
SLOWEST = 3.0  # m/s; below it, shape matters more than comfort
RECOVERY = 3.0  # m/s2 with which a car that heads off the road is expected to turn back
EDGE_SLACK = 0.1  # m


@kernel
def lay_line(goal: Array, beyond: int) -> Array:
    """The table for `goal`, whose rows are the reference's s, x, y, yaw and curvature, then left, right, centre and
    speed limit. It runs on straight for `beyond` more points, which the nose needs at the path's end.
    """
    count = goal.shape[1]
    line = np.zeros((count + beyond, COLUMNS))
    slant, stretch = np.empty(count), np.empty(count)
    for i in range(count):
        before, after = max(i - 1, 0), min(i + 1, count - 1)
        centre = goal[7, i]
        slope = (goal[7, after] - goal[7, before]) / (goal[0, after] - goal[0, before])
        along = max(1.0 - goal[4, i] * centre, 0.1)
        slant[i], stretch[i] = math.atan2(slope, along), math.hypot(slope, along)
        line[i, X], line[i, Y] = goal[1, i] - centre * math.sin(goal[3, i]), goal[2, i] + centre * math.cos(goal[3, i])
        line[i, YAW], line[i, PACE] = goal[3, i] + slant[i], goal[8, i]
        line[i, COS], line[i, SIN] = math.cos(line[i, YAW]), math.sin(line[i, YAW])
        line[i, LEFT] = (goal[5, i] - centre) * stretch[i] / along
        line[i, RIGHT] = (goal[6, i] - centre) * stretch[i] / along
    for i in range(count):
        before, after = max(i - 1, 0), min(i + 1, count - 1)
        line[i, CURVATURE] = (
            goal[4, i] + (slant[after] - slant[before]) / (goal[0, after] - goal[0, before])
        ) / stretch[i]
        line[i, S] = line[before, S] + (goal[0, i] - goal[0, before]) * (stretch[i] + stretch[before]) / 2
    step = line[count - 1, S] / (count - 1)
    for i in range(count, count + beyond):
        for column in range(COLUMNS):
            line[i, column] = line[i - 1, column]
        line[i, S] += step
        line[i, X] += step * line[i, COS]
        line[i, Y] += step * line[i, SIN]
        line[i, CURVATURE] = 0.0
    _find_bends(line, count)
    return line


@inner
def _find_bends(line: Array, count: int) -> None:
    """A running median tells a kink, which is a few points wide, from a bend."""
    window = np.empty(9)
    for i in range(count):
        for k in range(9):
            value, place = line[min(max(i + k - 4, 0), count - 1), CURVATURE], k
            while place > 0 and window[place - 1] > value:
                window[place] = window[place - 1]
                place -= 1
            window[place] = value
        spike = abs(line[i, CURVATURE]) > 4.0 * abs(window[4]) + 0.004
        line[i, BEND] = window[4] if spike else line[i, CURVATURE]
    for i in range(1, len(line)):
        line[i, TURN] = line[i - 1, TURN] + (line[i, BEND] + line[i - 1, BEND]) / 2 * (line[i, S] - line[i - 1, S])


@kernel
def place_car(line: Array, x: float, y: float, yaw: float, speed: float) -> int:
    """Count `S` from the car, turn the speed limits into a pace, and return the car's row."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    row, best = 0, math.inf
    for i in range(len(line)):
        # A line may come back past the car, so heading counts and earlier points are preferred.
        misfit = math.hypot(line[i, X] - x, line[i, Y] - y) - 3.0 * (cos * line[i, COS] + sin * line[i, SIN])
        if misfit + 0.02 * line[i, S] < best:
            row, best = i, misfit + 0.02 * line[i, S]
    row, here, _ = locate(line, x, y, row)
    squared, after = math.inf, line[-1, S]
    for i in range(len(line) - 1, -1, -1):
        squared += 2 * SLOWING * (after - line[i, S])
        squared = min(squared, line[i, PACE] ** 2, SIDEWAYS / max(abs(line[i, BEND]), 1e-6))
        after = line[i, S]
        line[i, S] -= here
        ahead = max(line[i, S], 0.0)
        reachable = max(min(squared, speed**2 + 2 * SPEEDING_UP * ahead), speed**2 - 2 * BRAKING * ahead)
        line[i, PACE] = math.sqrt(max(reachable, SLOWEST**2))
    return row


@kernel
def last_row_that_fits(line: Array, car: Car, first: int, last: int) -> int:
    """Where the rear axle must stop because the road ahead is narrower than the car, or else `last`."""
    for i in range(first + 1, last + 1):
        width, before = line[i, LEFT] - line[i, RIGHT], line[i - 1, LEFT] - line[i - 1, RIGHT]
        if width < 2 * car.half_width <= before:
            end = i
            while end > first and line[end, S] > line[max(i - 2, 0), S] - car.front - car.margin:
                end -= 1
            return end
    return last


@kernel
def allow_for_bends(line: Array, car: Car) -> None:
    """Move an edge out where the nose of a car on the wanted line must swing over it."""
    left, right = line[:, LEFT].copy(), line[:, RIGHT].copy()
    for i in range(len(line)):
        rows = nose_corners(line, car, line[i, X], line[i, Y], line[i, COS], line[i, SIN], i)
        slack = EDGE_SLACK + abs(line[i, CURVATURE])
        for k in range(max(min(rows[0], rows[2]) - 2, 0), min(max(rows[0], rows[2]) + 3, len(line))):
            if left[k] >= car.half_width:
                line[k, LEFT] = max(line[k, LEFT], rows[1] + slack, car.half_width + EDGE_SLACK)
            if right[k] <= -car.half_width:
                line[k, RIGHT] = min(line[k, RIGHT], rows[3] - slack, -car.half_width - EDGE_SLACK)


@kernel
def allow_for_start(line: Array, car: Car, x: float, y: float, yaw: float, row: int) -> None:
    """Move an edge out, for some seconds of driving, if the car is over it or cannot help crossing it."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    row, _, offset = locate(line, x, y, row)
    corners = nose_corners(line, car, x, y, cos, sin, row)
    astray = math.atan2(sin * line[row, COS] - cos * line[row, SIN], cos * line[row, COS] + sin * line[row, SIN])
    turn = min(RECOVERY / line[row, PACE] ** 2, 0.5 * car.max_curvature)
    hold = car.front + max(2.5 * line[row, PACE], 2.5 * abs(astray) / turn, 10.0)
    for side, column, nose_row, nose in ((1.0, LEFT, corners[0], corners[1]), (-1.0, RIGHT, corners[2], corners[3])):
        drift = max(side * astray - car.front * turn, 0.0) ** 2 / (2 * turn)
        axle, nose = side * offset + car.half_width, side * nose + drift
        if axle > side * line[row, column] or nose > side * line[nose_row, column]:
            reach = max(axle, nose) + 0.5 * drift + 2 * EDGE_SLACK
            for i in range(len(line)):
                share = min(max(2.0 - line[i, S] / hold, 0.0), 1.0)
                line[i, column] += side * share * max(reach - side * line[i, column], 0.0)

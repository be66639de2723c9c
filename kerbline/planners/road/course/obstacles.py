"""Obstacles as the wanted line sees them: the span of offsets that each covers at each row."""

import math

import numpy as np

from kerbline.planners.road.course.line import BEND, COS, LEFT, RIGHT, SIN, Car, S, X, Y, inner, kernel
from kerbline.scene.geometry import Array

ROW, BOX, LOW, HIGH = range(4)
BESIDE = 0.6  # m beyond the margin within which a box outside the edges still counts


@inner
def _span(line: Array, row: int, boxes: Array, box: int, cos: float, sin: float) -> tuple[float, float]:
    """The offsets that a box covers in the strip across the road at `row`; low is above high if there are none."""
    before, after = max(row - 1, 0), min(row + 1, len(line) - 1)
    half = 0.5 * (line[after, S] - line[before, S]) / (after - before) * (1.0 + 4.0 * abs(line[row, BEND]))
    dx, dy = boxes[box, 0] - line[row, X], boxes[box, 1] - line[row, Y]
    ahead, left = dx * line[row, COS] + dy * line[row, SIN], dy * line[row, COS] - dx * line[row, SIN]
    cos, sin = cos * line[row, COS] + sin * line[row, SIN], sin * line[row, COS] - cos * line[row, SIN]
    length, width = boxes[box, 3], boxes[box, 4]
    low, high = math.inf, -math.inf
    if abs(ahead) > half + length * abs(cos) + width * abs(sin):
        return low, high
    for _ in range(4):
        u, v = ahead + length * cos - width * sin, left + length * sin + width * cos
        du, dv = -2 * length * cos, -2 * length * sin
        if min(u, u + du) <= half and max(u, u + du) >= -half:
            for end in (0.0, 1.0):
                share = end if abs(du) < 1e-9 else (min(max(u + end * du, -half), half) - u) / du
                low, high = min(low, v + share * dv), max(high, v + share * dv)
        cos, sin, length, width = -sin, cos, width, length
    return low, high


@kernel
def find_spans(line: Array, car: Car, boxes: Array) -> Array:
    """Rows of (row, box, low, high) for the boxes on or beside the road, in the order of the line's rows."""
    spans, count = np.empty((len(line) * len(boxes), 4)), 0
    cos, sin = np.empty(len(boxes)), np.empty(len(boxes))
    for box in range(len(boxes)):
        cos[box], sin[box] = math.cos(boxes[box, 2]), math.sin(boxes[box, 2])
    for row in range(len(line)):
        if line[row, S] < -car.rear - 1.0:
            continue
        left, right = line[row, LEFT] + car.margin + BESIDE, line[row, RIGHT] - car.margin - BESIDE
        for box in range(len(boxes)):
            reach = boxes[box, 3] + boxes[box, 4] + max(left, -right) + 1.0
            if (boxes[box, 0] - line[row, X]) ** 2 + (boxes[box, 1] - line[row, Y]) ** 2 < reach**2:
                low, high = _span(line, row, boxes, box, cos[box], sin[box])
                if low < left and high > right:
                    spans[count, ROW], spans[count, BOX], spans[count, LOW], spans[count, HIGH] = row, box, low, high
                    count += 1
    return spans[:count]


@kernel
def first_closed(line: Array, car: Car, spans: Array) -> float:
    """Arc length of the first row whose obstacles leave no gap for the car; infinite if there is none."""
    first = 0
    while first < len(spans):
        row, after = int(spans[first, ROW]), first
        while after < len(spans) and spans[after, ROW] == row:
            after += 1
        # If the car fits at all, it fits against the right edge or against the left side of some span.
        fits = False
        for against in range(first - 1, after):
            low = line[row, RIGHT] if against < first else max(spans[against, HIGH] + car.start_gap, line[row, RIGHT])
            high = low + 2 * car.half_width
            free = high <= line[row, LEFT]
            for k in range(first, after):
                free = free and (spans[k, HIGH] + car.start_gap <= low or spans[k, LOW] - car.start_gap >= high)
            fits = fits or free
        if not fits:
            return line[row, S]
        first = after
    return math.inf


@kernel
def place_moving(line: Array, car: Car, arrival: Array, interval: float, tracks: Array) -> Array:
    """Each moving box, frozen wherever it is level with the car, which comes to each row at the time `arrival`.

    `tracks` is (actors, steps, 5), `interval` seconds apart. One that follows us is left out: it must mind us.
    """
    placed, count = np.empty((len(tracks) * len(line), 5)), 0
    steps = tracks.shape[1]
    for actor in range(len(tracks)):
        before, following = count, False
        for row in range(len(line)):
            if line[row, S] < -0.75 or arrival[row] > interval * (steps - 1) or following:
                continue
            step = min(int(arrival[row] / interval), steps - 2)
            share = arrival[row] / interval - step
            x = tracks[actor, step, 0] + share * (tracks[actor, step + 1, 0] - tracks[actor, step, 0])
            y = tracks[actor, step, 1] + share * (tracks[actor, step + 1, 1] - tracks[actor, step, 1])
            ahead = (x - line[row, X]) * line[row, COS] + (y - line[row, Y]) * line[row, SIN]
            left = (y - line[row, Y]) * line[row, COS] - (x - line[row, X]) * line[row, SIN]
            length, width = tracks[actor, step, 3], tracks[actor, step, 4]
            following = count == before and ahead < -car.rear and abs(left) < car.half_width + width
            level = -car.rear - length < ahead < car.front + length
            beside = line[row, RIGHT] - length - 1.0 < left < line[row, LEFT] + length + 1.0
            if following or not (level and beside):
                continue
            if count == before or math.hypot(x - placed[count - 1, 0], y - placed[count - 1, 1]) > 1.7 * length:
                placed[count, 0], placed[count, 1], placed[count, 2] = x, y, tracks[actor, step + (share > 0.5), 2]
                placed[count, 3], placed[count, 4] = length, width
                count += 1
    return placed[:count]

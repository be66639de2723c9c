"""The Frenet frame of a reference line: distance along it and lateral offset to its left (Werling and others).

A line is a table with a row for each quantity below and a column for each point. Stations are the same table at other
points, with the offset of a path there.
"""

import math

import numpy as np

from kerbline.planners.spline import sample
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.plan import LocalGoal

ALONG, X, Y, YAW, CURVATURE, LEFT, RIGHT, SPEED_LIMIT, CENTRE = range(9)
"""`CENTRE` is followed by its three derivatives."""
CURVATURE_RATE, OFFSET, SLOPE, SECOND, PREVIOUS = range(12, 17)
"""`PREVIOUS` is the last plan's offset, or NaN where that plan did not pass."""
LEAST_STRETCH = 0.1
"""The frame folds over at a bend's centre, where a metre of the line stretches to nothing."""
_NOWHERE = math.nan, math.nan, math.nan, math.nan


def line_of(goal: LocalGoal, start: Pose, curvature: float) -> tuple[Array, float, float, float, float]:
    """The goal's line, counted from a car at `start`; then that car's `s` on it, its offset and two derivatives.

    The last is NaN if the car does not head along the line, is past its end, or if any of them is not a number.
    """
    path = goal.reference
    given = path.s, path.x, path.y, path.yaw, path.curvature, goal.left, goal.right, goal.speed_limit, goal.centre
    return _from_the_car(np.array(given, dtype=float), float(start.x), float(start.y), float(start.yaw), curvature)


@kernel
def _from_the_car(
    given: Array, x: float, y: float, yaw: float, curvature: float
) -> tuple[Array, float, float, float, float]:
    line, total = np.zeros((OFFSET, given.shape[1])), 0.0
    for row in range(len(given)):
        for i in range(given.shape[1]):
            line[row, i] = given[row, i]
            total += given[row, i] if row < SPEED_LIMIT else 0.0
    _differentiate(line)
    origin, offset, slope, second = _to_frenet(line, x, y, yaw, curvature) if math.isfinite(total) else _NOWHERE
    if not origin < line[ALONG, -1] - 0.01:
        return line, origin, offset, slope, math.nan
    turns = math.tau * math.floor((yaw - frame_at(line, origin)[2]) / math.tau + 0.5)
    for i in range(line.shape[1]):
        line[ALONG, i], line[YAW, i] = line[ALONG, i] - origin, line[YAW, i] + turns
    return line, origin, offset, slope, second


@inner
def _differentiate(line: Array) -> None:
    last = line.shape[1] - 1
    for source in (CURVATURE, CENTRE, CENTRE + 1, CENTRE + 2):
        rate = CURVATURE_RATE if source == CURVATURE else source + 1
        for i in range(last + 1):
            before, after = max(i - 1, 0), min(i + 1, last)
            line[rate, i] = (line[source, after] - line[source, before]) / (line[ALONG, after] - line[ALONG, before])


@inner
def _locate(line: Array, along: float) -> tuple[int, float]:
    last = line.shape[1] - 1
    i = min(max(int((along - line[ALONG, 0]) / (line[ALONG, last] - line[ALONG, 0]) * last), 0), last - 1)
    while i > 0 and line[ALONG, i] > along:
        i -= 1
    while i < last - 1 and line[ALONG, i + 1] < along:
        i += 1
    return i, min(max((along - line[ALONG, i]) / (line[ALONG, i + 1] - line[ALONG, i]), 0.0), 1.0)


@inner
def frame_at(line: Array, along: float) -> tuple[float, float, float, float, float]:
    """x, y, yaw, curvature and its rate. The line bulges between its points, and runs on straight past its ends."""
    i, share = _locate(line, along)
    step = line[ALONG, i + 1] - line[ALONG, i]
    dx, dy, turn = line[X, i + 1] - line[X, i], line[Y, i + 1] - line[Y, i], line[YAW, i + 1] - line[YAW, i]
    change, bulge = line[CURVATURE, i + 1] - line[CURVATURE, i], share * (1.0 - share) / 2
    x, y = line[X, i] + share * dx + bulge * turn * dy, line[Y, i] + share * dy - bulge * turn * dx
    yaw = line[YAW, i] + share * turn - bulge * change * step
    beyond = along - line[ALONG, i] - share * step
    if abs(beyond) > 1e-9:
        x, y = x + beyond * math.cos(yaw), y + beyond * math.sin(yaw)
    rate = line[CURVATURE_RATE, i] + share * (line[CURVATURE_RATE, i + 1] - line[CURVATURE_RATE, i])
    return x, y, yaw, line[CURVATURE, i] + share * change, rate


@inner
def path_curvature(bend: float, rate: float, offset: float, slope: float, second: float) -> float:
    """The curvature of a path in the map, from the line's curvature and its rate and the offset's derivatives."""
    stretch = max(1.0 - bend * offset, LEAST_STRETCH)
    squared = stretch**2 + slope**2
    return (bend + (stretch * second + slope * (rate * offset + bend * slope)) / squared) / math.sqrt(squared)


@inner
def _derivatives(bend: float, rate: float, offset: float, heading: float, curvature: float) -> tuple[float, float]:
    stretch = max(1.0 - bend * offset, LEAST_STRETCH)
    slope = stretch * math.tan(heading)
    squared = stretch**2 + slope**2
    return slope, ((curvature * math.sqrt(squared) - bend) * squared - slope * (rate * offset + bend * slope)) / stretch


@inner
def _to_frenet(line: Array, x: float, y: float, yaw: float, curvature: float) -> tuple[float, float, float, float]:
    """Distance along the line, offset and its two derivatives. All NaN for a car that does not head along the line."""
    along, best = 0.0, math.inf
    for i in range(line.shape[1]):
        # Where the line comes back past itself, the car is on the earlier part that runs its way.
        miss = math.hypot(line[X, i] - x, line[Y, i] - y) + 0.02 * (line[ALONG, i] - line[ALONG, 0])
        if miss < best and miss + 1.0 - math.cos(line[YAW, i] - yaw) < best:
            along, best = line[ALONG, i], miss + 1.0 - math.cos(line[YAW, i] - yaw)
    for _ in range(20):
        line_x, line_y, line_yaw, bend, rate = frame_at(line, along)
        cos, sin = math.cos(line_yaw), math.sin(line_yaw)
        ahead, offset = (x - line_x) * cos + (y - line_y) * sin, (y - line_y) * cos - (x - line_x) * sin
        if abs(ahead) < 1e-6:
            break
        along += ahead / max(1.0 - bend * offset, 0.3)
    if not (abs(ahead) < 1e-3 and math.cos(yaw - line_yaw) > 0.15 and 1.0 - bend * offset > LEAST_STRETCH):
        return _NOWHERE
    slope, second = _derivatives(bend, rate, offset, yaw - line_yaw, curvature)
    return along, offset, slope, second


@kernel
def stations_at(line: Array, along: Array, previous: Array) -> Array:
    """Stations at rising distances. Their path is `previous` (rows x, y, yaw, curvature), or else the centre."""
    stations = np.zeros((PREVIOUS + 1, len(along)))
    k, last = 0, previous.shape[1] - 1
    for j in range(len(along)):
        i, share = _locate(line, along[j])
        for row in range(LEFT, CURVATURE_RATE):
            stations[row, j] = line[row, i] + share * (line[row, i + 1] - line[row, i])
        x, y, yaw, bend, rate = frame_at(line, along[j])
        stations[ALONG, j], stations[X, j], stations[Y, j], stations[YAW, j] = along[j], x, y, yaw
        stations[CURVATURE, j], stations[CURVATURE_RATE, j], stations[PREVIOUS, j] = bend, rate, math.nan
        for order in range(3):
            stations[OFFSET + order, j] = stations[CENTRE + order, j]
        if last < 1:
            continue
        cos, sin = math.cos(yaw), math.sin(yaw)
        while k < last - 1 and (previous[0, k + 1] - x) * cos + (previous[1, k + 1] - y) * sin < 0.0:
            k += 1
        dx, dy = previous[0, k + 1] - previous[0, k], previous[1, k + 1] - previous[1, k]
        share = ((x - previous[0, k]) * cos + (y - previous[1, k]) * sin) / max(dx * cos + dy * sin, 1e-9)
        heading = previous[2, k] + share * (previous[2, k + 1] - previous[2, k]) - yaw
        if -0.1 <= share <= 1.0 and math.cos(heading) > 0.15:
            offset = (previous[1, k] + share * dy - y) * cos - (previous[0, k] + share * dx - x) * sin
            curvature = previous[3, k] + share * (previous[3, k + 1] - previous[3, k])
            stations[OFFSET, j] = stations[PREVIOUS, j] = offset
            stations[SLOPE, j], stations[SECOND, j] = _derivatives(bend, rate, offset, heading, curvature)
    return stations


@kernel
def to_map(line: Array, polynomials: Array, step: float, end: float) -> tuple[Array, float]:
    """For an offset that is a spline from 0 to `end`: rows s, x, y, yaw, curvature and distance along the line; and
    the greatest curvature either way."""
    points = np.empty((6, int(end / 0.05) + 3))
    along, count, sharpest, points[0, 0] = 0.0, 0, 0.0, 0.0
    while True:
        x, y, yaw, bend, rate = frame_at(line, along)
        offset, slope, second = sample(polynomials, step, along)
        stretch = max(1.0 - bend * offset, LEAST_STRETCH)
        x, y = x - offset * math.sin(yaw), y + offset * math.cos(yaw)
        points[1, count], points[2, count], points[3, count] = x, y, yaw + math.atan(slope / stretch)
        points[4, count], points[5, count] = path_curvature(bend, rate, offset, slope, second), along
        if count:
            chord = math.hypot(x - points[1, count - 1], y - points[2, count - 1])
            turn = points[3, count] - points[3, count - 1]
            points[0, count] = points[0, count - 1] + max(chord * (1.0 + turn**2 / 24), 1e-6)
        sharpest, count = max(sharpest, abs(points[4, count])), count + 1
        if along >= end:
            return points[:, :count].copy(), sharpest
        # Closer points in bends, and at the start, where the next plan is stitched on.
        spacing = min(0.85 / (1.0 + 6.0 * abs(points[4, count - 1])), 0.2 + 0.3 * along)
        ahead = max(spacing / max(math.hypot(stretch, slope), 1.0), 0.1)
        along = end if along + ahead >= end else along + min(ahead, (end - along) / 2)

"""Kernels that keep the car's rectangle between the road's edges and obstacles, for a path given as an offset.

Each side of the body is a straight line through a station. It is clear of whatever lies beside it when it is clear of
the few points that stick out most, and that condition is nearly linear in the offset and its slope.
"""

import math

import numpy as np

from kerbline.planners.banded import FIRST, HIGH, LOW, TERMS, WEIGHT
from kerbline.planners.road.frenet import (
    ALONG,
    CURVATURE,
    LEAST_STRETCH,
    LEFT,
    OFFSET,
    RIGHT,
    SLOPE,
    YAW,
    X,
    Y,
)
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.kernels import inner, inner_kernel, kernel
from kerbline.scene.plan import pose_on

STATION, SIDE, OBSTACLE, AHEAD, ASIDE = range(5)
"""A contact: a point left (1) or right (-1) of the car, on an obstacle or (-1) an edge, in the car's frame."""
_BESIDE = 1.5
"""m from the body within which a box that no station sees still has a side."""
_TILT = 0.3
"""The points that stick out are those met first by the side, and by the side tilted this much either way."""


@inner
def _reach_out(best: Array, x0: float, y0: float, x1: float, y1: float, back: float, front: float) -> None:
    """Keep in `best` (score, x, y for three tilts) the lowest points of a segment between x = -back and front."""
    if max(x0, x1) < -back or min(x0, x1) > front:
        return
    for x, y in ((x0, y0), (x1, y1)):
        inside = min(max(x, -back), front)
        level = y if inside == x else y + (inside - x) * (y1 - y0) / (x1 - x0)
        for tilt in range(3):
            score = level + (tilt - 1) * _TILT * inside
            if score < best[tilt, 0]:
                best[tilt, 0], best[tilt, 1], best[tilt, 2] = score, inside, level


@inner
def _record(found: Array, count: int, best: Array, station: int, side: float, obstacle: int) -> int:
    for tilt in range(3):
        repeated = (tilt > 0 and best[tilt, 1] == best[tilt - 1, 1]) or count == len(found)
        if best[tilt, 0] < math.inf and not repeated:
            found[count, STATION], found[count, SIDE], found[count, OBSTACLE] = station, side, obstacle
            found[count, AHEAD], found[count, ASIDE] = best[tilt, 1], best[tilt, 2]
            count += 1
        best[tilt, 0] = math.inf
    return count


@inner
def _corner(box: Array, corner: int, x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    """A corner from a row of `box_corners`, in the frame at x, y."""
    dx, dy = box[corner % 4, 0] - x, box[corner % 4, 1] - y
    return dx * cos + dy * sin, dy * cos - dx * sin


@kernel
def contacts(
    line: Array, stations: Array, used: int, corners: Array, sides: Array, spans: Array,
    back: float, front: float, pad: float,
) -> Array:  # fmt: skip
    """The points that could touch the body at each of the first `used` stations.

    `sides` says on which side of the car each obstacle stays (0: ignore it) and `spans` between which distances it
    lies. For obstacles the body is `pad` longer at both ends.
    """
    count, last = 0, line.shape[1] - 1
    edges = np.zeros((2, last + 2, 2))
    for i in range(last + 1):
        cos, sin, bend = math.cos(line[YAW, i]), math.sin(line[YAW, i]), line[CURVATURE, i]
        for edge in range(2):
            offset = line[LEFT + edge, i] if line[LEFT + edge, i] * bend < 1.0 else 1.0 / bend
            edges[edge, i, 0], edges[edge, i, 1] = line[X, i] - offset * sin, line[Y, i] + offset * cos
    onward = line[YAW, last] + line[CURVATURE, last] * front / 2  # past its end the road goes on as it was going
    for edge in range(2):
        edges[edge, last + 1, 0] = edges[edge, last, 0] + 1.5 * front * math.cos(onward)
        edges[edge, last + 1, 1] = edges[edge, last, 1] + 1.5 * front * math.sin(onward)
    room, before, after = 6 * used, 2.0 * (front + pad), 2.0 * (back + pad)
    for k in range(len(sides)):
        for j in range(used):
            room += 3 * (sides[k] != 0 and spans[k, 0] - before <= stations[ALONG, j] <= spans[k, 1] + after)
    found, best, nearest = np.zeros((room, 5)), np.full((3, 3), math.inf), 0
    for j in range(used):
        along, yaw, offset = stations[ALONG, j], stations[YAW, j], stations[OFFSET, j]
        x, y = stations[X, j] - offset * math.sin(yaw), stations[Y, j] + offset * math.cos(yaw)
        heading = yaw + math.atan(stations[SLOPE, j] / max(1.0 - stations[CURVATURE, j] * offset, LEAST_STRETCH))
        cos, sin = math.cos(heading), math.sin(heading)
        while nearest < last and line[ALONG, nearest] < along:
            nearest += 1
        for edge in range(2):
            side = 1.0 - 2 * edge
            for way in (1, -1):
                i, x0, y0 = nearest, 0.0, 0.0
                while 0 <= i <= last + 1 and abs(line[YAW, min(i, last)] - yaw) < 1.4:
                    dx, dy = edges[edge, i, 0] - x, edges[edge, i, 1] - y
                    x1, y1 = dx * cos + dy * sin, side * (dy * cos - dx * sin)
                    if i != nearest:
                        _reach_out(best, x0, y0, x1, y1, back, front)
                    if x1 > front if way > 0 else x1 < -back:
                        break
                    i, x0, y0 = i + way, x1, y1
            count = _record(found, count, best, j, side, -1)
        for k in range(len(sides)):
            if sides[k] != 0 and spans[k, 0] - before <= along <= spans[k, 1] + after:
                for corner in range(4):
                    x0, y0 = _corner(corners[k], corner, x, y, cos, sin)
                    x1, y1 = _corner(corners[k], corner + 1, x, y, cos, sin)
                    _reach_out(best, x0, sides[k] * y0, x1, sides[k] * y1, back + pad, front + pad)
                count = _record(found, count, best, j, sides[k], k)
    return found[:count]


@kernel
def body_limits(
    found: Array, stations: Array, rows: Array, start_gaps: Array, excuse: Array,
    half_width: float, margin: float, buffer: float, edge_weight: float, obstacle_weight: float,
) -> Array:  # fmt: skip
    """A QP limit for each contact, and then an empty row for each station.

    An obstacle stays `buffer` and `margin` from the body, or as near as it starts. An edge stands back by `excuse`.
    """
    limits = np.zeros((len(found) + stations.shape[1], rows.shape[2]))
    for r in range(len(found)):
        j, side, obstacle = int(found[r, STATION]), found[r, SIDE], int(found[r, OBSTACLE])
        if obstacle < 0:
            room = found[r, ASIDE] - (half_width + buffer / 2) + excuse[int(side < 0), j]
        else:
            room = found[r, ASIDE] - (half_width + buffer + min(start_gaps[obstacle], margin))
        bend, offset, slope = stations[CURVATURE, j], stations[OFFSET, j], stations[SLOPE, j]
        stretch = max(1.0 - bend * offset, LEAST_STRETCH)
        squared = stretch**2 + slope**2
        by_slope = side * found[r, AHEAD] * stretch / squared
        by_offset = side * (stretch / math.sqrt(squared) + found[r, AHEAD] * bend * slope / squared)
        limits[r, FIRST], limits[r, WEIGHT] = rows[0, j, FIRST], edge_weight if obstacle < 0 else obstacle_weight
        limits[r, LOW], limits[r, HIGH] = -math.inf, room + by_offset * offset + by_slope * slope
        for term in range(TERMS, rows.shape[2]):
            limits[r, term] = by_offset * rows[0, j, term] + by_slope * rows[1, j, term]
    return limits


@kernel
def shadows(stations: Array, corners: Array, keep: Array, thickness: float, verge: float) -> Array:
    """(obstacles, stations, 2): the offsets that each obstacle denies the rear axle; (inf, -inf) for none.

    A station sees what lies within `thickness` along the line and no more than `verge` off the road.
    """
    spans = np.zeros((len(corners), stations.shape[1], 2))
    for j in range(stations.shape[1]):
        x, y, cos, sin = stations[X, j], stations[Y, j], math.cos(stations[YAW, j]), math.sin(stations[YAW, j])
        bend = stations[CURVATURE, j]
        for k in range(len(corners)):
            low, high = math.inf, -math.inf
            x1, y1 = _corner(corners[k], 0, x, y, cos, sin)
            for corner in range(1, 5):
                x0, y0 = x1, y1
                x1, y1 = _corner(corners[k], corner, x, y, cos, sin)
                if max(x0, x1) >= -thickness and min(x0, x1) <= thickness:
                    for end, level in ((x0, y0), (x1, y1)):
                        inside = min(max(end, -thickness), thickness)
                        at = level if inside == end else level + (inside - end) * (y1 - y0) / (x1 - x0)
                        low, high = min(low, at), max(high, at)
            off_road = low > stations[LEFT, j] + verge or high < stations[RIGHT, j] - verge
            if off_road or min(low * bend, high * bend) > 1.0:
                low, high = math.inf, -math.inf
            spans[k, j, 0], spans[k, j, 1] = low - keep[k], high + keep[k]
    return spans


@kernel
def gaps_to(x: float, y: float, yaw: float, half_length: float, half_width: float, boxes: Array) -> Array:
    gaps = np.zeros(len(boxes))
    for k in range(len(boxes)):
        box = boxes[k]
        gaps[k] = box_gap(x, y, yaw, half_length, half_width, box[0], box[1], box[2], box[3], box[4])
    return gaps


@inner_kernel
def clear_length(
    points: Array, ahead: float, half_length: float, half_width: float,
    boxes: Array, start_gaps: Array, sides: Array, margin: float,
) -> tuple[float, int]:  # fmt: skip
    """How far along `points` (see `to_map`) the body keeps `margin` from each box, and the box that stops it or -1."""
    clear, culprit = points[0, -1], -1
    for k in range(len(boxes)):
        box, s, good = boxes[k], 0.0, 0.0
        # A car that starts within the margin may come a little closer while it passes, but not to what stops it.
        least = min(margin, start_gaps[k] - (1e-6 if sides[k] == 0 else min(max(start_gaps[k] / 2, 0.01), 0.05)))
        while good < clear:
            x, y, yaw = pose_on(points[0], points[1], points[2], points[3], s)
            x, y = x + ahead * math.cos(yaw), y + ahead * math.sin(yaw)
            spare = box_gap(x, y, yaw, half_length, half_width, box[0], box[1], box[2], box[3], box[4]) - least
            if not spare >= 0.0:
                clear, culprit = good, k
                break
            # No point of the body moves at much more than twice the axle's pace.
            good, s = s, min(s + max(spare / 2.2, 0.05), clear)
    return clear, culprit


@kernel
def merged(shadows: Array, firsts: Array, grow: int) -> Array:
    """One shadow for each run of boxes that begins at `firsts`, lengthened by `grow` stations at each end.

    It grows only beyond the first few stations, because the car may be turning past the obstacle already.
    """
    count = shadows.shape[1]
    whole, group = np.empty((len(firsts), count, 2)), -1
    for box in range(len(shadows)):
        if group + 1 < len(firsts) and box == firsts[group + 1]:
            group += 1
            for j in range(count):
                whole[group, j, 0], whole[group, j, 1] = math.inf, -math.inf
        for j in range(count):
            if shadows[box, j, 0] < math.inf:
                for near in range(min(max(j - grow, grow), j), min(j + grow + 1, count)):
                    whole[group, near, 0] = min(whole[group, near, 0], shadows[box, j, 0])
                    whole[group, near, 1] = max(whole[group, near, 1], shadows[box, j, 1])
    return whole


@kernel
def spans_and_sides(
    along: Array, shadows: Array, corners: Array, gaps: Array, x: float, y: float, yaw: float, half_width: float
) -> tuple[Array, Array]:
    """`Obstacles.spans` and `Obstacles.start_sides`, for a car at x, y."""
    spans, sides, cos, sin = np.empty((len(gaps), 2)), np.zeros(len(gaps)), math.cos(yaw), math.sin(yaw)
    for row in range(len(gaps)):
        first, last, right, left = math.inf, -math.inf, math.inf, -math.inf
        for station in range(len(along)):
            if shadows[row, station, 0] < math.inf:
                first, last = min(first, along[station]), max(last, along[station])
        for corner in range(4):
            aside = _corner(corners[row], corner, x, y, cos, sin)[1]
            right, left = min(right, aside), max(left, aside)
        if first == math.inf and gaps[row] <= _BESIDE and (right > half_width or left < -half_width):
            sides[row], first, last = math.copysign(1.0, right), 0.0, 0.0
        spans[row, 0], spans[row, 1] = first, last
    return spans, sides

"""How far the car is from obstacles: five circles on the distance map (section 3.3), then the exact body."""

import math
from typing import NamedTuple

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel

CELL = 0.2
"""Metres a cell of the obstacle distance map."""
BUCKET = 2.0
LONGEST_EDGE = 1.5
EXACT_WITHIN = 0.7
"""Clearances below this are exact; larger ones are lower bounds."""
CIRCLES = 5
_MAP_ERROR = 2 * CELL
_MAP_STRETCH = 1.03
"""The distance transform's 5 x 5 mask is at most this much too long."""
_MARGIN_SLOPE = 0.1
_BOLDEST = 0.1
"""Between two tests the body may cut into the margin by half of this, or by half of the margin if that is less."""
_STOP_WITHIN = 0.25
"""A blocked arc ends within this share of the margin from where it must."""


class ObstacleMap(NamedTuple):
    """Obstacles and the car's body, in a frame whose origin is the middle of the map's first cell."""

    distance: Array
    """(rows, columns) float32: cells to the nearest obstacle."""
    edges: Array
    """(n, 4) short pieces of every outline, sorted by the bucket of their middle."""
    buckets: Array
    """(rows, columns + 1) index of each bucket's first edge."""
    centre_ahead: float
    half_length: float
    half_width: float
    margin: float
    ends: Array
    """(2, 3) x, y and the margin at the start and goal, which may lie nearer to an obstacle than `margin`."""
    work: Array
    """(1,) counts what the kernels do, in units of roughly 10 ns."""


@inner
def drive(x: float, y: float, yaw: float, curvature: float, length: float) -> tuple[float, float, float]:
    """The pose after an arc; a negative length is driven in reverse."""
    half = curvature * length / 2
    chord = length * math.sin(half) / half if abs(half) > 1e-9 else length
    return x + chord * math.cos(yaw + half), y + chord * math.sin(yaw + half), yaw + 2 * half


@inner
def map_distance(distance: Array, x: float, y: float) -> float:
    """Metres from a point to the nearest obstacle, as the map has it; 0 off the map."""
    row, column = int(y / CELL + 0.5), int(x / CELL + 0.5)
    if 0 <= row < distance.shape[0] and 0 <= column < distance.shape[1]:
        return distance[row, column] * CELL
    return 0.0


@inner
def _edge_gap(ax: float, ay: float, bx: float, by: float, length: float, width: float) -> float:
    """Distance from a segment to the box of these half sizes about the origin."""
    dx, dy = bx - ax, by - ay
    overlaps = min(ax, bx) <= length and max(ax, bx) >= -length and min(ay, by) <= width and max(ay, by) >= -width
    if overlaps and abs(ax * dy - ay * dx) <= length * abs(dy) + width * abs(dx):
        return 0.0
    squared = min(
        max(abs(ax) - length, 0.0) ** 2 + max(abs(ay) - width, 0.0) ** 2,
        max(abs(bx) - length, 0.0) ** 2 + max(abs(by) - width, 0.0) ** 2,
    )
    scale = 1.0 / (dx * dx + dy * dy + 1e-18)
    for corner in range(4):
        px, py = (length if corner % 2 else -length) - ax, (width if corner // 2 else -width) - ay
        share = min(max((px * dx + py * dy) * scale, 0.0), 1.0)
        squared = min(squared, (px - share * dx) ** 2 + (py - share * dy) ** 2)
    return math.sqrt(squared)


@inner_kernel
def clearance(area: ObstacleMap, x: float, y: float, yaw: float) -> float:
    """Metres between the body and the nearest outline; 0 on contact."""
    cos, sin, length, width = math.cos(yaw), math.sin(yaw), area.half_length, area.half_width
    x, y = x + area.centre_ahead * cos, y + area.centre_ahead * sin
    nearest = math.inf
    for circle in range(CIRCLES):
        ahead = (2 * circle + 1 - CIRCLES) * length / CIRCLES
        nearest = min(nearest, map_distance(area.distance, x + ahead * cos, y + ahead * sin))
    sure = nearest / _MAP_STRETCH - _MAP_ERROR - math.sqrt((length / CIRCLES) ** 2 + width**2)
    area.work[0] += 8
    if sure >= EXACT_WITHIN:
        return sure

    gap, edges, buckets = EXACT_WITHIN, area.edges, area.buckets
    reach_x = length * abs(cos) + width * abs(sin) + EXACT_WITHIN + LONGEST_EDGE / 2
    reach_y = length * abs(sin) + width * abs(cos) + EXACT_WITHIN + LONGEST_EDGE / 2
    first = min(max(int((x - reach_x) / BUCKET), 0), buckets.shape[1] - 1)
    last = min(max(int((x + reach_x) / BUCKET) + 1, 0), buckets.shape[1] - 1)
    for row in range(max(int((y - reach_y) / BUCKET), 0), min(int((y + reach_y) / BUCKET) + 1, buckets.shape[0])):
        area.work[0] += 1 + buckets[row, last] - buckets[row, first]
        for i in range(buckets[row, first], buckets[row, last]):
            px, py, qx, qy = edges[i, 0] - x, edges[i, 1] - y, edges[i, 2] - x, edges[i, 3] - y
            ax, ay, bx, by = px * cos + py * sin, py * cos - px * sin, qx * cos + qy * sin, qy * cos - qx * sin
            if max(min(ay, by), -max(ay, by)) < width + gap and max(min(ax, bx), -max(ax, bx)) < length + gap:
                gap = min(gap, _edge_gap(ax, ay, bx, by, length, width))
    return gap


@inner_kernel
def free_length(area: ObstacleMap, x: float, y: float, yaw: float, curvature: float, length: float) -> float:
    """How much of an arc can be driven, with the sign of `length`.

    Each step is too short for any point of the body to use up the clearance, so nothing slips between two tests.
    """
    corner_speed = math.sqrt(
        (1 + abs(curvature) * area.half_width) ** 2 + (curvature * (abs(area.centre_ahead) + area.half_length)) ** 2
    )
    free, at, blocked = 0.0, 0.0, math.inf
    while blocked - free > _STOP_WITHIN * area.margin:
        px, py, heading = drive(x, y, yaw, curvature, math.copysign(at, length))
        gap, margin = clearance(area, px, py, heading), area.margin
        for end in range(2):
            away = math.sqrt((px - area.ends[end, 0]) ** 2 + (py - area.ends[end, 1]) ** 2)
            margin = min(margin, area.ends[end, 2] + _MARGIN_SLOPE * away)
        if gap < margin and at > 0.0:
            blocked = at
        elif at + (gap - margin) / corner_speed >= abs(length) or at >= abs(length):
            return length
        else:
            free, at = at, min(at + (max(gap - margin, 0.0) + min(margin, _BOLDEST)) / corner_speed, abs(length))
        if blocked < math.inf:
            at = (free + blocked) / 2
    return math.copysign(free, length)

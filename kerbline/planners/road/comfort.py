"""Kernels for the parts of a path QP that depend on speed: its weights, and its limits on curvature."""

import math

from kerbline.planners.banded import FIRST, HIGH, LOW, TERMS, WEIGHT
from kerbline.planners.road import frenet
from kerbline.planners.road.frenet import ALONG, CENTRE, OFFSET, SECOND, SLOPE, SPEED_LIMIT, path_curvature
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner_kernel

GRIP, HARD_BRAKING = 5.0, 5.0
"""A swerve may ask for this lateral acceleration at the speed left by this braking, in m/s2."""
_STIFFNESS = 2e4
_SHARPER = 0.3
"""The share by which full urgency shortens a sideways move. That doubles its lateral acceleration."""


@inner_kernel
def easing_length(speed: float) -> float:
    """The length scale of a sideways move; one is over after about five of these."""
    return math.hypot(2.2, 0.6 * speed)


@inner_kernel
def weigh(costs: Array, stations: Array, lengths: Array, speed: float, urgency: float) -> None:
    """Fill in the weights and targets of `Spline.rows`. The weights are those of a Butterworth filter."""
    for j in range(stations.shape[1]):
        easing = (1.0 - _SHARPER * urgency) * easing_length(
            min(math.sqrt(speed**2 + 2.0 * stations[ALONG, j]), max(stations[SPEED_LIMIT, j], speed))
        )
        for order in range(4):
            costs[order, j, WEIGHT] = (2.0 if 0 < order < 3 else 1.0) * lengths[j] * easing ** (2 * order)
            costs[order, j, LOW] = stations[CENTRE + order, j]
    costs[1, -1, WEIGHT] += 2.0 * easing**3  # the road goes on, so the path should end parallel to it


@inner_kernel
def limit_curvature(limits: Array, stations: Array, rows: Array, most: float, speed: float) -> None:
    """Fill in QP limits that hold curvature within `most`, and a swerve within grip. Station 0 is the car."""
    scale = 2.0 * easing_length(speed) ** 2  # makes a row's value comparable to metres of offset
    limits[0, LOW], limits[0, HIGH] = -math.inf, math.inf
    for j in range(1, stations.shape[1]):
        grip = max(GRIP / max(speed**2 - 2.0 * HARD_BRAKING * stations[ALONG, j], 1.0), abs(stations[SECOND, 0]))
        bend, rate = stations[frenet.CURVATURE, j], stations[frenet.CURVATURE_RATE, j]
        offset, slope, second = stations[OFFSET, j], stations[SLOPE, j], stations[SECOND, j]
        now = path_curvature(bend, rate, offset, slope, second)
        by_offset = (path_curvature(bend, rate, offset + 1e-6, slope, second) - now) * 1e6
        by_slope = (path_curvature(bend, rate, offset, slope + 1e-6, second) - now) * 1e6
        by_second = path_curvature(bend, rate, offset, slope, second + 1.0) - now
        rest = now - by_offset * offset - by_slope * slope - by_second * second
        parallel = min(max(path_curvature(bend, rate, offset, 0.0, 0.0), -most), most)
        limits[j, FIRST], limits[j, WEIGHT] = rows[0, j, FIRST], _STIFFNESS
        limits[j, LOW] = scale * (max(parallel - grip, -most) - rest)
        limits[j, HIGH] = scale * (min(parallel + grip, most) - rest)
        for term in range(TERMS, rows.shape[2]):
            value = by_offset * rows[0, j, term] + by_slope * rows[1, j, term] + by_second * rows[2, j, term]
            limits[j, term] = scale * value

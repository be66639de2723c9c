"""The smoother's objective (equations 5 to 8), and its descent."""

import math
from typing import NamedTuple

from kerbline.planners.parking.collision import CELL, CIRCLES, ObstacleMap
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner_kernel

_WANTED_ROOM = 0.55
"""Beside the body, which puts the paper's 1.5 m round a circle's centre."""
_OBSTACLE_WEIGHT = 0.05
_CURVATURE_WEIGHT = 30.0
_EVALUATIONS, _POINT_EVALUATIONS = 300, 8_000
"""A long path gets fewer, to keep the slice short."""
_FIRST_STEP = 0.02
_FLAT_ENOUGH = 0.4
_CONVERGED = 1e-7


class Chain(NamedTuple):
    """What stays fixed while a path's points move."""

    yaw: Array
    anchored: Array
    gear: Array
    """Of each link."""
    max_curvature: float


@inner_kernel
def smoothing_cost(area: ObstacleMap, chain: Chain, points: Array, gradient: Array) -> float:
    """The cost of (n, 2) points, adding its gradient to `gradient`.

    An anchored point keeps its heading too: a link that touches it is compared with its own mirror image about `yaw`.
    """
    yaw, anchored, gear, max_curvature = chain
    cost, distance = 0.0, area.distance
    for link in range(len(gear)):
        if anchored[link] and anchored[link + 1]:
            continue
        sign = gear[link]
        ex, ey = sign * (points[link + 1, 0] - points[link, 0]), sign * (points[link + 1, 1] - points[link, 1])
        squared = ex * ex + ey * ey + 1e-12
        length = math.sqrt(squared)
        pull_x, pull_y = 0.0, 0.0

        # A free point is met from both of its links, so each meeting counts half and pulls on this link alone.
        for end in range(2):
            point, other = link + end, link + 2 * end - 1
            if anchored[point]:
                cos, sin = math.cos(2 * yaw[point]), math.sin(2 * yaw[point])
                ox, oy = ex * cos + ey * sin, ex * sin - ey * cos
            else:
                ox = sign * (points[other + 1, 0] - points[other, 0])
                oy = sign * (points[other + 1, 1] - points[other, 1])
            angle = math.atan2(ox * ey - oy * ex, ox * ex + oy * ey)
            span = (length + math.sqrt(ox * ox + oy * oy)) / 2
            excess = max(abs(angle) / span - max_curvature, 0.0)
            cost += ((ex - ox) ** 2 + (ey - oy) ** 2 + _CURVATURE_WEIGHT * excess**2) / 2
            turning = 2 * _CURVATURE_WEIGHT * excess * math.copysign(1.0, angle) / (span * squared)
            stretching = -_CURVATURE_WEIGHT * excess * abs(angle) / (span * span * length)
            pull_x += 2 * (ex - ox) - turning * ey + stretching * ex
            pull_y += 2 * (ey - oy) + turning * ex + stretching * ey

        for circle in range(CIRCLES):
            ahead = (area.centre_ahead + (2 * circle + 1 - CIRCLES) * area.half_length / CIRCLES) / length
            u = ((points[link, 0] + points[link + 1, 0]) / 2 + ahead * ex) / CELL
            v = ((points[link, 1] + points[link + 1, 1]) / 2 + ahead * ey) / CELL
            if not (0 <= u < distance.shape[1] - 1 and 0 <= v < distance.shape[0] - 1):
                continue
            column, row = int(u), int(v)
            slope_low = distance[row, column + 1] - distance[row, column]
            slope_high = distance[row + 1, column + 1] - distance[row + 1, column]
            low = distance[row, column] + (u - column) * slope_low
            high = distance[row + 1, column] + (u - column) * slope_high
            lack = max(area.half_width + _WANTED_ROOM - (low + (v - row) * (high - low)) * CELL, 0.0)
            cost += _OBSTACLE_WEIGHT * lack**2
            gx = -2 * _OBSTACLE_WEIGHT * lack * (slope_low + (v - row) * (slope_high - slope_low))
            gy = -2 * _OBSTACLE_WEIGHT * lack * (high - low)
            swing = ahead * (gy * ex - gx * ey) / squared
            pull_x, pull_y = pull_x - swing * ey, pull_y + swing * ex
            for end in range(2):
                gradient[link + end, 0] += gx / 2
                gradient[link + end, 1] += gy / 2

        for end in range(2):
            gradient[link + end, 0] += (2 * end - 1) * sign * pull_x
            gradient[link + end, 1] += (2 * end - 1) * sign * pull_y
    return cost


@inner_kernel
def descend(area: ObstacleMap, chain: Chain, points: Array, scratch: Array) -> None:
    """Move the free points by Polak and Ribière's conjugate gradient. `scratch` is (4, n, 2) zeros."""
    gradient, direction, trial, trial_gradient = scratch[0], scratch[1], scratch[2], scratch[3]
    cost, step, slope = math.inf, 0.0, 0.0
    for _ in range(min(_EVALUATIONS, 30 + _POINT_EVALUATIONS // len(points))):
        for i in range(len(points)):
            for axis in range(2):
                trial[i, axis], trial_gradient[i, axis] = points[i, axis] + step * direction[i, axis], 0.0
        trial_cost = smoothing_cost(area, chain, trial, trial_gradient)
        old, new, mixed, trial_slope = 1e-18, 0.0, 0.0, 0.0
        for i in range(len(points)):
            for axis in range(2):
                value = trial_gradient[i, axis] = 0.0 if chain.anchored[i] else trial_gradient[i, axis]
                old, new, mixed = old + gradient[i, axis] ** 2, new + value**2, mixed + value * gradient[i, axis]
                trial_slope += value * direction[i, axis]
        if not trial_cost <= cost or abs(trial_slope) > -_FLAT_ENOUGH * slope:
            # Not yet at the bottom of this line: a secant step on its slope, kept within bounds.
            share = slope / (slope - trial_slope) if trial_slope > slope else 4.0
            step *= min(max(share, 0.1), 4.0 if trial_cost <= cost else 0.5)
            continue
        keep = max((new - mixed) / old, 0.0) if step else 0.0
        if keep * trial_slope > new / 2:
            keep = 0.0
        for i in range(len(points)):
            for axis in range(2):
                points[i, axis], gradient[i, axis] = trial[i, axis], trial_gradient[i, axis]
                direction[i, axis] = keep * direction[i, axis] - gradient[i, axis]
        cost, slope, step = trial_cost, keep * trial_slope - new, step or _FIRST_STEP
        if new < _CONVERGED:
            return

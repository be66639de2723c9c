"""What a move costs (equation 4), and Reeds-Shepp shots between two poses (section 3.7)."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.planners.parking.collision import ObstacleMap, drive, free_length
from kerbline.planners.parking.problem import ParkingOptions
from kerbline.planners.parking.reeds_shepp import TURNS, WORDS, solve_words
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner_kernel

NO_LENGTH = 1e-4
_WORDS_TRIED = 4


class Shooter(NamedTuple):
    curvature: float
    shortest_move: float
    reverse_penalty: float
    gear_change_penalty: float
    forwards: float
    """The sign of a length driven forwards: -1 in a search that runs from the goal back to the start."""
    parts: Array
    costs: Array
    arcs: Array
    """(5, 2) curvature and signed length of the last shot that hit."""


def new_shooter(options: ParkingOptions, curvature: float, forwards: float = 1.0) -> Shooter:
    rules = float(options.shortest_move), float(options.reverse_penalty), float(options.gear_change_penalty)
    return Shooter(curvature, *rules, forwards, np.zeros((WORDS, 5)), np.zeros(WORDS), np.zeros((5, 2)))


@inner_kernel
def move_cost(shooter: Shooter, length: float, before: float) -> float:
    """The cost of a signed length that follows the signed length `before`."""
    cost = abs(length) * (1.0 + shooter.reverse_penalty if length * shooter.forwards < 0 else 1.0)
    return cost + shooter.gear_change_penalty if length * before < 0 else cost


@inner_kernel
def shoot(area: ObstacleMap, shooter: Shooter, a: Array, b: Array, before: float, after: float, limit: float) -> float:
    """The cost of the cheapest free curve from pose `a` to `b`, or inf if there is none under `limit`.

    `before` and `after` are the signed lengths of the moves on either side, or 0.
    """
    curvature, parts, costs = shooter.curvature, shooter.parts, shooter.costs
    cos, sin, dx, dy = math.cos(a[2]), math.sin(a[2]), (b[0] - a[0]) * curvature, (b[1] - a[1]) * curvature
    solve_words(dx * cos + dy * sin, dy * cos - dx * sin, b[2] - a[2], parts)
    area.work[0] += 250
    for word in range(WORDS):
        cost, last, run = 0.0, before, math.inf if before else 0.0
        for part in range(5):
            length = parts[word, part] / curvature
            if abs(length) > NO_LENGTH:
                cost += move_cost(shooter, length, last)
                if length * last < 0:
                    cost, run = (math.inf if run < shooter.shortest_move else cost), 0.0
                last, run = length, run + abs(length)
        if last * after <= 0 and run < shooter.shortest_move:
            cost = math.inf
        costs[word] = cost + shooter.gear_change_penalty if last * after < 0 else cost

    for _ in range(_WORDS_TRIED):
        best = 0
        for word in range(WORDS):
            if costs[word] < costs[best]:
                best = word
        if costs[best] >= limit:
            break
        x, y, yaw, free = a[0], a[1], a[2], True
        for part in range(5):
            turn, length = TURNS[best, part] * curvature, parts[best, part] / curvature
            shooter.arcs[part, 0], shooter.arcs[part, 1] = turn, length
            free = free and (length == 0.0 or free_length(area, x, y, yaw, turn, length) == length)
            x, y, yaw = drive(x, y, yaw, turn, length)
        if free:
            return costs[best]
        costs[best] = math.inf
    return math.inf

"""Reeds-Shepp curves for a turning radius of 1: section 8 of "Optimal paths for a car that goes both forwards and
backwards".

The formulas hold whatever the signs of the first and last arcs, so none is thrown out for its signs, and 40 rows cover
the paper's 48 words.
"""

import math

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel

_SHAPES = ("LSL", "LSR", "LRL", "LRLR", "LRLR", "LRSLR", "LRSL", "LRSR", "LSRL", "RSRL")
_STEER = np.array([["RSL".index(letter) - 1.0 for letter in shape.ljust(5, "S")] for shape in _SHAPES])
TURNS = np.concatenate([_STEER, _STEER, -_STEER, -_STEER])
"""Each word's five parts steer left (1), straight (0) or right (-1)."""
WORDS = len(TURNS)
_QUARTER = math.pi / 2


@inner
def wrap(angle: float) -> float:
    return angle - math.tau * math.floor(angle / math.tau + 0.5)


@inner
def _put(parts: Array, row: int, gear: float, a: float, b: float, c: float, d: float) -> None:
    parts[row, 0], parts[row, 1], parts[row, 2], parts[row, 3] = gear * a, gear * b, gear * c, gear * d


@inner
def solve_words(x: float, y: float, yaw: float, parts: Array) -> None:
    """Fill `parts` (WORDS, 5) with the signed lengths that lead from the origin to a pose; inf where a word cannot."""
    for row in range(WORDS):
        parts[row, 0], parts[row, 4] = math.inf, 0.0
    for symmetry in range(4):
        gear, side, row = 1.0 - 2.0 * (symmetry % 2), 1.0 - 2.0 * (symmetry // 2), 10 * symmetry
        turn = gear * side * yaw
        sin, cos = math.sin(turn), math.cos(turn)
        for backwards in range(2):
            px, py = gear * x, side * y
            if backwards:
                px, py = px * cos + py * sin, px * sin - py * cos
            # From the centre of the start's left circle to those of the goal's left and right circles.
            left, to_left = math.sqrt((px - sin) ** 2 + (py - 1 + cos) ** 2), math.atan2(py - 1 + cos, px - sin)
            right, to_right = math.sqrt((px + sin) ** 2 + (py - 1 - cos) ** 2), math.atan2(py - 1 - cos, px + sin)
            if left >= 2:  # 8.9
                tangent = math.sqrt(left * left - 4)
                first = wrap(to_left + math.atan2(tangent, -2.0))
                last = wrap(turn - _QUARTER - first)
                if backwards:
                    _put(parts, row + 8, gear, last, 2 - tangent, -_QUARTER, first)
                else:
                    _put(parts, row + 6, gear, first, -_QUARTER, 2 - tangent, last)
            if right >= 2:  # 8.10
                first = wrap(to_right + _QUARTER)
                last = wrap(first + _QUARTER - turn)
                if backwards:
                    _put(parts, row + 9, gear, last, 2 - right, -_QUARTER, first)
                else:
                    _put(parts, row + 7, gear, first, -_QUARTER, 2 - right, last)
            if backwards:
                continue
            _put(parts, row, gear, to_left, left, wrap(turn - to_left), 0.0)  # 8.1
            if left <= 4:  # 8.3 and 8.4
                middle = -2 * math.asin(left / 4)
                first = wrap(to_left + middle / 2 + math.pi)
                _put(parts, row + 2, gear, first, middle, wrap(turn - first + middle), 0.0)
            if right >= 2:  # 8.2 and 8.11
                tangent = math.sqrt(right * right - 4)
                first = wrap(to_right + math.atan2(2.0, tangent))
                _put(parts, row + 1, gear, first, tangent, wrap(first - turn), 0.0)
                first = wrap(to_right + math.atan2(tangent, -2.0))
                _put(parts, row + 5, gear, first, -_QUARTER, 4 - tangent, -_QUARTER)
                parts[row + 5, 4] = gear * wrap(first - turn)
            else:  # 8.7
                middle = math.acos((2 + right) / 4)
                first = wrap(to_right + _QUARTER + middle)
                _put(parts, row + 3, gear, first, middle, -middle, wrap(first - 2 * middle - turn))
            if 2 <= right <= 6:  # 8.8
                middle = -math.acos((20 - right * right) / 16)
                first = wrap(to_right + _QUARTER - math.atan2(math.sin(middle), 2 - math.cos(middle)))
                _put(parts, row + 4, gear, first, middle, middle, wrap(first - turn))


@inner_kernel
def fill_lengths(table: Array, cell: float, parts: Array) -> None:
    """Fill `table` (x, y, heading) with the length of the shortest curve from the origin."""
    for i in range(table.shape[0]):
        for j in range(table.shape[1]):
            for k in range(table.shape[2]):
                solve_words(i * cell, j * cell, k * math.tau / table.shape[2], parts)
                shortest = math.inf
                for row in range(WORDS):
                    length = 0.0
                    for part in range(5):
                        length += abs(parts[row, part])
                    shortest = min(shortest, length)
                table[i, j, k] = shortest

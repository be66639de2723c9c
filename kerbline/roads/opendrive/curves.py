"""Kernels that evaluate a road's reference line and sample its lanes.

A row of `geometry` is s, x, y, heading, length, kind, the parameter's end value (0 where the curve has none) and eight
terms: an arc's curvature, a spiral's first and last, or the cubics u(p) and v(p).
"""

import math

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, kernel

START, X, Y, HEADING, LENGTH, KIND, END, TERMS = range(8)
ARC, SPIRAL, POLY = 0.0, 1.0, 2.0

LONGEST_STEP = 4.0
SHORTEST_STEP = 0.02
CHORD_ERROR = 0.008
TURN_PER_STEP = 0.08

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@allocating_inner
def _row_at(rows: Array, low: int, high: int, s: float) -> int:
    """The last of rows[low:high] that starts at or before `s`, or else the first."""
    while high - low > 1:
        middle = (low + high) // 2
        if rows[middle, 0] <= s:
            low = middle
        else:
            high = middle
    return low


@allocating_inner
def _cubic_at(rows: Array, low: int, high: int, s: float) -> tuple[float, float]:
    """Value and slope."""
    i = _row_at(rows, low, high, s)
    ds, b, c, d = s - rows[i, 0], rows[i, 2], rows[i, 3], rows[i, 4]
    return rows[i, 1] + ds * (b + ds * (c + ds * d)), b + ds * (2 * c + ds * 3 * d)


@allocating_inner
def _poly_slopes(piece: Array, p: float) -> tuple[float, float]:
    return (
        piece[TERMS + 1] + p * (2 * piece[TERMS + 2] + p * 3 * piece[TERMS + 3]),
        piece[TERMS + 5] + p * (2 * piece[TERMS + 6] + p * 3 * piece[TERMS + 7]),
    )


@allocating_inner
def _poly_length(piece: Array, p: float) -> float:
    length = 0.0
    for i in range(len(_NODES)):
        du, dv = _poly_slopes(piece, p * (_NODES[i] + 1) / 2)
        length += _WEIGHTS[i] * math.hypot(du, dv) * p / 2
    return length


@allocating_inner
def _poly_at(piece: Array, ds: float) -> tuple[float, float, float, float]:
    p, wanted = ds, ds
    if piece[END] > 0 and piece[LENGTH] > 0:
        p, wanted = piece[END] * ds / piece[LENGTH], _poly_length(piece, piece[END]) * ds / piece[LENGTH]
    for _ in range(20):
        du, dv = _poly_slopes(piece, p)
        error = _poly_length(piece, p) - wanted
        if abs(error) < 1e-7:
            break
        p -= error / max(math.hypot(du, dv), 1e-9)
    du, dv = _poly_slopes(piece, p)
    bend = du * (2 * piece[TERMS + 6] + 6 * p * piece[TERMS + 7]) - dv * (
        2 * piece[TERMS + 2] + 6 * p * piece[TERMS + 3]
    )
    u = piece[TERMS] + p * (piece[TERMS + 1] + p * (piece[TERMS + 2] + p * piece[TERMS + 3]))
    v = piece[TERMS + 4] + p * (piece[TERMS + 5] + p * (piece[TERMS + 6] + p * piece[TERMS + 7]))
    return u, v, math.atan2(dv, du), bend / max(math.hypot(du, dv) ** 3, 1e-12)


@allocating_inner
def _spiral_at(piece: Array, ds: float) -> tuple[float, float, float, float]:
    first = piece[TERMS]
    rate = (piece[TERMS + 1] - first) / max(piece[LENGTH], 1e-9)
    parts = 1 + int(min(abs(ds) * max(abs(first), abs(first + rate * ds)), 50.0))
    u = v = 0.0
    for part in range(parts):
        for i in range(len(_NODES)):
            at = ds * (part + (_NODES[i] + 1) / 2) / parts
            turn, weight = at * (first + rate * at / 2), _WEIGHTS[i] * ds / (2 * parts)
            u, v = u + weight * math.cos(turn), v + weight * math.sin(turn)
    return u, v, ds * (first + rate * ds / 2), first + rate * ds


@kernel
def place_at(geometry: Array, elevations: Array, s: float, t: float) -> tuple[float, float, float, float, float]:
    """x, y and z at (s, t), and the reference line's heading and curvature there."""
    piece = geometry[_row_at(geometry, 0, len(geometry), s)]
    ds = s - piece[START]
    if piece[KIND] == SPIRAL:
        u, v, turn, curvature = _spiral_at(piece, ds)
    elif piece[KIND] == POLY:
        u, v, turn, curvature = _poly_at(piece, ds)
    else:
        curvature = piece[TERMS]
        turn = curvature * ds
        chord = ds if abs(turn) < 1e-9 else 2 * math.sin(turn / 2) / curvature
        u, v = chord * math.cos(turn / 2), chord * math.sin(turn / 2)
    u, v = u - t * math.sin(turn), v + t * math.cos(turn)
    cos, sin = math.cos(piece[HEADING]), math.sin(piece[HEADING])
    z = _cubic_at(elevations, 0, len(elevations), s)[0]
    return piece[X] + u * cos - v * sin, piece[Y] + u * sin + v * cos, z, piece[HEADING] + turn, curvature


@allocating_inner
def _cross_section(road: tuple[Array, Array, Array], widths: Array, lanes: Array, s: float, out: Array) -> None:
    """x, y, z, heading along s, and width of each lane."""
    geometry, elevations, offsets = road
    x, y, z, heading, curvature = place_at(geometry, elevations, s, 0.0)
    centre, centre_slope = _cubic_at(offsets, 0, len(offsets), s)
    cos, sin = math.cos(heading), math.sin(heading)
    edge = edge_slope = 0.0
    for i in range(len(lanes)):
        side = lanes[i, 0]
        if i > 0 and side != lanes[i - 1, 0]:
            edge = edge_slope = 0.0
        width, slope = _cubic_at(widths, lanes[i, 1], lanes[i, 2], s)
        if lanes[i, 3]:
            width, slope = abs(width) - edge, math.copysign(1.0, width) * slope - edge_slope
        t, t_slope = centre + side * (edge + width / 2), centre_slope + side * (edge_slope + slope / 2)
        out[i, 0], out[i, 1], out[i, 2] = x - t * sin, y + t * cos, z
        out[i, 3], out[i, 4] = heading + math.atan2(t_slope, max(1.0 - curvature * t, 0.05)), max(width, 0.0)
        edge, edge_slope = edge + width, edge_slope + slope


@allocating_inner
def _off_chord(start: Array, end: Array, between: Array, share: float) -> bool:
    for i in range(len(start)):
        squared = 0.0
        for j in (0, 1, 2, 4):
            squared += (start[i, j] + share * (end[i, j] - start[i, j]) - between[i, j]) ** 2
        if squared > CHORD_ERROR**2:
            return True
    return False


@kernel
def sample_section(
    road: tuple[Array, Array, Array], widths: Array, lanes: Array, breaks: Array, stations: Array, out: Array
) -> int:
    """Fill `stations` with s, and `out` (station, lane) with x, y, z, heading, width and arc length.

    `road` is its geometry, elevations and offsets. A row of `lanes` is side (1 or -1), first and end row in
    `widths`, and whether those are borders; each side runs outwards. Every one of `breaks`, the section's ends
    among them, is a station. Returns the number of stations, or 0 if they do not fit.
    """
    between = np.empty((len(lanes), 6))
    inset = min(1e-6, (breaks[-1] - breaks[0]) / 4)
    s, count, reach = breaks[0], 1, LONGEST_STEP
    stations[0] = s
    _cross_section(road, widths, lanes, s + inset, out[0])
    for i in range(len(lanes)):
        out[0, i, 5] = 0.0
    for goal in breaks[1:]:
        while s < goal or count < 2:
            if count == len(stations):
                return 0
            last, new = out[count - 1], out[count]
            steps = max(math.ceil((goal - s) / reach - 1e-9), 1)
            step = (goal - s) / steps
            _cross_section(road, widths, lanes, min(s + step, breaks[-1] - inset), new)
            rough = False
            for share in (1 / 3, 2 / 3):
                _cross_section(road, widths, lanes, s + share * step, between)
                rough = rough or _off_chord(last, new, between, share)
            for i in range(len(lanes)):
                turn = (new[i, 3] - last[i, 3] + math.pi) % math.tau - math.pi
                rough = rough or (abs(turn) > TURN_PER_STEP and step > 0.5)
                new[i, 3] = last[i, 3] + turn
                new[i, 5] = last[i, 5] + max(math.hypot(new[i, 0] - last[i, 0], new[i, 1] - last[i, 1]), 1e-6)
            if rough and step > SHORTEST_STEP:
                reach = 0.6 * step
            else:
                s, reach = goal if steps == 1 else s + step, min(1.5 * reach, LONGEST_STEP)
                stations[count] = s
                count += 1
    return count

"""Which track each cell belongs to. Clusters alone would split a car seen at a slant, and join a walker to it."""

import math

import numpy as np

from kerbline.perception.lidar.cells import CX, CY, SPARSE, TOP, sparseness
from kerbline.perception.lidar.fitting import CAR_LENGTH, CAR_WIDTH, LORRY_HEIGHT, is_car
from kerbline.perception.track_table import EVIDENCE, HAS_MOVED, SPEED, STILL
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, VX, VY, YAW
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import allocating_inner, inner, kernel

_MARGIN = 0.3
"""m round a track's expected box within which cells are its own."""
_GATE = 3.0
"""Standard deviations of its place within which a track that has no cells takes a cluster that has no track."""
_SETTLED = 4.0
"""Detections after which a car's width is known well enough to tell what is beside it."""
_TOGETHER = 0.7
"""The share of their speed within which the velocities of two pieces of one car agree."""
_LORRY_GAP = 3.0
"""m between the returns from a long side."""


@inner
def _local(cell: Array, place: Array, cos: float, sin: float) -> tuple[float, float]:
    dx, dy = cell[CX] - place[0], cell[CY] - place[1]
    return abs(dx * cos + dy * sin), abs(dy * cos - dx * sin)


@kernel
def claim_within(cells: Array, tracks: Array, expected: Array) -> Array:
    """The row of the track whose expected box holds each cell, or -1. Where two do, the larger has it."""
    owners, best = np.full(len(cells), -1, dtype=np.int64), np.full(len(cells), np.inf)
    for row in range(len(tracks)):
        track = tracks[row]
        cos, sin, half_length = math.cos(track[YAW]), math.sin(track[YAW]), track[HALF_LENGTH]
        for each in range(len(cells)):
            along, across = _local(cells[each], expected[row], cos, sin)
            outside = max(along - half_length, across - track[HALF_WIDTH], 0.0)
            if outside < _MARGIN:
                cost = outside - _MARGIN / 2 * min(half_length, 1.0) - 0.01 * half_length - 1e-6 * track[EVIDENCE]
                cost += _MARGIN * (track[EVIDENCE] < _SETTLED)
                if cost < best[each]:
                    owners[each], best[each] = row, cost
    return owners


@inner
def _is_part_of(track: Array, other: Array, place: Array, other_place: Array, away: float) -> bool:
    """Whether a track that shares a cluster with another is only a piece of it, and not a walker beside a car."""
    cos, sin = math.cos(other[YAW]), math.sin(other[YAW])
    along, across = _local(place, other_place, cos, sin)
    if along < other[HALF_LENGTH] and across < other[HALF_WIDTH]:
        return True
    apart = math.hypot(track[VX] - other[VX], track[VY] - other[VY])
    if (
        is_car(other)
        and apart < _TOGETHER * min(track[SPEED], other[SPEED])
        and along < other[HALF_LENGTH] + _MARGIN
        and across < other[HALF_WIDTH] + _MARGIN
    ):
        return True
    is_vague = track[EVIDENCE] < _SETTLED or (
        not is_car(track) and (away > SPARSE / 2 or (is_car(other) and not track[HAS_MOVED] and track[SPEED] < STILL))
    )
    crosses = abs(track[VY] * cos - track[VX] * sin) > STILL and track[EVIDENCE] >= _SETTLED
    return is_vague and not crosses and (across < other[HALF_WIDTH] + _MARGIN or not is_car(other))


@kernel
def claim_the_rest(cells: Array, labels: Array, owners: Array, tracks: Array, expected: Array, sensor: Array) -> Array:
    """Give each cell that has no owner to its cluster's, to a car that it lengthens, or to a track that found none.

    Returns the rows of the tracks that were pieces of others.
    """
    shares, of_cluster = np.zeros(len(tracks), dtype=np.int64), np.full(len(cells), -1, dtype=np.int64)
    away, pieces = (
        np.hypot(expected[:, 0] - sensor[0], expected[:, 1] - sensor[1]),
        np.zeros(len(tracks), dtype=np.bool_),
    )
    for each in range(len(cells)):
        owner, rival = owners[each], of_cluster[labels[each]]
        if owner >= 0 and (rival < 0 or _standing(tracks[owner]) > _standing(tracks[rival])):
            of_cluster[labels[each]] = owner
    for each in range(len(cells)):
        owner, first = owners[each], of_cluster[labels[each]]
        if (
            owner >= 0
            and owner != first
            and _is_part_of(tracks[owner], tracks[first], expected[owner], expected[first], away[owner])
        ):
            pieces[owner], owners[each] = True, first
        if owner >= 0:
            shares[owners[each]] += 1
    _find_the_lost(cells, labels, of_cluster, shares + pieces, tracks, expected, away)
    for row in range(len(tracks)):
        track = tracks[row]
        cos, sin = math.cos(track[YAW]), math.sin(track[YAW])
        is_known, is_tall = is_car(track) and track[EVIDENCE] >= _SETTLED, track[HEIGHT] > LORRY_HEIGHT
        longest = track[HALF_LENGTH] + _LORRY_GAP if is_tall else CAR_LENGTH[1] - track[HALF_LENGTH]
        widest = min(track[HALF_WIDTH], CAR_WIDTH[1] / 2 - _MARGIN) + _MARGIN * (1.0 + 2 * sparseness(away[row]))
        for each in range(len(cells)):
            if owners[each] >= 0:
                continue
            along, across = _local(cells[each], expected[row], cos, sin)
            in_line = along < longest and across < widest
            if of_cluster[labels[each]] == row:
                if in_line or not shares[row] or not (is_known or (is_car(track) and away[row] < SPARSE / 2)):
                    owners[each] = row
            elif is_car(track) and in_line and shares[row] and of_cluster[labels[each]] < 0:
                is_beyond = math.hypot(cells[each, CX] - sensor[0], cells[each, CY] - sensor[1]) > away[row]
                fits = along < CAR_LENGTH[1] - track[HALF_LENGTH] + _MARGIN or cells[each, TOP] > LORRY_HEIGHT
                if along < track[HALF_LENGTH] + _MARGIN * (1.0 + 4 * sparseness(away[row])) or (is_beyond and fits):
                    owners[each] = row
    return np.flatnonzero(pieces & (shares == 0))


@inner
def _standing(track: Array) -> float:
    """Of two tracks in one cluster, the one with more of this has the cells that neither claimed."""
    return min(track[EVIDENCE], 2 * _SETTLED) + 2 * _SETTLED * is_car(track) + 0.1 * track[HALF_LENGTH]


@allocating_inner
def _find_the_lost(
    cells: Array, labels: Array, of_cluster: Array, shares: Array, tracks: Array, expected: Array, away: Array
) -> None:
    for row in range(len(tracks)):
        if shares[row]:
            continue
        track, found = tracks[row], -1
        least = 2 * _MARGIN * (1.0 + sparseness(away[row])) + min(_GATE * math.sqrt(expected[row, 2]), _LORRY_GAP)
        cos, sin = math.cos(track[YAW]), math.sin(track[YAW])
        for each in range(len(cells)):
            if of_cluster[labels[each]] < 0:
                along, across = _local(cells[each], expected[row], cos, sin)
                if is_car(track) and across > track[HALF_WIDTH] + 2 * _MARGIN and away[row] < SPARSE / 2:
                    continue
                outside = math.hypot(max(along - track[HALF_LENGTH], 0.0), max(across - track[HALF_WIDTH], 0.0))
                if outside < least:
                    found, least = labels[each], outside
        if found >= 0:
            of_cluster[found] = row

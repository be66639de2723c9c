"""Which detection belongs to which track. Each function gives the track's row for each detection, or -1."""

import math

import numpy as np

from kerbline.perception.track_table import SOURCE_ID, UNSEEN_FOR
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, ID, KIND, VX, VY, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel

_GATE = 4.0
"""Standard deviations of the expected place, beyond the track's own half width."""
_SIZE_SPREAD = 0.4
"""m; of a detection's half length."""
_NO_MATCH = 1e6
_RENAMED = 0.5
"""m. A new id this near to where one has just gone missing is the same actor."""


def by_place(detections: Array, tracks: Array, expected: Array, noise: float) -> Array:
    """The likeliest pairing within the gates. `expected` has each track's x, y and their variance."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and not needed with `truth`

    costs = _costs(detections, tracks, expected, noise)
    rows, columns = linear_sum_assignment(costs)
    gated = costs[rows, columns] < _NO_MATCH
    owners = np.full(len(detections), -1, dtype=np.int64)
    owners[rows[gated]] = columns[gated]
    return owners


@kernel
def _costs(detections: Array, tracks: Array, expected: Array, noise: float) -> Array:
    """Twice the negative log-likelihood of each pair, with the place's tail cut short for a sudden start."""
    costs = np.full((len(detections), len(tracks)), _NO_MATCH)
    for column in range(len(tracks)):
        track, (x, y, variance) = tracks[column], expected[column]
        variance += noise**2
        gate = _GATE * math.sqrt(variance) + max(track[HALF_LENGTH], track[HALF_WIDTH], 0.4)
        for row in range(len(detections)):
            squared = (detections[row, X] - x) ** 2 + (detections[row, Y] - y) ** 2
            if squared < gate**2:
                unlike = (_half_size(detections[row]) - _half_size(track)) / _SIZE_SPREAD
                if abs(unlike) < _GATE:
                    costs[row, column] = 8 * math.log1p(squared / variance / 6) + 2 * math.log(variance) + unlike**2
    return costs


@inner
def _half_size(actor: Array) -> float:
    return max(actor[HALF_LENGTH], actor[HALF_WIDTH])


@kernel
def by_id(detections: Array, tracks: Array, dt: float) -> Array:
    owners, taken = np.full(len(detections), -1, dtype=np.int64), np.zeros(len(tracks), dtype=np.bool_)
    guess = 0
    for row in range(len(detections)):
        # Actors mostly keep their order, so the search begins after the last match.
        for step in range(len(tracks)):
            known = (guess + step) % len(tracks)
            if tracks[known, SOURCE_ID] == detections[row, ID] and not taken[known]:
                owners[row], taken[known], guess = known, True, known + 1
                break
    for row in range(len(detections)):
        for known in range(len(tracks) if owners[row] < 0 else 0):
            track, detection = tracks[known], detections[row]
            apart = math.hypot(track[X] + track[VX] * dt - detection[X], track[Y] + track[VY] * dt - detection[Y])
            if not taken[known] and apart < _RENAMED and track[KIND] == detection[KIND] and track[UNSEEN_FOR] < 0.5:
                owners[row], taken[known] = known, True
                break
    return owners

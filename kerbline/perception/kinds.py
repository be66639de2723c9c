"""A track's kind: what most of its detections said, or else what its size and motion suggest."""

import numpy as np

from kerbline.perception.track_table import HAS_MOVED, SPEED, VOTES
from kerbline.scene.actors import CONFIDENCE, HALF_LENGTH, HALF_WIDTH, HEIGHT, ID, KIND, ActorKind, Actors
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel

_VEHICLE, _CYCLIST, _WALKER, _PROP, _UNKNOWN = (kind.value for kind in ActorKind)
_KEPT = 0.9
"""The share of the votes that outlasts a detection."""
_CAR_WIDTH, _BIKE_LENGTH, _PERSON_HEIGHT = 1.25, 1.2, 0.95
"""m; the least of each."""
_RUNNING = 5.0
"""m/s. Anything faster has wheels."""


@inner
def classify(track: Array, detection: Array) -> None:
    most = _UNKNOWN
    for kind in range(_UNKNOWN):
        track[VOTES + kind] = _KEPT * track[VOTES + kind] + (detection[KIND] == kind) * detection[CONFIDENCE]
        if track[VOTES + kind] > (0.0 if most == _UNKNOWN else track[VOTES + most]):
            most = kind
    track[KIND] = _by_shape(track) if most == _UNKNOWN else most


@inner
def _by_shape(track: Array) -> int:
    """In doubt it is the kind that is given more care: a post as tall as a child is taken for one."""
    length, width = 2 * max(track[HALF_LENGTH], track[HALF_WIDTH]), 2 * min(track[HALF_LENGTH], track[HALF_WIDTH])
    if track[HEIGHT] < _PERSON_HEIGHT and not track[HAS_MOVED]:
        return _PROP
    if width > _CAR_WIDTH or length > 2 * _BIKE_LENGTH:
        return _VEHICLE
    return _CYCLIST if length > _BIKE_LENGTH or track[SPEED] > _RUNNING else _WALKER


def with_doors(actors: Actors) -> frozenset[int]:
    """The ids of the vehicles that are wide enough to have doors."""
    return frozenset(_with_doors(actors.table).tolist())


@kernel
def _with_doors(table: Array) -> Array:
    ids, count = np.empty(len(table), np.int64), 0
    for row in range(len(table)):
        if table[row, KIND] == _VEHICLE and table[row, HALF_WIDTH] > _CAR_WIDTH / 2:
            ids[count], count = int(table[row, ID]), count + 1
    return ids[:count]

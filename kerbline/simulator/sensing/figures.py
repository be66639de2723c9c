"""The shapes that rays meet: cars with round corners and a cabin, bikes with a rider, and people.

A figure is quads in its actor's box, which spans -1 to 1 along its length, width and height.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.simulator.sensing.tags import Tag


class _Ring(NamedTuple):
    """A level slice: a rectangle whose corners are cut off by these shares of its half length and half width."""

    up: float
    back: float
    front: float
    half_width: float
    cut_along: float = 0.0
    cut_across: float = 0.0

    def corners(self) -> Array:
        half = (self.front - self.back) / 2
        quarter = np.array(
            [(half, self.half_width * (1 - self.cut_across)), (half * (1 - self.cut_along), self.half_width)]
        )
        left = np.vstack([quarter, quarter[::-1] * (-1, 1)])
        ring = np.vstack([left, left[::-1] * (1, -1)]) + np.array([self.back + half, 0.0])
        return np.insert(ring, 2, self.up, axis=1)


_CAR, _BLUNT, _ROUND = (0.14, 0.35), (0.2, 0.2), (0.59, 0.59)
_WHEELS = [[_Ring(-1.0, back, back + 0.26, 0.95), _Ring(-0.72, back, back + 0.26, 0.95)] for back in (-0.72, 0.46)]
_SALOON = [
    _Ring(-0.72, -0.96, 0.96, 0.96, *_CAR),
    _Ring(-0.4, -1.0, 1.0, 1.0, *_CAR),
    _Ring(0.05, -1.0, 1.0, 1.0, *_CAR),
    _Ring(0.3, -0.9, 0.5, 0.94, *_CAR),
    _Ring(1.0, -0.55, 0.15, 0.7, *_CAR),
]
_LOAD = [_Ring(-1.0, -1.0, 0.5, 1.0), _Ring(1.0, -1.0, 0.5, 1.0)]
_CAB = [_Ring(-0.72, 0.4, 1.0, 1.0, *_BLUNT), _Ring(0.1, 0.4, 1.0, 1.0, *_BLUNT), _Ring(1.0, 0.4, 0.85, 0.92, *_BLUNT)]
_FRAME = [_Ring(-1.0, -0.7, 0.7, 0.12), _Ring(-0.6, -1.0, 1.0, 0.3, 0.5, 0.7), _Ring(0.0, -0.7, 0.7, 0.4, 0.5, 0.7)]
_RIDER = [
    _Ring(-0.6, -0.2, 0.15, 0.7, *_ROUND),
    _Ring(0.65, -0.2, 0.25, 0.9, *_ROUND),
    _Ring(1.0, 0.0, 0.2, 0.3, *_ROUND),
]
_PERSON = [
    _Ring(-1.0, -0.5, 0.5, 0.7, *_ROUND),
    _Ring(0.1, -0.7, 0.7, 1.0, *_ROUND),
    _Ring(0.62, -0.7, 0.7, 1.0, *_ROUND),
    _Ring(0.75, -0.5, 0.5, 0.45, *_ROUND),
    _Ring(1.0, -0.4, 0.4, 0.35, *_ROUND),
]
_STACKS = {
    Tag.CAR: [_SALOON, *_WHEELS],
    Tag.TRUCK: [_LOAD, _CAB],
    Tag.BUS: [_LOAD, _CAB],
    Tag.MOTORCYCLE: [_FRAME, _RIDER],
    Tag.BICYCLE: [_FRAME, _RIDER],
    Tag.PEDESTRIAN: [_PERSON],
}
_LID = [[0, 1, 2, 3], [0, 3, 4, 7], [4, 5, 6, 7]]
OPEN_BELOW = max(stack[0].up for stacks in _STACKS.values() for stack in stacks)
"""A figure has no underside. From higher than this, only the outsides of its quads show, which run anticlockwise."""


@cache
def figure(tag: int) -> Array | None:
    """(n, 4, 3); None for what is drawn as its box."""
    if tag not in _STACKS:
        return None
    quads = []
    for stack in _STACKS[Tag(tag)]:
        rings = [ring.corners() for ring in stack]
        for low, high in pairwise(rings):
            quads.append(np.stack([low, np.roll(low, -1, axis=0), np.roll(high, -1, axis=0), high], axis=1))
        quads.append(rings[-1][_LID])
    joined = np.concatenate(quads)
    return joined[np.cross(joined[:, 2] - joined[:, 0], joined[:, 3] - joined[:, 1]).any(axis=1)]

"""The static grid: which cells near the car are solid, and a few boxes that cover them."""

import math
from typing import Any

import numpy as np

from kerbline.perception.merging import CELL, FIRST_ID, TILE, merge, occupy, trace
from kerbline.scene.actors import HEIGHT, Actors, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.scene import CarState
from kerbline.scene.statics import NO_STATICS, Statics

__all__ = ["CELL", "StaticGrid", "is_static"]

_REACH = 120.0
"""m. Twice what the car needs to stop from a motorway's speed."""
_TALL = 2.0
"""m that every shape is given."""
_STEEPEST = 0.12
"""The slope within which an obstacle of unknown height is taken to be on the car's level."""


def is_static(track_id: Any) -> Any:
    """Whether an id, or each in an array, is one of the grid's shapes: a piece of something that may go on."""
    return track_id <= FIRST_ID


class StaticGrid:
    """It is sparse: a solid cell is kept as one of the points that fell in it, so that no surface moves."""

    def __init__(self, reach: float = _REACH) -> None:
        self._reach = min(reach, _REACH)
        self._statics, self._centre = NO_STATICS, (math.inf, math.inf)
        self._edges = np.zeros((0, 6))
        self.cells: Array = np.zeros((0, 3))
        """x, y and the ground's height, or NaN, in each solid cell."""
        self.shapes = Actors.of()
        """Props that cover the cells. Their ids are negative, and last while the cells around them stay the same."""

    def update(self, statics: Statics, ego: CarState) -> None:
        if statics != self._statics:
            self._centre, self._edges = (math.inf, math.inf), _edges_of(statics.outlines)
        elif not statics or math.dist(ego[:2], self._centre) < TILE:
            return
        self._statics, self._centre = statics, (float(ego.x), float(ego.y))
        low = (np.array(self._centre) - self._reach) // TILE * TILE - TILE
        high = low + (2 * self._reach // TILE + 4) * TILE
        self.cells, tiles = occupy(np.concatenate([trace(self._edges, low, high), statics.points]), low, high)
        table = merge(self.cells, tiles)
        table[:, HEIGHT] += _TALL
        if (unknown := np.isnan(table[:, Z])).any():
            doubt = _STEEPEST * (np.hypot(table[unknown, X] - ego.x, table[unknown, Y] - ego.y) + TILE)
            table[unknown, Z], table[unknown, HEIGHT] = ego.z - doubt, _TALL + 2 * doubt
        self.shapes = Actors(table)


def _edges_of(outlines: tuple[Array, ...]) -> Array:
    """(n, 6): from and to."""
    if not outlines:
        return np.zeros((0, 6))
    corners, counts = np.concatenate(outlines), np.array([len(outline) for outline in outlines])
    following = np.arange(1, len(corners) + 1)
    following[np.cumsum(counts) - 1] -= counts
    return np.hstack([corners, corners[following]])

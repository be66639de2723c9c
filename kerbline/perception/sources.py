"""Places close by where vehicles keep coming into view at speed, as from behind a building or a scenario's source.

An empty road says little there: the next vehicle is expected as soon after the last as any has come before.
"""

import math
from typing import NamedTuple

import numpy as np

from kerbline.perception.lane_rollout import EXPECTED
from kerbline.perception.tracking import Tracks
from kerbline.scene.actors import ID, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import TIMES
from kerbline.scene.scene import Scene

_NOTICE, _DRIED_UP = 3.5, 8.0
"""s. A vehicle that appears further from the car than the first gives notice enough. After the second with none, no
more are expected."""
_SAME_PLACE = 5.0
"""m"""


class Source(NamedTuple):
    actor: int
    """The last vehicle that came."""
    way: Array
    """(steps, 5) as it was predicted then."""
    came_at: float
    interval: float = math.inf
    """The shortest between two."""


class Sources:
    def __init__(self) -> None:
        self._known: list[float] | None = None
        self._sources: list[Source] = []

    def next_vehicles(
        self, scene: Scene, tracks: Tracks, ways: Array, rows: Array, weights: Array
    ) -> list[tuple[int, Array]]:
        """Given this tick's predicted ways: each vehicle yet to come, with the row in `tracks` of the one before it."""
        table, t = tracks.actors.table, scene.t
        ids = table[:, ID].tolist()
        known, self._known = self._known, ids
        for actor in set(ids).difference(known) if known is not None and known != ids else ():
            row = ids.index(actor)
            own = np.flatnonzero((rows == row) & (weights >= EXPECTED))
            if len(own) and math.dist(table[row, [X, Y]], scene.ego[:2]) < _NOTICE * tracks.speed[row]:
                self._note(Source(int(actor), ways[own[0]].copy(), t))
        if not self._sources:
            return []
        self._sources = [each for each in self._sources if 0.0 <= t - each.came_at < _DRIED_UP]
        repeating = (each for each in self._sources if each.interval < math.inf and each.actor in ids)
        return [(ids.index(each.actor), _later(each.way, each.came_at + each.interval - t)) for each in repeating]

    def _note(self, new: Source) -> None:
        for place, old in enumerate(self._sources):
            if math.dist(old.way[0, :2], new.way[0, :2]) < _SAME_PLACE:
                self._sources[place] = new._replace(interval=min(old.interval, new.came_at - old.came_at))
                return
        self._sources.append(new)


def _later(way: Array, seconds: float) -> Array:
    columns = (way[:, 0], way[:, 1], np.unwrap(way[:, 2]), way[:, 3], way[:, 4])
    return np.column_stack([np.interp(TIMES - max(seconds, 0.0), TIMES, column) for column in columns])

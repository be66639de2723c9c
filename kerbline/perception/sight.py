"""How far the ground around the car has been seen."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array


class Sight(NamedTuple):
    x: float
    y: float
    """The sensor."""
    reach: Array
    """Metres, in equal sectors anticlockwise from the map's -x."""

    def sees(self, x: Array, y: Array) -> Array:
        dx, dy, sectors = x - self.x, y - self.y, len(self.reach)
        sector = ((np.arctan2(dy, dx) + math.pi) * sectors / math.tau).astype(np.int64) % sectors
        return np.hypot(dx, dy) < self.reach[sector]

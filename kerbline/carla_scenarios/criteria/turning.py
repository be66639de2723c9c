"""The places where a route turns round. The Leaderboard's routes have none, and its criteria cannot follow one."""

import math

import numpy as np

from kerbline.carla_scenarios.criteria.sample import Sample
from kerbline.roads.route import Route
from kerbline.scene.geometry import Array

BEGINS_WITHIN = 12.0
"""m of route before a turn from which the car may begin it."""
ENDS_WITHIN = 45.0
ON_ROUTE, ALIGNED = 1.5, math.cos(math.radians(45.0))


def first_joined(points: Array, sample: Sample, reach: float = ON_ROUTE) -> int | None:
    """The first of a route's (n, 4) points that the car is within `reach` of, and aligned with."""
    x, y, _, yaw = points.T
    rows = np.flatnonzero((np.hypot(x - sample.x, y - sample.y) < reach) & (np.cos(yaw - sample.yaw) > ALIGNED))
    return int(rows[0]) if len(rows) else None


class Turns:
    """The methods count points and metres from the start of `route`."""

    def __init__(self, route: Route | None) -> None:
        self._route, self._ahead = route, list(route.turns) if route else []
        self.under_way = False

    def update(self, sample: Sample, metres: float) -> int | None:
        """The route's point at which the car has just come out of a turn. `metres` of the route are behind it."""
        self.under_way = bool(self._ahead) and metres > self._ahead[0].start - BEGINS_WITHIN
        if not self._route or not self.under_way:
            return None
        first, last = self._route.s.searchsorted([self._ahead[0].end, self._ahead[0].end + ENDS_WITHIN]).tolist()
        row = first_joined(self._route.points[first:last], sample)
        if row is None:
            return None
        del self._ahead[0]
        return first + row

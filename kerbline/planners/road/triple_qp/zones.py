"""Free space as convex zones, and the best ways through their tree by geometry alone (section 1.1)."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.planners.road.frenet import CENTRE, PREVIOUS
from kerbline.planners.road.frenet_problem import HOLD, FrenetProblem
from kerbline.scene.geometry import Array

SHORTLIST = 20
AREA_WEIGHT, LINK_WEIGHT, LANE_WEIGHT, MOVE_WEIGHT = 0.3, 0.3, 1.0, 1e4
SWITCH_COST = 20.0
"""For each zone off the last plan."""


class Zone(NamedTuple):
    """A rectangle of places for the rear axle: stations from `first` up to `end`, offsets from `low` to `high`."""

    first: int
    end: int
    low: float
    high: float
    on_right: tuple[int, ...]
    """The obstacles to its right. The others in its band are to its left."""
    cost: float
    """Its area cost and lane cost."""
    off_last_plan: bool


class Decision(NamedTuple):
    """A way from the tree's root: a zone from each band, as far as it gets."""

    cost: float
    zones: tuple[Zone, ...]

    @property
    def depth(self) -> int:
        return self.zones[-1].end if self.zones else 0

    def sides(self, shadows: Array) -> Array:
        sides = np.where((shadows[:, : self.depth, 0] < math.inf).any(axis=1), 1.0, 0.0)
        sides[[box for zone in self.zones for box in zone.on_right]] = -1.0
        return sides


def split(road: FrenetProblem, shadows: Array) -> list[list[Zone]]:
    """Cut the road into bands wherever an obstacle begins or ends, and each band into the zones between obstacles."""
    seen = shadows[:, :, 0] < math.inf
    firsts = np.concatenate([[0], 1 + np.flatnonzero((seen[:, 1:] != seen[:, :-1]).any(axis=0))])
    ends = np.append(firsts[1:], len(road.along))
    bottoms, tops = np.minimum.reduceat(shadows[:, :, 0], firsts, 1), np.maximum.reduceat(shadows[:, :, 1], firsts, 1)
    middles = (firsts + ends) // 2
    columns = (
        firsts, ends, np.minimum.reduceat(road.low, firsts), np.maximum.reduceat(road.high, firsts),
        road.stations[CENTRE, middles], road.stations[PREVIOUS, middles], bottoms.T, tops.T,
    )  # fmt: skip
    return [_band(road.spacing, *band) for band in zip(*(column.tolist() for column in columns), strict=True)]


def _band(
    spacing: float, first: int, end: int, right: float, left: float, centre: float, previous: float,
    bottoms: list[float], tops: list[float],
) -> list[Zone]:  # fmt: skip
    right, left = min(right, (right + left) / 2), max(left, (right + left) / 2)
    walls = [(bottom, tops[box], box) for box, bottom in enumerate(bottoms) if bottom < math.inf]
    gaps, floor, widest = [], right, 1e-6
    passed: tuple[int, ...] = ()
    for bottom, top, box in [*sorted(walls), (math.inf, math.inf, -1)]:
        ceiling = min(bottom, left)
        if floor <= ceiling or (floor - ceiling < HOLD and abs(previous - floor) < 2 * HOLD):
            gaps.append((min(floor, ceiling), max(floor, ceiling), passed))
            widest = max(widest, ceiling - floor)
        floor, passed = max(floor, top), (*passed, box)
    zones = []
    for low, high, on_right in gaps:
        cost = AREA_WEIGHT * (1.0 - (high - low) / widest) + LANE_WEIGHT * max(low - centre, centre - high, 0.0)
        off = previous < low - 1.0 or previous > high + 1.0
        zones.append(Zone(first, end, low, high, on_right, cost * (end - first) * spacing + SWITCH_COST * off, off))
    return zones


def shortlist(bands: list[list[Zone]], start: float) -> list[Decision]:
    """The cheapest ways by geometric cost, best first.

    The tree doubles at each obstacle. Costs add up along a way, so keeping the best few into each zone loses none.
    """
    root = min(bands[0], key=lambda zone: max(zone.low - start, start - zone.high), default=None)
    if root is None or (len(root.on_right) + len(bands[0]) > 1 and max(root.low - start, start - root.high) > 1.0):
        return [Decision(0.0, ())]
    ways: list[tuple[Zone, list[tuple[float, tuple[Zone, ...]]]]] = [(root, [(root.cost, (root,))])]
    ended: list[tuple[float, tuple[Zone, ...]]] = []
    for band in bands[1:]:
        following, continued = [], set()
        for zone in band:
            into = []
            for parent, best in ways:
                link = min(zone.high, parent.high) - max(zone.low, parent.low)
                if link > -HOLD:
                    step = zone.cost + LINK_WEIGHT / (1.0 + link)
                    into += [(cost + step, (*zones, zone)) for cost, zones in best]
                    continued.add(parent.low)
            if into:
                following.append((zone, sorted(into, key=lambda way: way[0])[:SHORTLIST]))
        ended += [way for parent, best in ways if parent.low not in continued for way in best]
        ways = following
    ended += [way for _, best in ways for way in best]
    longest = max(zones[-1].end for _, zones in ended)
    decisions = [Decision(cost + MOVE_WEIGHT * (1.0 - zones[-1].end / longest), zones) for cost, zones in ended]
    return sorted(decisions, key=lambda decision: decision.cost)[:SHORTLIST]

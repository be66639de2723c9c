"""The s-t plane made convex: what limits the pace, and whether to yield to, follow or overtake each obstacle."""

import math
from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from kerbline.planners.road.triple_qp.pace import BRAKING, FIRM_BRAKING, expected_pace
from kerbline.planners.speed import occupancy
from kerbline.planners.speed.occupancy import STEP, Occupancy
from kerbline.planners.speed.search import brake_backwards
from kerbline.scene.geometry import Array

HORIZON = 7
TIMES = occupancy.TIMES[occupancy.TIMES <= HORIZON]
LATERAL_ACCELERATION, COMFORT = 2.4, (-4.0, 2.4)
"""m/s2"""
STANDOFF = 2.5
"""Metres kept behind an obstacle, on top of the margin."""
_SPACING = 0.5


class Choice(Enum):
    YIELD = "yield"
    FOLLOW = "follow"
    OVERTAKE = "overtake"


class Course(NamedTuple):
    """What limits the pace along a path, apart from moving obstacles."""

    cap: Array
    stop: float
    speed: float
    acceleration: float

    @staticmethod
    def along(s: Array, curvature: Array, limit: Array, stop: float, speed: float, acceleration: float) -> "Course":
        allowed = np.minimum(limit, np.sqrt(LATERAL_ACCELERATION / (np.abs(curvature) + 1e-6)))
        cap = brake_backwards(np.interp(np.arange(0.0, s[-1] + 2 * _SPACING, _SPACING), s, allowed), _SPACING, BRAKING)
        # The QP sees speed only at its steps, so a lower cap is met 2 m early.
        cap[:-4] = np.minimum(cap[:-4], cap[4:])
        # A car at rest cannot be slowing, whatever is measured.
        acceleration = min(max(acceleration, COMFORT[0], -4.0 * speed), COMFORT[1])
        return Course(cap, float(stop), float(speed), float(acceleration))

    def pace(self, ceiling: Array | None = None, ceiling_speed: Array | None = None) -> Array:
        if ceiling is None or ceiling_speed is None:
            ceiling, ceiling_speed = np.full(len(TIMES), math.inf), np.zeros(len(TIMES))
        return expected_pace(self.cap, _SPACING, self.stop, ceiling, ceiling_speed, STEP, self.speed, self.acceleration)

    def cap_at(self, s: Array) -> Array:
        return np.interp(s, _SPACING * np.arange(len(self.cap)), self.cap)


class Tunnel(NamedTuple):
    """The convex part of the s-t plane that the choices leave, and the pace to aim for in it."""

    floor: Array
    ceiling: Array
    pace: Array
    choices: tuple[tuple[int, Choice], ...] = ()


def choose_tunnel(course: Course, taken: Occupancy | None) -> Tunnel:
    """Overtake what the car clears at its pace, and stay behind the rest. Waiting for one may mean waiting for more."""
    count, pace = len(TIMES), course.pace()
    floor, ceiling = np.full(count, -math.inf), np.full(count, math.inf)
    if taken is None or not len(taken.source):
        return Tunnel(floor, ceiling, pace)
    trailed, trailed_speed = ceiling.copy(), np.zeros(count)
    spells = list(_spells(taken))
    free = spells.copy()
    while spell := next((s for s in free if not (s.overtaken_by(course, pace) or s.gone_before(pace))), None):
        free = [other for other in free if other is not spell]
        limit = spell.ceiling()
        lower = limit < trailed
        trailed[lower], trailed_speed[lower] = limit[lower], spell.speed[lower]
        pace = course.pace(trailed - STANDOFF, trailed_speed)
    choices = []
    for spell in spells:
        if any(spell is other for other in free) and spell.overtaken_by(course, pace):
            choices.append((spell.row, Choice.OVERTAKE))
            floor[spell.to_clear] = np.maximum(floor[spell.to_clear], spell.high[spell.to_clear])
        else:
            choices.append((spell.row, Choice.FOLLOW if spell.leads else Choice.YIELD))
            limit = spell.ceiling()
            # An obstacle is known only at the steps, so each ceiling holds until the next.
            limit[1:] = np.minimum(limit[1:], limit[:-1] + STEP * spell.speed[:-1])
            ceiling = np.minimum(ceiling, limit)
    return Tunnel(floor, ceiling, pace, tuple(choices))


class _Spell(NamedTuple):
    """An unbroken time for which an obstacle is on the path. Arrays are the whole row of the s-t plane."""

    row: int
    first: int
    end: int
    leads: bool
    low: Array
    high: Array
    speed: Array

    @property
    def to_clear(self) -> slice:
        """Once the car is ahead of something that goes its way, keeping the gap is up to the one behind."""
        return slice(self.first, self.first + 1 if self.leads else min(self.end, len(TIMES)))

    def overtaken_by(self, course: Course, pace: Array) -> bool:
        steps = np.arange(len(TIMES))[self.to_clear]
        stopping = np.minimum(TIMES[steps], course.speed / FIRM_BRAKING)
        too_late = (stopping * (course.speed - FIRM_BRAKING * stopping / 2) > self.low[steps]).any()
        past_its_middle = pace[0, self.first] > (self.low[self.first] + self.high[self.first]) / 2
        return bool((too_late and past_its_middle) or (pace[0, np.maximum(steps - 2, 0)] > self.high[steps]).all())

    def gone_before(self, pace: Array) -> bool:
        """Whether it leaves the path within the horizon, and without holding the car up."""
        return self.end < len(TIMES) and bool((pace[0, 1:] < self.ceiling()[:-1] - STANDOFF / 2).all())

    def ceiling(self) -> Array:
        low = np.full(len(self.low), math.inf)
        low[self.first : self.end] = self.low[self.first : self.end]
        return np.minimum.accumulate(low[::-1])[::-1][: len(TIMES)]


def _spells(taken: Occupancy) -> Iterator[_Spell]:
    on_path = np.zeros((len(taken.source), taken.low.shape[1] + 2), dtype=bool)
    on_path[:, 1:-1] = taken.low < math.inf
    rows, steps = np.nonzero(on_path[:, 1:] != on_path[:, :-1])
    speeds = (taken.leads * np.maximum(taken.speed, 0.0))[:, : len(TIMES)]
    for row, first, end in zip(rows[::2].tolist(), steps[::2].tolist(), steps[1::2].tolist(), strict=True):
        if first < len(TIMES):
            leads = bool(taken.leads[row, first])
            yield _Spell(int(taken.source[row]), first, end, leads, taken.low[row], taken.high[row], speeds[row])

"""Keeping up with traffic, after `MinimumSpeedRouteTest`."""

import math
from collections.abc import Callable

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.criteria.kernels import mean_speed
from kerbline.carla_scenarios.criteria.sample import Criterion, Sample

PARTS = 4
LAST_PART_COUNTS_FROM = 0.95
ROLL_CALL_SECONDS = 1.0
"""How often the world is asked which cars are background traffic."""


class MinimumSpeed(Criterion):
    """In each quarter of the route, the ego's mean speed against that of the background cars in the scene."""

    def __init__(self, length: float, traffic_ids: Callable[[], list[int]]) -> None:
        super().__init__()
        self._length, self._traffic_ids = length, traffic_ids
        self._ids, self._next_roll_call = np.zeros(0), -math.inf
        self._part_start = self._ego_sum = self._traffic_sum = 0.0

    def update(self, sample: Sample, metres: float) -> None:
        if metres - self._part_start > self._length / PARTS:
            self._close_part(sample)
            self._part_start = metres
        if sample.t >= self._next_roll_call:
            self._next_roll_call = sample.t + ROLL_CALL_SECONDS
            self._ids = np.array(sorted(self._traffic_ids()), dtype=float)
        if len(self._ids) and (speed := mean_speed(sample.scene.actors.table, self._ids)) >= 0.0:
            self._traffic_sum += speed
            self._ego_sum += sample.speed

    def finish(self, sample: Sample, metres: float) -> None:
        if metres > LAST_PART_COUNTS_FROM * self._length:
            self._close_part(sample)

    def _close_part(self, sample: Sample) -> None:
        if self._traffic_sum and (percent := round(100 * self._ego_sum / self._traffic_sum, 2)) < 100:
            self.report(Kind.MIN_SPEED, sample, f"Average speed is {percent}% of the surrounding traffic's one")
        self._ego_sum = self._traffic_sum = 0.0

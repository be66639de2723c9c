"""Keeping up with traffic, after `MinimumSpeedRouteTest`."""

from collections.abc import Callable

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.criteria.sample import Criterion, Sample
from kerbline.scene.actors import ID

PARTS = 4
LAST_PART_COUNTS_FROM = 0.95


class MinimumSpeed(Criterion):
    """In each quarter of the route, the ego's mean speed against that of the background cars in the scene."""

    def __init__(self, length: float, traffic_ids: Callable[[], list[int]]) -> None:
        super().__init__()
        self._length, self._traffic_ids = length, traffic_ids
        self._known: list[int] = []
        self._sorted = np.zeros(0)
        self._part_start = self._ego_sum = self._traffic_sum = 0.0

    def update(self, sample: Sample, metres: float) -> None:
        if metres - self._part_start > self._length / PARTS:
            self._close_part(sample)
            self._part_start = metres
        ids = self._traffic_ids()
        if not ids:
            return
        if ids != self._known:
            self._known, self._sorted = list(ids), np.sort(np.array(ids, dtype=float))
        actors = sample.scene.actors
        seen = actors.table[:, ID]
        speeds = actors.speeds[self._sorted.take(self._sorted.searchsorted(seen), mode="clip") == seen]
        if len(speeds) and (total := float(speeds.sum())) >= 0.0:
            self._traffic_sum += total / len(speeds)
            self._ego_sum += sample.speed

    def finish(self, sample: Sample, metres: float) -> None:
        if metres > LAST_PART_COUNTS_FROM * self._length:
            self._close_part(sample)

    def _close_part(self, sample: Sample) -> None:
        if self._traffic_sum and (percent := round(100 * self._ego_sum / self._traffic_sum, 2)) < 100:
            self.report(Kind.MIN_SPEED, sample, f"Average speed is {percent}% of the surrounding traffic's one")
        self._ego_sum = self._traffic_sum = 0.0

"""Keeping up with traffic, after `MinimumSpeedRouteTest`.

The Leaderboard's `BackgroundBehavior` keeps its cars round the ego, where they share its lights and queues. Ours cover
the town, so the ego is compared with those that travel with it.
"""

import math
from collections.abc import Callable

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.criteria.sample import Criterion, Sample
from kerbline.scene.actors import ID, VX, VY, YAW, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel

PARTS = 4
LAST_PART_COUNTS_FROM = 0.95
REFRESH_SECONDS = 1.0
"""How often the world is asked which cars are background traffic."""
REACH, REACH_SECONDS, FADE = 45.0, 1.7, 15.0
"""The Leaderboard's cars stay within 45 m plus 1.7 s of the ego. Ahead, it slows them to a stop over the last 15 m."""
SAME_LANE, SAME_ROAD, SAME_LEVEL = 1.75, 12.0, 5.0
"""m to the side within which a car is in the ego's lane and on its road, and m of height for its level."""
SAME_WAY = math.cos(math.radians(45.0))


class MinimumSpeed(Criterion):
    """In each quarter of the route, the ego's mean speed against that of the background cars that go with it."""

    def __init__(self, length: float, traffic_ids: Callable[[], list[int]]) -> None:
        super().__init__()
        self._length, self._traffic_ids = length, traffic_ids
        self._ids, self._next_refresh = np.zeros(0), -math.inf
        self._part_start = self._ego_sum = self._traffic_sum = 0.0

    def update(self, sample: Sample, metres: float) -> None:
        if metres - self._part_start > self._length / PARTS:
            self._close_part(sample)
            self._part_start = metres
        if sample.t >= self._next_refresh:
            self._next_refresh = sample.t + REFRESH_SECONDS
            self._ids = np.array(self._traffic_ids(), dtype=float)
        ego = (sample.x, sample.y, float(sample.z), float(sample.yaw), float(sample.speed))
        if len(self._ids) and (speed := _company_speed(sample.scene.actors.table, self._ids, *ego)) >= 0.0:
            self._traffic_sum += speed
            self._ego_sum += sample.speed

    def finish(self, sample: Sample, metres: float) -> None:
        if metres > LAST_PART_COUNTS_FROM * self._length:
            self._close_part(sample)

    def _close_part(self, sample: Sample) -> None:
        if self._traffic_sum and (percent := round(100 * self._ego_sum / self._traffic_sum, 2)) < 100:
            self.report(Kind.MIN_SPEED, sample, f"Average speed is {percent}% of the surrounding traffic's one")
        self._ego_sum = self._traffic_sum = 0.0


@kernel
def _company_speed(actors: Array, ids: Array, x: float, y: float, z: float, yaw: float, speed: float) -> float:
    """The mean over the actors that have one of the ids and travel with the ego; NaN if there is none."""
    cos, sin, reach = math.cos(yaw), math.sin(yaw), REACH + REACH_SECONDS * speed
    total, count = 0.0, 0
    for actor in actors:
        dx, dy = actor[X] - x, actor[Y] - y
        ahead, left = dx * cos + dy * sin, dy * cos - dx * sin
        near = abs(ahead) < reach and abs(left) < SAME_ROAD and abs(actor[Z] - z) < SAME_LEVEL
        if near and math.cos(actor[YAW] - yaw) > SAME_WAY and actor[ID] in ids:
            its_speed = math.hypot(actor[VX], actor[VY]) * min((reach - ahead) / FADE, 1.0)
            # The Leaderboard's followers start behind the ego and are held to its pace. Ours arrive from across town.
            total += min(its_speed, speed) if ahead < 0.0 and abs(left) < SAME_LANE else its_speed
            count += 1
    return total / count if count else math.nan

import math

import numpy as np
import pytest
import shapely

from benchmarks.parking import block
from kerbline.planners.parking.case_file import TPCAP_CAR
from kerbline.planners.parking.collision import EXACT_WITHIN, clearance, free_length
from kerbline.planners.parking.goal_distance import GOAL_CELL, goal_distances
from kerbline.planners.parking.obstacle_map import build_obstacle_map
from kerbline.planners.parking.smoothing_cost import Chain, smoothing_cost
from kerbline.scene.geometry import Pose

SIZE = np.array([60.0, 60.0])


def test_clearance_is_exact_when_near_and_never_too_large():
    rng = np.random.default_rng(1)
    shards = [rng.uniform(5, 55, 2) + rng.normal(0, rng.choice([0.05, 1.0]), (3, 2)) for _ in range(40)]
    shards.append(np.array([[-900.0, -450.0], [900.0, 480.0], [900.0, 480.02]]))
    area = build_obstacle_map(shards, (), SIZE, TPCAP_CAR)
    solid = shapely.union_all([shapely.LinearRing(shard) for shard in shards])
    exact = 0
    for pose in rng.uniform((10, 10, -4), (50, 50, 4), (1500, 3)).tolist():
        truth, found = shapely.Polygon(TPCAP_CAR.body(Pose(*pose)).corners()).distance(solid), clearance(area, *pose)
        assert min(truth, EXACT_WITHIN) - 1e-9 <= found <= truth + 1e-9
        exact += 0 < truth < EXACT_WITHIN
    assert exact > 100


def test_an_arc_stops_at_a_needle_that_only_a_corner_would_clip():
    radius = math.hypot(TPCAP_CAR.front, 4 + TPCAP_CAR.width / 2)
    for inside, passes in ((0.005, False), (-0.03, True)):
        needle = np.array([30, 34]) + (radius - inside) * np.array([1.0, 0.0]) + [[0, 0], [1, 0], [1, 0.001]]
        area = build_obstacle_map([needle], (), SIZE, TPCAP_CAR)._replace(margin=0.02, ends=np.ones((2, 3)))
        assert (free_length(area, 30.0, 30.0, 0.0, 0.25, 8.0) == 8.0) == passes


def test_goal_distances_run_at_any_angle_and_round_walls():
    area = build_obstacle_map([block(29.9, 0, 30.1, 30)], (), SIZE, TPCAP_CAR)
    flood = goal_distances(area, Pose(48, 12, 0), Pose(12, 12, 0))
    with pytest.raises(StopIteration) as finished:
        while True:
            next(flood)

    def at(x, y):
        return finished.value.value[round(y / GOAL_CELL), round(x / GOAL_CELL)]

    assert at(21, 33.6) == pytest.approx(math.hypot(9, 21.6), rel=0.002)  # Eight-way steps would be 8% long.
    assert at(48, 12) == pytest.approx(2 * math.hypot(18, 18.5), rel=0.03)


def test_the_smoothing_gradient_matches_finite_differences():
    rng = np.random.default_rng(2)
    area = build_obstacle_map([block(20, 31.2, 40, 35)], (), SIZE, TPCAP_CAR)
    points = np.column_stack([[24.0, 25, 26, 27, 28, 27, 26, 25], np.full(8, 30.0)]) + rng.normal(0, 0.15, (8, 2))
    anchored = np.isin(np.arange(8), (0, 4, 7))
    chain = Chain(np.full(8, 0.1), anchored, np.array([1.0, 1, 1, 1, -1, -1, -1]), 0.1)
    gradient = np.zeros((8, 2))
    smoothing_cost(area, chain, points, gradient)
    direction = rng.normal(0, 1e-7, (8, 2)) * ~anchored[:, None]
    up, down = (smoothing_cost(area, chain, points + way * direction, np.zeros((8, 2))) for way in (1, -1))
    assert (up - down) / 2 == pytest.approx((gradient * direction).sum(), rel=1e-4)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kerbline.config.settings import load_settings
from kerbline.planners.speed.planner import Hazards, SpeedProblem, plan_speed
from kerbline.planners.speed.safety import braking_trajectory, find_danger
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.scene.horizon import TIMES
from kerbline.scene.plan import Path, SpeedProfile, Trajectory
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

CAR, DRIVING = VehicleSpec(), load_settings().driving
ROAD = Path.through(np.column_stack([np.arange(0.0, 220.0), np.zeros(220)]))


def cars(*motions):
    """Each is x, y, yaw and speed."""
    boxes = np.array(
        [[(x + v * t * math.cos(a), y + v * t * math.sin(a), a, 2.4, 0.95) for t in TIMES] for x, y, a, v in motions]
    )
    ones = np.ones(len(motions))
    return Hazards(boxes, np.arange(len(motions)), 0.2 * ones, 3.0 * ones, ones)


def plan(speed, acceleration=0.0, limit=14.0, path=ROAD, **more):
    return plan_speed(SpeedProblem(path, speed, acceleration, np.ones(len(path)) * limit, **more), CAR, DRIVING)


def test_a_near_stop_line_is_met_though_comfort_gives():
    profile = plan(5.4, 2.0, stop_s=6.0).profile
    assert profile.speed[-1] == 0.0
    assert 5.3 < profile.s[-1] <= 6.05
    assert profile.acceleration.min() < -DRIVING.braking


def test_it_pulls_away_from_rest_with_a_negative_measured_acceleration():
    profile = plan(0.0, -0.16).profile
    assert np.interp(2.0, profile.t, profile.speed) > 2.5
    assert profile.speed.min() >= 0.0


def test_it_is_at_the_lower_limit_by_the_sign():
    limit, s, speed, acceleration = 30 / 3.6, 0.0, 25.0, 0.0
    while s < 200.0:
        profile = plan(speed, acceleration, np.where(ROAD.s + s < 200.0, 25.0, limit)).profile
        s, speed, acceleration = s + profile.s[2], profile.speed[2], profile.acceleration[2]
        assert acceleration > -3.0
    assert limit - 1.0 < speed <= limit + 0.05


def test_a_bend_is_taken_within_the_lateral_limit():
    angles = np.arange(0.0, 3.0, 0.05)
    points = np.vstack(
        [
            np.column_stack([np.arange(-40.0, 0.0), np.zeros(40)]),
            15 * np.column_stack([np.sin(angles), 1 - np.cos(angles)]),
        ]
    )
    bend = Path.through(points)
    profile = plan(12.0, path=bend).profile
    lateral = profile.speed**2 * np.interp(profile.s, bend.s, bend.curvature)
    assert 1.5 < lateral.max() < DRIVING.lateral_acceleration + 0.3


@given(st.floats(0.0, 20.0), st.floats(-2.0, 2.0))
def test_jerk_is_bounded_on_a_free_road(speed, acceleration):
    profile = plan(speed, acceleration, limit=20.0).profile
    assert (
        np.abs(np.diff(profile.acceleration[1:]) / np.diff(profile.t[1:]))[profile.speed[1:-1] > 0].max()
        <= DRIVING.jerk + 1e-6
    )
    assert profile.speed.max() <= 20.6


def test_it_stops_a_gap_behind_a_standing_car():
    result = plan(8.0, hazards=cars((30.0, 0.0, 0.0, 0.0)))
    assert result.leader == 0
    assert 30.0 - 2.4 - CAR.front - result.profile.s[-1] == pytest.approx(3.2, abs=0.5)


def test_it_settles_to_a_leaders_speed():
    profile = plan(12.0, hazards=cars((30.0, 0.0, 0.0, 8.0))).profile
    assert profile.speed[-1] == pytest.approx(8.0, abs=0.7)


def test_it_yields_to_a_car_that_would_meet_it_and_passes_one_that_is_late():
    meeting = plan(10.0, limit=10.0, hazards=cars((35.0, -32.0, math.pi / 2, 10.0)))
    assert meeting.yields_to == 0
    assert np.interp(3.4, meeting.profile.t, meeting.profile.s) + CAR.front < 34.0
    late = plan(10.0, limit=10.0, hazards=cars((35.0, -60.0, math.pi / 2, 10.0)))
    assert late.yields_to is None
    assert late.profile.speed.min() == pytest.approx(10.0)


def test_the_safety_check_refuses_a_plan_through_a_car_and_one_that_is_not_a_number():
    steady = SpeedProfile(TIMES, 10.0 * TIMES, np.full(len(TIMES), 10.0), np.zeros(len(TIMES)))
    assert "actor 0" in find_danger(Trajectory(0.0, ROAD, steady), CAR, cars((16.0, 0.0, 0.0, 0.0)))
    assert not find_danger(Trajectory(0.0, ROAD, steady), CAR, cars((16.0, 3.5, 0.0, 0.0)))
    broken = SpeedProfile(TIMES, TIMES * math.nan, steady.speed, steady.acceleration)
    assert "not a number" in find_danger(Trajectory(0.0, ROAD, broken), CAR, Hazards())


@given(st.floats(-3.0, 35.0), st.floats(-0.3, 0.3))
def test_a_braking_trajectory_always_exists(speed, curvature):
    trajectory = braking_trajectory(0.0, CarState(1.0, 2.0, 0.5, speed, curvature=curvature))
    assert trajectory.profile.speed[-1] == 0.0
    assert trajectory.profile.s[-1] < trajectory.path.length
    assert trajectory.path.pose_at(0.0) == pytest.approx((1.0, 2.0, 0.5))


def test_a_car_that_is_nearly_through_a_gap_does_not_brake_in_it():
    """Going on only enters the crossing car's margin; a stop would end squarely in its way."""
    result = plan(8.0, limit=8.0, hazards=cars((4.0, -10.4, math.pi / 2, 10.0)), committed=True)
    assert result.risk > CLOSE_CALL and not result.emergency
    assert np.interp(0.8, result.profile.t, result.profile.speed) > 7.5


def test_it_does_not_stop_in_a_streams_way_for_a_car_that_is_setting_off():
    stream, setting_off = (5.0, -30.0, math.pi / 2, 13.0), (9.0, 6.0, -math.pi / 2, 3.0)
    result = plan(6.0, limit=6.0, hazards=cars(stream, setting_off), committed=True)
    assert result.risk_from == 1 and result.profile.speed[:40].min() > 5.5
    assert plan(6.0, limit=6.0, hazards=cars(setting_off)).yields_to == 0


@pytest.mark.parametrize("ahead", [{"stop_s": 36.0}, {"hazards": cars((45.0, 0.0, 0.0, 0.0))}], ids=["line", "queue"])
def test_it_does_not_sprint_to_a_stop(ahead):
    profile = plan(4.0, 2.0, **ahead).profile
    assert 6.0 < profile.speed.max() < 7.2
    assert plan(4.0, 2.0, hurry=True, **ahead).profile.speed.max() > 8.5


def test_a_far_stop_does_not_keep_the_car_from_the_limit():
    assert plan(4.0, 2.0, stop_s=200.0).profile.speed.max() > 13.5

import math

import numpy as np
import pytest

from kerbline.config.settings import load_settings
from kerbline.perception.lane_rollout import PLAUSIBLE
from kerbline.perception.prediction import Predictor
from kerbline.perception.tracking import Tracker
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Pose
from kerbline.scene.horizon import STEP
from kerbline.scene.scene import CarState, Scene
from tests.behaviour.frames import LANE, car, street
from tests.roads.xodr import fork, lane, lane_of, link, make_map, road, section


def speeds_of_the_first(*things, speed=0.0):
    avenue = street("avenue")
    forecast = avenue.frame(*things, nose=avenue.line.start_s + 50.0, speed=speed).forecast
    way = forecast.prediction.boxes[forecast.prediction.ids == 1][0]
    return np.hypot(*np.diff(way[:, :2], axis=0).T) / STEP


@pytest.mark.parametrize(("speed", "acceleration"), [(2.0, 3.0), (10.0, 5.0)])
def test_a_driver_who_gathers_speed_settles_at_that_of_the_stream(speed, acceleration):
    joining = car(-45.0, LANE, speed, acceleration=acceleration)
    assert speeds_of_the_first(joining, car(-10.0, LANE, 12.0))[20] == pytest.approx(13.0, abs=0.2)
    assert abs(speeds_of_the_first(joining)[20] - 13.0) > 2.0


def test_a_leader_is_not_counted_on_to_catch_up_with_the_stream():
    assert speeds_of_the_first(car(15.0, 0.0, 2.0, acceleration=2.0), car(45.0, 0.0, 12.0)).max() < 6.5


def test_braking_just_ahead_counts_unless_the_driver_is_much_faster_than_the_car():
    passing = car(4.0, LANE, 11.0, acceleration=-5.0)
    assert speeds_of_the_first(passing, speed=2.0)[12] == pytest.approx(11.0, abs=0.1)
    assert speeds_of_the_first(passing, speed=9.0)[12] == 0.0


def forecast_of(predictor, pose, speed, drift=0.0):
    velocity = Pose(0.0, 0.0, pose.yaw).moved(speed, drift)
    actors = Actors.of([Actor(1, ActorKind.VEHICLE, *pose, 2.3, 0.95, vx=velocity.x, vy=velocity.y)])
    scene = Scene(0.0, CarState(pose.x, pose.y - 10.0, 0.0), actors)
    return predictor.predict(scene, Tracker(load_settings().perception).update(scene, actors), None)


def winding_approach():
    """A lane that bends by 1 rad over 300 m, and ends at a fork."""
    start = {"x": 100 - 300 * math.sin(1.0), "y": 300 * (1 - math.cos(1.0)), "heading": -1.0}
    bend = f'<arc curvature="{1 / 300}"/>'
    approach = road(1, section(lane(-1)), length=300, shape=bend, links=link("successor", 9), **start)
    road_map = make_map(approach, *fork()[1:])
    return Predictor(road_map), lane_of(road_map, 1, -1)


def test_following_a_winding_road_is_no_sign_that_the_next_car_will_turn_off():
    predictor, approach = winding_approach()
    forecast_of(predictor, approach.pose_at(150.0), 12.0)
    weights = forecast_of(predictor, approach.pose_at(260.0), 12.0).weights
    assert len(weights) == 2 and weights.min() < PLAUSIBLE


def test_a_drift_on_a_winding_road_is_carried_on():
    predictor, approach = winding_approach()
    way = forecast_of(predictor, approach.pose_at(50.0).moved(0.0, 0.1), 12.0, drift=0.8).prediction.boxes[0]
    assert approach.pose_at(50.0 + 12.0 * 8 * STEP).to_local(*way[8, :2])[1] > 0.7


@pytest.mark.parametrize(("acceleration", "sets_the_pace"), [(0.0, True), (-2.0, False)])
def test_a_vehicle_far_ahead_sets_the_pace_only_if_it_cruises(acceleration, sets_the_pace):
    joining, far = car(-45.0, LANE, 7.0, acceleration=3.0), car(45.0, LANE, 8.0, acceleration=acceleration)
    alone = speeds_of_the_first(joining)[20]
    assert alone > 12.0
    assert speeds_of_the_first(joining, far)[20] == pytest.approx(9.0 if sets_the_pace else alone, abs=0.2)

import math

import numpy as np
import pytest

from kerbline.behaviour.parking.course import Course
from kerbline.behaviour.parking.pacing import Pacer, Surroundings
from kerbline.behaviour.patience import Hold
from kerbline.config.settings import load_settings
from kerbline.perception.prediction import Predictor
from kerbline.perception.tracking import Tracks
from kerbline.roads.loading import load_map
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Path
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

CAR, FIELD = VehicleSpec(), np.array([100.0, 400.0])
STRAIGHT = np.linspace((0.0, 0.0), (30.0, 0.0), 301)


class Stage:
    """A path in a field, far from any lane."""

    def __init__(self, points, driven=0.0):
        self.map, self.path = load_map("Kerbton"), Path.through(points + FIELD)
        self.pacer, self.course = Pacer(CAR, load_settings().driving), Course.along(self.map, CAR, self.path, False, 0)
        self.pacer.follow(self.course, driven)

    def frame(self, s, speed, *actors, gaining=0.0):
        scene, ones = Scene(0.0, CarState(*self.path.pose_at(s), speed), Actors.of(actors)), np.ones(len(actors))
        tracks = Tracks(scene.actors, scene.actors.speeds, gaining * ones, 0.0 * ones, ones)
        seen = Surroundings(scene, tracks, Predictor(self.map).predict(scene, tracks, None))
        return self.pacer.observe(seen, self.path.pose_at(self.path.length))

    def pace(self, s, speed, *actors, joins=None, **more):
        return self.pacer.pace(self.frame(s, speed, *actors, **more), s, np.full(len(self.path), 3.0), 0.0, joins)


def car(x, y, yaw, speed):
    velocity = {"vx": speed * math.cos(yaw), "vy": speed * math.sin(yaw)}
    return Actor(1, ActorKind.VEHICLE, *(FIELD + np.array([x, y])), yaw, 2.3, 0.9, **velocity)


def test_the_car_can_stop_before_one_that_is_pulling_out_slowly_across_its_way():
    profile = Stage(STRAIGHT).pace(0.0, 3.0, car(13.0, -3.0, math.pi / 2, 2.5)).profile
    assert profile.s[-1] < 13.0 - 0.9 - CAR.front


def test_a_path_that_is_taken_up_far_along_is_not_mistaken_for_its_way_out():
    turn = np.linspace(-math.pi / 2, math.pi / 2, 200)[1:-1]
    there, back = np.linspace((0.0, 0.0), (50.0, 0.0), 501), np.linspace((50.0, 14.0), (0.0, 14.0), 501)
    stage = Stage(np.vstack([there, np.column_stack([50 + 7 * np.cos(turn), 7 + 7 * np.sin(turn)]), back]), 110.0)
    assert stage.frame(110.0, 2.0).s == pytest.approx(stage.course.line.start_s + 110.0, abs=0.5)


@pytest.mark.parametrize(("gaining", "goes_on"), [(0.0, True), (1.5, False)])
def test_pushing_in_is_given_up_for_a_driver_who_gains_speed(gaining, goes_on):
    x = np.linspace(0.0, 20.0, 201)
    stage = Stage(np.column_stack([x, 1.75 - 1.75 * np.cos(np.pi * np.minimum(x / 12.0, 1.0))]))
    joins = Pose(*(FIELD + np.array([20.0, 3.5])), 0.0)
    stage.pacer.patience.update(0.0, {Hold.CROSSING: 30.0})
    assert not stage.pace(0.0, 0.0, car(-30.0, 3.5, 0.0, 8.0), joins=joins).causes
    assert (not stage.pace(0.2, 1.0, car(-9.0, 3.5, 0.0, 5.0), joins=joins, gaining=gaining).causes) == goes_on

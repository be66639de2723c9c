import numpy as np
import pytest

from kerbline.scene.horizon import STEP
from tests.behaviour.frames import LANE, car, street


def speeds_of_the_first(*things, speed=0.0):
    road = street("avenue")
    forecast = road.frame(*things, nose=road.line.start_s + 50.0, speed=speed).forecast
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

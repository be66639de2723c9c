import math

import pytest

from kerbline.behaviour.constraints import Bound
from kerbline.behaviour.rules.give_room import GiveRoom
from tests.behaviour.frames import asked, barrier, car, cyclist, oncoming, street, walker


def bounds(*things, road="two-way"):
    return asked(GiveRoom(), street(road).frame(*things, speed=10.0), Bound)


def test_a_cyclist_gets_more_room_than_a_car():
    (rider,), (driver,) = bounds(cyclist(15.0, -1.7, 4.0)), bounds(car(15.0, -2.35, 4.0))
    assert rider.side == driver.side == -1
    assert rider.offset > driver.offset > -1.4


def test_the_bound_lasts_until_the_cyclist_is_passed():
    (bound,), nose = bounds(cyclist(15.0, -1.7, 4.0)), street("two-way").frame().nose
    assert bound.first < nose + 15.0 and bound.last > nose + 10.0 * 15.0 / (10.0 - 4.0)


def test_the_car_keeps_right_for_oncoming_traffic_over_the_line():
    (bound,) = bounds(oncoming(50.0, 8.0, left=2.2))
    assert bound.side == 1 and bound.offset < 0.9


def test_a_prop_pushes_traffic_over_only_from_an_oncoming_lane_that_it_leaves_open():
    traffic = oncoming(90.0, 8.0)
    assert [bound.side for bound in bounds(barrier(40.0, 4.4), traffic)] == [1]
    assert not bounds(barrier(40.0, 4.4))
    assert not bounds(barrier(40.0, 3.5, width=3.4), traffic)
    assert not bounds(barrier(40.0, 4.4), oncoming(90.0, 8.0, left=7.0), road="avenue")


@pytest.mark.parametrize(
    "thing",
    [car(20.0, 0.3, 6.0), oncoming(50.0, 8.0), walker(20.0, -2.0, 1.4, heading=math.pi / 2), cyclist(-12.0, -1.7, 4.0)],
    ids=["leader", "in its own lane", "crossing", "passed"],
)
def test_these_are_not_steered_away_from(thing):
    assert not bounds(thing)


def test_the_lane_is_not_narrowed_where_the_car_comes_out_of_a_turn():
    turn = street("right turn")
    frame = turn.frame(oncoming(8.0, 2.0, left=2.4), nose=turn.junction.exit - 2.0, speed=4.5)
    assert not asked(GiveRoom(), frame, Bound)
    frame = turn.frame(oncoming(8.0, 2.0, left=2.4), nose=turn.junction.exit + 8.0, speed=4.5)
    assert asked(GiveRoom(), frame, Bound)


@pytest.mark.parametrize("speed", [2.0, 10.0])
def test_the_car_moves_over_at_once_for_a_far_driver_who_is_in_its_way(speed):
    """Otherwise it stops in the middle of its lane for a meeting that it could have steered round."""
    (bound,), nose = bounds(oncoming(130.0, speed, left=1.5)), street("two-way").frame().nose
    assert bound.side == 1 and bound.first < nose + 25.0 and bound.last > nose + 125.0
    assert not bounds(oncoming(130.0, speed, left=2.5))

import math
from dataclasses import replace

import pytest

from kerbline.behaviour.constraints import KeepClear, Stop
from kerbline.behaviour.rules.crosswalk import Crosswalk
from tests.behaviour.frames import CAR, asked, car, street, walker

GAP, TO_THE_LEFT = 20.0, math.pi / 2


def span():
    return street("crosswalk").line.crosswalks[0]


def stops(*things, gap=GAP, speed=8.0):
    return asked(Crosswalk(), street("crosswalk").frame(*things, nose=span()[0] - gap, speed=speed), Stop)


def test_the_car_stops_short_for_a_walker_who_makes_for_the_lane():
    (stop,) = stops(walker(GAP + 1.5, -4.0, 1.4, heading=TO_THE_LEFT))
    assert span()[0] - 3.0 < stop.s + CAR.front < span()[0]
    assert str(stop.cause) == "actor 1"


@pytest.mark.parametrize(
    "person",
    [walker(GAP + 1.5, 4.0, 1.4, heading=TO_THE_LEFT), walker(GAP + 1.5, -5.0, 1.4), walker(GAP + 1.5, -5.0)],
    ids=["leaves", "walks along the pavement", "stands on the pavement"],
)
def test_other_walkers_stop_nobody(person):
    assert not stops(person)


def test_it_is_left_to_the_speed_planner_once_the_car_cannot_stop_short():
    assert not stops(walker(4.5, -3.0, 1.4, heading=TO_THE_LEFT), gap=3.0, speed=12.0)


def test_a_queue_does_not_leave_the_car_on_the_crosswalk():
    beyond = GAP + span()[1] - span()[0]
    assert not stops(*(car(beyond + ahead, has_moved=True) for ahead in (14.0, 21.0)))
    assert stops(*(car(beyond + ahead, has_moved=True) for ahead in (5.0, 12.0)))


def test_at_the_mouth_of_a_junction_it_stops_for_walkers_and_leaves_queues_to_the_junctions_rule():
    road = street("lights")
    first = road.control.entry + 3.0
    lines = (replace(road.line, crosswalks=((first, first + 3.0),)),)

    def stops_for(thing):
        return asked(Crosswalk(), replace(road.frame(thing, nose=first - GAP, speed=5.0), lines=lines), Stop)

    assert stops_for(walker(GAP + 1.5, -4.0, 1.4, heading=TO_THE_LEFT))
    assert not stops_for(car(GAP + 8.0, has_moved=True))


def test_no_gap_is_waited_for_on_it():
    (zone,) = asked(Crosswalk(), street("crosswalk").frame(nose=span()[0] - GAP), KeepClear)
    assert zone.first + CAR.front <= span()[0] and zone.last - CAR.rear_overhang >= span()[1] - 1e-6

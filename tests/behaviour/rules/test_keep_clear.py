from dataclasses import replace

import pytest

from kerbline.behaviour.constraints import Stop
from kerbline.behaviour.rules.keep_clear import KeepJunctionClear
from tests.behaviour.frames import CAR, asked, car, later, street


def junction():
    return street("lights").junction


def beyond(*things, gap=10.0, speed=0.0):
    """Things are placed from the junction's exit."""
    nose = junction().entry - gap
    moved = (thing._replace(ahead=thing.ahead + junction().exit - nose) for thing in things)
    return street("lights").frame(*moved, nose=nose, speed=speed)


@pytest.mark.parametrize("seen_to_move", [True, False])
def test_the_car_waits_outside_for_as_long_as_a_queue_fills_the_exit(seen_to_move):
    rule, frame = KeepJunctionClear(), beyond(car(4.0, has_moved=seen_to_move), car(11.0, has_moved=seen_to_move))
    (stop,) = asked(rule, frame, Stop)
    assert stop.s + CAR.front < junction().entry and str(stop.cause) == "actor 1"
    assert asked(rule, later(frame, 60.0), Stop)


@pytest.mark.parametrize(
    ("things", "waits"),
    [
        ([car(15.0, has_moved=True)], False),
        ([car(4.0, speed=8.0)], False),
        ([car(4.0, 3.5, has_moved=True)], False),
        ([car(-2.0, speed=4.0, acceleration=-2.0)], True),
        ([car(-10.0, speed=5.0), car(12.0, has_moved=True)], True),
    ],
    ids=["room", "flowing", "next lane", "stopping", "the last room is about to be taken"],
)
def test_it_waits_only_if_there_will_be_no_room(things, waits):
    assert bool(asked(KeepJunctionClear(), beyond(*things), Stop)) == waits


def test_a_lone_vehicle_that_never_moved_is_waited_for_only_briefly():
    rule, frame = KeepJunctionClear(), beyond(car(4.0))
    assert asked(rule, frame, Stop)
    assert not asked(rule, beyond(car(4.0, still_for=30.0)), Stop)


def test_a_car_that_cannot_stop_outside_goes_on():
    assert not asked(KeepJunctionClear(), beyond(car(4.0, has_moved=True), gap=2.0, speed=12.0), Stop)


@pytest.mark.parametrize(("slip_road", "waits"), [(False, True), (True, False)])
def test_at_a_slip_road_the_car_does_not_stop_behind_a_leader_that_drives_on(slip_road, waits):
    frame = beyond(car(-25.0, speed=10.0), car(10.0, has_moved=True), gap=30.0, speed=10.0)
    if slip_road:
        frame = replace(frame, lines=(replace(frame.line, controls=(), speed_limit=frame.line.speed_limit + 15.0),))
    assert bool(asked(KeepJunctionClear(), frame, Stop)) == waits

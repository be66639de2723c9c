import math

import pytest

from kerbline.behaviour.blockage import BlockageWatch
from tests.behaviour.frames import barrier, car, cyclist, later, oncoming, planned, street, walker


def after(seconds, *things, road="two-way", **more):
    """The blockage after this long behind the things."""
    watch = BlockageWatch()
    frame = planned(street(road).frame(*(thing._replace(still_for=seconds) for thing in things), **more))
    watch.update(frame)
    return watch.update(later(frame, seconds))


@pytest.mark.parametrize("things", [[], [car(15.0, -3.2)], [car(25.0, speed=13.0)]])
def test_what_the_plan_passes_or_keeps_up_with_is_no_blockage(things):
    assert after(5.0, *things, speed=10.0) is None


def test_a_prop_lasts_at_once():
    blockage = after(0.05, barrier(15.0))
    assert blockage.lasting and blockage.obstacle.id == 1


@pytest.mark.parametrize(
    ("thing", "too_soon", "long_enough"),
    [
        (car(15.0, -0.8, heading=0.3), 0.2, 3.0),
        (car(15.0), 0.5, 5.0),
        (cyclist(15.0, has_moved=True), 1.0, 8.0),
        (oncoming(15.0, 0.0, left=0.0, has_moved=True), 1.0, 8.0),
        (car(15.0, heading=math.pi / 2, has_moved=True), 3.0, 20.0),
        (car(15.0, has_moved=True), 6.0, 30.0),
        (walker(15.0), 6.0, 30.0),
    ],
    ids=["askew", "never moved", "cyclist", "facing us", "across the lane", "seen to stop", "walker"],
)
def test_what_stands_is_given_time_to_move_on(thing, too_soon, long_enough):
    assert not after(too_soon, thing).lasting
    assert after(long_enough, thing).lasting


def test_a_queue_is_given_a_whole_cycle_of_the_lights():
    queue = car(12.0, has_moved=True), car(19.0, has_moved=True)
    assert after(30.0, *queue).queueing and not after(30.0, *queue).lasting
    assert after(200.0, *queue).lasting
    line = street("lights").control.line
    assert not after(30.0, car(12.0), car(19.0), car(26.0), road="lights", nose=line - 30.0).lasting


def test_the_head_of_a_queue_is_given_longer_while_traffic_crosses_its_junction():
    at_the_lights = {"road": "lights", "nose": street("lights").junction.entry - 15.0}
    head, crossing = car(10.0, has_moved=True), car(22.0, 6.0, 8.0, heading=math.pi / 2)
    assert after(70.0, head, **at_the_lights).lasting
    assert not after(70.0, head, crossing, **at_the_lights).lasting
    assert after(130.0, head, crossing, **at_the_lights).lasting


def test_a_slow_vehicle_lasts_unless_it_is_pulling_away():
    assert after(4.0, car(12.0, speed=3.0), speed=3.0).lasting
    assert not after(4.0, car(12.0, speed=3.0, acceleration=1.5), speed=3.0).lasting

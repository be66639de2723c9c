import math
from dataclasses import replace

import pytest

from kerbline.behaviour.blockage import find_blockage
from kerbline.behaviour.status import Motion, StatusWatch
from kerbline.scene.scene import LightState
from tests.behaviour.frames import LANE, barrier, car, cyclist, oncoming, planned, street, walker


def watched(watch, seconds, *things, road="two-way", **more):
    """A frame in which the things have stood this long, with the statuses that `watch` gives them."""
    frame = street(road).frame(*(thing._replace(still_for=seconds) for thing in things), t=seconds, **more)
    return replace(frame, statuses=watch.update(frame.scene, frame.line, frame.s, frame.obstacles))


def after(seconds, *things, **more):
    """The blockage after this long behind the things."""
    watch = StatusWatch()
    watched(watch, 0.0, *things, **more)
    return find_blockage(planned(watched(watch, seconds, *things, **more)))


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


def test_a_queue_waits_for_as_long_as_its_head_does():
    watch, queue = StatusWatch(), (car(12.0, has_moved=True), car(19.0, has_moved=True))
    motions = [[each.motion for _, each in sorted(watched(watch, t, *queue).statuses.items())] for t in (10.0, 14.0)]
    assert motions == [[Motion.QUEUED, Motion.PAUSED], [Motion.PAUSED, Motion.PARKED]]
    line = street("lights").control.line
    assert not after(30.0, car(12.0), car(19.0), car(26.0), road="lights", nose=line - 30.0).lasting


def test_a_red_light_explains_any_wait_and_the_green_after_it_does_not():
    watch, light = StatusWatch(), street("lights").control

    def status(seconds, state):
        place = {"road": "lights", "nose": light.line - 15.0, "lights": {light.signal_id: state}}
        return watched(watch, seconds, car(11.0, has_moved=True), **place).statuses[1]

    assert status(500.0, LightState.RED)[:2] == (Motion.QUEUED, math.inf)
    assert status(505.0, LightState.GREEN)[:2] == (Motion.QUEUED, 15.0)
    assert status(525.0, LightState.GREEN).motion is Motion.PARKED


def test_a_vehicle_far_ahead_is_not_judged_unless_it_was_left_askew():
    statuses = watched(StatusWatch(), 30.0, car(120.0), car(120.0, LANE, heading=0.4)).statuses
    assert (statuses[1].motion, statuses[2].motion) == (Motion.PAUSED, Motion.PARKED)


def test_the_head_of_a_queue_is_given_longer_while_traffic_crosses_its_junction():
    at_the_lights = {"road": "lights", "nose": street("lights").junction.entry - 15.0}
    head, crossing = car(10.0, has_moved=True), car(22.0, 6.0, 8.0, heading=math.pi / 2)
    assert after(70.0, head, **at_the_lights).lasting
    assert not after(70.0, head, crossing, **at_the_lights).lasting
    assert after(130.0, head, crossing, **at_the_lights).lasting


def test_a_slow_vehicle_lasts_unless_it_is_pulling_away():
    assert after(4.0, car(12.0, speed=3.0), speed=3.0).lasting
    assert not after(4.0, car(12.0, speed=3.0, acceleration=1.5), speed=3.0).lasting
    assert not after(0.5, car(12.0, speed=3.0), speed=3.0).lasting


def test_oncoming_traffic_that_stops_in_its_own_lane_is_a_queue():
    statuses = watched(StatusWatch(), 30.0, oncoming(15.0, 0.0, has_moved=True)).statuses
    assert statuses[1].motion is Motion.QUEUED

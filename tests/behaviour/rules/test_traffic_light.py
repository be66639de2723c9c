from dataclasses import replace

import pytest

from kerbline.behaviour.constraints import KeepClear, Stop
from kerbline.behaviour.rules.traffic_light import TrafficLights
from kerbline.scene.scene import LightState
from tests.behaviour.frames import CAR, asked, street

RED, YELLOW, GREEN, OFF, UNKNOWN = LightState


def light():
    return street("lights").control


def before(gap, state, speed=0.0, t=0.0):
    return street("lights").frame(nose=light().line - gap, speed=speed, t=t, lights={light().signal_id: state})


def on_turning_yellow(gap, speed):
    rule = TrafficLights()
    assert not asked(rule, before(gap, GREEN, speed), Stop)
    return rule, asked(rule, before(gap, YELLOW, speed, 0.05), Stop)


def test_red_stops_the_nose_short_of_the_line_and_names_the_light():
    (stop,) = asked(TrafficLights(), before(40.0, RED, 10.0), Stop)
    assert light().line - 6.0 < stop.s + CAR.front < light().line
    assert str(stop.cause) == f"light {light().signal_id}" and "red" in stop.reason


def test_green_lifts_the_stop_but_the_car_may_not_wait_astride_the_line():
    rule = TrafficLights()
    assert asked(rule, before(5.0, RED), Stop)
    assert not asked(rule, before(5.0, GREEN, t=0.05), Stop)
    (zone,) = asked(rule, before(5.0, GREEN, t=0.1), KeepClear)
    assert zone.first + CAR.front < light().line < zone.last - CAR.rear_overhang


@pytest.mark.parametrize(("gap", "speed", "stops"), [(50.0, 13.0, True), (15.0, 13.0, False), (8.0, 3.0, True)])
def test_yellow_is_passed_only_if_stopping_is_hard_and_the_line_is_cleared(gap, speed, stops):
    assert bool(on_turning_yellow(gap, speed)[1]) == stops


def test_a_decision_to_stop_for_yellow_stands():
    rule, stops = on_turning_yellow(50.0, 13.0)
    assert stops and asked(rule, before(20.0, YELLOW, 13.0, 0.1), Stop)


def test_a_late_stop_is_finished_though_it_runs_past_its_mark():
    axle_at_entry = light().line - light().entry - CAR.front
    rule, overrunning = TrafficLights(), before(axle_at_entry + 0.5, YELLOW, 2.4, 0.5)
    assert asked(rule, before(axle_at_entry + 2.1, YELLOW, 3.9), Stop)
    assert asked(rule, overrunning, Stop)
    assert not asked(TrafficLights(), overrunning, Stop)


def test_a_yellow_of_unknown_age_is_stopped_for():
    assert not on_turning_yellow(20.0, 13.0)[1]
    assert asked(TrafficLights(), before(20.0, YELLOW, 13.0), Stop)


def test_a_car_that_stands_astride_the_line_waits_for_green():
    astride = replace(before(light().line - light().entry - 4.0, RED), still_for=5.0)
    (stop,) = asked(TrafficLights(), astride, Stop)
    assert stop.s <= astride.s


def test_a_car_in_the_junction_clears_it_on_red():
    assert not asked(TrafficLights(), before(light().line - light().entry - 6.0, RED, 2.0), Stop)


def test_an_unknown_light_is_stopped_for_unless_it_was_green_a_moment_ago_and_is_near():
    (stop,) = asked(TrafficLights(), before(20.0, UNKNOWN, 13.0), Stop)
    assert "unknown" in stop.reason
    rule = TrafficLights()
    assert not asked(rule, before(15.0, GREEN, 13.0), Stop)
    assert not asked(rule, before(14.4, UNKNOWN, 13.0, 0.05), Stop)

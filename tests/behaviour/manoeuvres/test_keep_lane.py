import math
from dataclasses import replace

import numpy as np
import pytest

from kerbline.behaviour.behaviour import Behaviour
from kerbline.behaviour.candidates import Wish
from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints, Stop, Stream
from kerbline.behaviour.local_goal import local_goal
from kerbline.behaviour.machine import IN_LANE
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane, wait_for_crossing
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.phases import phases_that_apply
from kerbline.behaviour.rules import stop_sign, traffic_light
from kerbline.perception.sight import Sight
from tests.behaviour.frames import (
    CAR,
    LANE,
    SETTINGS,
    blocked,
    car,
    in_lane,
    judged,
    keeping,
    later,
    planned,
    situation,
    street,
    walker,
)


def test_the_corridor_is_the_lane_and_takes_in_a_car_that_is_astray():
    road = street("avenue")
    assert keeping(road.frame()).corridor.left.max() < LANE / 2 + 0.3
    left = keeping(road.frame(offset=2.0)).corridor.left
    assert left[0] > 2.0 + CAR.width / 2 and left[-1] < LANE / 2 + 0.3


def test_it_makes_ready_for_the_strictest_wish():
    wishes = [Wish("one", speed=5.0, stop_s=90.0), Wish("other", speed=7.0, stop_s=80.0)]
    proposal = keeping(street("avenue").frame(), wishes)
    assert (proposal.speed, proposal.stop_s) == (5.0, 80.0)


def test_it_leaves_room_to_pull_out_and_a_run_up_behind_a_lasting_blockage():
    frame = street("two-way").frame(car(40.0))
    lasting, passing = (keeping(blocked(frame, each)).stop_s for each in (True, False))
    assert frame.s < lasting < passing < frame.find(1).back - CAR.front - frame.driving.standstill_gap


def yielding_to(thing):
    frame = planned(street("two-way").frame(thing))
    return replace(frame, last=replace(frame.last, speed=replace(frame.last.speed, yields_to=1)))


def test_the_wait_for_traffic_counts_and_is_over_on_a_free_road():
    frame, free = later(yielding_to(car(30.0, 6.0)), 4.0), planned(street("two-way").frame(speed=10.0))
    assert wait_for_crossing(frame, frame.last) == {Hold.CROSSING: 4.0}
    assert wait_for_crossing(free, free.last) == {}


def test_no_wait_for_a_walker_makes_the_car_urgent():
    frame = later(yielding_to(walker(30.0, 6.0)), 60.0)
    assert wait_for_crossing(frame, frame.last) == {Hold.CROSSING: 0.0}


@pytest.fixture
def machine():
    behaviour = Behaviour(street("two-way").map, CAR, SETTINGS)
    behaviour.machine.node = IN_LANE
    return behaviour.machine


def step(machine, moment):
    machine.step(moment, phases_that_apply(moment, [], ""))


def state_after(machine, frame, rule=None):
    constraints = Constraints(Stop(frame.s + 10.0, rule, "a reason")) if rule else None
    step(machine, situation(frame, in_lane(frame), constraints))
    return machine.state


@pytest.mark.parametrize(
    ("things", "rule", "state"),
    [
        ([], None, "lane_keeping"),
        ([], traffic_light.RULE, "traffic_light"),
        ([], stop_sign.RULE, "stop_sign"),
        ([car(22.0, speed=9.0)], None, "following"),
        ([car(22.0, speed=9.0)], traffic_light.RULE, "traffic_light"),
        ([walker(30.0, -4.0, 1.4, heading=math.pi / 2)], None, "yielding"),
    ],
)
def test_the_most_pressing_cause_names_the_state(machine, things, rule, state):
    assert state_after(machine, street("two-way").frame(*things, speed=10.0), rule) == state


def test_hard_braking_is_more_pressing_than_a_light(machine):
    frame = street("two-way").frame(car(8.0), speed=10.0)
    verdict = in_lane(frame)
    braking = verdict._replace(plan=replace(verdict.plan, speed=replace(verdict.plan.speed, emergency=True)))
    step(machine, situation(frame, braking, Constraints(Stop(frame.s + 10.0, traffic_light.RULE, "a reason"))))
    assert machine.state == "emergency_stop" and "actor 1" in machine.reason


def test_a_junction_and_a_nudge_name_the_state(machine):
    crossing = street("lights").frame(nose=street("lights").junction.entry + 2.0, speed=8.0)
    assert state_after(machine, street("two-way").frame(car(10.0, -2.4), offset=0.5, speed=5.0)) == "nudging"
    assert state_after(machine, crossing) == "junction"


def test_a_state_outlasts_its_cause_for_a_moment(machine):
    frame = street("two-way").frame(speed=5.0)
    assert state_after(machine, frame, traffic_light.RULE) == "traffic_light"
    assert state_after(machine, later(frame, 0.1)) == "traffic_light"
    assert state_after(machine, later(frame, 3.0)) == "lane_keeping"


@pytest.mark.parametrize("stood_behind", [False, True])
def test_the_car_hurries_ahead_of_a_fast_follower_unless_that_one_has_queued_behind_it(stood_behind):
    road, keep = street("two-way"), KeepLane(Carriageway(street("two-way").map))
    keep.go_on(road.frame(car(-12.0, still_for=5.0) if stood_behind else car(-12.0, speed=6.0)), None, [])
    frame = planned(road.frame(car(-12.0, speed=6.0), speed=2.0))
    profile = frame.last.trajectory.profile
    profile.acceleration[:] = frame.driving.acceleration
    assert keep.go_on(frame, None, []).pace.hurry != stood_behind


def test_it_comes_down_to_a_wished_speed_in_comfort():
    frame = street("two-way").frame(speed=13.0)
    profile = judged(keeping(frame, [Wish("a gap", speed=4.0)])).plan.trajectory.profile
    assert -1.1 * frame.driving.braking < profile.acceleration.min() < -1.0


@pytest.mark.parametrize("close", [True, False])
def test_the_car_does_not_slow_for_a_gap_just_ahead_of_a_stream_that_it_cut_into(close):
    proposal = keeping(street("avenue").frame(speed=10.0), [Wish("a gap lies behind", speed=5.0)])
    goal = local_goal(proposal, Constraints(streams=[Stream(7, 10.0, True, close)]), 0.0, [])[0]
    assert goal.speed_limit[-1] == pytest.approx(10.0 if close else 5.0)


def test_with_a_sensor_the_car_waits_where_it_can_see_past_a_blockage():
    frame = blocked(street("two-way").frame(car(40.0), speed=6.0), lasting=False)
    sensed = replace(frame, tracks=replace(frame.tracks, sight=Sight(0.0, 0.0, np.full(4, 80.0))))
    told, seeing = keeping(frame), keeping(sensed)
    assert told.blend is None and seeing.blend.target > 0.5
    assert seeing.stop_s < told.stop_s - 3.0

import math
from types import SimpleNamespace

import pytest

from kerbline.behaviour.manoeuvres.recover import Recover
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.scorer import score
from tests.behaviour.frames import (
    CAR,
    SETTINGS,
    barrier,
    blocked,
    car,
    keeping,
    later,
    oncoming,
    situation,
    street,
    waited,
)

FAILED = SimpleNamespace(done=False, failure="no path")


@pytest.fixture
def recover():
    return Recover(street("two-way").map, CAR, SETTINGS, Mission(street("two-way").route))


def now(*things, **more):
    frame = street("two-way").frame(*things, nose=street("two-way").line.start_s + 60.0, **more)
    return blocked(frame) if things else frame


def stuck(frame, seconds=3.0):
    return situation(waited(frame, Hold.NO_WAY, seconds))


def test_it_turns_round_or_pulls_out_only_from_a_standstill(recover):
    assert not recover.facing_away(situation(now())) and not recover.off_the_lane(situation(now()))
    assert recover.facing_away(situation(now(turned=math.pi)))
    assert recover.off_the_lane(situation(now(offset=-3.5)))
    assert not recover.facing_away(situation(now(turned=math.pi, speed=5.0)))
    assert not recover.off_the_lane(situation(now(offset=-3.5, speed=5.0)))


def test_it_pauses_after_a_move_that_failed(recover):
    frame, recover.move = now(offset=-3.5), FAILED
    assert recover.move_ended(situation(frame)) == "no path"
    assert not recover.off_the_lane(situation(later(frame, 0.5)))
    assert recover.off_the_lane(situation(later(frame, 20.0)))


def test_it_backs_out_only_when_too_close_and_no_planner_finds_a_way(recover):
    close, far = (stuck(now(car(ahead), still_for=3.0)) for ahead in (4.0, 15.0))
    assert not recover.too_close(stuck(close.frame, 0.0))
    assert not recover.too_close(far)
    assert recover.too_close(close)
    recover.back_out(close)
    assert close.scene.ego.pose.to_local(*recover.move.goal[:2])[0] < -2.0


def test_it_never_backs_into_a_follower(recover):
    assert not recover.too_close(stuck(now(car(4.0), car(-CAR.length - 4.0, has_moved=True), still_for=3.0)))


def test_it_backs_out_at_once_for_an_oncoming_driver_whose_way_it_bars(recover):
    for left, bars in ((2.0, True), (4.5, False)):
        frame = now(car(-1.0, -0.9, still_for=9.0), oncoming(60.0, 6.0, left=left), offset=1.7, still_for=0.5)
        assert recover.too_close(situation(frame)) == ("letting actor 2 by" if bars else "")


def gives_up_after(recover, frame, guard, action):
    """Seconds until it does, if every move that it begins fails."""
    for seconds in range(5, 400, 5):
        moment = stuck(later(frame, seconds), seconds)
        if guard(moment):
            action(moment)
            recover.move = FAILED
            recover.move_ended(moment)
        if recover.failure:
            return seconds
    return math.inf


@pytest.mark.parametrize(("thing", "least", "most"), [(barrier(14.0), 5, 60), (car(15.0), 90, 300)])
def test_a_closed_road_is_given_up_sooner_for_props_than_for_vehicles(recover, thing, least, most):
    assert least < gives_up_after(recover, now(thing), recover.no_way_forward, recover.join) < most
    assert "actor 1" in recover.failure


def test_free_space_planning_takes_over_once_no_road_planner_has_had_a_path_for_a_while(recover):
    no_plan = score(keeping(now()), None)
    assert not recover.no_way_forward(situation(now(still_for=0.5), no_plan))
    assert recover.no_way_forward(situation(now(still_for=10.0), no_plan))


def test_lane_driving_resumes_only_when_the_move_is_done(recover):
    recover.move = SimpleNamespace(done=False, failure="")
    assert not recover.move_ended(situation(now()))
    recover.move.done = True
    assert recover.move_ended(situation(now())) and recover.move is None

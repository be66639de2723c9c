from dataclasses import replace

import numpy as np
import pytest

from kerbline.behaviour.assessor import Refusal
from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints, Stop
from kerbline.behaviour.manoeuvres.base import PATIENCE
from kerbline.behaviour.manoeuvres.change_lane import ABORT
from kerbline.behaviour.manoeuvres.overtake import Overtake
from kerbline.behaviour.rules import traffic_light
from tests.behaviour.frames import LANE, barrier, blocked, car, cyclist, judged, later, oncoming, situation, street


def behind(*things, road="two-way", **more):
    """A new manoeuvre, and a frame in which the first thing is a lasting blockage."""
    return Overtake(Carriageway(street(road).map)), blocked(street(road).frame(*things, **more))


def wish(overtake, frame, constraints=None):
    overtake.wished = overtake.wish(frame, constraints or Constraints(), False)
    return overtake.wished


def offer(overtake, frame):
    assert wish(overtake, frame).ready
    verdict = judged(overtake.offer(frame))
    overtake.hear(verdict, not verdict.refusal)
    return verdict


def test_nothing_is_overtaken_that_may_move_on_or_stands_beyond_a_stop_or_the_goal():
    overtake, frame = behind(car(15.0), still_for=3.0)
    assert wish(overtake, frame).side == 1
    assert wish(overtake, blocked(frame, lasting=False)) is None
    assert wish(overtake, frame, Constraints(Stop(frame.s + 2.0, traffic_light.RULE))) is None
    assert wish(overtake, replace(frame, goal_s=frame.s + 2.0)) is None


def test_a_lane_that_goes_our_way_is_taken_without_stopping():
    verdict = offer(*behind(car(45.0), road="avenue", speed=10.0))
    assert verdict.refusal is None
    assert verdict.plan.sweep.offset.max() > 2.0 and verdict.plan.sweep.left.max() < 1.5 * LANE + 0.3


def test_the_oncoming_lane_is_taken_only_after_stopping_to_look():
    assert not wish(*behind(car(15.0), speed=5.0)).ready
    assert offer(*behind(car(15.0), still_for=3.0)).refusal is None


@pytest.mark.parametrize("waited", [2.0, 10 * PATIENCE])
def test_no_wait_makes_too_short_a_gap_do(waited):
    overtake, frame = behind(car(15.0), oncoming(80.0, 14.0))
    assert offer(overtake, later(frame, waited)).refusal.actor == 2
    assert not overtake.exhausted


def test_it_is_exhausted_once_every_corridor_has_failed_and_forgets_that_with_the_blockage():
    overtake, frame = behind(barrier(14.0, width=24.0), still_for=3.0)
    for _ in range(6):
        assert offer(overtake, frame).refusal.impassable
    assert overtake.exhausted
    wish(overtake, street("two-way").frame())
    assert not overtake.exhausted


def test_a_cyclist_is_not_overtaken_just_before_a_stop_line():
    line = street("stop sign").control.line
    overtake, frame = behind(cyclist(12.0, speed=3.0), road="stop sign", nose=line - 45.0, speed=3.0)
    assert not wish(overtake, frame) or overtake.offer(frame) is None
    assert offer(*behind(cyclist(12.0, speed=3.0), speed=3.0)).proposal.overtakes == (1,)


@pytest.fixture
def under_way():
    """The manoeuvre, begun 15 m behind a car, and frames by the distance driven since."""
    overtake, frame = behind(car(15.0), still_for=3.0)
    assert offer(overtake, frame).refusal is None

    def at(driven, offset):
        now = street("two-way").frame(car(15.0 - driven), nose=frame.nose + driven, offset=offset, speed=4.0)
        overtake.wish(now, Constraints(), True)
        return now

    return overtake, at


def test_it_can_be_given_up_until_the_nose_is_level(under_way):
    overtake, at = under_way
    frame = at(2.0, 0.2)
    retreat = overtake.fall_back(frame)
    assert retreat.name == ABORT and retreat.stop_s + frame.vehicle.front < frame.find(1).back
    assert overtake.fall_back(at(16.0, 3.0)) is None


def test_short_of_time_and_past_giving_up_it_offers_a_sharper_way_back(under_way):
    overtake, at = under_way
    frame = at(16.0, 3.0)
    gentle = judged(overtake.propose(frame, []))
    overtake.review(gentle._replace(proposal=replace(gentle.proposal, hurry=True), refusal=Refusal("too late")))
    sharp = judged(overtake.fall_back(frame))
    beyond = frame.find(1).front + 12.0
    gently, sharply = (np.interp(beyond, each.plan.sweep.s, each.plan.sweep.offset) for each in (gentle, sharp))
    assert not sharp.plan.blocked and sharply < gently - 0.3


@pytest.mark.parametrize(("driven", "offset", "over"), [(0.0, 0.0, False), (18.0, 3.0, False), (45.0, 0.1, True)])
def test_it_is_over_once_the_car_is_past_and_back_in_lane(under_way, driven, offset, over):
    overtake, at = under_way
    frame = at(driven, offset)
    assert bool(overtake.passed(situation(frame, judged(overtake.propose(frame, []))))) == over


def test_a_blockage_beyond_the_run_up_is_passed_by_a_car_that_has_to_wait_there():
    assert wish(*behind(car(22.0), still_for=3.0)).ready


def test_it_gathers_speed_at_once_ahead_of_a_much_faster_driver():
    for pace, hurry in ((12.0, True), (3.0, False)):
        overtake, frame = behind(car(15.0), car(-45.0, LANE, pace), road="avenue", still_for=3.0)
        wish(overtake, frame)
        assert overtake.offer(frame).hurry == hurry


def refused_on_the_avenue(other, offset):
    """An overtake in a lane that goes our way, whose plan is refused for `other` when the car is at `offset`."""
    overtake, frame = behind(car(60.0), road="avenue", speed=10.0)
    assert offer(overtake, frame).refusal is None
    frame = street("avenue").frame(car(45.0), other, nose=frame.nose + 15.0, offset=offset, speed=10.0)
    overtake.wish(frame, Constraints(), True)
    refused = judged(overtake.propose(frame, []))._replace(refusal=Refusal("too close", 2))
    overtake.review(refused)
    return overtake, frame, refused


def test_a_driver_who_speeds_up_behind_is_expected_to_ease_off_only_once_the_car_is_over_the_line():
    overtake, frame, _ = refused_on_the_avenue(car(-18.0, LANE, 12.0), offset=0.2)
    assert overtake.fall_back(frame).name == ABORT
    overtake, frame, refused = refused_on_the_avenue(car(-18.0, LANE, 12.0), offset=1.2)
    assert overtake.fall_back(frame) is None and overtake.propose(frame, []).courtesy > 0.0
    overtake.review(refused)
    assert overtake.fall_back(frame).name == ABORT


def test_a_car_that_has_a_lane_of_its_own_stays_there_until_the_way_back_is_free():
    overtake, frame, _ = refused_on_the_avenue(car(-12.0, 0.0, 16.0), offset=LANE)
    assert overtake.fall_back(frame) is None
    sweep = judged(overtake.propose(frame, [])).plan.sweep
    assert sweep.offset[sweep.s < frame.s + 40.0].min() > LANE - 0.5


def test_turning_back_is_assessed_with_room_for_the_nose_to_swing_on():
    overtake, frame, _ = refused_on_the_avenue(car(-18.0, LANE, 12.0), offset=0.2)
    straight, turned = (overtake.fall_back(replace(frame, heading_error=error)).corridor for error in (0.0, 0.25))
    assert turned.left[0] > frame.offset + frame.vehicle.front * 0.25 + frame.half_width > straight.left[0]
    assert (turned.right == straight.right).all()

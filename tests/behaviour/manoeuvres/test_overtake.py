from dataclasses import replace

import numpy as np
import pytest

from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints, Stop
from kerbline.behaviour.gates import Refusal
from kerbline.behaviour.manoeuvres.change_lane import ABORT
from kerbline.behaviour.manoeuvres.overtake import Overtake
from kerbline.behaviour.patience import URGENT_AFTER, Hold
from kerbline.behaviour.rules import traffic_light
from tests.behaviour.frames import (
    LANE,
    barrier,
    blocked,
    car,
    cyclist,
    judged,
    offers,
    oncoming,
    situation,
    street,
    waited,
)


def behind(*things, road="two-way", **more):
    """The manoeuvre, and a frame in which the first thing is a lasting blockage."""
    return Overtake(Carriageway(street(road).map)), blocked(street(road).frame(*things, **more))


def wish(overtake, frame, constraints=None):
    return overtake.wish(frame, constraints or Constraints(), None)


def offer(overtake, frame):
    return judged(offers(wish(overtake, frame))[0])


def ways_out(overtake, frame, move):
    """What is tried if going on is refused."""
    return list(overtake.ways_out(judged(overtake.go_on(frame, move, []))._replace(refusal=Refusal("too close", 2))))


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
    assert not offers(wish(*behind(car(15.0), speed=5.0)))
    assert offer(*behind(car(15.0), still_for=3.0)).refusal is None


def test_a_blockage_beyond_the_run_up_is_passed_by_a_car_that_has_to_wait_there():
    assert offers(wish(*behind(car(22.0), still_for=3.0)))


@pytest.mark.parametrize("seconds", [2.0, 10 * URGENT_AFTER])
def test_no_wait_makes_too_short_a_gap_do(seconds):
    overtake, frame = behind(car(15.0), oncoming(80.0, 14.0), still_for=seconds)
    verdict = offer(overtake, waited(frame, Hold.BLOCKAGE, seconds))
    assert verdict.refusal.actor == 2 and not verdict.impassable


def test_no_corridor_leads_through_a_closed_road():
    proposals = offers(wish(*behind(barrier(14.0, width=24.0), still_for=3.0)))
    assert len(proposals) > 1 and all(judged(each).impassable for each in proposals)


def test_a_queue_in_the_next_lane_is_waited_for_and_a_parked_row_is_not():
    for has_moved in (True, False):
        beside = car(16.0, LANE, has_moved=has_moved, still_for=5.0)
        assert offer(*behind(car(20.0), beside, road="avenue", still_for=3.0)).impassable != has_moved


def test_a_cyclist_is_not_overtaken_just_before_a_stop_line():
    line = street("stop sign").control.line
    wished = wish(*behind(cyclist(12.0, speed=3.0), road="stop sign", nose=line - 45.0, speed=3.0))
    assert not wished or not any(offers(wished))
    assert offer(*behind(cyclist(12.0, speed=3.0), speed=3.0)).proposal.overtakes == (1,)


def test_where_the_whole_row_takes_too_long_the_car_goes_as_far_as_a_pocket():
    row = car(15.0), car(45.0), car(75.0), oncoming(130.0, 8.0)
    whole, pocket = map(judged, offers(wish(*behind(*row, still_for=3.0)))[:2])
    assert whole.refusal.actor == 4 and pocket.refusal is None
    frame = pocket.proposal.frame
    assert frame.find(1).front < pocket.proposal.stop_s < frame.find(2).back - frame.vehicle.front - 7.0


@pytest.fixture
def under_way():
    """The manoeuvre and its move, begun 15 m behind a car, and frames by the distance driven since."""
    overtake, frame = behind(car(15.0), still_for=3.0)

    def at(driven, offset):
        return street("two-way").frame(car(15.0 - driven), nose=frame.nose + driven, offset=offset, speed=4.0)

    return overtake, offer(overtake, frame).proposal.move, at


def test_it_can_be_given_up_until_the_nose_is_level(under_way):
    overtake, move, at = under_way
    frame = at(2.0, 0.2)
    retreat = ways_out(overtake, frame, move)[0]
    assert retreat.name == ABORT and retreat.stop_s + frame.vehicle.front < frame.find(1).back
    assert ABORT not in [each.name for each in ways_out(overtake, at(16.0, 3.0), move)]
    assert not list(overtake.ways_out(judged(overtake.go_on(frame, move, []))))


def test_past_giving_up_it_offers_a_sharper_way_back_and_a_stop(under_way):
    overtake, move, at = under_way
    frame = at(16.0, 3.0)
    gentle, (sharp, halt, _) = judged(overtake.go_on(frame, move, [])), map(judged, ways_out(overtake, frame, move))
    beyond = frame.find(1).front + 12.0
    gently, sharply = (np.interp(beyond, each.plan.sweep.s, each.plan.sweep.offset) for each in (gentle, sharp))
    assert not sharp.plan.blocked and sharply < gently - 0.25
    assert gentle.plan.stop_s > 100.0 and halt.plan.stop_s < 3.0


@pytest.mark.parametrize(("driven", "offset", "over"), [(0.0, 0.0, False), (18.0, 3.0, False), (45.0, 0.1, True)])
def test_it_is_over_once_the_car_is_past_and_back_in_lane(under_way, driven, offset, over):
    overtake, move, at = under_way
    frame = at(driven, offset)
    assert bool(overtake.passed(situation(frame, judged(overtake.go_on(frame, move, []))))) == over


def refused_on_the_avenue(other, offset, **more):
    """The ways out of an overtake in a lane that goes our way, when the car is at `offset`."""
    overtake, frame = behind(car(60.0), road="avenue", speed=10.0)
    now = street("avenue").frame(car(45.0), other, nose=frame.nose + 15.0, offset=offset, speed=10.0, **more)
    return ways_out(overtake, now, offer(overtake, frame).proposal.move)


def test_dropping_back_is_preferred_to_expecting_a_driver_behind_to_ease_off():
    back, on = refused_on_the_avenue(car(-18.0, LANE, 12.0), offset=1.2)
    assert back.name == ABORT and on.pace.courtesy > 0.0 and back.preference > on.preference


def test_a_car_that_has_a_lane_of_its_own_may_stay_there_until_the_way_back_is_free():
    stay = judged(refused_on_the_avenue(car(-12.0, 0.0, 16.0), offset=LANE)[0])
    assert stay.plan.sweep.offset[stay.plan.sweep.s < stay.proposal.frame.s + 40.0].min() > LANE - 0.5


def test_turning_back_is_scored_with_room_for_the_nose_to_swing_on():
    straight, turned = (refused_on_the_avenue(car(-18.0, LANE, 12.0), 0.2, turned=each)[0] for each in (0.0, 0.25))
    frame = turned.frame
    assert (
        turned.corridor.left[0]
        > frame.offset + frame.vehicle.front * 0.25 + frame.half_width
        > straight.corridor.left[0]
    )
    assert (turned.corridor.right == straight.corridor.right).all()

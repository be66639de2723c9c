import math
from dataclasses import replace

import pytest

from kerbline.behaviour.constraints import Constraints, Stop
from kerbline.behaviour.gates import Refusal
from kerbline.behaviour.manoeuvres.change_lane import ABORT, ChangeLane
from kerbline.behaviour.manoeuvres.gap_seeking import speed_to_reach_gap
from kerbline.behaviour.patience import URGENT_AFTER, Hold
from kerbline.behaviour.reference_line import Control
from kerbline.behaviour.rules import traffic_light
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.roads.model import SignalKind
from tests.behaviour.frames import CAR, LANE, car, judged, offers, situation, street, waited


def when_due(*things, speed=10.0, **more):
    road = street("lane change")
    return road.frame(*things, nose=max(road.line.change.due_slowly, road.line.start_s) + 8.0, speed=speed, **more)


def wish(frame, constraints=None):
    return ChangeLane().wish(frame, constraints or Constraints(), None)


def offer(frame):
    return offers(wish(frame))[0]


def ways_out(frame, move, risk=0.0):
    going_on = judged(ChangeLane().go_on(frame, move, []))
    return list(ChangeLane().ways_out(going_on._replace(refusal=Refusal("", risk=risk))))


def test_it_wishes_to_change_only_where_the_route_does():
    assert wish(street("avenue").frame(speed=10.0)) is None
    wished = wish(when_due())
    assert offers(wished) and wished.side == 1


def test_in_traffic_it_seeks_a_gap_and_would_stop_before_the_last_place_to_change():
    busy = when_due(car(-2.0, LANE, 10.0))
    assert (wish(when_due()).hold, wish(busy).hold) == (None, Hold.NEXT_LANE)
    assert wish(busy).stop_s < busy.line.change.closes


def test_the_offer_is_taken_beside_a_free_lane_and_refused_beside_a_car():
    assert judged(offer(when_due())).refusal is None
    assert judged(offer(when_due(car(-2.0, LANE, 10.0)))).refusal.actor == 1


def test_a_change_that_can_wait_until_after_a_red_light_does():
    frame = when_due(speed=0.0)
    assert not offers(wish(frame, Constraints(Stop(frame.s + 1.0, traffic_light.RULE))))


def test_waiting_makes_it_urgent():
    frame = when_due(speed=0.0)
    assert offer(frame).pace.urgency < offer(waited(frame, Hold.NEXT_LANE, URGENT_AFTER)).pace.urgency == 1.0


@pytest.fixture
def under_way():
    """The move, and frames by the share of its blend that is driven."""
    move = offer(when_due()).move
    blend = move.blend

    def at(share):
        s = blend.start + share * blend.length
        return street("lane change").frame(nose=s + CAR.front, offset=float(blend.offsets(s)), speed=10.0, leg=1)

    return move, at


def test_it_can_be_given_up_early_but_not_late(under_way):
    move, at = under_way
    (retreat,) = ways_out(at(0.2), move)
    assert (retreat.name, retreat.frame.leg) == (ABORT, 0)
    assert not ways_out(at(0.7), move)


def test_a_change_that_is_given_up_stops_where_it_can_still_be_made(under_way):
    move, at = under_way
    (retreat,) = ways_out(at(0.2), move)
    assert retreat.frame.s < retreat.stop_s < retreat.frame.line.change.closes


@pytest.mark.parametrize(("risk", "given_up"), [(0.5 * CLOSE_CALL, False), (2.0 * CLOSE_CALL, True)])
def test_too_late_to_stop_for_it_a_change_is_given_up_only_to_avoid_contact(under_way, risk, given_up):
    move, at = under_way
    frame = at(0.2)
    line, following = frame.lines
    closing = replace(line, change=line.change._replace(closes=frame.on_leg(0).s + 5.0))
    assert bool(ways_out(replace(frame, lines=(closing, following)), move, risk)) == given_up


def test_it_ends_in_the_new_lane(under_way):
    move, at = under_way
    for share, over in ((0.5, False), (1.0, True)):
        assert bool(ChangeLane().in_lane(situation(at(share), judged(ChangeLane().go_on(at(share), move, []))))) == over


def test_the_car_drops_back_from_one_that_is_level_and_as_fast_as_the_limit():
    free = street("avenue").frame()
    assert speed_to_reach_gap(free, LANE, free.s + 150.0) == math.inf
    frame = street("avenue").frame(car(0.0, LANE, free.cruise), speed=free.cruise)
    assert speed_to_reach_gap(frame, LANE, frame.s + 150.0) < free.cruise


def test_a_change_is_laid_out_to_end_at_a_stop_sign():
    frame = when_due(speed=0.0)
    line, following = frame.lines
    sign = frame.on_leg(1).nose + 12.0
    signed = replace(following, controls=(Control("1", SignalKind.STOP, sign, sign, sign),))
    assert offer(frame).blend.length > 15.0
    assert offer(replace(frame, lines=(line, signed))).blend.length == pytest.approx(12.0)

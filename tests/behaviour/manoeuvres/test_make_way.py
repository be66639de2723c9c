import pytest

from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.manoeuvres.change_lane import ABORT, CHANGE
from kerbline.behaviour.manoeuvres.make_way import MakeWay
from kerbline.behaviour.patience import Hold
from tests.behaviour.frames import LANE, car, judged, offers, oncoming, planned, situation, street, waited


def wishing(thing, road="avenue"):
    make_way = MakeWay(Carriageway(street(road).map))
    frame = planned(street(road).frame(thing, nose=street(road).line.start_s + 50.0, speed=10.0))
    return make_way, frame, make_way.wish(frame, Constraints(), None)


@pytest.mark.parametrize("thing", [car(-35.0, speed=16.0, siren=True), oncoming(70.0, 6.0, left=0.0)])
def test_the_car_takes_the_free_lane_for_a_siren_or_a_wrong_way_driver(thing):
    wish = wishing(thing)[2]
    offer = offers(wish)[0]
    assert wish.side == 1 and offer.blend.target == pytest.approx(LANE, abs=0.5)
    assert judged(offer).refusal is None


def test_with_one_lane_it_slows_at_the_kerb_for_a_siren():
    _, frame, wish = wishing(car(-35.0, speed=16.0, siren=True), "two-way")
    offer = offers(wish)[0]
    assert offer.blend.target < 0.0 and offer.speed < frame.speed


@pytest.mark.parametrize(
    "thing",
    [
        car(-20.0, speed=16.0),
        car(-20.0, siren=True),
        car(-20.0, LANE, 16.0, siren=True),
        car(30.0, speed=16.0, siren=True),
        oncoming(70.0, 6.0, left=2 * LANE),
    ],
    ids=["no siren", "standing", "in the next lane", "ahead", "on its own side"],
)
def test_these_need_no_way_made(thing):
    assert wishing(thing)[2] is None


def test_the_car_goes_back_only_once_the_siren_has_passed():
    make_way, frame, wish = wishing(car(-35.0, speed=16.0, siren=True))
    move = offers(wish)[0].move
    level, past = (
        street("avenue").frame(car(ahead, speed=16.0, siren=True), nose=frame.nose + 30.0, offset=LANE, speed=10.0)
        for ahead in (-3.0, 20.0)
    )
    assert make_way.wish(level, Constraints(), move) is None
    back = make_way.wish(past, Constraints(), move)
    offer = offers(back)[0]
    assert (back.side, offer.name, offer.blend.target) == (-1, CHANGE, 0.0)


def test_it_hands_over_to_lane_keeping_when_the_way_back_stays_blocked():
    make_way, frame, wish = wishing(car(-35.0, speed=16.0, siren=True))
    move = offers(wish)[0].move
    aside = street("avenue").frame(car(-2.0), nose=frame.nose + 30.0, offset=LANE, still_for=1.0)
    back = make_way.wish(aside, Constraints(), move)
    assert back.hold is Hold.NEXT_LANE and back.waiting
    assert [bool(make_way.stranded(situation(waited(aside, Hold.NEXT_LANE, t)))) for t in (5.0, 30.0)] == [False, True]


def test_it_goes_back_if_a_car_draws_level_in_the_lane_that_it_makes_for():
    make_way, frame, wish = wishing(car(-35.0, speed=16.0, siren=True))
    level = street("avenue").frame(car(-2.0, LANE, 10.0), nose=frame.nose + 6.0, offset=0.6, turned=0.1, speed=10.0)
    going_on = judged(make_way.go_on(level, offers(wish)[0].move, []))
    (back,) = make_way.ways_out(going_on)
    assert going_on.refusal and back.name == ABORT and judged(back).refusal is None

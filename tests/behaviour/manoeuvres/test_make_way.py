import pytest

from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.manoeuvres.change_lane import CHANGE
from kerbline.behaviour.manoeuvres.make_way import MakeWay
from tests.behaviour.frames import LANE, car, judged, later, oncoming, planned, situation, street


def wishing(thing, road="avenue"):
    make_way = MakeWay(Carriageway(street(road).map))
    frame = planned(street(road).frame(thing, nose=street(road).line.start_s + 50.0, speed=10.0))
    make_way.wished = make_way.wish(frame, Constraints(), False)
    return make_way, frame


@pytest.mark.parametrize("thing", [car(-35.0, speed=16.0, siren=True), oncoming(70.0, 6.0, left=0.0)])
def test_the_car_takes_the_free_lane_for_a_siren_or_a_wrong_way_driver(thing):
    make_way, frame = wishing(thing)
    offer = make_way.offer(frame)
    assert make_way.wished.side == 1 and offer.blend.target == pytest.approx(LANE, abs=0.5)
    assert judged(offer).refusal is None


def test_with_one_lane_it_slows_at_the_kerb_for_a_siren():
    make_way, frame = wishing(car(-35.0, speed=16.0, siren=True), "two-way")
    offer = make_way.offer(frame)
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
    assert wishing(thing)[0].wished is None


def test_the_car_goes_back_only_once_the_siren_has_passed():
    make_way, frame = wishing(car(-35.0, speed=16.0, siren=True))
    make_way.hear(judged(make_way.offer(frame)), True)
    level, past = (
        street("avenue").frame(car(ahead, speed=16.0, siren=True), nose=frame.nose + 30.0, offset=LANE, speed=10.0)
        for ahead in (-3.0, 20.0)
    )
    assert make_way.wish(level, Constraints(), True) is None
    make_way.wished = make_way.wish(past, Constraints(), True)
    offer = make_way.offer(past)
    assert (make_way.wished.side, offer.name, offer.blend.target) == (-1, CHANGE, 0.0)


def test_it_hands_over_to_lane_keeping_when_the_way_back_stays_blocked():
    make_way, frame = wishing(car(-35.0, speed=16.0, siren=True))
    make_way.hear(judged(make_way.offer(frame)), True)
    aside = street("avenue").frame(car(-2.0), nose=frame.nose + 30.0, offset=LANE)
    make_way.wished = make_way.wish(aside, Constraints(), True)
    assert [bool(make_way.stranded(situation(later(aside, seconds)))) for seconds in (5.0, 30.0)] == [False, True]

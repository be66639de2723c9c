from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.hazards import speed_hazards, standing_near
from tests.behaviour.frames import car, cyclist, keeping, oncoming, street


def margin_of(thing):
    proposal = keeping(street("avenue").frame(thing, speed=4.0))
    return speed_hazards(proposal, standing_near(proposal), Constraints()).margin.max()


def test_the_margin_of_an_oncoming_car_that_sets_off_grows_without_a_jump():
    standing, creeping, driving, fast = (margin_of(oncoming(6.0, speed, 2.2)) for speed in (0.0, 0.4, 4.0, 12.0))
    assert standing < creeping < standing + 0.05
    assert driving == fast > standing + 0.2


def test_a_cyclist_and_a_car_that_goes_our_way_get_the_whole_margin_at_any_speed():
    assert margin_of(car(6.0, 2.2, 0.4)) == margin_of(car(6.0, 2.2, 6.0))
    assert margin_of(cyclist(6.0, 2.2, 0.4)) == margin_of(cyclist(6.0, 2.2, 6.0))

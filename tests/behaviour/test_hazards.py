from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.hazards import speed_hazards, standing_near
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane
from tests.behaviour.frames import car, cyclist, oncoming, street


def margin_of(thing):
    proposal = KeepLane().propose(street("avenue").frame(thing, speed=4.0), [])
    return speed_hazards(proposal, standing_near(proposal), Constraints()).margin.max()


def test_the_margin_of_an_oncoming_car_that_sets_off_grows_without_a_jump():
    standing, creeping, driving, fast = (margin_of(oncoming(6.0, speed, 2.2)) for speed in (0.0, 0.4, 4.0, 12.0))
    assert standing < creeping < standing + 0.05
    assert driving == fast > standing + 0.2


def test_a_cyclist_and_a_car_that_goes_our_way_get_the_whole_margin_at_any_speed():
    assert margin_of(car(6.0, 2.2, 0.4)) == margin_of(car(6.0, 2.2, 6.0))
    assert margin_of(cyclist(6.0, 2.2, 0.4)) == margin_of(cyclist(6.0, 2.2, 6.0))


def test_a_car_that_creeps_beside_the_lane_is_told_to_the_path_planner_and_is_one_hazard():
    def proposal(thing):
        return KeepLane().propose(street("avenue").frame(thing, speed=4.0), [])

    creeping = proposal(oncoming(6.0, 0.8, 2.5))
    assert [each.id for each in standing_near(creeping)] == [1]
    hazards = speed_hazards(creeping, standing_near(creeping), Constraints())
    assert (hazards.boxes[:, 0, :2] != hazards.boxes[:, -1, :2]).any(axis=1).all()
    for thing in (oncoming(6.0, 4.0, 2.5), oncoming(6.0, 0.8, 0.5), car(6.0, 2.5, 0.8)):
        assert not standing_near(proposal(thing))

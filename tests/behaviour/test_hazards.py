import math
from dataclasses import replace

import pytest

from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.hazards import path_obstacles, speed_hazards, standing_near
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import box_gap
from tests.behaviour.frames import Thing, car, cyclist, keeping, oncoming, street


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


@pytest.mark.parametrize(("size", "heading", "room"), [(2.5, 0.0, 0.45), (2.5, math.pi / 2, 0.45), (0.5, 0.0, 0.0)])
def test_an_overtake_leaves_a_bulky_prop_a_vehicles_room_whichever_way_it_faces(size, heading, room):
    """Without it, caution slows the overtake once it has begun, and a gap that fitted is given up."""
    frame = street("two-way").frame(Thing(20.0, 0.0, 0.0, heading, kind=ActorKind.PROP, size=(size, size, 2.0)))
    proposal = replace(keeping(frame), borrows=True)
    (box,) = path_obstacles(proposal, standing_near(proposal), 0.35).tolist()
    beside = frame.line.path.pose_at(frame.obstacles[0].back + size / 2, 5.0)
    assert box_gap(*box, *beside, 0.1, 0.1) == pytest.approx(4.9 - size / 2 - room, abs=0.02)

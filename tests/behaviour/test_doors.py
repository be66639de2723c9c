from dataclasses import replace

import pytest

from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.hazards import DOOR_ROOM, path_obstacles
from kerbline.behaviour.manoeuvres.passing_room import widths_beside
from tests.behaviour.frames import blocked, car, keeping, street


def parked(ahead, left):
    frame = street("two-way").frame(car(ahead, left, still_for=30.0))
    return replace(frame, scene=replace(frame.scene, doors=frozenset({1})))


@pytest.mark.parametrize(("ahead", "room"), [(20.0, DOOR_ROOM), (2.8, DOOR_ROOM), (-1.0, 0.0)])
def test_a_door_keeps_its_room_until_the_car_is_inside_it(ahead, room):
    frame = parked(ahead, -2.2)
    (box,) = path_obstacles(keeping(frame), frame.obstacles, 0.3)
    assert box[4] == pytest.approx(0.95 + room, abs=0.01)


@pytest.mark.parametrize(("ahead", "squeezes"), [(15.0, True), (4.0, False)])
def test_no_squeeze_past_a_door_is_begun_from_close_by(ahead, squeezes):
    frame = blocked(parked(ahead, -0.5))
    widths = widths_beside(frame, Carriageway(street("two-way").map), frame.blockage)
    assert any(width.squeeze for width in widths) == squeezes

import math

import pytest

from kerbline.behaviour.indicators import on_the_road, towards
from kerbline.behaviour.manoeuvres.base import Wish
from kerbline.behaviour.manoeuvres.change_lane import move_to
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.geometry import Pose
from tests.behaviour.frames import LANE, judged, street
from tests.behaviour.watching import play_and_watch

LEFT, RIGHT, NONE = VehicleLights.LEFT, VehicleLights.RIGHT, VehicleLights.NONE


@pytest.mark.parametrize(("name", "side"), [("left turn", LEFT), ("right turn", RIGHT), ("lights", NONE)])
def test_a_turn_is_shown_from_before_the_junction_to_its_exit(name, side):
    entry, exit_, *_ = street(name).junction
    noses = entry - 100.0, entry - 20.0, entry + 6.0, exit_ + 10.0
    shown = [on_the_road(street(name).frame(nose=nose, speed=8.0), None, []) for nose in noses]
    assert shown == [NONE, side, side, NONE]


def test_a_move_is_shown_while_it_is_wanted_and_while_it_is_made():
    frame, out = street("avenue").frame(speed=10.0), street("avenue").frame(speed=10.0, offset=LANE)
    assert on_the_road(frame, None, [Wish("slower"), Wish("over", side=-1)]) == RIGHT
    assert on_the_road(frame, judged(move_to("out", "", frame, LANE)).plan, []) == LEFT
    assert on_the_road(out, judged(move_to("back", "", out)).plan, []) == RIGHT


@pytest.mark.parametrize(
    ("goal", "side"),
    [((10.0, 3.0, 0.0), LEFT), ((-6.0, -2.5, 0.0), RIGHT), ((0.0, 3.5, math.pi), LEFT), ((-8.0, 0.0, 0.0), NONE)],
)
def test_off_the_road_the_goals_side_is_shown(goal, side):
    assert towards(Pose(0.0, 0.0, 0.0), Pose(*goal)) == side


def test_the_side_of_a_bay_is_shown_throughout_parking():
    _, steps = play_and_watch("park-parallel")
    assert {step.lights & (LEFT | RIGHT) for step in steps if step.state == "parking"} == {RIGHT}

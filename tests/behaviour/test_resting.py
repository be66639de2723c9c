import math

import pytest

from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.rules import all_rules
from kerbline.behaviour.solver import Solver
from kerbline.scene.scene import LightState
from tests.behaviour.frames import CAR, SETTINGS, car, keeping, street, walker


def nose_at_rest(thing, ahead_of_the_line, speed):
    """Metres past the line at which the nose rests on green, for a thing that far beyond the junction's entry."""
    road = street("lights")
    nose, light = road.control.line - ahead_of_the_line, road.control
    thing = thing._replace(ahead=light.entry + thing.ahead - nose)
    frame = road.frame(thing, nose=nose, speed=speed, lights={light.signal_id: LightState.GREEN})
    solver = Solver(CAR, SETTINGS)
    solver.begin(frame.scene, frame.scene.ego, lambda stage: None)
    profile = solver.solve(keeping(frame), Constraints.of(all_rules(), frame)).trajectory.profile
    assert profile.speed[-1] < 0.3
    return nose + profile.s[-1] - light.line


@pytest.mark.parametrize(
    "thing", [car(9.0, heading=1.5, has_moved=True), walker(6.0), walker(7.0, 0.2, 0.1, heading=math.pi / 2)]
)
def test_what_is_just_inside_a_junction_is_waited_for_before_the_lights_line(thing):
    assert -2.0 < nose_at_rest(thing, 15.0, 5.0) < 0.0


def test_a_car_that_is_past_the_line_keeps_its_tail_off_it():
    entry = street("lights").control.entry - street("lights").control.line
    assert nose_at_rest(car(9.5, heading=1.5, has_moved=True), -1.5, 1.0) - CAR.length < entry - 1.0

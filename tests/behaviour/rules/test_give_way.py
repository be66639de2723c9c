import math
from dataclasses import replace

import pytest

from kerbline.behaviour.constraints import Constraints, GiveWay, Stop
from kerbline.behaviour.hazards import speed_hazards
from kerbline.behaviour.rules.give_way import GiveWayAtZones
from kerbline.behaviour.rules.traffic_light import TrafficLights
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import LightState
from tests.behaviour.frames import LANE, SETTINGS, asked, keeping, oncoming, street


def near(road, *things, **more):
    return street(road).frame(*things, nose=street(road).junction.wait - 0.5, **more)


@pytest.mark.parametrize(("road", "gives_way"), [("lights", False), ("left turn", True), ("stop sign", True)])
def test_the_car_gives_way_to_all_when_it_turns_or_comes_from_a_sign(road, gives_way):
    assert asked(GiveWayAtZones(), near(road), GiveWay) == [GiveWay()] * gives_way


def test_an_unlikely_way_counts_only_if_it_leads_through_a_place_with_priority():
    frame = near("lights", oncoming(40.0, 5.0, left=2 * LANE))
    unlikely = frame.forecast.prediction.boxes[frame.forecast.weights < 1.0]
    turning = max(unlikely, key=lambda way: abs(math.sin(way[-1, 2])))

    def ways(*give_way):
        return len(speed_hazards(keeping(frame), [], Constraints(give_way=list(give_way))).ids)

    assert (
        ways() == ways(GiveWay((Pose(0.0, 500.0, 0.0),))) < ways(GiveWay((Pose(*turning[-3, :3]),))) <= ways(GiveWay())
    )


@pytest.mark.parametrize(
    ("road", "allowed", "stood", "goes"),
    [
        ("right turn", True, 2.0, True),
        ("right turn", True, 0.0, False),
        ("right turn", False, 2.0, False),
        ("left turn", True, 2.0, False),
    ],
)
def test_with_the_setting_the_car_turns_towards_the_kerb_on_red_after_a_full_stop(road, allowed, stood, goes):
    rule, red = TrafficLights(), {street(road).control.signal_id: LightState.RED}
    frame = replace(
        near(road, lights=red, still_for=stood), driving=SETTINGS.driving.model_copy(update={"turn_on_red": allowed})
    )
    assert bool(asked(rule, frame, Stop)) != goes
    assert bool(asked(rule, replace(frame, still_for=0.0), Stop)) != goes

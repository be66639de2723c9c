import pytest

from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.decision import reason_to_speed
from tests.behaviour.frames import in_lane, street


@pytest.mark.parametrize(("over", "acceleration", "stands"), [(0.5, -1.0, True), (-0.4, 4.0, True), (-0.4, 0.0, False)])
def test_a_reason_to_speed_stands_until_its_surge_is_over(over, acceleration, stands):
    road = street("two-way")
    frame = road.frame(speed=road.frame().speed_limit + over)
    verdict = in_lane(frame)
    verdict.plan.trajectory.profile.acceleration[0] = acceleration
    assert bool(reason_to_speed(frame, Constraints(), verdict, "finishing a move")) == stands
    assert reason_to_speed(frame, Constraints(), verdict, "") == ""

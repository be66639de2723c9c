"""The two sampling planners steer round a moving obstacle themselves, where the default leaves it to the speed."""

from pathlib import Path

import pytest

from tests.behaviour.watching import play_and_watch


@pytest.mark.parametrize(
    ("planner", "swerves"), [("bezier", True), ("concentrated-search", True), ("piecewise-jerk", False)]
)
def test_a_half_cut_in_is_passed_at_speed_or_followed(planner, swerves):
    record, steps = play_and_watch(Path(__file__).with_name("half-cut-in.yaml"), f"planner={planner}")
    meeting = [step for step in steps if 8.0 < step.scene.t < 13.0]
    assert record["kerbline"]["success"] and {step.planner for step in meeting} == {planner}
    assert (min(step.lane_offset_m for step in meeting) < -0.6) == swerves
    assert (min(step.scene.ego.speed for step in meeting) > 9.0) == swerves

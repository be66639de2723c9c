from pathlib import Path

import pytest

from tests.behaviour.watching import play_and_watch


@pytest.mark.parametrize(
    ("planner", "swerves"), [("bezier", True), ("concentrated-search", True), ("piecewise-jerk", False)]
)
def test_a_half_cut_in_is_passed_at_speed_or_followed(planner, swerves):
    """The sampling planners steer round what moves within the lane, where the default leaves it to the speed."""
    record, steps = play_and_watch(Path(__file__).with_name("half-cut-in.yaml"), f"planner={planner}")
    meeting = [step for step in steps if 8.0 < step.scene.t < 13.0]
    assert record["kerbline"]["success"] and {step.planner for step in meeting} == {planner}
    assert (min(step.lane_offset_m for step in meeting) < -0.6) == swerves
    assert (min(step.scene.ego.speed for step in meeting) > 9.0) == swerves


@pytest.mark.parametrize("planner", ["piecewise-jerk", "bezier", "concentrated-search", "triple-qp"])
@pytest.mark.parametrize("name", ["swerve", "sudden-cut-in"])
def test_every_planner_steers_for_the_free_lane_when_braking_is_not_enough(name, planner):
    record, steps = play_and_watch(Path(__file__).with_name(f"{name}.yaml"), f"planner={planner}")
    assert record["kerbline"]["success"]
    assert max(abs(step.lane_offset_m) for step in steps if step.state == "swerving") > 1.0


def test_with_no_free_side_the_car_brakes_in_full_in_its_lane_and_stays_after_the_contact(tmp_path):
    text = Path(__file__).with_name("swerve.yaml").read_text().replace("262, right: 0.4", "250, right: 0.4")
    convoy = "  convoy: {when: {ego_past: 220}, at: {ahead: 190, in: left_lane}, speed: 25, number: 8, spacing: 8}\n"
    (tmp_path / "boxed.yaml").write_text(text.replace("expect: {within: 35", convoy + "expect: {within: 26"))
    record, steps = play_and_watch(tmp_path / "boxed.yaml")
    (hit,) = (event["t"] for event in record["kerbline"]["events"] if "collision" in event["kind"])
    last_second = [step for step in steps if hit - 1.0 < step.scene.t < hit]
    assert all(step.command.brake == 1.0 and abs(step.lane_offset_m) < 0.5 for step in last_second)
    assert not any(step.command.reverse for step in steps) and steps[-1].scene.ego.speed < 0.1


@pytest.mark.parametrize("allowed", [True, False])
def test_a_setting_turns_changing_lanes_for_speed_off(allowed):
    lorry = Path(__file__).with_name("hard_cases") / "slow-lorry.yaml"
    steps = play_and_watch(lorry, f"driving.overtake_for_speed={str(allowed).lower()}")[1]
    assert (max(step.lane_offset_m for step in steps) > 3.0) == allowed and abs(steps[-1].lane_offset_m) < 1.0

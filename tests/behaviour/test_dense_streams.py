from pathlib import Path

import pytest

from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import play_scenario
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings
from tests.behaviour.watching import play_and_watch


@pytest.mark.parametrize("seed", [9, 10, 11, 15])
def test_a_gap_that_only_just_fits_is_taken_without_a_false_start(seed):
    file = load_scenario(Path(__file__).with_name("tight-left-turn.yaml"))
    with open_world(file.map) as place:
        ours = play_scenario(file, place, load_settings(), seed)["kerbline"]
    assert ours["success"], (ours["failures"], ours["events"])


def test_the_car_does_not_creep_into_a_fast_stream_that_keeps_appearing_close_by(tmp_path):
    (tmp_path / "close.yaml").write_text("""
map: Kerbton
mission: {from: {x: -50, y: 5.25}, to: {x: -1.75, y: 60}, drive_through: true}
flows:
  cross: {at: {x: -1.75, y: -25}, speed: 20, spacing: [30, 45], reach: 110, until: {time: 35}}
lights:
  - {ego: green, cross: green}
expect: {within: 60, clearance: 0.4}
""")
    record, steps = play_and_watch(tmp_path / "close.yaml")
    waiting = [step.scene.ego.x for step in steps if 12.0 < step.scene.t < 34.0]
    assert record["kerbline"]["success"] and max(waiting) - min(waiting) < 0.3

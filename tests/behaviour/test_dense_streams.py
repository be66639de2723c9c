from pathlib import Path

import pytest

from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import play_scenario
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings


@pytest.mark.parametrize("seed", [9, 10, 11, 15])
def test_a_gap_that_only_just_fits_is_taken_without_a_false_start(seed):
    file = load_scenario(Path(__file__).with_name("tight-left-turn.yaml"))
    with open_world(file.map) as place:
        ours = play_scenario(file, place, load_settings(), seed)["kerbline"]
    assert ours["success"], (ours["failures"], ours["events"])

"""The shipped scenarios. Each is played with seed 0; KERBLINE_SEEDS=10 plays ten variations of each."""

import copy
import os
import re
from dataclasses import replace
from functools import reduce
from pathlib import Path

import pytest

from kerbline.agent.driver import Driver
from kerbline.carla_scenarios.scripted.files import load_scenario, shipped_names
from kerbline.carla_scenarios.scripted.playing import BlindDriver, Play, play_scenario
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings
from kerbline.planners.qp import SOLVERS

SEEDS = range(int(os.environ.get("KERBLINE_SEEDS", "1")))
MANUAL = (Path(__file__).parents[3] / "docs" / "scenarios.md").read_text(encoding="utf-8")


def play(file, seed=0, agent=Driver, solver=SOLVERS[0]):
    with open_world(file.map, seed=seed) as place:
        settings = load_settings(overrides=[f"qp_solver={solver}"])
        record = play_scenario(file, place, settings, seed, agent, stop_at_contact=True)
    return record["kerbline"] | {"status": record["status"]}


def assert_passes(file, seed=0, solver=SOLVERS[0]):
    outcome = play(file, seed, solver=solver)
    assert outcome["success"], (outcome["status"], outcome["failures"], outcome["events"])


def changed(name, key, value):
    file = load_scenario(name)
    values, (*parents, last) = copy.deepcopy(file.values), key.split(".")
    reduce(dict.get, parents, values)[last] = value
    return replace(file, values=values)


def test_every_scenario_fits_its_map_varies_and_is_in_the_manual():
    assert len(shipped_names()) >= 30
    for file in sorted(map(load_scenario, shipped_names()), key=lambda file: file.map):
        with open_world(file.map) as place:
            assert Play(file, place.road_map).journey.route.length < 600, file.name
        assert file.vary(0) != file.vary(1), file.name
        assert f"`{file.name}`" in MANUAL


def test_the_manuals_example_passes(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1]
    assert len(example.splitlines()) <= 10
    (tmp_path / "example.yaml").write_text(example)
    assert_passes(load_scenario(tmp_path / "example.yaml"))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", shipped_names())
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_driver_passes(solver, name, seed):
    assert_passes(load_scenario(name), seed, solver)


@pytest.mark.parametrize("beyond", [40, 95, 150])
def test_a_stalled_car_with_an_oncoming_one_released_beyond_it(beyond):
    assert_passes(changed("stalled-car", "actors.oncoming.at.ahead", 80 + beyond))


@pytest.mark.parametrize("seconds_late", [-0.6, 0.0, 0.6])
def test_cross_traffic_that_ignores_its_red(seconds_late):
    assert_passes(changed("red-light-runner", "actors.runner.at.y", -37 - 12 * seconds_late))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", [name for name in shipped_names() if load_scenario(name).vary(0).hazard])
def test_a_driver_shown_no_actors_fails_every_hazard(name, seed):
    assert play(load_scenario(name), seed, BlindDriver)["failures"]


def test_the_manuals_python_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", MANUAL, re.DOTALL)[1])
    assert capsys.readouterr().out == "True []\n"

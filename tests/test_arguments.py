import math

import numpy as np
import pytest

import kerbline as kl
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.evaluation import Evaluation
from kerbline.carla_scenarios.scripted.files import load_scenario

ENDS = [(-200, -111.75), (-185, -111.75)]


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda town: kl.BuiltinWorld(town, dt=0), "dt"),
        (lambda town: kl.BuiltinWorld(town, dt=math.nan), "dt"),
        (lambda town: kl.BuiltinWorld(town).spawn_ego(kl.Pose(math.nan, 0, 0), 0), "the start"),
        (lambda town: kl.BuiltinWorld(town).spawn_ego(kl.Pose(0, 0, 0), math.inf), "z"),
        (lambda town: kl.BuiltinWorld(town).add_traffic(10**9, 0, 0), "cars"),
        (lambda town: kl.Trip("trip", kl.Mission(), walkers=2.5), "walkers"),
        (lambda town: kl.Trip("trip", kl.Mission(), time_limit=math.nan), "time_limit"),
        (lambda town: kl.plan_route(town, [ENDS[0], (math.nan, 0)]), "waypoint 2"),
        (lambda town: kl.plan_route(town, ["12", "34"]), "waypoint 1"),
        (lambda town: kl.load_settings(None, ["driving.headway=true"]), "driving.headway"),
        (lambda town: Evaluation(kl.load_settings(), seeds=range(1000)).jobs([None] * 51), "51 routes"),
    ],
)
def test_a_value_that_cannot_be_meant_is_refused_by_name(call, name):
    with pytest.raises(kl.InputError, match=rf"\b{name}\b"):
        call(kl.load_map("Kerbton"))


def test_tuples_arrays_a_str_folder_and_a_directors_own_measures_are_taken(tmp_path):
    class Watcher(Director):
        def __init__(self):
            self.measures = []

        def watch(self, step):
            self.measures.append(step.scene.t)

    with kl.open_world("Kerbton") as place:
        route, watcher = kl.plan_route(place.road_map, ENDS), Watcher()
        assert kl.plan_route(place.road_map, np.array(ENDS)).length == route.length
        trip = kl.Trip("trip", kl.Mission(route), start=(*ENDS[0], 0), record=False)
        assert kl.run_trip(place, trip, kl.load_settings(), str(tmp_path), director=watcher)["kerbline"]["success"]
    assert (tmp_path / "ticks.csv").exists() and watcher.measures[0] == 0.0


def test_null_sections_and_stray_tabs_read_as_a_clean_file(tmp_path):
    mission = "mission: {from: {x: -220, y: 5.25}, to: {ahead: 40}}"
    (tmp_path / "clean.yaml").write_text(f"map: Kerbton\n{mission}\n")
    odd = f"map:\tKerbton\t# ours\n\t# note\n{mission}\t\r\n\t\nactors:\n#  none\nlights: ~\ntraffic: null\nexpect:\n"
    (tmp_path / "odd.yaml").write_text(odd)
    assert load_scenario(tmp_path / "odd.yaml").vary(0) == load_scenario(tmp_path / "clean.yaml").vary(0)

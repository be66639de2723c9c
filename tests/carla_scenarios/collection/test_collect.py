"""`kerbline collect`, as a user types it."""

import errno
import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from kerbline import InputError, read_frames
from kerbline.cli.app import app
from kerbline.learning.collection.store import FrameStore
from kerbline.learning.collection.weather import PRESETS
from kerbline.simulator.server.launch import running_server

ROUTE = """<route id="{}" town="Kerbton"><waypoints>
<position x="-200" y="111.75" z="0"/><position x="{}" y="111.75" z="0"/></waypoints><scenarios/></route>"""
RIG = [
    {"type": "sensor.camera.depth", "id": "depth", "x": 2.5, "z": 1.5, "width": 32, "height": 16},
    {"type": "sensor.lidar.ray_cast", "id": "lidar", "z": 2.5, "points_per_second": 20_000},
]
STUDENT = """
import json
class Veering:
    def act(self, observation):
        with open("seen.jsonl", "a") as file:
            seen = {name: observation[name] for name in ("measurements", "boxes")}
            sums = {name: float(value.sum()) for name, value in observation.items() if name not in seen}
            print(json.dumps(seen | {"sums": sums}), file=file)
        return {"steer": 0.01, "throttle": 0.5, "brake": 0.0}
"""
SHORT, LONG = "Kerbton_routes_0_seed0", "Kerbton_routes_1_seed0"


@pytest.fixture
def collect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "routes.xml").write_text(
        f"<routes>{ROUTE.format(0, -180)}{ROUTE.format(1, -60)}{ROUTE.format(2, -130)}</routes>"
    )
    (tmp_path / "rig.json").write_text(json.dumps(RIG))
    (tmp_path / "student.py").write_text(STUDENT)
    return lambda *words: CliRunner().invoke(app, ["collect", "routes.xml", "--no-record", *words])


def read(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def frames(folder):
    """The measurements of a finished route, whose folders all hold the same frames."""
    manifest = json.loads((folder / "collection.json").read_text())
    for name in manifest["folders"]:
        assert sorted(path.name[:4] for path in (folder / name).iterdir()) == [
            f"{n:04}" for n in range(manifest["frames"])
        ]
    measurements = [read(path) for path in sorted((folder / "measurements").iterdir())]
    assert np.diff([each["kerbline"]["t"] for each in measurements]) == pytest.approx(0.25)
    assert read(folder / "results.json.gz")["kerbline"]["frames"] == len(measurements) > 8
    return measurements


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("*/*")}


def test_a_disturbed_car_is_pushed_aside_and_the_labels_steer_back(collect, tmp_path):
    result = collect("--routes-subset", "1", "--disturb", "--out", "data")
    measurements = frames(tmp_path / "data" / LONG)
    assert result.exit_code == 0 and f"Frames          {len(measurements)}," in result.output
    pushed = [n for n, each in enumerate(measurements) if each["kerbline"]["disturbed"]]
    aside = np.array([each["pos_global"][1] - 111.75 for each in measurements])
    last = next(n for n in pushed if n + 1 not in pushed)
    assert np.abs(aside[: pushed[0]]).max() < 0.1 < 0.2 < np.abs(aside).max() < 1.2
    assert measurements[last]["steer"] * aside[last] < 0
    assert np.abs(aside[last + 6 :]).min() < 0.1


def test_a_full_disk_is_resumed_to_the_same_data(collect, tmp_path, monkeypatch):
    words = ("--routes-subset", "0", "--rig", "rig.json", "--traffic", "5")
    collect(*words, "--out", "whole")
    add = FrameStore.add

    def until_full(store, files):
        if store.count == 4:
            raise OSError(errno.ENOSPC, "No space left on device")
        add(store, files)

    with monkeypatch.context() as patch:
        patch.setattr(FrameStore, "add", until_full)
        result = collect(*words, "--out", "data")
    assert result.exit_code == 2 and "the disk is full" in result.output
    assert not (tmp_path / "data" / SHORT / "results.json.gz").exists()
    collect(*words, "--out", "data", "--resume")
    assert frames(tmp_path / "data" / SHORT) and contents(tmp_path / "data" / SHORT) == contents(
        tmp_path / "whole" / SHORT
    )
    assert [path.parent.name for path in (tmp_path / "data").glob("**/boxes")] == [SHORT]
    assert "other options" in str(collect(*words, "--disturb", "--out", "data", "--resume").exception)


def test_a_route_that_fails_is_marked_so_that_loaders_skip_it(collect, tmp_path, monkeypatch):
    monkeypatch.setattr("kerbline.agent.driver.Driver.failure", "no way on")
    assert collect("--routes-subset", "0", "--out", "data").exit_code == 1
    results = read(tmp_path / "data" / SHORT / "results.json.gz")
    assert (results["status"], results["kerbline"]["success"]) == ("Failed", False)
    assert "no way on" in results["kerbline"]["status"]


def assert_the_student_drove_and_the_expert_labelled(folder):
    driven = [each for each in frames(folder) if each["kerbline"]["student"]]
    astray = [each for each in driven if each["route_original"][0][1] < -0.3]
    assert len(astray) > 1 and all(each["steer"] < 0 and each["route"][-1][1] < 0 for each in astray[:4])
    assert all(each["kerbline"]["state"] != "policy" for each in driven)


def test_a_student_drives_in_turns_and_sees_what_is_stored_less_the_labels(collect, tmp_path):
    import cv2

    words = ("--routes-subset", "2", "--rig", "rig.json", "--traffic", "5", "--agent", "student.py:Veering")
    collect(*words, "--beta", "0.4", "--out", "data")
    folder = tmp_path / "data" / "Kerbton_routes_2_seed0"
    assert_the_student_drove_and_the_expert_labelled(folder)
    assert {each["kerbline"]["student"] for each in frames(folder)} == {True, False}
    seen = [json.loads(line) for line in (tmp_path / "seen.jsonl").read_text().splitlines()][::5]
    for number, (observation, stored) in enumerate(zip(seen, frames(folder), strict=True)):
        ours = observation["measurements"].pop("kerbline")
        assert observation["measurements"].items() < stored.items() and ours.items() < stored["kerbline"].items()
        assert not {"route", "steer", "target_speed", "light_hazard", "changed_route"} & set(
            observation["measurements"]
        )
        assert observation["boxes"] == read(folder / f"boxes/{number:04}.json.gz")
        for name in ("depth", "bev_no_car_semantics"):
            assert observation["sums"][name] == cv2.imread(str(folder / f"{name}/{number:04}.png"), -1).sum()


def test_the_garage_layout_has_a_folder_for_each_scenario_type_and_resumes(collect, tmp_path):
    words = ("--routes-subset", "0", "--layout", "garage", "--rig", "rig.json", "--out", "set")
    assert collect(*words).exit_code == collect(*words, "--resume").exit_code == 0
    (folder,) = (tmp_path / "set" / "data").glob("*/*")
    assert folder.parts[-2:] == ("noScenarios", "Kerbton_Town0_Rep0_routes_0_seed0")
    assert len(frames(folder)) == len(list((folder / "bev_semantics_augmented").iterdir()))


def test_a_set_of_the_first_version_is_read_but_not_mixed(collect, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "releases" / "d161884" / "collected", "old")
    old = list(read_frames("old"))
    assert len(old) == len(list(Path("old").glob("*/boxes/*"))) and {frame["version"] for frame in old} == {1}
    assert "labels are of version 1" in str(collect("--out", "old", "--resume").exception)
    collect("--routes-subset", "0", "--out", "new")
    with pytest.raises(InputError, match="different versions"):
        next(read_frames("old", "new"))


@pytest.mark.parametrize(
    "words",
    ["--beta=0.5", "--agent=student.py:Veering --beta=nan", "--layout=kitti", "--weather=shuffle", "--weather=rain"],
)
def test_a_choice_that_makes_no_sense_is_refused_by_name(collect, words):
    error = collect(*words.split()).exception
    assert isinstance(error, InputError) and str(error).startswith(words.split()[-1].partition("=")[0])


def assert_sensors_match_the_road(folder):
    import cv2
    import laspy

    number = len(frames(folder)) - 1
    assert cv2.imread(str(folder / f"depth/{number:04}.png"), -1)[15, 16] == round(1.5 * 16 / 7.5 / 50 * 255)
    points = laspy.read(folder / f"lidar/{number:04}.laz").xyz
    assert np.median(points[:, 2]) == pytest.approx(0.0, abs=0.05)
    assert (points[:, 1] > 0).mean() == pytest.approx(0.5, abs=0.1)


def test_a_server_gives_the_same_layout(collect, tmp_path):
    pytest.importorskip("carla")
    with running_server("Kerbton") as address:
        words = ("--routes-subset", "0", "--rig", "rig.json", "--weather", "shuffle")
        assert collect(*words, "--carla", address, "--out", "data").exit_code == 0
    assert json.loads((tmp_path / "data" / SHORT / "collection.json").read_text())["weather"] in PRESETS
    assert_sensors_match_the_road(tmp_path / "data" / SHORT)


@pytest.mark.skipif(not os.environ.get("LEADERBOARD_ROOT"), reason="the official evaluator is absent")
def test_the_official_evaluator_gives_the_same_layout(collect, isolated, tmp_path):
    words = ["collect", "routes.xml", "--routes-subset=0", "--rig=rig.json", "--official", "--no-record", "--out=data"]
    program = [sys.executable, "-c", "from kerbline.cli.app import main; main()"]
    done = subprocess.run([*isolated, *program, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert_sensors_match_the_road(tmp_path / "data" / SHORT)
    assert "official evaluator" in read(tmp_path / "data" / SHORT / "results.json.gz")["kerbline"]["world"]


@pytest.mark.skipif(not os.environ.get("LEADERBOARD_ROOT"), reason="the official evaluator is absent")
def test_a_student_drives_under_the_official_evaluator(collect, isolated, tmp_path):
    words = ["collect", "routes.xml", "--routes-subset=2", "--official", "--agent=student.py:Veering", "--beta=0.4"]
    program = [sys.executable, "-c", "from kerbline.cli.app import main; main()"]
    subprocess.run([*isolated, *program, *words, "--no-record", "--out=data"], capture_output=True)
    assert_the_student_drove_and_the_expert_labelled(tmp_path / "data" / "Kerbton_routes_2_seed0")

"""`kerbline collect`, as a user types it."""

import errno
import gzip
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from kerbline.cli.app import app
from kerbline.learning.collection.store import FrameStore
from kerbline.simulator.server.launch import running_server

ROUTE = """<route id="{}" town="Kerbton"><waypoints>
<position x="-200" y="111.75" z="0"/><position x="{}" y="111.75" z="0"/></waypoints><scenarios/></route>"""
RIG = [
    {"type": "sensor.camera.depth", "id": "depth", "x": 2.5, "z": 1.5, "width": 32, "height": 16},
    {"type": "sensor.lidar.ray_cast", "id": "lidar", "z": 2.5, "points_per_second": 20_000},
]
SHORT, LONG = "Kerbton_routes_0_seed0", "Kerbton_routes_1_seed0"


@pytest.fixture
def collect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "routes.xml").write_text(f"<routes>{ROUTE.format(0, -180)}{ROUTE.format(1, -60)}</routes>")
    (tmp_path / "rig.json").write_text(json.dumps(RIG))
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
        assert collect("--routes-subset", "0", "--rig", "rig.json", "--carla", address, "--out", "data").exit_code == 0
    assert_sensors_match_the_road(tmp_path / "data" / SHORT)


@pytest.mark.skipif(not os.environ.get("LEADERBOARD_ROOT"), reason="the official evaluator is absent")
def test_the_official_evaluator_gives_the_same_layout(collect, isolated, tmp_path):
    words = ["collect", "routes.xml", "--routes-subset=0", "--rig=rig.json", "--official", "--no-record", "--out=data"]
    program = [sys.executable, "-c", "from kerbline.cli.app import main; main()"]
    done = subprocess.run([*isolated, *program, *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert_sensors_match_the_road(tmp_path / "data" / SHORT)
    assert "official evaluator" in read(tmp_path / "data" / SHORT / "results.json.gz")["kerbline"]["world"]

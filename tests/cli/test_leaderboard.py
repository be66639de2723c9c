"""`kerbline leaderboard`, with a stand-in for the process that hosts the evaluator."""

import json
import os
import shlex
import shutil

import pytest

from kerbline.carla_scenarios.official import installation, jobs
from kerbline.cli import screen
from kerbline.roads.loading import find_map

ROUTES = """<routes><route id="7" town="{}"><waypoints>
<position x="-150" y="5.25" z="0"/><position x="-120" y="5.25" z="0"/></waypoints></route></routes>"""
HOST = """
import json
input()
print(json.dumps({"progress": "1034 s driven"}))
print(json.dumps({"error": "the stand-in drives no further", "exit_code": 1}))
"""


@pytest.fixture(autouse=True)
def stand_in(tmp_path, monkeypatch):
    (tmp_path / "routes.xml").write_text(ROUTES.format("Kerbton"))
    (tmp_path / "stand_in.py").write_text(HOST)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.delenv("KERBLINE_MAPS", raising=False)
    monkeypatch.setattr(jobs, "_NURSERY", "stand_in")
    monkeypatch.setattr(installation, "import_folders", list)


def test_a_route_shows_its_time_and_no_percentage(kerbline, monkeypatch):
    monkeypatch.setattr(screen, "LOG_SECONDS", -1.0)
    _, output = kerbline("leaderboard", "routes.xml", "--no-record")
    assert "routes_7: 1034 s driven" in output.splitlines()


def test_the_command_that_repeats_a_route_finds_its_map(kerbline, tmp_path):
    (tmp_path / "my maps").mkdir()
    shutil.copy(find_map("Kerbton"), tmp_path / "my maps" / "Elsewhere.xodr")
    (tmp_path / "routes.xml").write_text(ROUTES.format("Elsewhere"))
    kerbline("leaderboard", "routes.xml", "--maps", "my maps", "--no-record", "--out", "first")
    [record] = json.loads((tmp_path / "first/results.json").read_text())["_checkpoint"]["records"]
    _, output = kerbline(*shlex.split(record["kerbline"]["repeat"])[1:], "--no-record")
    assert "the stand-in drives no further" in output


@pytest.mark.parametrize("option", ["--timeout", "--map-margin"])
def test_a_number_that_is_not_finite_is_refused_at_once(kerbline, tmp_path, option):
    code, output = kerbline("leaderboard", "routes.xml", option, "inf", "--no-record")
    assert code == 2 and f"{option} must be a finite number" in output
    assert not (tmp_path / "out").exists()

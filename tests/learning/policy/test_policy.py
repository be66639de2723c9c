"""`--agent`, as a user types it."""

import csv
import json
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import kerbline as kl
from kerbline.cli.app import app

ROUTE = """<routes><route id="0" town="Kerbton"><waypoints>
<position x="-200" y="111.75" z="0"/><position x="-170" y="111.75" z="0"/></waypoints></route></routes>"""


@pytest.fixture
def kerbline(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(Path(__file__).with_name("policies.py"), tmp_path)
    Path("routes.xml").write_text(ROUTE)
    return lambda line: CliRunner().invoke(app, shlex.split(line))


def records(folder="out"):
    return json.loads(Path(folder, "results.json").read_text())["_checkpoint"]["records"]


def ticks(folder="out"):
    with next(Path(folder).glob("*/ticks.csv")).open() as file:
        return list(csv.DictReader(file))


def test_a_route_and_a_speed_are_tracked_and_the_run_has_what_any_has(kerbline):
    trip = "--from -60,5.25 --to 1.75,-50"
    assert kerbline(f"drive {trip} --agent policies.py:MindsLights --agent-config 6 --out out").exit_code == 0
    (record,) = records()
    ours = record["kerbline"]
    assert ours["agent"] == "policies.py:MindsLights" and "--agent-config 6" in ours["repeat"]
    assert ours["measures"]["top_speed"] == pytest.approx(6, abs=0.3) and ours["measures"]["planner_share"] == {
        "policy": 1
    }
    assert max(abs(float(tick["lane_offset_m"])) for tick in ticks()) < 0.8
    assert Path("out/report.html").exists() and Path("out/drive/recording.mcap").exists()


def test_steering_is_positive_to_the_right(kerbline):
    kerbline("evaluate routes.xml --agent policies:Rightward --no-record --out out")
    assert float(ticks()[60]["y"]) > 112.25 and float(ticks()[60]["steer"]) == 0.1


def test_nothing_brakes_for_a_policy_and_the_search_finds_that(kerbline):
    result = kerbline(
        "search --family leader --map Kerbton --runs 2 --no-shrink --no-record "
        "--agent policies.py:Blind --agent-config 14 --out out"
    )
    failed = next(record for record in records() if not record["kerbline"]["success"])
    assert result.exit_code == 1 and "hit a vehicle" in result.output
    assert kerbline(failed["kerbline"]["repeat"].removeprefix("kerbline") + " --no-record --out again").exit_code == 1
    assert records("again")[0]["infractions"]["collisions_vehicle"]


def test_a_policy_gets_the_readings_of_its_own_sensors_and_may_wait_without_naming_a_cause(kerbline):
    Path("parked.yaml").write_text(
        "map: Kerbton\nmission: {from: {x: -200, y: 111.75}, to: {ahead: 60}}\n"
        "actors: {van: {model: van, at: {ahead: 30}}}\nexpect: {within: 14}\n"
    )
    kerbline("run parked.yaml --agent policies.py:MindsItsCamera --no-record --out out")
    (record,) = records()
    assert record["status"] == "Failed - Agent timed out" and not record["infractions"]["collisions_vehicle"]
    assert float(ticks()[-80]["speed"]) == 0 == record["kerbline"]["measures"]["stand_without_cause"]
    Path("idle.yaml").write_text(Path("parked.yaml").read_text().replace("actors", "# actors").replace("14", "4"))
    kerbline("run idle.yaml --agent policies.py:Blind --agent-config 0 --no-record --out idle")
    assert records("idle")[0]["kerbline"]["measures"]["stand_without_cause"] > 1


@pytest.mark.parametrize(
    ("fault", "said", "goes_on"),
    [
        ("nan", "target_speed holds a value that is not a finite number", True),
        ("none", "expected a dict of steer", True),
        ("flat", "route must be rows of x and y", True),
        ("raise", "KeyError: 'raise' (", True),
        ("exit", "called sys.exit(0)", False),
        ("hang", "did not return within 0.5 s", False),
    ],
)
def test_a_fault_brakes_the_car_and_fails_the_run(kerbline, monkeypatch, fault, said, goes_on):
    monkeypatch.setenv("KERBLINE_PLUGIN_TIMEOUT", "0.5")
    assert (
        kerbline(
            f"evaluate routes.xml --agent policies.py:Faulty --agent-config {fault} --no-record --out out"
        ).exit_code
        == 1
    )
    (record,) = records()
    assert said in record["kerbline"]["failures"][0] and (record["scores"]["score_route"] == 100) == goes_on
    assert float(ticks()[20]["brake"]) == 1


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("evaluate routes.xml --agent policies.py:Blnd", "agent 'policies.py:Blnd': policies.py has no 'Blnd'"),
        ("evaluate routes.xml --agent policies.py:Faulty", "making it failed with TypeError"),
        ("evaluate routes.xml --agent collections:OrderedDict", "no method act"),
        ("evaluate routes.xml --rig transfuser", "--rig needs --agent"),
        ("drive --park --agent policies.py:Blind", "not told where to park"),
        ("search --family parking --agent policies.py:Blind", "not told where to park"),
    ],
)
def test_what_cannot_drive_is_refused_before_anything_is_written(kerbline, words, said):
    error = kerbline(words).exception
    assert isinstance(error, kl.InputError) and said in str(error) and not Path("out").exists()


def test_new_weights_stop_a_resume(kerbline):
    Path("7").write_text("weights")
    Path("weighted.py").write_text("from policies import Blind\ndef make(path): return Blind()\n")
    line = "evaluate routes.xml --agent weighted.py:make --agent-config 7 --no-record --out out --resume"
    assert kerbline(line).exit_code == kerbline(line).exit_code == 0
    Path("7").write_text("better weights")
    assert "other options or files" in str(kerbline(line).exception)


def test_a_worker_without_the_same_files_uses_their_copies(kerbline, tmp_path):
    Path("weights").write_text("")
    agent = kl.PolicyAgent.load("policies.py:Faulty", "weights")
    Path("sent").mkdir()
    copies = {path: path.rename(tmp_path / "sent" / path.name) for path in agent.files}
    Path("weights").write_text("older ones")
    assert agent.with_copies(copies.get).files == tuple(copies.values()) and len(copies) == 2

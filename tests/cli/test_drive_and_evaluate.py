"""The commands that drive, as a user types them."""

import csv
import json
import shlex
import socket

import pytest

ENDS = ("--from", "-200,111.75", "--to", "-165,111.75")
ROUTES = """<routes>
<route id="0" town="kerbton"><waypoint x="-200" y="111.75" z="0"/><waypoint x="-170" y="111.75" z="0"/></route>
<route id="1" town="Carla/Maps/Kerbton_Opt">
  <waypoints><position x="-150" y="5.25" z="0"/><position x="-120" y="5.25" z="0"/></waypoints>
  <scenarios><scenario name="a" type="Meteor"><trigger_point x="-140" y="5.25" z="0" yaw="0"/></scenario></scenarios>
</route>
</routes>"""


@pytest.fixture(autouse=True)
def routes_file(tmp_path):
    (tmp_path / "routes.xml").write_text(ROUTES)


@pytest.fixture
def no_server():
    """An address of ours on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def records(folder):
    return json.loads((folder / "results.json").read_text())["_checkpoint"]["records"]


def track(folder):
    with (folder / "ticks.csv").open(newline="") as file:
        return [(row["x"], row["y"], row["speed"]) for row in csv.DictReader(file)]


def test_drive_writes_its_files_and_never_overwrites_them(kerbline, tmp_path):
    code, text = kerbline("drive", *ENDS, "--out", "trip")
    assert code == 0 and "World: built-in world" in text and "Latency, ms" in text and "Deviation, m" in text
    assert float(track(tmp_path / "trip" / "drive")[-1][0]) == pytest.approx(-165, abs=1.5)
    for name in ("report.html", "drive/recording.mcap", "drive/trip.png"):
        assert (tmp_path / "trip" / name).stat().st_size > 1000
    code, text = kerbline("drive", *ENDS, "--out", "trip")
    assert code == 2 and "never overwritten" in text


def test_drive_parks(kerbline, tmp_path):
    code, text = kerbline("drive", "--from", "80,51.75", "--to", "105,51.75", "--park", "--no-record", "--out", "trip")
    assert code == 0 and "Parked" in text
    assert records(tmp_path / "trip")[0]["kerbline"]["measures"]["parking_error"]["m"] < 0.15


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("drive", "--from", "north"), "--from north: expected X,Y"),
        (("drive", "--to", "nan,0"), "--to nan,0: expected X,Y"),
        (("drive", "--to", "-120,50"), "m from"),
        (("drive", "--map", "Kerbtom"), "did you mean 'Kerbton'"),
        (("drive", "--planner", "besier"), "did you mean 'bezier'"),
        (("drive", "--map", "Kerbway", "--park"), "no parking spaces"),
        (("drive", "--draw"), "needs --carla"),
        (("evaluate", "missing.xml"), "missing.xml"),
        (("evaluate", "routes.xml", "--routes-subset", "7"), "id '7'"),
        (("evaluate", "routes.xml", "--resume"), "needs --out"),
    ],
)
def test_bad_input_is_exit_2_and_leaves_nothing_behind(kerbline, tmp_path, words, cause):
    code, text = kerbline(*words)
    assert code == 2 and cause in text
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("command", [("drive",), ("evaluate", "routes.xml", "--no-record")])
def test_no_server_is_exit_3(kerbline, no_server, command):
    pytest.importorskip("carla")
    code, text = kerbline(*command, "--carla", no_server)
    assert code == 3 and "kerbline serve" in text


def test_evaluate_names_what_it_did_not_stage_and_does_not_depend_on_workers(kerbline, tmp_path):
    words = ("evaluate", "routes.xml", "--traffic", "10", "--walkers", "5", "--no-record")
    code, text = kerbline(*words, "--out", "here")
    assert code == 0 and "not staged: Meteor" in text
    assert kerbline(*words, "--out", "there", "--workers", "2")[0] == 0
    here, there = records(tmp_path / "here"), records(tmp_path / "there")
    assert [record["route_id"] for record in there] == ["RouteScenario_0_rep0", "RouteScenario_1_rep0"]
    assert [record["scores"] for record in here] == [record["scores"] for record in there]
    assert there[1]["kerbline"]["unstaged"] == ["Meteor"]
    for name in (record["kerbline"]["name"] for record in here):
        assert track(tmp_path / "here" / name) == track(tmp_path / "there" / name)
    assert "2 already done" in kerbline(*words, "--out", "here", "--resume")[1]
    assert kerbline(*shlex.split(here[1]["kerbline"]["repeat"])[1:], "--no-record", "--out", "again")[0] == 0
    assert track(tmp_path / "again" / "routes_1_seed0") == track(tmp_path / "here" / "routes_1_seed0")


def test_a_route_off_the_map_does_not_end_the_batch(kerbline, tmp_path):
    (tmp_path / "routes.xml").write_text(ROUTES.replace('x="-170" y="111.75"', 'x="-120" y="50"'))
    code, text = kerbline("evaluate", "routes.xml", "--out", "both")
    assert code == 2 and "1 of 2" in text and (tmp_path / "both" / "report.html").exists()

"""What a reader is told, in a browser: causes, beliefs, parking, a stopped batch, links and comparisons."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from kerbline.agent.recording import Recorder, read_recording
from kerbline.agent.step import Step
from kerbline.behaviour.mission import Mission
from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.records import make_record
from kerbline.carla_scenarios.report.birds_eye import BirdsEye
from kerbline.carla_scenarios.report.changed_settings import changed_settings
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.results import write_results
from kerbline.cli.app import app
from kerbline.config.settings import load_settings
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.explanation import FreeMove
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.plan import Path as Line
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec
from tests.carla_scenarios.report.test_player import step_at
from tests.roads.xodr import make_map, road

ODD_NAME, BAY = "a,b+c @1 é", Pose(28.0, -2.05, 0.0)
HIT = Infraction(Kind.PEDESTRIAN, 3.0, 0.0, 0.0, "Agent collided against a walker")


def late(t):
    """The driver knows the car ahead from 1.5 s ago, and not the child."""
    step, child = step_at(t), Actor(9, ActorKind.WALKER, 45.0, -4.0, 0.0, 0.2, 0.2)
    (car,) = step.scene.actors
    scene = replace(step.scene, actors=Actors.of([car, child]))
    return replace(step, scene=scene, tracks=Actors.of([car._replace(x=54.0)]), scene_age=1.5)


def parking(t):
    """Forwards for 1 s, back for 3 s, and at rest."""
    speed = 1.0 if t < 1 else -1.0 if t < 4 else 0.0
    ego = CarState(29.4 + min(t, 1) - np.clip(t - 1, 0, 3), -1.75, 0.0, speed)
    move = FreeMove(BAY, ((Line.through(np.array([[30.4, -1.75], BAY[:2]])), True),))
    return Step(Scene(t, ego), Command(reverse=speed < 0), "parking" if t < 4.5 else "arrived", "", "none", move=move)


def record(folder, steps, *overrides, mission=None):
    folder.mkdir(parents=True)
    settings = load_settings(None, overrides)
    with Recorder(folder / "recording.mcap", make_map(road(1)), None, VehicleSpec(), settings) as recorder:
        recorder.begin(mission or Mission())
        for tick in range(100):
            recorder.write(steps(tick / 20))


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A batch of six that was killed in its fourth run."""
    out = tmp_path_factory.mktemp("killed")
    record(out / "late", late, "lag.delay_ms=1500")
    record(out / "park", parking, mission=Mission(park="auto"))
    for name in (ODD_NAME, "fourth"):
        record(out / name, step_at)
    many = [f"broke bound {number} at 4.0 s" for number in range(11)]
    measures = {"progress": 0.39, "braking": 6.0, "comfortable_windows": 0.8, "worst_at": {"braking": 2.0}}
    records = [
        make_record("late", 50.0, [HIT], "Agent timed out", failures=many),
        make_record("park", 100.0, failures=["parked 0.67 m and 0.0 degrees off; expected within 0.1 m"]),
        make_record(ODD_NAME, 100.0, measures=measures),
    ]
    write_results(out, records, 6, ["fourth", "fifth", "sixth"], "kerbline run six --out here --resume")
    write_report(out)
    return out


def test_the_first_cause_leads_with_what_the_driver_believed_and_no_list_is_cut(browser, out):
    browser.open(out / "report.html")
    assert browser.text("#run-status") == "Failed - hit a pedestrian at 3.0 s; then: Agent timed out"
    assert "1.50 s old" in browser.text("#belief") and browser.text("#belief").endswith("Not in that scene: actor 9.")
    assert browser.value("player.map.ghosts.map(({ id, x }) => [id, Math.round(x)])") == [[7, 54]]
    assert browser.text("#settings") == "Changed settings: lag.delay_ms=1500"
    browser.click("#more")
    assert len(browser.texts("#events li")) == 13
    for part in ("events", "about", "decision"):
        assert browser.value(f"byId('{part}').scrollHeight - byId('{part}').clientHeight") <= 1


def test_a_missed_bay_opens_where_the_car_parked(browser, out):
    browser.open(out / "report.html", fragment="#park")
    assert browser.text("#clock") == "4.45 s"
    told = browser.text("#parking")
    assert "1 gear change(s)" in told and "0.67 m and 0.0° from its target (0.60 m behind, 0.30 m to the left)" in told
    assert browser.text("#legend").endswith("in reverseparking target")
    browser.click("#parking button:nth-of-type(2)")
    assert browser.text("#clock") == "1.00 s" and browser.value("player.frames[player.index].legs.length") == 1
    assert browser.box("#st-graph .driven")["bottom"] > browser.box("#st-graph .zero")["bottom"] + 10


def test_a_killed_batch_says_what_became_of_each_run(browser, out):
    browser.open(out / "report.html", fragment="#sixth")
    counts = "Unfinished batch of 6: 3 finished, 1 cut short, 2 never started"
    assert browser.text("#verdict") == f"{counts}. Of those finished, 2 failed."
    assert browser.text("#resume") == "To go on: kerbline run six --out here --resume"
    assert browser.text("#tiles div") == "1 of 3finished runs succeeded"
    assert browser.text("#run-status").startswith("Never started") and len(browser.texts("#runs tr.bad")) == 2


def test_links_follow_the_cursor_and_never_open_another_run(browser, out):
    browser.open(out / "report.html", fragment="#a,b+c%20@1%20é@2.5")
    assert (browser.text("#run-name"), browser.text("#clock")) == (ODD_NAME, "2.50 s")
    assert "Not completion" in browser.text("#run-measures") and "comfortable for 80%" in browser.text("#run-figures")
    browser.click("#run-measures .bad button")
    browser.click("#forward")
    browser.wait_for("location.hash.endsWith('@2.2')")
    browser.press(" ")
    assert browser.text("#play") == "Pause"
    browser.value("(player.play(false), player.seek(1.25))")
    browser.wait_for("location.hash.endsWith('@1.25')")
    browser.open(out / "report.html", fragment=browser.value("location.hash"))
    assert (browser.text("#run-name"), browser.text("#clock")) == (ODD_NAME, "1.25 s")
    browser.value("location.hash = '#lat@1'")
    browser.wait_for("byId('run').hidden")
    assert "“lat”" in browser.text("#unknown")
    browser.click("#unknown button")
    browser.wait_for("byId('run-name').textContent === 'late' && byId('unknown').hidden")


def test_a_comparison_plays_both_runs_on_one_clock(browser, out, tmp_path):
    for name, source in (("late", "park"), ("park", "park")):
        shutil.copytree(out / source, tmp_path / name)
    write_results(tmp_path, [make_record(name, 100.0) for name in ("late", "park", ODD_NAME)], 3)
    words = ["compare", str(out), str(tmp_path), "--out", str(tmp_path / "both.html")]
    assert "B did better" in CliRunner().invoke(app, words, catch_exceptions=False).output
    browser.open(tmp_path / "both.html")
    assert browser.text("#verdict").startswith("B did better") and browser.text("#clock") == "3.00 s"
    assert [browser.text(f"#state-{side} .key") for side in "ab"] == ["following", "parking"]
    before = browser.texts(".place")
    browser.press(" ")
    browser.wait_for("player.t > 3.3")
    assert all(now != then for now, then in zip(browser.texts(".place"), before, strict=True))
    browser.click("#runs tbody tr:last-child")
    browser.wait_for("!byId('no-replay').hidden")
    assert browser.text("#no-replay").endswith("recording in B.")


def test_a_default_that_has_since_changed_is_no_changed_setting():
    recordings = list((Path(__file__).parents[2] / "releases").glob("*/run/*/recording.mcap"))
    assert len(recordings) >= 2 and not any(changed_settings(read_recording(path)) for path in recordings)


def test_labels_in_frames_leave_the_plan_alone(out):
    eye = BirdsEye(read_recording(out / "late"))
    view = eye.view(60, (520, 400), 70.0)
    plain, labelled = (eye.scene(eye.recording.ticks[60], view, details) for details in (False, True))
    changed_rows = np.flatnonzero((plain != labelled).any(axis=(1, 2)))
    assert len(changed_rows) and np.abs(changed_rows - view.to_pixels(np.array([50.0, -1.75]))[1]).min() > 2

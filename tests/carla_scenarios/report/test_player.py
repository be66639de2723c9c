"""The page in Chromium, on a made-up run whose every value is known: steady braking towards a standing car."""

import math

import numpy as np
import pytest

from kerbline.agent.recording import Recorder
from kerbline.agent.recording.palette import PALETTE, STATE_COLOURS
from kerbline.agent.step import Step
from kerbline.carla_scenarios.records import make_record
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.results import write_results
from kerbline.config.settings import load_settings
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.explanation import ActiveConstraint, Assessment, Explanation, StGraph, VehicleLights
from kerbline.scene.horizon import STEPS, TIMES
from kerbline.scene.plan import Command, Path, SpeedProfile, Trajectory
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec
from tests.carla_scenarios.report.browser import LAPTOP, PHONE
from tests.carla_scenarios.report.firefox import Firefox
from tests.roads.xodr import make_map, road

BROKEN = "came within 1.20 m of an actor; expected at least 5 (worst at 3.0 s)"
CLEARANCES = {"wide": 9.0, "near": 1.2, "fair": 6.0}
LIGHTS = [VehicleLights.NONE, VehicleLights.LEFT, VehicleLights.RIGHT, VehicleLights.BRAKE, VehicleLights.REVERSE]
"""Each is on for a second."""


def step_at(t):
    x, speed = 10 + 10 * t - t**2 / 2, 10 - t
    path = Path.through(np.column_stack([x + np.arange(90.0), np.full(90, -1.75)]))
    held = SpeedProfile(TIMES, speed * TIMES, np.full(STEPS, speed), np.zeros(STEPS))
    low = np.full((1, STEPS), 54.0 - x)
    why = Explanation(
        (ActiveConstraint("light", "light 5 is red", 70.0 - x, 0.0), ActiveConstraint("caution", "a walker", 0.0, 9.0)),
        (Assessment("keep lane", True, 2.5), Assessment("overtake", False, math.inf, "meets actor 7")),
        StGraph(np.array([7]), low, low + 9.0),
    )
    scene = Scene(
        t, CarState(x, -1.75, 0.0, speed), Actors.of([Actor(7, ActorKind.VEHICLE, 60.0, -1.75, 0.0, 2.0, 1.0)])
    )
    state, reason = ("following", "behind actor 7") if t >= 2 else ("lane_keeping", "the route begins")
    details = {"trajectory": Trajectory(t, path, held), "explanation": why, "lights": LIGHTS[int(t)]}
    return Step(scene, Command(0.0, 0.3, 0.1), state, reason, "bezier", **details)


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    """Three runs without an infraction, of which `near` broke an expectation."""
    out, records = tmp_path_factory.mktemp("player"), []
    for name, clearance in CLEARANCES.items():
        (out / name).mkdir()
        with Recorder(
            out / name / "recording.mcap", make_map(road(1)), None, VehicleSpec(), load_settings()
        ) as recorder:
            for tick in range(100):
                recorder.write(step_at(tick / 20))
        measures = {"clearance": clearance, "worst_at": {"clearance": 3.0}}
        records.append(
            make_record(name, 100.0, measures=measures, failures=["cause: came within N m", BROKEN] * (name == "near"))
        )
    write_results(out, records, len(records))
    return write_report(out)


def rgb(colour):
    return list(bytes.fromhex(colour[1:]))


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_the_failure_play_and_the_map_are_on_the_first_screen(browser, page, size):
    browser.open(page, size)
    size = browser.value("[innerWidth, innerHeight]") if isinstance(browser, Firefox) else size  # it has a least width
    assert (browser.text("#verdict"), browser.text("#run-status")) == ("1 of 3 failed", f"Failed - {BROKEN}")
    assert (browser.text("#events li"), browser.text("#clock")) == (f"3.0 s {BROKEN}", "3.00 s")
    for selector in ("#events button", "#play", "#scrub", "#view", "#state"):
        box = browser.box(selector)
        assert 0 <= box["top"] < box["bottom"] <= size[1] and 0 <= box["left"] < box["right"] <= size[0], selector
    assert browser.value("document.documentElement.scrollWidth") <= size[0]


def test_the_cursor_gives_the_decision_and_the_values(browser, page):
    browser.open(page)
    assert (browser.text("#state"), browser.text("#reason")) == ("following", "behind actor 7")
    assert browser.texts("#proposals td") == [
        "keep lane",
        "chosen",
        "cost 2.5",
        "overtake",
        "refused: meets actor 7",
        "",
    ]
    assert browser.texts("#constraints td:last-child") == ["at most 9.0 m/s here", "stop in 34.5 m"]
    assert browser.texts("#st-graph .boundary") == ["actor 7"]
    assert browser.box("#st-graph .profile")["top"] < browser.box("#st-graph .boundary")["top"]
    values = {"speed": "7.0", "planned": "8.0", "acceleration": "-1.0", "jerk": "0.0", "steer": "-0.10"}
    assert {name: browser.text(f"#value-{name}") for name in values} == values
    assert {"m/s", "m/s²", "m/s³", "m", "s"} <= set(browser.texts("#charts text"))
    browser.click("#charts .plot", across=0.3)
    assert (browser.text("#state"), float(browser.text("#value-speed")) > 8) == ("lane keeping", True)


def test_the_map_gives_places_actors_and_a_true_scale(browser, page):
    browser.open(page)
    assert browser.text("#place").startswith(f"car at x {35.5 + VehicleSpec().origin_ahead:.1f}, y 1.")
    view, places = browser.box("#view"), []
    for across in (0.1, 0.1 + browser.box("#scale")["width"] / view["width"]):
        browser.point_at("#view", across, 0.2)
        places.append(float(browser.text("#place").split()[1].rstrip(",")))
    assert places[1] - places[0] == pytest.approx(float(browser.text("#scale").split()[0]), abs=0.3)
    browser.point_at("#view", across=0.35 + (60 - 35.5) / 80)
    assert browser.text("#place").endswith("vehicle 7, 0.0 m/s")


def test_a_state_has_the_colour_that_pictures_give_it(browser, page):
    browser.open(page)
    assert browser.element("#states rect:nth-child(2)", "getAttribute('fill')") == STATE_COLOURS["following"]
    assert browser.text("#state-keys .key") == "lane keeping 2.0 s"
    for swatch in ("#state i", "#state-keys .key:nth-child(2) i"):
        assert browser.element(swatch, "style.background") == f"rgb{tuple(rgb(STATE_COLOURS['following']))}"


def test_each_light_shows_only_while_it_is_on(browser, page):
    browser.open(page)
    rows_of = """(colour) => {
      const { data, width, height } = player.map.pen.getImageData(0, 0, byId("view").width, byId("view").height);
      const rows = [];
      for (let i = 0; i < data.length; i += 4) {
        if (colour.every((part, k) => data[i + k] === part)) rows.push(i / 4 / width - height / 2);
      }
      return rows;
    }"""
    seen = []
    for second in range(len(LIGHTS)):
        browser.value(f"player.seek({second + 0.4})")
        lamps = ("indicator", "brake_light", "reversing_light")
        seen.append({name: rows for name in lamps if (rows := browser.value(f"({rows_of})({rgb(PALETTE[name])})"))})
    assert [list(each) for each in seen] == [[], ["indicator"], ["indicator"], ["brake_light"], ["reversing_light"]]
    assert max(seen[1]["indicator"]) < 0 < min(seen[2]["indicator"])
    assert "Lights: reversing lights" in browser.text("#facts")


def test_it_works_by_keyboard(browser, page):
    browser.open(page)
    for key, shift, clock in (("ArrowRight", False, "3.10 s"), ("ArrowLeft", True, "0.00 s"), ("f", False, "3.00 s")):
        browser.press(key, shift)
        assert browser.text("#clock") == clock
    browser.press("S", shift=True)
    assert browser.text("#clock") == "2.00 s"
    browser.press(" ")
    browser.wait_for("player.t > 2")
    browser.press("n")
    browser.wait_for("byId('run-name').textContent === 'wide'")
    assert (browser.text("#run-status"), browser.text("#play")) == ("Perfect", "Play")


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_a_measure_leads_to_its_worst_run_and_moment(browser, page, size):
    browser.open(page, size, "#wide")
    size = browser.value("[innerWidth, innerHeight]") if isinstance(browser, Firefox) else size  # it has a least width
    row = "#measures tr:last-child"
    assert browser.texts(f"{row} td") == ["Least clearance", "1.20 m9.00 m", "6.00 m", "worst 1.20 m", "near"]
    assert len(browser.texts(f"{row} .histogram button")) == len(CLEARANCES)
    assert all(browser.box(f"{row} {part}")["right"] < size[0] for part in (".histogram", "td > button"))
    browser.click(f"{row} td > button")
    browser.wait_for("byId('run-name').textContent === 'near' && scrollY === 0")
    assert browser.text("#clock") == "3.00 s"

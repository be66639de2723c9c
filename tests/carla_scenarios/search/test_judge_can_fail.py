"""The search catches drivers that are bad on purpose."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import BlindDriver, play_scenario
from kerbline.carla_scenarios.search.campaign import Search
from kerbline.carla_scenarios.search.cases import Drawer, Ticket
from kerbline.carla_scenarios.search.findings import Findings
from kerbline.carla_scenarios.search.witness import road
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings

DOCS = Path(__file__).parents[3] / "docs"


def search(bench, folder, family, runs, shrink=False):
    findings = Findings(Search.plan(bench, [family], runs, seed=0, adaptive=False).run(folder, shrink))
    findings.write(folder)
    return findings


def test_a_driver_shown_no_actors_is_caught_and_its_case_is_shrunk_and_fails_again(bench, tmp_path):
    (group,) = search(replace(bench, agent=BlindDriver), tmp_path, "clutter", 1, shrink=True).groups
    assert group.cause.startswith("hit a") and group.records[0]["kerbline"]["search"]["actors_drawn"] >= 3
    file = load_scenario(tmp_path / "failures" / "clutter-0000.yaml")
    assert len(file.values["actors"]) == 1
    with open_world(file.map) as place:
        again = play_scenario(file, place, bench.settings, agent=BlindDriver, stop_at_contact=True)
    assert again["kerbline"]["failures"] == group.records[0]["kerbline"]["failures"]


def test_our_driver_set_to_no_headway_or_margins_is_caught(bench, monkeypatch):
    """It often leaves room unasked, so cases are driven until one catches it."""
    monkeypatch.setattr("kerbline.behaviour.hazards._room_for", lambda proposal, obstacle: 0.0)
    none = [f"driving.{name}=0.01" for name in ("headway", "standstill_gap", "time_gap", "side_margin")]
    careless = replace(bench, settings=load_settings(overrides=none))
    drawer = Drawer(bench.road_maps(), ("Kerbton",), bench.settings)
    cases = (drawer.draw(Ticket("case", "clutter", seed)) for seed in range(20))
    causes = (careless.drive("case", case.values, 0).cause for case in cases)
    assert any(cause and cause.what.startswith(("hit a", "came ")) for cause in causes)


def test_a_driver_that_keeps_no_headway_at_all_is_caught(bench, monkeypatch):
    case = Drawer(bench.road_maps(), ("Kerbton",), bench.settings).draw(Ticket("case", "leader", 0))
    monkeypatch.setattr(road, "HEADWAY", 0.0)
    monkeypatch.setattr(road, "STANDSTILL_GAP", 0.0)
    trial = replace(bench, agent=partial(road.RoadWitness, Way())).drive("case", case.values, 0)
    assert trial.cause.what.startswith(("hit a", "came "))


def test_a_driver_that_speeds_is_caught_and_its_failures_are_grouped(bench, tmp_path):
    fast = load_settings(overrides=["driving.speed_factor=1.3"])
    (group,) = search(replace(bench, settings=fast), tmp_path, "cover", 2).groups
    assert "over the limit" in group.cause and len(group.records) == 2


def test_the_docs_planner_that_ignores_obstacles_fails_among_them(tmp_path):
    source = re.search(r"```python\n(.*?)```", (DOCS / "plugins.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    (tmp_path / "ignores_obstacles.py").write_text(source)
    settings = load_settings().model_copy(update={"planner": f"{tmp_path / 'ignores_obstacles.py'}:LaneCentre"})
    with open_world("Kerbton") as place:
        record = play_scenario(load_scenario("gap-on-the-line"), place, settings, stop_at_contact=True)
    assert "lane-centre" in record["kerbline"]["measures"]["planner_share"] and not record["kerbline"]["success"]

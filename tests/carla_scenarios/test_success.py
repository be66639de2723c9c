"""A run that the Leaderboard calls perfect may still be no success, and must not be headed as one."""

import json
from dataclasses import replace

import pytest
from lxml import html

from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.results import write_results
from kerbline.carla_scenarios.summary import run_lines, summary_lines
from tests.carla_scenarios.drivers import Reckless, drive

SHORT = ((-200.0, -111.75), (-170.0, -111.75))


class Stumbling(Reckless):
    def step(self, scene):
        return replace(super().step(scene), fault="ZeroDivisionError: no luck" if scene.t == 1.0 else "")


class Demanding(Director):
    def failures(self):
        return [f"reached only {self.measures['top_speed']:.0f} m/s"]


@pytest.mark.parametrize(
    ("run", "why"),
    [({"agent": Stumbling}, "first at 1.0 s: ZeroDivisionError: no luck"), ({"director": Demanding()}, "reached only")],
)
def test_a_fault_or_a_broken_expectation_fails_a_run_and_leaves_its_official_record(run, why, tmp_path):
    record = drive(SHORT, **run)
    assert (record["status"], record["scores"]["score_composed"]) == ("Perfect", 100)
    assert not record["kerbline"]["success"]
    results = write_results(tmp_path, [record], 1)
    screen = "\n".join([*run_lines(record), *summary_lines(results)])
    assert screen.startswith("FAILED") and screen.count(why) == 1 and "Perfect" not in screen
    assert "Driving score   100.0 of 100" in screen and "Route completed 100.0%" in screen
    index = json.loads(html.parse(write_report(tmp_path)).xpath("//*[@id='index']")[0].text)
    assert index["runs"][0]["status"].startswith("Failed - ") and why in index["runs"][0]["status"]

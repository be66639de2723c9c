import json

import pytest

from kerbline.carla_scenarios.official.verdict import read_verdict
from kerbline.carla_scenarios.records import has_crashed, make_record
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.config.errors import ServerError

ROUTE = """<routes><route id="3" town="Kerbton">
<waypoints><position x="0" y="0" z="0"/><position x="9" y="0" z="0"/></waypoints>
<scenarios><scenario name="Crash_1" type="Accident"><trigger_point x="1" y="0" z="0" yaw="0"/></scenario></scenarios>
</route></routes>"""


@pytest.fixture
def verdict(tmp_path):
    def verdict(log="", status="Perfect", capped=False, **infractions):
        (tmp_path / "route.xml").write_text(ROUTE)
        (tmp_path / "evaluator.log").write_text(log)
        (tmp_path / "measures.json").write_text(json.dumps({"capped": capped}))
        record = make_record("RouteScenario_3_rep0", 100.0) | {"status": status}
        record["infractions"] |= infractions
        (tmp_path / "evaluator.json").write_text(json.dumps({"_checkpoint": {"records": [record] if status else []}}))
        return read_verdict(tmp_path, read_route_files([tmp_path / "route.xml"])[0], {})

    return verdict


def test_a_clean_route_is_a_success(verdict):
    assert verdict()["kerbline"]["success"]


@pytest.mark.parametrize(
    "line",
    [
        "\x1b[93mSkipping scenario 'Crash_1' due to setup error: no side lane\n\x1b[0m",
        "WARNING: Ignoring scenario 'Crash_1' as it is too far from the route\n",
    ],
)
def test_a_skipped_scenario_is_no_success(verdict, line):
    ours = verdict(line)["kerbline"]
    assert (ours["success"], ours["unstaged"]) == (False, ["Accident"])
    assert "Crash_1 was skipped" in ours["failures"][0]


def test_the_tick_limit_is_told_from_a_crash(verdict):
    log = "Traceback (most recent call last):\nZeroDivisionError: division by zero\n"
    assert verdict(log, "Failed - Agent crashed", capped=True)["status"] == "Failed - Tick limit reached"
    assert "ZeroDivisionError" in verdict(log, "Failed - Agent crashed")["kerbline"]["failures"][0]


def test_an_evaluator_that_stopped_gives_a_crashed_record_and_a_lost_server_a_retry(verdict):
    assert has_crashed(verdict("ImportError: no torch\n", status=""))
    with pytest.raises(ServerError):
        verdict("RuntimeError: time-out of 300000ms while waiting for the simulator, make sure")


def test_an_infraction_gets_the_time_of_its_place(verdict, tmp_path):
    (tmp_path / "ticks.csv").write_text("t,x,y\n1,0,0\n2,5,-1\n3,9,0\n")
    record = verdict(status="Completed", red_light=["Agent ran a red light 7 at (x=5.2, y=-1.0, z=0.1)"])
    assert [(event["kind"], event["t"]) for event in record["kerbline"]["events"]] == [("red_light", 2.0)]

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kerbline.carla_scenarios.official.jobs import is_worth_another_try
from kerbline.carla_scenarios.official.order import Ending
from kerbline.carla_scenarios.official.verdict import read_verdict
from kerbline.carla_scenarios.records import blame, has_crashed, make_record, was_judged
from kerbline.carla_scenarios.results import build_results
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.carla_scenarios.scoring import driving_scores
from kerbline.carla_scenarios.summary import summary_lines
from kerbline.config.errors import ServerError

ROUTE = """<routes><route id="3" town="Kerbton">
<waypoints><position x="0" y="0" z="0"/><position x="9" y="0" z="0"/></waypoints>
<scenarios><scenario name="Crash_1" type="Accident"><trigger_point x="1" y="0" z="0" yaw="0"/></scenario></scenarios>
</route></routes>"""


@pytest.fixture
def verdict(tmp_path):
    def verdict(log="", status="Perfect", capped=False, ending=None, on_carla=False, fields=None, **infractions):
        (tmp_path / "route.xml").write_text(ROUTE)
        (tmp_path / "evaluator.log").write_text(log)
        (tmp_path / "measures.json").write_text(json.dumps({"capped": capped}))
        record = make_record("RouteScenario_3_rep0", 100.0) | {"status": status} | (fields or {})
        record["infractions"] |= infractions
        (tmp_path / "evaluator.json").write_text(json.dumps({"_checkpoint": {"records": [record] if status else []}}))
        return read_verdict(tmp_path, read_route_files([tmp_path / "route.xml"])[0], ending or Ending({}), on_carla)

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
    lost = "RuntimeError: time-out of 300000ms while waiting for the simulator, make sure"
    assert blame(verdict(lost, "Failed - Agent crashed")) == "set-up"
    with pytest.raises(ServerError):
        verdict(lost, on_carla=True)


def test_each_failure_is_blamed_on_its_party_and_listed_under_it(verdict):
    skip = "Skipping scenario 'Crash_1' due to setup error: no side lane\n"
    hung = verdict(status="", ending=Ending({}, "the agent did not return", in_agent=True))
    agents = [hung, verdict(status="Failed - Agent crashed"), verdict(skip, "Completed", red_light=["ran it"])]
    stalled = verdict(status="Started", ending=Ending({}, "the simulation stalled"))
    set_ups = [stalled, verdict(skip), verdict(status="Failed - Simulation crashed")]
    assert [blame(record) for record in agents + set_ups] == ["agent"] * 3 + ["set-up"] * 3
    assert not was_judged(hung)
    lines = list(summary_lines(build_results(agents + set_ups, 6)))
    assert lines[-8::4] == ["Failures of the agent: 3", "Failures of the set-up: 3"]
    assert "stalled" in lines[-3]


def test_a_stall_after_the_verdict_costs_nothing(verdict):
    assert verdict(ending=Ending({}, "the simulation stalled"))["kerbline"]["success"]


@pytest.mark.parametrize("printed", [11312.0, 0.0, 97.0])
def test_driving_faster_than_the_traffic_earns_and_costs_nothing(verdict, printed):
    scores = {"score_route": 100.0, "score_penalty": printed / 100, "score_composed": printed}
    fast = ["Average speed is 347.8% of the surrounding traffic's one"]
    record = verdict(status="Completed", fields={"scores": scores}, min_speed_infractions=fast, red_light=["ran it"])
    assert record["scores"]["score_composed"] == pytest.approx(100 / 1.4)
    assert record["kerbline"]["scores"]["2.0"] == pytest.approx(70.0)


_MESSAGES = st.lists(st.text() | st.floats().map("about {0} meters ({0}% of it)".format), max_size=4)


@given(st.floats(), _MESSAGES, _MESSAGES)
def test_a_score_is_from_0_to_100_whatever_the_messages_say(completion, slow, outside):
    scores = driving_scores(completion, {"min_speed_infractions": slow, "outside_route_lanes": outside})
    assert all(0 <= score <= 100 for score in scores.values())


def test_an_infraction_gets_the_time_of_its_place(verdict, tmp_path):
    (tmp_path / "ticks.csv").write_text("t,x,y\n1,0,0\n2,5,-1\n3,9,0\n")
    record = verdict(status="Completed", red_light=["Agent ran a red light 7 at (x=5.2, y=-1.0, z=0.1)"])
    assert [(event["kind"], event["t"]) for event in record["kerbline"]["events"]] == [("red_light", 2.0)]


def test_a_route_is_tried_again_for_a_skip_only_if_it_had_no_other_scenario(verdict):
    record = verdict("Skipping scenario 'Crash_1' due to setup error: no room\n")
    tries = []
    for types in (["Accident"], ["Accident", "ControlLoss"]):
        record["kerbline"]["scenario_types"] = types
        tries.append(is_worth_another_try(record))
    assert tries == [True, False]
    assert is_worth_another_try(verdict(status="")) and not is_worth_another_try(verdict())

import json

import pytest

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.records import adopt_record, crashed_record, make_record
from kerbline.carla_scenarios.results import build_results, read_results, write_results
from kerbline.carla_scenarios.summary import run_lines, summary_lines
from kerbline.config.errors import InputError

SLOW = "Average speed is 60.0% of the surrounding traffic's one"
OUTSIDE = "Agent went outside its route lanes for about 50.0 meters (10.0% of the completed route)"


def record_of(*infractions, completion=100.0, failure="", **details):
    events = [Infraction(kind, 1.0, 2.0, 3.0, message) for kind, message in infractions]
    return make_record("run", completion, events, failure, {"route_length": 1000.0}, world="built-in world", **details)


def test_the_four_scores():
    infractions = (Kind.VEHICLE, ""), (Kind.STOP_SIGN, ""), (Kind.MIN_SPEED, SLOW), (Kind.OUTSIDE_LANES, OUTSIDE)
    record = record_of(*infractions, completion=50.0, failure="Agent got blocked")
    assert record["kerbline"]["scores"] == pytest.approx(
        {
            "2.0": 50 * 0.6 * 0.8 * 0.88 * 0.9,
            "2.0_without_min_speed": 50 * 0.6 * 0.8 * 0.9,
            "2.1": 50 * 0.9 / (1 + 0.7 + 0.25 + 0.16),
            "2.1_without_min_speed": 50 * 0.9 / (1 + 0.7 + 0.25),
        }
    )
    assert record["scores"]["score_composed"] == record["kerbline"]["scores"]["2.1"]
    official = {key: value for key, value in record.items() if key != "kerbline"}
    assert adopt_record(official, "run")["kerbline"]["scores"] == record["kerbline"]["scores"]


def test_the_global_record_counts_infractions_per_kilometre_driven():
    failed = record_of((Kind.RED_LIGHT, ""), (Kind.OUTSIDE_LANES, OUTSIDE), completion=25.0, failure="Agent timed out")
    results = build_results([record_of(), failed], 2)
    overall = results["_checkpoint"]["global_record"]
    assert (overall["infractions"]["red_light"], overall["infractions"]["outside_route_lanes"]) == (0.8, 0.05)
    assert (overall["status"], results["entry_status"], results["eligible"]) == ("Failed", "Finished", True)
    assert dict(zip(results["labels"], results["values"], strict=True))["Avg. route completion"] == "62.5"
    assert results["kerbline"]["summary"]["success_rate"] == 0.5
    assert build_results([failed], 2)["entry_status"] == "Started"
    assert build_results([crashed_record("run", "why")], 1)["entry_status"] == "Crashed"


def test_shares_are_over_ticks():
    short = {"ticks": 100, "calm_ticks": 100, "comfort": 0.0, "planner_share": {"braking": 1.0}}
    long = {"ticks": 900, "calm_ticks": 300, "comfort": 1.0, "planner_share": {"bezier": 1.0}}
    summary = build_results([record_of(measures=short), record_of(measures=long)], 2)["kerbline"]["summary"]
    assert (summary["comfort"], summary["planner_share"]) == (0.75, {"bezier": 0.9, "braking": 0.1})


def test_the_screen_names_the_world_and_what_was_not_staged():
    record = record_of(scenario_types=["Accident", "Meteor"], unstaged=["Meteor"])
    assert "not staged: Meteor" in "\n".join(run_lines(record))
    text = "\n".join(summary_lines(build_results([record], 1)))
    assert "World: built-in world" in text and "Meteor (1)" in text


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:100], "not valid JSON"),
        (lambda text: "[]", "not a Kerbline results file"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "format version 2"),
        (lambda text: text.replace('"score_route": 100.0', '"score_route": "all"'), "not a Kerbline results file"),
    ],
)
def test_results_are_checked_when_read(tmp_path, damage, cause):
    written = write_results(tmp_path, [record_of()], 1)
    assert read_results(tmp_path) == json.loads(json.dumps(written))
    path = tmp_path / "results.json"
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        read_results(tmp_path)


def test_the_terminal_names_only_measures_past_their_bound_with_their_run_and_moment():
    measures = {"progress": 0.39, "wrong_way_distance": 2.4, "clearance": 0.1, "worst_at": {"clearance": 7.0}}
    records = [make_record("near", 100.0, measures=measures), make_record("wide", 100.0, measures={"clearance": 2})]
    lines = list(summary_lines(build_results(records, 2)))
    assert lines[lines.index("Worth a look") + 1 :] == [
        "  Least clearance: 0.10 m at 7.0 s in near (usually at least 0.15 m)"
    ]

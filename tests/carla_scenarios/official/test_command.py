import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kerbline.carla_scenarios.official.installation import import_folders
from kerbline.carla_scenarios.official.jobs import route_job
from kerbline.carla_scenarios.official.order import Order
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.config.errors import InputError
from kerbline.roads.loading import load_map
from kerbline.roads.model import LaneKind
from kerbline.scene.frames import to_carla


def test_a_missing_evaluator_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.delenv("LEADERBOARD_ROOT", raising=False)
    with pytest.raises(InputError, match=r"(?s)LEADERBOARD_ROOT is not set.*git clone"):
        import_folders()
    monkeypatch.setenv("LEADERBOARD_ROOT", str(tmp_path))
    with pytest.raises(InputError, match="has no leaderboard/leaderboard_evaluator"):
        import_folders()


@pytest.mark.parametrize(
    ("town", "point", "cause"),
    [("Kerbton", "waypoint", "Leaderboard 2 layout"), ("../a.xodr", "position", "plain name")],
)
def test_a_route_that_the_evaluator_cannot_take_is_refused_at_once(tmp_path, town, point, cause):
    points = f'<{point} x="0" y="0" z="0"/><{point} x="9" y="0" z="0"/>'
    (tmp_path / "a.xml").write_text(
        f'<routes><route id="1" town="{town}"><waypoints>{points}</waypoints></route></routes>'
    )
    with pytest.raises(InputError, match=cause):
        route_job(read_route_files([tmp_path / "a.xml"])[0], Order(), None, on_carla=False)


def straight_route(number, scenario, parameters=""):
    """Along the longest straight lane of our town."""
    lanes = [lane for lane in load_map("Kerbton").lanes if lane.kind == LaneKind.DRIVING and np.ptp(lane.yaw) < 1e-3]
    lane = max(lanes, key=lambda lane: lane.length)
    start, trigger, end = (
        'x="{}" y="{}" yaw="{}" z="0"'.format(*to_carla(*lane.pose_at(s))) for s in (15.0, 20.0, lane.length - 10)
    )
    return f"""<route id="{number}" town="Kerbton">
        <waypoints><position {start}/><position {end}/></waypoints><scenarios>
        <scenario name="only" type="{scenario}"><trigger_point {trigger}/>{parameters}</scenario></scenarios></route>"""


@pytest.fixture
def judge(isolated, tmp_path):
    if not os.environ.get("LEADERBOARD_ROOT"):
        pytest.skip("the official evaluator is absent; set LEADERBOARD_ROOT and SCENARIO_RUNNER_ROOT")

    def judge(routes, *options):
        (tmp_path / "routes.xml").write_text(f"<routes>{routes}</routes>")
        program = [sys.executable, Path(__file__).parents[3] / "run_agent.py"]
        command = [*isolated, *program, "leaderboard", "routes.xml", "--out", "out", *options]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
        assert done.returncode in (0, 1), done.stderr
        return done.returncode, json.loads((tmp_path / "out/results.json").read_text())["_checkpoint"]["records"]

    return judge


def test_a_blind_driver_is_caught_and_a_skip_is_named(judge):
    routes = straight_route(1, "ConstructionObstacleTwoWays", '<distance value="40"/>') + straight_route(2, "Unheard")
    options = ["--agent", Path(__file__).with_name("blind_agent.py"), "--agent-config", "0.7", "--max-ticks", "200"]
    code, (crash, skip) = judge(routes, *options)
    assert code == 1
    assert crash["infractions"]["collisions_layout"] + crash["infractions"]["collisions_vehicle"]
    assert crash["kerbline"]["unstaged"] == []
    assert set(crash["kerbline"]["measures"]["step_cpu_ms"]) == {"p50", "p95", "p99", "max"}
    assert skip["kerbline"]["unstaged"] == ["Unheard"]
    assert judge(routes, *options, "--resume") == (1, [crash, skip])


def test_our_agent_is_judged_and_logged(judge, tmp_path):
    code, [record] = judge(straight_route(1, "ControlLoss"), "--max-ticks", "1000")
    assert (code, record["scores"]["score_route"]) == (0, 100)
    rows = (tmp_path / "out/routes_1/ticks.csv").read_text().splitlines()
    assert len(rows) - 1 == record["kerbline"]["measures"]["ticks"]
    assert (tmp_path / "out/routes_1/recording.mcap").stat().st_size > 10_000

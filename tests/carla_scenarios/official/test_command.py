import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from kerbline.carla_scenarios.official.installation import import_folders
from kerbline.carla_scenarios.official.jobs import route_job
from kerbline.carla_scenarios.official.order import Order
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.config.errors import InputError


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


def test_a_blind_driver_is_caught_and_a_skip_is_named(judge, straight_route, tmp_path):
    routes = straight_route(1, "ConstructionObstacleTwoWays", '<distance value="40"/>') + straight_route(2, "Unheard")
    options = ["--agent", Path(__file__).with_name("blind_agent.py"), "--agent-config", "0.7", "--max-ticks", "200"]
    code, (crash, skip) = judge(routes, *options)
    assert code == 1
    assert crash["infractions"]["collisions_layout"] + crash["infractions"]["collisions_vehicle"]
    assert crash["kerbline"]["unstaged"] == []
    assert set(crash["kerbline"]["measures"]["step_cpu_ms"]) == {"p50", "p95", "p99", "max"}
    rows = (tmp_path / "out/routes_1/ticks.csv").read_text().splitlines()
    assert len(rows) - 1 == crash["kerbline"]["measures"]["ticks"] and rows[-1].split(",")[5] == "0.700"
    assert crash["kerbline"]["measures"]["top_speed"] > 5 and crash["kerbline"]["events"]
    assert (tmp_path / "out/routes_1/recording.mcap").is_file() and (tmp_path / "out/report.html").is_file()
    assert skip["kerbline"]["unstaged"] == ["Unheard"]
    assert (crash["kerbline"]["blame"], "first_attempt" in crash["kerbline"]) == ("agent", False)
    assert "was skipped" in skip["kerbline"]["first_attempt"]
    assert (tmp_path / "out/routes_2/first_attempt/evaluator.json").is_file()
    assert judge(routes, *options, "--resume") == (1, [crash, skip])


def test_our_agent_is_judged_and_logged(judge, straight_route, tmp_path):
    code, [record] = judge(straight_route(1, "ControlLoss"), "--max-ticks", "1000")
    assert (code, record["scores"]["score_route"]) == (0, 100)
    rows = (tmp_path / "out/routes_1/ticks.csv").read_text().splitlines()
    assert len(rows) - 1 == record["kerbline"]["measures"]["ticks"]
    assert (tmp_path / "out/routes_1/recording.mcap").stat().st_size > 10_000
    assert 0 <= record["kerbline"]["measures"]["comfortable_windows"] <= 1


@pytest.mark.parametrize(("where", "party", "tries"), [("agent", "agent", 1), ("tick", "set-up", 2)])
def test_a_route_that_hangs_is_ended_and_blamed(judge, straight_route, tmp_path, where, party, tries):
    agent = Path(__file__).with_name("hanging_agent.py")
    _, [record] = judge(straight_route(1, "ControlLoss"), "--agent", agent, "--agent-config", where, "--timeout", "8")
    assert record["kerbline"]["blame"] == party
    assert {"agent": "did not return", "tick": "stalled"}[where] in record["kerbline"]["failures"][0]
    assert len(list(tmp_path.glob("out/**/evaluator.log"))) == tries


def test_the_documented_steps_by_hand_work(evaluator, isolated, straight_route, tmp_path):
    (tmp_path / "routes.xml").write_text(f"<routes>{straight_route(1, 'ControlLoss')}</routes>")
    page = (Path(__file__).parents[3] / "docs/leaderboard.md").read_text(encoding="utf-8")
    steps = page.partition("## By hand")[2].split("```")[1].removeprefix("sh")
    program = shlex.join([sys.executable, str(Path(__file__).parents[3] / "run_agent.py")])
    wait = "until ss -ltn | grep -q :2000; do kill -0 $! || exit 1; sleep 0.2; done"
    script = f"{program} serve --map Kerbton --port 2000 & trap 'kill $!' EXIT; {wait}\n{steps}"
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "capture_output": True, "text": True}
    done = subprocess.run([*isolated, "sh", "-c", script], timeout=600, **options)
    assert done.returncode == 0, done.stderr
    [record] = json.loads((tmp_path / "results.json").read_text())["_checkpoint"]["records"]
    assert record["scores"]["score_route"] == 100

import json
import pickle
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import kerbline as kl
from kerbline.agent.recording import read_recording
from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.batch.plugins import with_plugins
from kerbline.carla_scenarios.report.replan import recorded_settings
from kerbline.cli.app import app
from kerbline.planners.road import registry
from kerbline.scene.plan import SpeedProfile

PAGE = (Path(__file__).parents[3] / "docs" / "plugins.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
SHORT = "map: Kerbton\nmission: {from: {x: -200, y: 5.25}, to: {ahead: 12}}\n"
LINE = kl.Path.through(np.column_stack([np.arange(30.0), np.zeros(30)]))


def forget_plugins():
    registry._factories, registry._loaded_files = dict(registry._SHIPPED), {}
    sys.modules.pop("my_planner", None)


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    Path("my_planner.py").write_text(EXAMPLE, encoding="utf-8")
    Path("short.yaml").write_text(SHORT)
    yield
    forget_plugins()


def kerbline(*words):
    return CliRunner().invoke(app, list(words), catch_exceptions=False)


def plan_with(name):
    return kl.plan_path(name, [(0, 0), (60, 0)], (0, 0, 0))


def install(package, target):
    folder = Path("site", f"{package}-1.0.dist-info")
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(f"[kerbline.planners]\nlane-centre = {target}\nbezier = {target}\n")
    sys.path.append(str(Path("site").absolute()))


def test_the_manuals_planner_drives_and_its_recording_loads_no_code():
    assert kerbline("run", "short.yaml", "--planner", "my_planner:LaneCentre", "--out", "out").exit_code == 0
    assert json.loads(Path("out/results.json").read_text())["kerbline"]["summary"]["planner_share"]["lane-centre"] > 0.9
    forget_plugins()
    with pytest.raises(kl.InputError, match="a recording never loads code"):
        kerbline("replay", "out", "--replan", "1", "--set", "driving.max_speed=3")
    install("one", "my_planner:LaneCentre")
    recording = read_recording(Path("out/short"))
    recording.settings["planner"] = "lane-centre"
    with pytest.raises(kl.InputError, match="a recording never loads code"):
        recorded_settings(recording)
    assert "my_planner" not in sys.modules
    output = kerbline("replay", "out", "--replan", "1", "--planner", "my_planner:LaneCentre").output
    assert output.count("path by lane-centre") == 2


def test_a_scenario_file_cannot_name_a_planner():
    Path("short.yaml").write_text(SHORT + "planner: my_planner:LaneCentre\n")
    with pytest.raises(kl.InputError, match="planner: unknown key"):
        kerbline("run", "short.yaml")
    assert "my_planner" not in sys.modules


def test_an_entry_point_is_imported_only_when_named_and_replaces_none_of_ours():
    install("one", "my_planner:LaneCentre")
    assert "lane-centre" in registry.planner_names()
    assert type(registry.make_planner("bezier")).__name__ == "BezierPlanner"
    assert "my_planner" not in sys.modules
    assert plan_with("lane-centre").path.length > 50


def test_two_packages_with_one_name_are_refused():
    install("one", "my_planner:LaneCentre")
    install("two", "other:Planner")
    with pytest.raises(kl.InputError, match="several packages; name one of my_planner:LaneCentre, other:Planner"):
        plan_with("lane-centre")


def name_of_planner(site):
    return registry.make_planner("my_planner:LaneCentre").name


def test_a_worker_without_the_file_loads_the_copy_that_was_sent(tmp_path):
    registry.check_planner("my_planner:LaneCentre")
    (job,) = with_plugins([Job("one", name_of_planner)])
    job = pickle.loads(pickle.dumps(job))
    forget_plugins()
    Path("my_planner.py").unlink()
    for version in ("first", "second"):
        copy = tmp_path / version / "my_planner.py"
        copy.parent.mkdir()
        copy.write_text(EXAMPLE.replace("lane-centre", version), encoding="utf-8")
        assert job.work(Site(tmp_path, copies={job.files[0]: copy})) == version


@pytest.mark.parametrize(
    ("name", "source", "message"),
    [
        ("absent:P", "", "there is no module 'absent'"),
        ("absent.py:P", "", "there is no file absent.py"),
        ("my_planner:", "", "expected module:Class"),
        (".my_planner:P", "", "expected module:Class"),
        ("my_planner:LaneCenter", EXAMPLE, "has no 'LaneCenter'; did you mean 'LaneCentre'"),
        ("my_planner:P", "\nimport absent", r"No module named 'absent' \(.*my_planner.py, line 2\)"),
        ("my_planner.py:P", "def (", r"SyntaxError: .*my_planner.py, line 1\)"),
        ("my_planner:P", "raise SystemExit(0)", "importing my_planner called sys.exit"),
        ("my_planner:P", "P = 3", "not a class or a function"),
        ("my_planner:P", "class P: pass", "has no method plan"),
        ("my_planner:P", "def P(a, b): pass", "making it with the solver's name, 'piqp', raised TypeError"),
        ("my_planner:P", "class P:\n def plan(self, p):\n  1 / 0", r"plan\(\) raised ZeroDivisionError.*line 3\)"),
        ("my_planner:P", "class P:\n def plan(self, p):\n  return []", r"plan\(\) returned a list"),
    ],
)
def test_a_plugin_that_cannot_work_is_refused_before_any_run(name, source, message):
    Path("my_planner.py").write_text(source, encoding="utf-8")
    with pytest.raises(kl.InputError, match=f"planner '{name}'.*{message}"):
        kerbline("run", "short.yaml", "--planner", name, "--out", "out")
    assert not Path("out").exists()


def register_returning(plan):
    kl.register_planner("fixed", type("Fixed", (), {"plan": lambda self, problem: plan, "extra": 7}))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (LINE, "a Path; expected RoadPlan"),
        (kl.RoadPlan(np.zeros((5, 2))), "`path` is a ndarray"),
        (kl.RoadPlan(LINE, True), "`blocked` is a bool"),
        (kl.RoadPlan(LINE[:1]), "n at least 2"),
        (kl.RoadPlan(replace(LINE, yaw=LINE.yaw[1:])), r"yaw \(29,\)"),
        (kl.RoadPlan(replace(LINE, x=["a"] * 30)), "`x` is not an array of numbers"),
        (kl.RoadPlan(replace(LINE, curvature=LINE.s * np.nan)), "`curvature` holds a value that is not a finite"),
        (kl.RoadPlan(replace(LINE, s=LINE.s[::-1])), "does not rise from 0"),
        (kl.RoadPlan(replace(LINE, s=LINE.s / 29)), "`s` is arc length"),
        (kl.RoadPlan(replace(LINE, y=LINE.y + 40)), "begins 40.0 m from problem.start"),
        (kl.RoadPlan(LINE, profile=SpeedProfile(LINE.s, LINE.s, -LINE.s, LINE.y)), "speed is negative"),
    ],
)
def test_a_plan_of_the_wrong_shape_is_explained(plan, message):
    register_returning(plan)
    with pytest.raises(kl.InputError, match=rf"planner 'fixed': plan\(\) returned .*{message}"):
        plan_with("fixed")


def test_a_sparse_path_of_lists_is_made_fit_for_the_kernels():
    register_returning(kl.RoadPlan(kl.Path([0, 20], [0, 20], [0, 0], [0, 0], [0, 0])))
    path = plan_with("fixed").path
    assert path.x.dtype == float and path.x.tolist() == list(range(21))


def test_make_planner_gives_the_registered_planner_itself():
    mine = type("Mine", (), {"plan": lambda self, problem: None})()
    kl.register_planner("mine", lambda solver: mine)
    assert registry.make_planner("mine") is mine


@pytest.mark.parametrize(
    ("act", "cause"), [("raise SystemExit(0)", "called sys.exit(0)"), ("while True: pass", "did not return within")]
)
def test_a_planner_that_exits_or_hangs_fails_its_run_and_the_batch_goes_on(act, cause, monkeypatch):
    monkeypatch.setenv("KERBLINE_PLUGIN_TIMEOUT", "0.3")
    Path("my_planner.py").write_text(f"class P:\n def plan(self, problem):\n  if problem.start.x < 0:\n   {act}")
    assert kerbline("run", "short.yaml", "--seeds", "2", "--planner", "my_planner:P", "--out", "out").exit_code == 1
    records = json.loads(Path("out/results.json").read_text())["_checkpoint"]["records"]
    assert [cause in record["status"] for record in records] == [True, True]

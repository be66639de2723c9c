"""What each release offered is still there, and what it stored still opens.

A release's folder holds `api.json` (names with their parameters, commands with their flags) and files that it wrote.
Never edit them. The fuller sets in `releases/` beside the public data are checked too, where they are present.
"""

import csv
import importlib
import inspect
import json
import os
import shutil
from functools import reduce
from pathlib import Path

import pytest
import typer.main
from lxml import html
from typer.testing import CliRunner

from kerbline.agent.recording import read_recording
from kerbline.agent.telemetry import COLUMNS
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.report.picture import draw_trip
from kerbline.carla_scenarios.report.replan import replan
from kerbline.carla_scenarios.results import read_results, summarise
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import play_scenario
from kerbline.carla_scenarios.summary import run_lines, summary_lines
from kerbline.carla_scenarios.worlds import open_world
from kerbline.cli.app import app
from kerbline.config.settings import load_settings, tomllib
from kerbline.roads.loading import load_map

HERE = Path(__file__).parent
SHARED = Path(os.environ.get("KERBLINE_DATA") or HERE.parents[2] / "shared" / "data").parent / "releases"
KEPT = sorted(path.parent for path in HERE.glob("*/api.json"))
ALL = KEPT + sorted(path.parent for path in SHARED.glob("*/api.json"))
Parameter = inspect.Parameter
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def each(releases):
    return pytest.mark.parametrize("release", releases, ids=lambda path: f"{path.parents[1].name}/{path.name}")


def find(name):
    """The object of a dotted name under `kerbline`. A top-level name starts with a dot."""
    parts = ["kerbline", *name.lstrip(".").split(".")]
    for split in range(len(parts) - 1, 0, -1):
        try:
            module = importlib.import_module(".".join(parts[:split]))
        except ModuleNotFoundError as error:
            if not error.name.startswith("kerbline"):
                raise
        else:
            return reduce(getattr, parts[split:], module)


def breaks(function, released):
    """Why a call written for the released parameters would fail; empty if none would."""
    parameters = list(inspect.signature(function).parameters.values())
    kept, added = parameters[: len(released)], parameters[len(released) :]
    if [parameter.name for parameter in kept] != released:
        return f"takes {[parameter.name for parameter in parameters]}, and took {released}"
    needed = [each.name for each in added if each.default is Parameter.empty and each.kind not in VARIADIC]
    return f"needs {needed} too" if needed else ""


def holds(new, old):
    """Whether every old value is among the new, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return new == old


def test_the_check_sees_renamed_reordered_and_newly_required_parameters():
    assert KEPT and not breaks(lambda a, b, c=0, **more: 0, ["a", "b"])
    assert all(breaks(f, ["a", "b"]) for f in (lambda a, c: 0, lambda b, a: 0, lambda a: 0, lambda a, b, c: 0))


@each(ALL)
def test_names_keep_their_parameters(release):
    broken = {}
    for name, parameters in json.loads((release / "api.json").read_text("utf-8")).items():
        if name.startswith("kerbline "):
            continue
        try:
            found = find(name)
        except AttributeError as error:
            broken[name] = str(error)
        except ModuleNotFoundError as error:
            # CARLA's client has no wheel for some platforms.
            assert error.name == "carla", name
        else:
            has_signature = inspect.isfunction(found) or parameters
            broken[name] = breaks(found, parameters) if has_signature else ""
    assert {name: why for name, why in broken.items() if why} == {}


@each(ALL)
def test_commands_keep_their_flags(release):
    commands = typer.main.get_command(app).commands
    for name, flags in json.loads((release / "api.json").read_text("utf-8")).items():
        if name.startswith("kerbline "):
            offered = {flag for each in commands[name.split()[1]].params for flag in (*each.opts, *each.secondary_opts)}
            assert set(flags) - offered == {"--help"}, name


@each(ALL)
def test_stored_settings_keep_their_values(release):
    stored = tomllib.loads((release / "settings.toml").read_text("utf-8"))
    del stored["format_version"]
    assert holds(load_settings(release / "settings.toml").model_dump(), stored)


@each(KEPT)
def test_stored_scenarios_keep_their_verdicts(release):
    records = read_results(release / "run")["_checkpoint"]["records"]
    for stored in (record["kerbline"] for record in records):
        file = load_scenario(release / f"{stored['name']}.yaml")
        with open_world(file.map, seed=stored["seed"]) as place:
            now = play_scenario(file, place, load_settings(release / "settings.toml"), stored["seed"])["kerbline"]
        assert (now["success"], now["failures"]) == (stored["success"], stored["failures"])
        assert set(stored["measures"]) <= set(now["measures"])


@each(ALL)
def test_stored_results_open_whole_and_sum_up_as_they_did(release):
    results = read_results(release / "run")
    assert results == json.loads((release / "run" / "results.json").read_text("utf-8"))
    records = results["_checkpoint"]["records"]
    assert holds(summarise(records), results["kerbline"]["summary"])
    assert any(f"{len(records)} of {len(records)}" in line for line in summary_lines(results))
    assert all(next(run_lines(record)).startswith("ok") for record in records)


@each(ALL)
def test_stored_runs_are_read_reported_drawn_and_planned_again(release, tmp_path):
    out = shutil.copytree(release / "run", tmp_path / "run", copy_function=shutil.copyfile)
    folders = [path.parent for path in out.glob("*/recording.mcap")]
    for folder in (out, *folders):
        folder.chmod(0o755)
    assert len(html.parse(write_report(out)).xpath("//*[starts-with(@id, 'replay-')]")) == len(folders) > 0
    for folder in folders:
        recording = read_recording(folder)
        header, *rows = csv.reader((folder / "ticks.csv").read_text("utf-8").splitlines())
        assert tuple(header) == COLUMNS[: len(header)]
        assert [tick.t for tick in recording.ticks] == pytest.approx([float(row[0]) for row in rows], abs=1e-3)
        speeds = [float(row[header.index("speed")]) for row in rows]
        assert [tick.scene.ego.speed for tick in recording.ticks] == pytest.approx(speeds, abs=1e-3)
    draw_trip(folder, [])
    assert (folder / "trip.png").stat().st_size > 10_000
    step = replan(recording, load_map(recording.map_name), 10)
    assert step.trajectory and not step.fault


@each(KEPT)
def test_a_stored_batch_resumes_with_its_own_options_only(release, tmp_path):
    out = shutil.copytree(release / "run", tmp_path / "run", copy_function=shutil.copyfile)
    out.chmod(0o755)
    words = ["run", "cut-in", str(release / "park-parallel.yaml"), "--out", str(out), "--resume", "--no-record"]
    assert "other options" in str(CliRunner().invoke(app, [*words, "--planner", "bezier"]).exception)
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 0 and "2 already done" in result.output

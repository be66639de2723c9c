import csv
import math

import numpy as np
import pytest

from kerbline.agent.step import Step
from kerbline.agent.telemetry import TickLog
from kerbline.carla_scenarios.measures.basics import Basics
from kerbline.scene.plan import Command, Path, SpeedProfile, Trajectory
from kerbline.scene.scene import CarState, Scene


def sliding(t, **said):
    """A car that slides sideways at 2 m/s, and plans straight on from wherever it is."""
    x, y = 10.0 * t, 2.0 * t
    plan = Trajectory(t, Path.through(np.array([[x, y], [x + 30.0, y]])), SpeedProfile(*np.zeros((4, 2))))
    return Step(Scene(t, CarState(x, y, 0.0, 10.0)), Command(), "", "", "", trajectory=plan, **said)


def logged(folder, steps):
    """The rows of ticks.csv, and the measures that a record gets from the same steps."""
    basics = Basics()
    with TickLog(folder / "ticks.csv") as log:
        for step in steps:
            log.write(step)
            basics.add(step, step.scene, 0.0, math.nan)
    return list(csv.DictReader((folder / "ticks.csv").read_text("utf-8").splitlines())), basics.summary()


@pytest.mark.parametrize("dt", [0.02, 0.05, 0.1])
def test_replanning_from_the_car_does_not_hide_its_drift(tmp_path, dt):
    rows, summary = logged(tmp_path, [sliding(i * dt, stitch_reset=i % 10 == 0) for i in range(100)])
    assert [float(rows[i]["deviation_1s_m"]) for i in (0, 5, 99)] == pytest.approx([0.0, 10 * dt, 2.0])
    assert summary["deviation_1s_m"]["max"] == pytest.approx(2.0)
    assert summary["stitch_resets"] == sum(int(row["stitch_reset"]) for row in rows) == 10


def test_reasons_are_logged_as_text_and_faults_are_counted(tmp_path):
    said = sliding(0.0, waiting_for="=light 12", speed_planner="st-graph", over_limit="overtaking, committed")
    lost = Step(Scene(0.05, CarState(math.nan, 0.0, 0.0)), Command(), "", "", "", fault="not a number")
    rows, summary = logged(tmp_path, [said, lost, sliding(0.1)])
    columns = ("waiting_for", "speed_planner", "over_limit", "format_version")
    assert [rows[0][name] for name in columns] == ["'=light 12", "st-graph", "overtaking, committed", "2"]
    assert (summary["faults"], summary["deviation_1s_m"]["max"]) == (1, 0.2)

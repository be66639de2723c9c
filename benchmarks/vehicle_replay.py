"""Feeds the controls of two runs recorded on a real CARLA server to our vehicle, and prints how far it departs."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder, print_table
from kerbline.roads.loading import load_map
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array, Pose
from kerbline.simulator.blueprints import find_blueprint
from kerbline.simulator.core import Simulation

WINDOW = 2.0


class Errors(NamedTuple):
    seconds: float
    metres: float
    speed_rms: float
    speed_worst: float
    yaw_rate_rms: float
    drift_median: float
    drift_worst: float
    end_gap: float


def _drive(run: Array) -> Array:
    """Rows of x, y, yaw, speed and yaw rate, with nothing taken from the recording but the controls and the start."""
    simulation = Simulation(load_map("Kerbton"))
    start = Pose(*from_carla(run["x"][0], run["y"][0], run["yaw_deg"][0]))
    car = simulation.spawn(find_blueprint("vehicle.lincoln.mkz_2017"), start, 0.0)
    assert car is not None
    states = []
    for row, dt in zip(run, np.diff(run["t"], prepend=run["t"][0]), strict=True):
        simulation.set_control(car, row["throttle"], row["brake"], -row["steer"])
        simulation.step(dt)
        states.append([simulation.body(car)[name] for name in ("x", "y", "yaw", "speed", "yaw_rate")])
    return np.array(states)


def replay(file: Path) -> Errors:
    """Errors count from the car's first motion. Drift is the error in where it gets to in `WINDOW` seconds."""
    run = np.genfromtxt(file, delimiter=",", names=True)
    moving = np.flatnonzero(run["speed_mps"] > 0.05)
    ours, run = _drive(run)[moving[0] : moving[-1]], run[moving[0] : moving[-1]]
    real = np.column_stack(from_carla(run["x"], run["y"], run["yaw_deg"]))
    speed, yaw_rate = ours[:, 3] - run["speed_mps"], -np.degrees(ours[:, 4]) - run["yaw_rate_degps"]
    drifts = [
        math.dist(Pose(*ours[i, :3]).to_local(*ours[j, :2]), Pose(*real[i]).to_local(*real[j, :2]))
        for i, j in enumerate(np.searchsorted(run["t"], run["t"] + WINDOW))
        if j < len(run)
    ]
    return Errors(
        float(run["t"][-1] - run["t"][0]),
        float(np.hypot(*np.diff(real[:, :2], axis=0).T).sum()),
        math.sqrt(np.mean(speed**2)),
        float(np.abs(speed).max()),
        math.sqrt(np.mean(yaw_rate**2)),
        float(np.median(drifts)),
        max(drifts),
        math.dist(ours[-1, :2], real[-1, :2]),
    )


def main() -> None:
    header = ["run", "s", "m", "speed rms, m/s", "worst", "yaw rate rms, deg/s", "2 s drift, median m", "worst"]
    files = sorted((data_folder() / "vehicle").glob("mkz_2017_run_*.csv"))
    print_table([*header, "gap at the end, m"], [(file.stem, *replay(file)) for file in files])


if __name__ == "__main__":
    main()

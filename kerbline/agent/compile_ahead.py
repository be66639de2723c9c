"""On a first run, a second process compiles the kernels that the first will need last, into the disk cache."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from kerbline.behaviour.solver import spare_of
from kerbline.config.settings import load_settings
from kerbline.perception.grid import StaticGrid
from kerbline.perception.tracking import SIGHT
from kerbline.planners.parking import planner as parking
from kerbline.planners.road.arrays import plan_path
from kerbline.planners.speed.planner import Hazards, SpeedProblem, plan_speed
from kerbline.planners.speed.search import choose
from kerbline.scene import kernel_cache
from kerbline.scene.horizon import STEPS
from kerbline.scene.kernels import is_cached
from kerbline.scene.plan import Path as Line
from kerbline.scene.scene import CarState
from kerbline.scene.statics import Statics
from kerbline.scene.vehicle import VehicleSpec

_helpers: list[subprocess.Popen[bytes]] = []
"""The one that is running, if any."""


@contextmanager
def compiling_ahead(planner: str) -> Iterator[None]:
    """While the block runs, compile the speed planner, the spare of `planner`, parking and the grid; then wait.

    Blocks that are nested share one process, so a command can start it before it reads its map.
    Whatever goes wrong in the second process, this one compiles what it finds missing.
    """
    if not _helpers and not is_cached(choose) and _cores() > 1:
        paths = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
        with suppress(OSError):
            kernel_cache.FOLDER.mkdir(parents=True, exist_ok=True)
            if os.access(kernel_cache.FOLDER, os.W_OK):
                _helpers.append(subprocess.Popen(
                    [sys.executable, "-m", __name__, spare_of(planner)], env=os.environ | {"PYTHONPATH": paths},
                    stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                ))  # fmt: skip
    try:
        yield
        for helper in _helpers:
            helper.wait()
    finally:
        while _helpers:
            helper = _helpers.pop()
            helper.kill()
            helper.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def compile_planners(spare: str) -> None:
    """In the order in which the first process needs them, or both would compile the same kernel at once."""
    ends, box = np.array([[0.0, 0.0], [60.0, 0.0]]), (30.0, 1.2, 0.0, 0.5, 0.5)
    hazards = Hazards(np.tile(box, (1, STEPS, 1)), np.ones(1, np.int64), *np.ones((3, 1)))
    path = Line.through(np.linspace(ends[0], ends[1], 61))
    plan_speed(SpeedProblem(path, 5.0, 0.0, np.full(61, 10.0), hazards=hazards), VehicleSpec(), load_settings().driving)
    plan_path(spare, ends, (0.0, 0.0, 0.0), speed=5.0, obstacles=[box], smoothing=0.0)
    parking.warm_up()
    StaticGrid(SIGHT).update(Statics([np.eye(2)], np.eye(2)), CarState(0.0, 0.0, 0.0))


if __name__ == "__main__":
    compile_planners(sys.argv[1])

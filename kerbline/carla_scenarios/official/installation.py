"""Where the evaluator, ScenarioRunner and CARLA's `agents` package are."""

import importlib.util
import os
import sys
from pathlib import Path

from kerbline.config.errors import InputError

_ROOTS = {
    "LEADERBOARD_ROOT": "leaderboard/leaderboard_evaluator.py",
    "SCENARIO_RUNNER_ROOT": "srunner/scenarios/background_activity.py",
}
PIP_COMMAND = (
    "pip install py-trees==0.8.3 shapely ephem tabulate six simple-watchdog-timer dictor requests pexpect transforms3d "
    "setuptools"
)
HOW_TO_GET = f"""The official evaluator is not part of Kerbline. Get it once:
  git clone -b leaderboard-2.1 https://github.com/carla-simulator/leaderboard
  git clone -b leaderboard-2.1 https://github.com/carla-simulator/scenario_runner
  {PIP_COMMAND}
  export LEADERBOARD_ROOT=$PWD/leaderboard SCENARIO_RUNNER_ROOT=$PWD/scenario_runner
and set CARLA_ROOT to a CARLA folder, or put a copy of its PythonAPI/carla folder on PYTHONPATH."""


def evaluator_file() -> Path:
    return Path(os.environ.get("LEADERBOARD_ROOT", ""), _ROOTS["LEADERBOARD_ROOT"])


def is_bench2drive() -> bool:
    """Its evaluator is a fork of the Leaderboard's that gives each record a `save_name`."""
    return evaluator_file().is_file() and b"save_name" in evaluator_file().read_bytes()


def import_folders(roots: dict[str, str] = _ROOTS, how_to_get: str = HOW_TO_GET) -> list[str]:
    """What the evaluator needs on `sys.path`. Refuses, with the steps to take, if a part is missing."""
    folders = []
    for variable, expected_file in roots.items():
        root = os.environ.get(variable)
        if not root or not Path(root, expected_file).is_file():
            fault = f"{variable}={root} has no {expected_file}" if root else f"{variable} is not set"
            raise InputError(f"{fault}. {how_to_get}")
        folders.append(str(Path(root).resolve()))
    places = [Path(os.environ.get("CARLA_ROOT", ""), "PythonAPI", "carla"), *map(Path, sys.path)]
    agents = next((place for place in places if (place / "agents/navigation/local_planner.py").is_file()), None)
    if agents is None:
        raise InputError(f"CARLA's `agents` package was not found. {how_to_get}")
    if importlib.util.find_spec("carla") is None:
        raise InputError("the evaluator needs the `carla` package, which exists for x86-64 Linux and Windows")
    return [*folders, str(agents.resolve())]

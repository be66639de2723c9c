"""Running one ScenarioRunner scenario in a process of its own, and learning how it ended."""

import os
import re
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from kerbline.carla_scenarios.official.installation import import_folders
from kerbline.config.errors import InputError
from kerbline.config.files import write_atomically

LOG_FILE, OUTCOME_FILE = "scenario_runner.log", "outcome.json"
HOW_TO_GET = """ScenarioRunner is not part of Kerbline. Get it once:
  git clone -b v0.9.16 https://github.com/carla-simulator/scenario_runner
  pip install py-trees==0.8.3 xmlschema==1.0.18 antlr4-python3-runtime==4.10 graphviz shapely ephem tabulate six simple-watchdog-timer setuptools
  export SCENARIO_RUNNER_ROOT=$PWD/scenario_runner
and set CARLA_ROOT to a CARLA folder, or put a copy of its PythonAPI/carla folder on PYTHONPATH."""  # noqa: E501
_EXCEPTION = re.compile(r"^[\w.]*(?:Error|Exception)\b.*", re.MULTILINE)


class Order(BaseModel):
    scenario: str
    """An .xosc file, or the name of a Python scenario's configuration."""
    folder: Path
    address: str = ""
    destination: tuple[float, float, float | None, float | None] | None = None
    time_limit: float = 300.0
    config: Path | None = None
    overrides: list[str] = []
    seed: int = 0
    record: bool = True
    extra: list[str] = []
    """More of ScenarioRunner's own options."""

    @property
    def is_openscenario(self) -> bool:
        return self.scenario.lower().endswith(".xosc")


class Criterion(BaseModel):
    name: str
    passed: bool
    value: str


class Outcome(BaseModel):
    format_version: Literal[1] = 1
    scenario: str
    world: str = ""
    ending: Literal["finished", "failed", "timed out", "time limit", "crashed", "not started"] = "not started"
    error: str = ""
    seconds: float = 0.0
    metres: float = 0.0
    last_state: str = ""
    faults: int = 0
    criteria: list[Criterion] = []

    @property
    def success(self) -> bool:
        return self.ending == "finished" and all(criterion.passed for criterion in self.criteria)


def check_order(scenario: str) -> list[str]:
    """Refuse what cannot run before anything starts. Returns the folders that ScenarioRunner needs on `sys.path`."""
    if scenario.lower().endswith(".xosc"):
        if not os.path.isfile(scenario):
            raise InputError(f"{scenario}: no such file")
    elif not re.fullmatch(r"[\w-]+", scenario):
        raise InputError(f"{scenario}: expected an .xosc file, or one scenario's name such as FollowLeadingVehicle_1")
    return import_folders({"SCENARIO_RUNNER_ROOT": "scenario_runner.py"}, HOW_TO_GET)


def run_scenario(order: Order, maps: Path | None = None) -> Outcome:
    """On the server at `order.address`, or else on one of our own. It leaves its files in `order.folder`."""
    from kerbline.simulator.server.launch import running_server

    paths = [*check_order(order.scenario), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths)), "PYTHONUNBUFFERED": "1"}
    log, written = order.folder / LOG_FILE, order.folder / OUTCOME_FILE
    with nullcontext(order.address) if order.address else running_server(maps=maps) as address, log.open("wb") as file:
        words = [
            sys.executable,
            "-m",
            f"{__package__}.session",
            order.model_copy(update={"address": address}).model_dump_json(),
        ]
        with subprocess.Popen(words, env=environment, stdin=subprocess.PIPE, stdout=file, stderr=file) as process:
            code = process.wait()
    outcome = (
        Outcome.model_validate_json(written.read_bytes()) if written.exists() else Outcome(scenario=order.scenario)
    )
    outcome.world = f"server {order.address}" if order.address else "our protocol server"
    if outcome.ending in ("crashed", "not started"):
        outcome.error = _cause(log.read_text(encoding="utf-8", errors="replace")) or f"it ended with code {code}"
    write_atomically(written, outcome.model_dump_json(indent=1) + "\n")
    return outcome


def _cause(log: str) -> str:
    """ScenarioRunner catches and prints every exception, so the cause can be found only in its log."""
    complaints = re.findall(r"^.*(?:cannot be found|not supported|: error:|wrong map).*", log, re.MULTILINE)
    return next(iter(_EXCEPTION.findall(log) or complaints), "").strip()[:300]

"""Kerbline as a Leaderboard or Bench2Drive agent: give this file to the evaluator's `--agent`, with `--track MAP`.

It is a privileged agent. It reads the actors from the server instead of from sensors, so it is fit for local
evaluation, baselines and data collection, and not for the online tracks. `--agent-config` is a settings file.
"""

import os
import re
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from lxml import etree

try:
    from leaderboard.autoagents.autonomous_agent import AutonomousAgent, Track
except ModuleNotFoundError:  # without the evaluator this module can still be imported, to learn its path
    AutonomousAgent = object

from kerbline.agent.driver import Driver, Mission
from kerbline.agent.metric_info import MetricLog
from kerbline.agent.step import Step
from kerbline.config.settings import load_settings
from kerbline.roads.routing import plan_route
from kerbline.scene.plan import Command
from kerbline.scene.sweep import LIDAR_HEIGHT, LIDAR_TYPE, Sweep

_LIDAR = "kerbline_lidar"
METRIC_FOLDER = "out/metric_info"
"""Used under Bench2Drive if `SAVE_PATH` is not set."""


def get_entry_point() -> str:
    return "KerblineAgent"


def mend_route_parser() -> None:
    """Leaderboard 2.1 and Bench2Drive read routes with `getchildren`, which left Python's own ElementTree in 3.9."""
    if parser := sys.modules.get("leaderboard.utils.route_parser"):
        vars(parser)["ET"] = etree


mend_route_parser()  # an evaluator imports its agent before it reads the routes


def split_config(text: str) -> tuple[str, str]:
    """The settings file and the route's name. Bench2Drive appends `+NAME` for each route, after earlier ones."""
    if "+" not in text or os.path.isfile(text):
        return text, ""
    files = (text[: plus.start()] for plus in re.finditer(r"\+", text))
    file = max(filter(os.path.isfile, files), key=len, default=re.split(r"^\+|\+(?=RouteScenario_)", text)[0])
    return file, re.split(r"\+(?=RouteScenario_)", text[len(file) + 1 :])[-1]


class KerblineAgent(AutonomousAgent):
    last_step: Step | None = None
    only_advises = False
    """Set while something else drives, as in DAgger."""
    saves_metric_info = True
    _metric_folder: Path | None = None
    _points: Any = None

    def set_global_plan(self, global_plan_gps: list[Any], global_plan_world_coord: list[Any]) -> None:
        """Keep the whole route; the base class thins it to a point every 200 m."""
        self._global_plan, self._global_plan_world_coord = global_plan_gps, global_plan_world_coord

    def setup(self, path_to_conf_file: str) -> None:
        from srunner.scenariomanager.carla_data_provider import CarlaDataProvider

        from kerbline.agent.carla_adapter import client, convert, fail_safe, lamps, observer

        self.track = Track(os.environ.get("CHALLENGE_TRACK_CODENAME") or "MAP")  # set by the evaluators' scripts
        settings_file, route_name = split_config(path_to_conf_file or "")
        self.settings = load_settings(settings_file or None)
        self.road_map = client.read_map(CarlaDataProvider.get_map())
        waypoints = [convert.waypoint_of(transform) for transform, _ in self._global_plan_world_coord]
        self.route = plan_route(self.road_map, waypoints, turn_round=False)
        self._car = CarlaDataProvider.get_hero_actor()
        self._observer = observer.Observer(CarlaDataProvider.get_world(), self._car, self.road_map)
        self._observer.observe()  # the first look reads every actor, which belongs here and not in a step
        self._fail_safe, self._lamps = fail_safe.FailSafe(), lamps.Lamps(self._car)
        self.vehicle = self._observer.spec
        self._driver = Driver(self.road_map, self.vehicle, self.settings)
        self._driver.start(Mission(self.route, drive_through=True))
        if route_name and self.saves_metric_info:
            self._metrics = MetricLog()
            self._metric_folder = Path(os.environ.get("SAVE_PATH") or METRIC_FOLDER, route_name)

    def sensors(self) -> list[dict[str, Any]]:
        mount = dict.fromkeys(("x", "y", "roll", "pitch", "yaw"), 0.0) | {"z": LIDAR_HEIGHT}
        return [{"type": LIDAR_TYPE, "id": _LIDAR, **mount}] if self.settings.perception.source == "lidar" else []

    def run_step(self, input_data: dict[str, Any], timestamp: float) -> Any:
        self._points = input_data[_LIDAR][1] if _LIDAR in input_data else None
        return self._fail_safe.control(self._decide)

    def _decide(self) -> Command:
        started, self.last_step = time.perf_counter(), None
        if self._metric_folder:
            self._metrics.add(self._car)
        scene = self._observer.observe()
        if self._points is not None:
            scene = replace(scene, sweep=Sweep.from_carla(self._points, self.vehicle))
        self.last_step = self._driver.advise(scene).step if self.only_advises else self._driver.step(scene, started)
        self._lamps.show(self.last_step.lights)
        return self.last_step.command

    @property
    def fault(self) -> str:
        """The error for which the last tick braked the car; empty if there was none."""
        return self._fail_safe.fault

    def destroy(self) -> None:
        if self._metric_folder:
            self._metrics.save(self._metric_folder)

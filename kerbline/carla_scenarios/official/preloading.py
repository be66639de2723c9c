"""What is imported and compiled before the processes of a route are forked, so that no route waits for it."""

import contextlib
import importlib
import sys
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from kerbline.carla_scenarios.official.evaluator import WAITING_MAP
from kerbline.carla_scenarios.official.installation import PIP_COMMAND, import_folders
from kerbline.carla_scenarios.official.launcher import load_evaluator
from kerbline.carla_scenarios.official.timing import OUR_AGENT
from kerbline.carla_scenarios.official.trip_log import TripLog
from kerbline.config.errors import InputError
from kerbline.roads.loading import map_text
from kerbline.roads.model import RoadMap


@cache
def preload(with_our_agent: bool) -> None:
    from kerbline.roads.opendrive.build import build_map
    from kerbline.simulator.server.host import Host

    sys.path[:0] = import_folders()
    try:
        load_evaluator()
        importlib.import_module("kerbline.simulator.server.network")
        _import_scenarios()
    except ImportError as error:
        raise InputError(f"the evaluator cannot start: {error}; it needs `{PIP_COMMAND}`") from error
    Host(WAITING_MAP, None)
    town = build_map(map_text(WAITING_MAP), WAITING_MAP, WAITING_MAP)
    if with_our_agent:
        _warm_our_agent(town)


def _import_scenarios() -> None:
    """The evaluator imports every scenario's module for each route, and puts their folder on the path itself."""
    path = list(sys.path)
    with contextlib.suppress(Exception):  # a fork may do it otherwise, and a broken module fails again in its route
        sys.modules["leaderboard.scenarios.route_scenario"].RouteScenario.get_all_scenario_classes(None)
    sys.path[:] = path


def _warm_our_agent(town: RoadMap) -> None:
    from kerbline.agent.driver import Driver, Mission
    from kerbline.config.settings import load_settings
    from kerbline.roads.routing import Waypoint, plan_route
    from kerbline.scene.scene import CarState, Scene
    from kerbline.scene.vehicle import VehicleSpec

    for module in (OUR_AGENT, "kerbline.agent.carla_adapter.observer", "kerbline.agent.recording"):
        importlib.import_module(module)
    route = plan_route(town, [Waypoint(x, y, yaw) for x, y, _, yaw in town.spawn_points()[:2].tolist()])
    agent = SimpleNamespace(road_map=town, route=route, vehicle=VehicleSpec(), settings=load_settings(), fault="")
    driver = Driver(town, agent.vehicle, agent.settings)
    driver.start(Mission(route=route))
    x, y, z, yaw = route.points[0].tolist()
    with tempfile.TemporaryDirectory(prefix="kerbline-") as folder:
        log = TripLog(agent, Path(folder), record=True)
        for t in (0.0, 3.0):  # long enough for every measure to be taken
            agent.last_step = driver.step(Scene(t, CarState(x, y, yaw, speed=1.0, z=z)))
            log.add(t)
        log.close()

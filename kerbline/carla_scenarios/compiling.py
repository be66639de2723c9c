"""Use each part of Kerbline for a moment, so that all its kernels are compiled into the cache on disk."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from kerbline.agent.compile_ahead import compiling_ahead
from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.carla_scenarios.search.cases import Drawer, Ticket
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import DEFAULT_MAP, open_world
from kerbline.config.errors import InputError, ServerError
from kerbline.config.settings import load_settings
from kerbline.planners.road.registry import shipped_planners
from kerbline.roads.loading import load_map, map_text
from kerbline.roads.opendrive.build import build_map
from kerbline.scene.geometry import Pose
from kerbline.scene.world import EGO_BLUEPRINT
from kerbline.simulator.sensing import devices
from kerbline.simulator.server.episode import Episode
from kerbline.simulator.server.wire import Place
from kerbline.simulator.sumo.files import SumoFiles

_SECONDS = 3.0


def compile_everything() -> Iterator[str]:
    """Yields each part's name when it is done."""
    with compiling_ahead(load_settings().planner):
        build_map(map_text(DEFAULT_MAP), DEFAULT_MAP, DEFAULT_MAP)
        yield "maps"
        _play("child-behind-van", cars=10, walkers=5)
        yield "the driver, the built-in world and its traffic"
    for planner in shipped_planners():
        _play("barrel-slalom", f"planner={planner}")
    yield "the planners"
    _play("back-out", "qp_solver=osqp", "perception.source=detections", "perception.line_of_sight=true")
    _play("child-behind-van", "perception.source=lidar", seconds=1.0)
    _play("park-parallel", seconds=30.0)
    _play("child-behind-van", "perception.source=lidar", seconds=0.5)
    yield "perception and parking"
    with suppress(InputError), open_world(DEFAULT_MAP, sumo=SumoFiles()) as place:  # SUMO is an extra
        mission = Mission(seeded_route(place.road_map, 0))
        run_trip(place, Trip("", mission, cars=10, time_limit=_SECONDS), load_settings())
        yield "SUMO's traffic"
    road_map = load_map(DEFAULT_MAP)
    for family in ("clutter", "cover"):
        Drawer((road_map,), (DEFAULT_MAP,), load_settings()).draw(Ticket(family, family, 0))
    yield "the search"
    episode = Episode(0, road_map, 0)
    episode.spawn([0, EGO_BLUEPRINT, []], Place(Pose(*road_map.spawn_points()[0, [0, 1, 3]].tolist()), 0.0), 0, 0)
    episode.step(0.05)
    devices.warm_up(episode.simulation)
    with suppress(ServerError):  # there is no `carla` client here
        from kerbline.agent.carla_adapter import observer

        observer.warm_up()
    yield "the server, its sensors and the client's side"


def _play(name: str, *overrides: str, seconds: float = _SECONDS, cars: int = 0, walkers: int = 0) -> None:
    file, settings = load_scenario(name), load_settings(None, overrides)
    with open_world(file.map) as place, tempfile.TemporaryDirectory() as folder:
        play = Play(file, place.road_map, 0)
        trip = replace(play.trip(settings), time_limit=seconds, cars=cars, walkers=walkers)
        run_trip(place, trip, settings, Path(folder), director=play)

"""`kerbline drive`"""

import shlex
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kerbline.cli import batches, options
from kerbline.cli.options import POINT
from kerbline.cli.traffic import Source, SumoNet, SumoRoutes, TrafficBy, choose
from kerbline.config.errors import InputError

if TYPE_CHECKING:
    from kerbline.carla_scenarios.director import Director
    from kerbline.carla_scenarios.trip import Trip
    from kerbline.carla_scenarios.worlds import Place
    from kerbline.config.settings import Settings
    from kerbline.learning.policy.agent import PolicyAgent


def command(
    map_name: Annotated[
        str | None, typer.Option("--map", help="A town, .xodr or .osm file; default: Kerbton, or the server's.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar=POINT, help="In CARLA's frame; default: a server's hero, or seeded.")
    ] = None,
    goal: Annotated[str | None, typer.Option("--to", metavar=POINT, help="In CARLA's frame; default: seeded.")] = None,
    traffic: batches.Traffic = 0,
    walkers: batches.Walkers = 0,
    park: Annotated[bool, typer.Option("--park", help="End in a free bay of the map near the goal.")] = False,
    car_park: options.CarPark = None,
    tail_in: Annotated[bool, typer.Option("--tail-in", help="Back into the bay.")] = False,
    draw: Annotated[bool, typer.Option("--draw", help="Draw the plan in CARLA and follow with the spectator.")] = False,
    no_record: batches.NoRecord = False,
    carla: options.Carla = None,
    maps: options.Maps = None,
    planner: options.Planner = None,
    config: options.Config = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    agent: options.Agent = None,
    agent_config: options.AgentConfig = "",
    rig: options.Rig = None,
    traffic_by: TrafficBy = Source.KERBLINE,
    sumo_net: SumoNet = None,
    sumo_routes: SumoRoutes = None,
) -> None:
    """Drive one trip. With --car-park it ends in a bay there, unless it begins there."""
    from kerbline.carla_scenarios.batch.folder import check_unused

    check_unused(out)
    if draw and not carla:
        raise InputError("--draw needs --carla; to watch a run in the built-in world, open its report.html")
    if tail_in and not (park or car_park):
        raise InputError("--tail-in needs --park or --car-park")
    traffic, sumo, traffic_words = choose(traffic_by, traffic, sumo_net, sumo_routes, bool(carla))
    lot = options.read_car_park(car_park)
    first, last = options.read_point("--from", start), options.read_point("--to", goal)
    settings = batches.settings_from(config, overrides, planner)

    from kerbline.agent.compile_ahead import compiling_ahead
    from kerbline.agent.driver import Mission
    from kerbline.carla_scenarios.seeded_trips import seeded_route
    from kerbline.carla_scenarios.trip import CANNOT_PARK, Trip
    from kerbline.carla_scenarios.worlds import open_world
    from kerbline.roads.routing import Waypoint
    from kerbline.scene.geometry import Pose
    from kerbline.simulator.blueprints import catalogue

    words = batches.option_words(map=map_name, from_=start, to=goal, traffic=traffic, walkers=walkers, park=park)
    words += batches.option_words(car_park=car_park, tail_in=tail_in) + traffic_words
    words += batches.option_words(carla=carla, maps=maps, planner=planner, config=config, set=overrides, seed=seed)
    words += batches.option_words(agent=agent, agent_config=agent_config, rig=rig)
    policy = batches.agent_from(agent, agent_config, rig)
    if policy and (park or car_park):
        raise InputError(f"--agent: {CANNOT_PARK}")
    with (
        nullcontext() if policy else compiling_ahead(settings.planner),
        open_world(map_name, maps, carla, seed, sumo) as place,
    ):
        hero, z = place.hero if place.hero and not first else (None, None)
        road_map, first = place.road_map.with_car_park(lot), Waypoint(*hero, z) if hero else first
        if first and road_map.car_park_at(first.x, first.y):
            hero = Pose(first.x, first.y, first.yaw or 0.0)
        if lot and not (first and lot.holds(first.x, first.y)):
            driveway = road_map.car_parks[0].driveways[0]
            park, last = True, last or Waypoint(*driveway.street, driveway.z)
        model = catalogue().get(settings.vehicle)  # A server may have vehicles that we do not know.
        route = seeded_route(road_map, seed, first, last, to_bay=park, vehicle=model.spec if model else None)
        mission = Mission(route, "auto" if park else None, car_park=lot, tail_in=tail_in)
        repeat = shlex.join(["kerbline", "drive", *words])
        trip = Trip("drive", mission, hero, z, traffic, walkers, seed, record=not no_record, repeat=repeat, draw=draw)
        drive_on_screen(place, trip, settings, out, policy=policy)


def drive_on_screen(
    place: "Place",
    trip: "Trip",
    settings: "Settings",
    out: Path | None,
    director: "Director | None" = None,
    policy: "PolicyAgent | None" = None,
) -> None:
    from kerbline.agent.driver import Driver
    from kerbline.carla_scenarios.batch.folder import locked, new_folder
    from kerbline.carla_scenarios.results import write_results
    from kerbline.carla_scenarios.trip import run_trip
    from kerbline.cli.screen import Screen, conclude, say
    from kerbline.scene.frames import to_carla

    folder = new_folder(out, trip.name)
    if route := trip.mission.route:
        ends = " to ".join("{:.1f},{:.1f}".format(*to_carla(x, y)) for x, y in route.points[[0, -1], :2])
        company = f"; {trip.cars} cars, {trip.walkers} walkers" if trip.cars or trip.walkers else ""
        who = policy.name if policy else settings.planner
        say(f"{place.road_map.name}, {place.label}: {route.length:.0f} m from {ends}{company}; {who}")
    with locked(folder), Screen(folder) as screen:
        progress = partial(screen.progress, trip.name)
        record = run_trip(place, trip, settings, folder / trip.name, policy or Driver, director, progress)
        results = write_results(folder, [record], 1)
        screen.finished(record)
    conclude(folder, results, trip.record)

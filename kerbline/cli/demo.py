"""`kerbline demo`"""

import shlex

from kerbline.cli import batches, options
from kerbline.cli.drive import drive_on_screen


def command(
    no_record: batches.NoRecord = False,
    carla: options.Carla = None,
    maps: options.Maps = None,
    planner: options.Planner = None,
    config: options.Config = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """Drive through the traffic of Kerbton, our own town, park, and write a report."""
    from kerbline.agent.driver import Mission
    from kerbline.carla_scenarios import demo
    from kerbline.carla_scenarios.batch.folder import check_unused
    from kerbline.carla_scenarios.trip import Trip
    from kerbline.carla_scenarios.worlds import DEFAULT_MAP, open_world
    from kerbline.roads.routing import plan_route

    check_unused(out)
    settings = batches.settings_from(config, overrides, planner)
    words = batches.option_words(carla=carla, planner=planner, config=config, set=overrides, seed=seed)
    repeat = shlex.join(["kerbline", "demo", *words])
    with open_world(DEFAULT_MAP, maps, carla, seed) as place:
        mission = Mission(route=plan_route(place.road_map, [demo.START, demo.GOAL]), park="auto")
        trip = Trip(
            "demo", mission, cars=demo.CARS, walkers=demo.WALKERS, seed=seed, record=not no_record, repeat=repeat
        )
        drive_on_screen(place, trip, settings, out, demo.ParkedCars())

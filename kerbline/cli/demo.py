"""`kerbline demo`"""

import shlex
from dataclasses import replace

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
    """Thread past obstacles in Kerbton, our own town, turn across traffic, find a bay, and write a report."""
    from kerbline.agent.compile_ahead import compiling_ahead
    from kerbline.carla_scenarios.batch.folder import check_unused
    from kerbline.carla_scenarios.scripted.files import LIBRARY, load_scenario
    from kerbline.carla_scenarios.scripted.playing import Play
    from kerbline.carla_scenarios.worlds import open_world
    from kerbline.cli.screen import say

    check_unused(out)
    settings = batches.settings_from(config, overrides, planner)
    words = batches.option_words(carla=carla, planner=planner, config=config, set=overrides, seed=seed)
    file = load_scenario(LIBRARY.with_name("demo.yaml"))
    with compiling_ahead(settings.planner), open_world(file.map, maps, carla, seed) as place:
        play = Play(file, place.road_map, seed)
        trip = replace(play.trip(settings), record=not no_record, repeat=shlex.join(["kerbline", "demo", *words]))
        say(play.scenario.description)
        drive_on_screen(place, trip, settings, out, play)

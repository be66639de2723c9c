"""`kerbline evaluate`"""

from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli import batches, options


def command(
    routes: Annotated[list[Path], typer.Argument(metavar="ROUTES.xml...", help="Route files, or folders of them.")],
    routes_subset: Annotated[str, typer.Option(metavar="IDS", help="Only these route ids, as in 0,4-7.")] = "",
    traffic: batches.Traffic = 0,
    walkers: batches.Walkers = 0,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Drive each route with N seeds, from --seed on.")] = 1,
    workers: batches.Workers = None,
    scheduler: batches.Scheduler = None,
    resume: batches.Resume = False,
    no_record: batches.NoRecord = False,
    carla: batches.Servers = None,
    maps: options.Maps = None,
    planner: options.Planner = None,
    config: options.Config = None,
    overrides: options.Set = None,
    seed: options.Seed = 0,
    out: options.Out = None,
) -> None:
    """Drive Leaderboard routes and score them by the Leaderboard's criteria."""
    from kerbline.carla_scenarios.evaluation import Evaluation
    from kerbline.carla_scenarios.route_files import read_route_files

    settings = batches.settings_from(config, overrides, planner)
    words = batches.option_words(
        traffic=traffic,
        walkers=walkers,
        carla=(carla or [])[:1],
        maps=maps,
        planner=planner,
        config=config,
        set=overrides,
    )
    evaluation = Evaluation(
        settings, traffic, walkers, range(seed, seed + seeds), not no_record, maps, bool(carla), tuple(words)
    )
    jobs = evaluation.jobs(read_route_files(routes, routes_subset))
    batches.run_jobs(jobs, out, "evaluate", carla, workers, scheduler, resume, report=not no_record)

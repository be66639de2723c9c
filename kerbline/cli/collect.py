"""`kerbline collect`"""

from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli import batches, options
from kerbline.config.errors import InputError


def command(
    routes: batches.Routes,
    routes_subset: batches.RoutesSubset = "",
    rig: Annotated[Path | None, typer.Option(help="Sensors, as a Leaderboard agent's sensors() lists them.")] = None,
    disturb: Annotated[bool, typer.Option("--disturb", help="Push the steering now and then.")] = False,
    official: Annotated[bool, typer.Option("--official", help="Let the official evaluator stage and judge.")] = False,
    traffic: batches.Traffic = 0,
    walkers: batches.Walkers = 0,
    seeds: batches.Seeds = 1,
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
    """Drive routes and store training data, in the layout of PDM-Lite's."""
    from kerbline.carla_scenarios.batch.jobs import check_size
    from kerbline.carla_scenarios.collection.jobs import Collection, discard_attempts
    from kerbline.carla_scenarios.route_files import read_route_files
    from kerbline.learning.collection.options import Options
    from kerbline.learning.frames.rig import read_rig

    if official and (traffic or walkers):
        raise InputError("--official: the evaluator brings its own traffic; leave out --traffic and --walkers")
    if official and (planner or overrides):
        raise InputError("--official: the evaluator hands its agent one file; put --planner and --set into --config")
    collecting = Options(rig=read_rig(rig) if rig else (), disturb=disturb)
    settings, entries = batches.settings_from(config, overrides, planner), read_route_files(routes, routes_subset)
    words = batches.option_words(rig=rig, disturb=disturb, official=official, traffic=traffic, walkers=walkers)
    words += batches.option_words(carla=(carla or [])[:1], maps=maps, planner=planner, config=config, set=overrides)
    check_size(len(entries), "routes", seeds)
    chosen = range(seed, seed + seeds)
    if official:
        from kerbline.carla_scenarios.collection.official import official_job
        from kerbline.carla_scenarios.official.installation import import_folders
        from kerbline.carla_scenarios.official.order import Order

        if not scheduler:
            import_folders()
        orders = [
            Order(agent_config=str(config.resolve() if config else ""), seed=n, record=not no_record) for n in chosen
        ]
        jobs = [
            official_job(route, order, collecting, maps, bool(carla), words) for route in entries for order in orders
        ]
    else:
        collection = Collection(
            settings, traffic, walkers, chosen, not no_record, maps, bool(carla), tuple(words), collecting
        )
        jobs = collection.jobs(entries)
    batches.run_jobs(
        jobs, out, "collect", carla, workers, scheduler, resume, report=not no_record, tidy=discard_attempts
    )

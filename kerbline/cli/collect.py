"""`kerbline collect`"""

from typing import Annotated

import typer

from kerbline.cli import batches, options
from kerbline.cli.traffic import Source, SumoNet, SumoRoutes, TrafficBy, choose
from kerbline.config.errors import InputError


def command(
    routes: batches.Routes,
    routes_subset: batches.RoutesSubset = "",
    rig: options.Rig = None,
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
    agent: options.Agent = None,
    agent_config: options.AgentConfig = "",
    beta: Annotated[
        float | None, typer.Option(help="With --agent: the share of the time in which the expert drives; default: 0.")
    ] = None,
    layout: Annotated[str, typer.Option(help="plant, or garage for carla_garage's loader.")] = "plant",
    weather: Annotated[
        str | None, typer.Option(help="On a server: keep or shuffle; default: shuffle with --layout garage.")
    ] = None,
    traffic_by: TrafficBy = Source.KERBLINE,
    sumo_net: SumoNet = None,
    sumo_routes: SumoRoutes = None,
) -> None:
    """Drive routes and store training data, in the layout of PDM-Lite's. With --agent, for DAgger."""
    from kerbline.carla_scenarios.batch.jobs import check_size
    from kerbline.carla_scenarios.collection.jobs import Collection, discard_attempts
    from kerbline.carla_scenarios.route_files import read_route_files
    from kerbline.learning.collection.options import Options
    from kerbline.learning.collection.store import check_resumable
    from kerbline.learning.frames.rig import TRANSFUSER, read_rig
    from kerbline.learning.policy.agent import joined

    if official and (traffic or walkers):
        raise InputError("--official: the evaluator brings its own traffic; leave out --traffic and --walkers")
    if official and (planner or overrides):
        raise InputError("--official: the evaluator hands its agent one file; put --planner and --set into --config")
    on_server, garage = official or bool(carla), layout == "garage"
    _check_choices(layout, weather, on_server, agent, beta)
    if resume and out:
        check_resumable(out)
    student, rig_file = batches.agent_from(agent, agent_config, None), rig or (TRANSFUSER if garage else None)
    collecting = Options(
        rig=joined(read_rig(rig_file) if rig_file else (), student.rig if student else ()),
        disturb=disturb,
        student=student,
        beta=beta or 0.0,
        garage=garage,
        shuffle_weather=weather == "shuffle" if weather else garage and on_server,
    )
    settings, entries = batches.settings_from(config, overrides, planner), read_route_files(routes, routes_subset)
    traffic, sumo, words = choose(traffic_by, traffic, sumo_net, sumo_routes, bool(carla) or official)
    words += batches.option_words(rig=rig, disturb=disturb, official=official, traffic=traffic, walkers=walkers)
    words += batches.option_words(carla=(carla or [])[:1], maps=maps, planner=planner, config=config, set=overrides)
    words += batches.option_words(agent=agent, agent_config=agent_config, beta=beta, weather=weather)
    words += batches.option_words(layout=garage and layout)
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
            settings, traffic, walkers, chosen, not no_record, maps, bool(carla), tuple(words), collecting, sumo=sumo
        )
        jobs = collection.jobs(entries)
    batches.run_jobs(
        jobs, out, "collect", carla, workers, scheduler, resume, report=not no_record, tidy=discard_attempts
    )


def _check_choices(layout: str, weather: str | None, on_server: bool, agent: str | None, beta: float | None) -> None:
    if layout not in ("plant", "garage"):
        raise InputError(f"--layout {layout}: expected plant or garage")
    if weather not in (None, "keep", "shuffle"):
        raise InputError(f"--weather {weather}: expected keep or shuffle")
    if weather == "shuffle" and not on_server:
        raise InputError("--weather shuffle needs --carla or --official; the built-in world has no weather")
    if beta is not None and not agent:
        raise InputError("--beta needs --agent, the student")
    if beta is not None and not 0.0 <= beta <= 1.0:
        raise InputError(f"--beta {beta:g}: expected the expert's share of the driving, from 0 to 1")

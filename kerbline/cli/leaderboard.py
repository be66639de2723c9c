"""`kerbline leaderboard`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli import batches, options
from kerbline.config.errors import InputError

TRACKS = ("SENSORS", "MAP", "SENSORS_QUALIFIER", "MAP_QUALIFIER")


def command(
    routes: Annotated[list[Path], typer.Argument(help="Leaderboard 2 route files, or folders of them.")],
    agent: Annotated[Path | None, typer.Option(help="A Leaderboard agent's Python file; default: ours.")] = None,
    agent_config: Annotated[str, typer.Option(help="Handed to the agent's setup; for ours, a settings file.")] = "",
    track: Annotated[str, typer.Option(help="The track that the agent declares: MAP or SENSORS.")] = "MAP",
    routes_subset: batches.RoutesSubset = "",
    max_ticks: Annotated[int, typer.Option(min=0, help="Fail a route after this many ticks; 0: no limit.")] = 0,
    map_margin: Annotated[
        float, typer.Option(min=0, help="Metres of map that our server keeps around a route; 0: the whole town.")
    ] = 400.0,
    timeout: Annotated[float, typer.Option(min=1, help="Seconds that the evaluator waits for anything.")] = 300.0,
    carla: batches.Servers = None,
    maps: options.Maps = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    workers: batches.Workers = None,
    scheduler: batches.Scheduler = None,
    resume: batches.Resume = False,
    no_record: batches.NoRecord = False,
) -> None:
    """Have the official Leaderboard evaluator judge an agent on routes."""
    from kerbline.carla_scenarios.official.installation import import_folders
    from kerbline.carla_scenarios.official.jobs import route_job
    from kerbline.carla_scenarios.official.order import Order
    from kerbline.carla_scenarios.route_files import read_route_files

    entries = read_route_files(routes, routes_subset)
    if track.upper() not in TRACKS:
        raise InputError(f"--track {track}: expected one of {', '.join(TRACKS)}")
    for option, value in (("--map-margin", map_margin), ("--timeout", timeout)):
        if not math.isfinite(value):
            raise InputError(f"{option} must be a finite number")
    if agent and not (agent.is_file() and agent.suffix == ".py"):
        raise InputError(f"--agent {agent}: not a Python file")
    if agent_config and not agent:
        batches.settings_from(Path(agent_config), None, None)
    if not scheduler:
        import_folders()
    order = Order(
        agent=str(agent.resolve()) if agent else "",
        agent_config=str(Path(agent_config).resolve()) if Path(agent_config).is_file() else agent_config,
        track=track.upper(),
        seed=seed,
        max_ticks=max_ticks,
        map_margin=map_margin,
        timeout=timeout,
        record=not no_record,
    )
    words = batches.option_words(carla=(carla or [])[:1], maps=maps)
    jobs = [route_job(entry, order, maps, bool(carla), words) for entry in entries]
    batches.run_jobs(jobs, out, "leaderboard", carla, workers, scheduler, resume, report=not no_record)

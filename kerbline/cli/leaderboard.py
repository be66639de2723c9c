"""`kerbline leaderboard`"""

from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli import options
from kerbline.cli.batches import NoRecord, Resume, Scheduler, Servers, Workers, run_jobs, settings_from
from kerbline.config.errors import InputError

TRACKS = ("SENSORS", "MAP", "SENSORS_QUALIFIER", "MAP_QUALIFIER")


def command(
    routes: Annotated[list[Path], typer.Argument(help="Leaderboard 2 route files, or folders of them.")],
    agent: Annotated[Path | None, typer.Option(help="A Leaderboard agent's Python file; default: ours.")] = None,
    agent_config: Annotated[str, typer.Option(help="Handed to the agent's setup; for ours, a settings file.")] = "",
    track: Annotated[str, typer.Option(help="The track that the agent declares: MAP or SENSORS.")] = "MAP",
    routes_subset: Annotated[str, typer.Option(metavar="IDS", help="Route ids, as in 0,4-7.")] = "",
    max_ticks: Annotated[int, typer.Option(min=0, help="Fail a route after this many ticks; 0: no limit.")] = 0,
    map_margin: Annotated[
        float, typer.Option(min=0, help="Metres of map that our server keeps around a route; 0: the whole town.")
    ] = 400.0,
    timeout: Annotated[float, typer.Option(min=1, help="Seconds that the evaluator waits for anything.")] = 300.0,
    carla: Servers = None,
    maps: options.Maps = None,
    seed: options.Seed = 0,
    out: options.Out = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    no_record: NoRecord = False,
) -> None:
    """Have the official Leaderboard evaluator judge an agent on routes."""
    from kerbline.carla_scenarios.official.installation import import_folders
    from kerbline.carla_scenarios.official.jobs import route_job
    from kerbline.carla_scenarios.official.order import Order
    from kerbline.carla_scenarios.route_files import read_route_files

    entries = read_route_files(routes, routes_subset)
    if track.upper() not in TRACKS:
        raise InputError(f"--track {track}: expected one of {', '.join(TRACKS)}")
    if agent and not (agent.is_file() and agent.suffix == ".py"):
        raise InputError(f"--agent {agent}: not a Python file")
    if agent_config and not agent:
        settings_from(Path(agent_config), None, None)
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
    jobs = [route_job(entry, order, maps, on_carla=bool(carla)) for entry in entries]
    report = not no_record and not agent
    run_jobs(
        jobs, out, "leaderboard", servers=carla, workers=workers, scheduler=scheduler, resume=resume, report=report
    )

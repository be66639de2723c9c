"""`kerbline run`"""

from typing import Annotated

import typer

from kerbline.cli import batches, options
from kerbline.config.errors import InputError


def command(
    scenarios: Annotated[
        list[str] | None, typer.Argument(metavar="SCENARIO...", help="Shipped names, YAML files, or folders of them.")
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Play every shipped scenario.")] = False,
    show: Annotated[bool, typer.Option("--list", help="List the shipped scenarios.")] = False,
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
    rig: options.Rig = None,
) -> None:
    """Play scripted scenarios and check what they expect."""
    from kerbline.carla_scenarios.scripted.files import load_scenarios, shipped_paths

    if show:
        for file in load_scenarios(shipped_paths()):
            scenario = file.vary(seed)
            print(f"{file.name:28}{scenario.map:9}{scenario.description}")
        return
    if not scenarios and not everything:
        raise InputError("name a scenario or a YAML file, or add --all; --list shows the shipped ones")
    files = load_scenarios([*(scenarios or []), *(shipped_paths() if everything else [])])

    from kerbline.carla_scenarios.scripted.jobs import Session

    settings = batches.settings_from(config, overrides, planner)
    words = batches.option_words(carla=(carla or [])[:1], maps=maps, planner=planner, config=config, set=overrides)
    words += batches.option_words(agent=agent, agent_config=agent_config, rig=rig)
    policy = batches.agent_from(agent, agent_config, rig)
    session = Session(settings, range(seed, seed + seeds), not no_record, maps, bool(carla), tuple(words), policy)
    batches.run_jobs(session.jobs(files), out, "run", carla, workers, scheduler, resume, report=not no_record)

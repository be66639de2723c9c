"""`kerbline search`"""

from typing import Annotated

import typer

from kerbline.cli import batches, options
from kerbline.config.errors import InputError

OUR_MAPS = ("Kerbton", "Kerbway", "Kerbend")


def command(
    runs: Annotated[
        int | None, typer.Option(min=1, max=100_000, help="Cases in all; default: 20 a family, and every connector.")
    ] = None,
    family: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Repeatable; default: all but connectors.")
    ] = None,
    map_names: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="MAP", help="A town or an OpenDRIVE file; repeatable. Default: our two maps."),
    ] = None,
    show: Annotated[bool, typer.Option("--list", help="List the families.")] = False,
    plain: Annotated[bool, typer.Option("--plain", help="Draw at random, for pass rates without bias.")] = False,
    no_shrink: Annotated[bool, typer.Option("--no-shrink", help="Write failures with all their actors.")] = False,
    no_record: batches.NoRecord = False,
    workers: batches.Workers = None,
    scheduler: batches.Scheduler = None,
    resume: batches.Resume = False,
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
    """Look for fair cases that the driver fails, in the built-in world."""
    from kerbline.agent.driver import Driver
    from kerbline.carla_scenarios.batch.folder import check_unused, new_folder
    from kerbline.carla_scenarios.search.campaign import Search
    from kerbline.carla_scenarios.search.families import descriptions
    from kerbline.carla_scenarios.search.findings import FILE_NAME, Findings
    from kerbline.carla_scenarios.search.jobs import Bench
    from kerbline.carla_scenarios.worlds import BUILT_IN, choose_map
    from kerbline.cli.screen import say
    from kerbline.cli.search_screen import SearchScreen

    if show:
        for name, text in descriptions().items():
            print(f"{name:14}{text}")
        return
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the search to finish")
    resumed = out if resume and out and out.is_dir() else None
    check_unused(None if resumed else out, ", or add --resume")
    choices = tuple(choose_map(name, maps) for name in dict.fromkeys(map_names or OUR_MAPS))
    words = batches.option_words(maps=maps, planner=planner, config=config, set=overrides)
    words += batches.option_words(agent=agent, agent_config=agent_config, rig=rig)
    policy = batches.agent_from(agent, agent_config, rig)
    bench = Bench(choices, batches.settings_from(config, overrides, planner), policy or Driver)
    search = Search.plan(bench, family or (), runs, seed, not plain)
    folder = resumed or new_folder(out, "search")
    for why in search.left_out:
        say(f"Left out: {why}")
    screen = SearchScreen(folder, resumable=True)
    with screen:
        findings = Findings(search.run(folder, not no_shrink, workers, scheduler, screen))
        findings.write(folder, words)
        if not no_record:
            findings.record_examples(folder, bench)
    sampling = "plain sampling" if plain else "adaptive sampling, so the rates lean to failure"
    for line in ("", f"World: {BUILT_IN}; {sampling}", *findings.lines(folder), f"Findings: {folder / FILE_NAME}"):
        say(line)
    if not no_record:
        from kerbline.carla_scenarios.report.page import write_report

        say(f"Report:   {write_report(folder)}")
    if not findings.records:
        raise InputError("no fair case could be drawn with this map and these settings, so nothing was driven")
    if findings.groups:
        raise typer.Exit(1)

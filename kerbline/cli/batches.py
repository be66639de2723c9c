"""What the commands that drive share: their options, and the way from jobs to an exit code."""

import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kerbline.config.errors import InputError

if TYPE_CHECKING:
    from kerbline.carla_scenarios.batch.jobs import Job
    from kerbline.config.settings import Settings
    from kerbline.learning.policy.agent import PolicyAgent

Routes = Annotated[list[Path], typer.Argument(metavar="ROUTES.xml...", help="Route files, or folders of them.")]
RoutesSubset = Annotated[str, typer.Option("--routes-subset", metavar="IDS", help="Only these route ids, as in 0,4-7.")]
Seeds = Annotated[int, typer.Option("--seeds", min=1, max=1000, help="Drive each with N seeds, from --seed on.")]
Traffic = Annotated[int, typer.Option("--traffic", min=0, max=5000, help="Background cars.")]
Walkers = Annotated[int, typer.Option("--walkers", min=0, max=5000, help="Background walkers.")]
NoRecord = Annotated[bool, typer.Option("--no-record", help="Skip the recording, the picture and the report.")]
Workers = Annotated[
    int | None, typer.Option("--workers", min=1, max=1024, help="Worker processes; default: run in this one.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDR", help="A dask scheduler; no shared disk is needed.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Finish the batch that was begun in --out.")]
Servers = Annotated[
    list[str] | None,
    typer.Option("--carla", metavar="HOST:PORT", help="A CARLA server; repeatable. Default: the built-in world."),
]


def settings_from(config: Path | None, overrides: Sequence[str] | None, planner: str | None) -> "Settings":
    from kerbline.config.settings import load_settings
    from kerbline.planners.road.registry import check_planner

    settings = load_settings(config, overrides or ())
    settings = settings.model_copy(update={"planner": planner or settings.planner})
    check_planner(settings.planner, settings.qp_solver)
    return settings


def agent_from(target: str | None, config: str, rig: Path | None) -> "PolicyAgent | None":
    """The policy that `--agent` names; None for our driver."""
    if target is None:
        if config or rig:
            raise InputError(f"{'--agent-config' if config else '--rig'} needs --agent")
        return None
    from kerbline.learning.frames.rig import read_rig
    from kerbline.learning.policy.agent import PolicyAgent

    return PolicyAgent.load(target, config, read_rig(rig) if rig else ())


def option_words(**options: object) -> list[str]:
    """Options as they would be typed, leaving out those that are not set."""
    words = []
    for name, value in options.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        for each in value if isinstance(value, list) else [value]:
            if each:
                words += [flag] if each is True else [f"{flag}={each}"] if str(each)[0] == "-" else [flag, str(each)]
    return words


def _resuming(command: str, folder: Path) -> str:
    """The command line that goes on with this batch; empty if the program was not started from one."""
    words = sys.argv[1:]
    if words[:1] != [command]:
        return ""
    out = [] if any(word.partition("=")[0] == "--out" for word in words) else ["--out", str(folder)]
    return shlex.join(["kerbline", *words, *out, *(["--resume"] if "--resume" not in words else [])])


def run_jobs(
    jobs: Sequence["Job"],
    out: Path | None,
    command: str,
    servers: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    report: bool = True,
    tidy: Callable[[Path], None] = lambda folder: None,
) -> None:
    """Run a batch on screen. It returns only if every run succeeded."""
    from kerbline.carla_scenarios.batch.folder import new_folder
    from kerbline.carla_scenarios.batch.plugins import with_plugins
    from kerbline.carla_scenarios.batch.runner import run_batch
    from kerbline.cli.screen import Screen, conclude

    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the batch to finish")
    folder = out if resume and out and out.is_dir() else new_folder(out, command, ", or add --resume")
    with Screen(folder, resumable=True) as screen:
        results = run_batch(
            with_plugins(jobs), folder, servers or (), workers, scheduler, screen, _resuming(command, folder)
        )
    tidy(folder)
    conclude(folder, results, report)

"""A planner's or a policy's file travels with its jobs, so that a worker which shares no disk can load it too."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.records import Record
from kerbline.planners.road.registry import load_planner, loaded_files

if TYPE_CHECKING:  # The driver takes a second to import, and a batch that starts other processes never needs it.
    from kerbline.agent.driver import Driver
    from kerbline.learning.policy.agent import PolicyAgent


def with_plugins(jobs: Sequence[Job]) -> list[Job]:
    """The jobs, carrying the plug-in files that this process has loaded. An edit to one then stops `--resume`."""
    plugins = loaded_files()
    if not plugins:
        return list(jobs)
    return [replace(job, work=partial(_work, plugins, job.work), files=(*job.files, *plugins.values())) for job in jobs]


def _work(plugins: dict[str, Path], work: Callable[[Site], Record], site: Site) -> Record:
    for name, path in plugins.items():
        load_planner(name, site.file(path))
    return work(site)


def with_agent(job: Job, agent: "PolicyAgent | None") -> Job:
    """The job, carrying a policy's files. Its work gets the policy from `agent_at`."""
    if agent is None:
        return job
    key, details = f"{job.key} {agent.name} {agent.config} {agent.rig}", {**job.details, "agent": agent.name}
    return replace(job, files=(*job.files, *agent.files), key=key, details=details)


def agent_at(site: Site, agent: "PolicyAgent | None") -> "PolicyAgent | type[Driver]":
    """Who drives a job."""
    from kerbline.agent.driver import Driver

    return agent.with_copies(site.file) if agent else Driver

"""Jobs that collect while the official evaluator stages the scenarios and judges."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.collection.jobs import collecting, folder_name
from kerbline.carla_scenarios.official.jobs import route_job
from kerbline.carla_scenarios.official.order import FIRST_ATTEMPT, Order
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.store import discard_frames


def official_job(
    route: RouteEntry, order: Order, options: Options, maps: Path | None, on_carla: bool, words: Sequence[str]
) -> Job:
    """`words` are the command line's others, for the command that repeats the run."""
    name = folder_name(route, order.seed)
    options = options.model_copy(update={"seed": order.seed, "route": name})
    job = route_job(route, order.model_copy(update={"collect": options.model_dump_json()}), maps, on_carla)
    chosen = [str(route.source), f"--routes-subset={route.id}", "--seed", str(order.seed), *words]
    ours = {"name": name, "repeat": shlex.join(["kerbline", "collect", *chosen])}
    details = {**job.details, "repeat": ours["repeat"]}
    return collecting(replace(job, name=name, work=partial(_work, job.work, ours), details=details), options)


def _work(judge: Callable[[Site], Record], ours: dict[str, str], site: Site) -> Record:
    try:
        record = judge(site)
    finally:
        discard_frames(site.folder / FIRST_ATTEMPT)
    return record | {OURS: record[OURS] | ours}

"""Jobs that collect while the official evaluator stages the scenarios and judges."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from lxml import etree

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
    name = folder_name(route, order.seed, options.garage)
    options = options.for_route(name, order.seed)
    route = _without_weather(route) if options.shuffle_weather else route
    job = route_job(route, order, maps, on_carla, complete=partial(_ordering, options))
    chosen = [str(route.source), f"--routes-subset={route.id}", "--seed", str(order.seed), *words]
    ours = {"name": name, "repeat": shlex.join(["kerbline", "collect", *chosen])}
    ours |= {"agent": options.student.name} if options.student else {}
    details = {**job.details, "repeat": ours["repeat"]}
    return collecting(replace(job, name=name, work=partial(_work, job.work, ours), details=details), options)


def _ordering(options: Options, order: Order, site: Site) -> Order:
    return order.model_copy(update={"collect": options.with_copies(site.file).model_dump_json()})


def _without_weather(route: RouteEntry) -> RouteEntry:
    """The evaluator would set the route's own weather again as the car goes."""
    root = etree.fromstring(route.xml)
    etree.strip_elements(root, "weathers")
    return replace(route, xml=etree.tostring(root, encoding="unicode"))


def _work(judge: Callable[[Site], Record], ours: dict[str, str], site: Site) -> Record:
    try:
        record = judge(site)
    finally:
        discard_frames(site.folder / FIRST_ATTEMPT)
    return record | {OURS: record[OURS] | ours}

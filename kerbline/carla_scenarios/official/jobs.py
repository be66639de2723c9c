"""A batch job for each route under the official evaluator."""

import json
import os
import re
import shlex
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from lxml import etree

from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.official.installation import is_bench2drive
from kerbline.carla_scenarios.official.order import FIRST_ATTEMPT, ROUTE_FILE, Ending, Order
from kerbline.carla_scenarios.official.verdict import read_verdict
from kerbline.carla_scenarios.records import OURS, SET_UP, Record, blame, has_crashed, problems
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.config.errors import InputError, KerblineError, ServerError
from kerbline.roads.loading import find_map

_NURSERY = "kerbline.carla_scenarios.official.nursery"
_worker = threading.local()


def route_job(
    route: RouteEntry,
    order: Order,
    maps: Path | None,
    on_carla: bool,
    words: Sequence[str] = (),
    complete: Callable[[Order, Site], Order] | None = None,
) -> Job:
    """`order` holds what is the same for every route, and `complete` adds to it where the job runs.

    `words` are added to the command that repeats this one.
    """
    if etree.fromstring(route.xml).find("route/waypoints/position") is None:
        raise InputError(
            f"{route.source}: route {route.id} is not in the Leaderboard 2 layout; try `kerbline evaluate`"
        )
    if not re.fullmatch(r"[\w-]+", route.town):
        raise InputError(f"{route.source}: the evaluator needs a town's plain name, not '{route.town}'")
    files = [Path(name) for name in (order.agent, order.agent_config) if name and Path(name).is_file()]
    key = json.dumps([route.xml, order.model_dump(exclude={"record", "collect"})]) + " Bench2Drive" * is_bench2drive()
    if not on_carla:
        files.append(find_map(route.town, maps))
        order = order.model_copy(update={"map_file": str(files[-1].resolve())})
    chosen = order.model_dump(exclude_defaults=True, exclude={"map_file", "record"})
    options = [f"--{name.replace('_', '-')}={value}" for name, value in chosen.items()] + list(words)
    details = {
        "map": route.town,
        "seed": order.seed,
        "scenario_types": [scenario.type for scenario in route.scenarios],
        "repeat": shlex.join(["kerbline", "leaderboard", str(route.source), f"--routes-subset={route.id}", *options]),
    }
    work = partial(_judge, route, order, details, complete)
    return Job(route.name, work, files=tuple(file.resolve() for file in files), key=key, details=details)


def is_worth_another_try(record: Record) -> bool:
    """Whether the set-up failed, or staged none of the route's scenarios. An agent's failure stands.

    So does a long route with a few scenarios skipped: most such routes have some, and a try takes many minutes.
    """
    skipped, scenarios = record[OURS]["unstaged"], record[OURS]["scenario_types"]
    if skipped and not has_crashed(record):
        return len(skipped) == len(scenarios)
    return blame(record) == SET_UP


def _judge(
    route: RouteEntry,
    order: Order,
    details: dict[str, Any],
    complete: Callable[[Order, Site], Order] | None,
    site: Site,
) -> Record:
    """A route that is worth it gets one more try, on the whole map."""
    order = complete(order, site) if complete else order
    first = _try(route, order, details, site)
    if not is_worth_another_try(first):
        return first
    aside = site.folder / FIRST_ATTEMPT
    files = list(site.folder.iterdir())
    aside.mkdir()
    for file in files:
        file.rename(aside / file.name)
    second = _try(route, order.model_copy(update={"map_margin": 0.0}), details, site)
    second[OURS][FIRST_ATTEMPT] = "; ".join(problems(first))
    return second


def _try(route: RouteEntry, order: Order, details: dict[str, Any], site: Site) -> Record:
    if site.carla:
        from kerbline.agent.carla_adapter.client import connect

        connect(site.carla)  # the evaluator would wait for minutes
    (site.folder / ROUTE_FILE).write_text(_for_evaluator(route), encoding="utf-8")
    # An agent's own folder is better than a shipped copy, since it may import its neighbours.
    shipped = {
        field: str(site.file(Path(name)))
        for field in ("agent", "agent_config", "map_file")
        if (name := getattr(order, field)) and Path(name).is_absolute() and not Path(name).exists()
    }
    here = {"folder": str(site.folder.resolve()), "carla": site.carla or "", "town": route.town}
    ending = _carry_out(order.model_copy(update=shipped | here), site)
    world = f"server {site.carla}" if site.carla else "protocol server"
    judge = "Bench2Drive's evaluator" if is_bench2drive() else "official evaluator"
    return read_verdict(site.folder, route, ending, bool(site.carla), world=f"{world}, {judge}", **details)


def _for_evaluator(route: RouteEntry) -> str:
    """The route alone, without comments, and with the `<scenarios>` that the evaluator insists on."""
    root = etree.fromstring(route.xml, etree.XMLParser(remove_comments=True))
    if root[0].find("scenarios") is None:
        etree.SubElement(root[0], "scenarios")
    return etree.tostring(root, encoding="unicode")


def _carry_out(order: Order, site: Site) -> Ending:
    """Have this worker's nursery run the route."""
    nursery = getattr(_worker, "nursery", None)
    if nursery is None or nursery.poll() is not None:
        environment = os.environ | {"PYTHONHASHSEED": "0", "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
        nursery = _worker.nursery = subprocess.Popen(
            [sys.executable, "-m", _NURSERY], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
        )
    assert nursery.stdin and nursery.stdout
    try:
        print(order.model_dump_json(), file=nursery.stdin, flush=True)
        for message in map(json.loads, nursery.stdout):
            if "ending" in message:
                return Ending(*message["ending"])
            if "error" in message:
                kinds = {kind.exit_code: kind for kind in (InputError, ServerError)}
                raise kinds.get(message["exit_code"], KerblineError)(message["error"])
            site.progress(None, message["progress"])
    except BaseException:
        nursery.kill()
        nursery.wait()
        raise
    raise ServerError("the process that hosts the evaluator died")

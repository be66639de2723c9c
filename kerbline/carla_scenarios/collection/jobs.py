"""Jobs that collect while our own criteria judge, and what any collecting job does round its drive."""

import glob
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.batch.plugins import with_agent
from kerbline.carla_scenarios.evaluation import Evaluation
from kerbline.carla_scenarios.official.order import FIRST_ATTEMPT
from kerbline.carla_scenarios.records import OURS, Record, has_crashed
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.carla_scenarios.trip import Trip
from kerbline.carla_scenarios.worlds import MapChoice
from kerbline.config.errors import KerblineError
from kerbline.config.files import write_atomically
from kerbline.learning.collection.expert import CollectingAgent
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.store import FORMAT_VERSION, RESULTS, discard_frames, packed, read_manifest

TIMESTAMP = "kerbline_collect"
"""PlanT's loader names a log file after this field, so it is the same for every route."""
GARAGE_ROOT, NO_SCENARIO = "data", "noScenarios"


@dataclass(frozen=True)
class Collection(Evaluation):
    collecting: Options = field(default_factory=Options)
    command = "collect"

    def _name(self, route: RouteEntry, seed: int) -> str:
        return folder_name(route, seed, self.collecting.garage)

    def _jobs_of(self, route: RouteEntry, town: MapChoice) -> Iterator[Job]:
        return (collecting(job, self.collecting) for job in super()._jobs_of(route, town))

    def _agent(self, trip: Trip, site: Site) -> CollectingAgent:
        return CollectingAgent(site.folder, self.collecting.for_route(trip.name, trip.seed).with_copies(site.file))


def folder_name(route: RouteEntry, seed: int, garage: bool = False) -> str:
    """PlanT's loader takes a route's town from the first word of its folder.

    carla_garage's wants `Town` and a number, skips every repetition but the first, and takes each entry of its root
    for a folder of routes.
    """
    town = re.sub(r"[\W_]+", "-", Path(route.town).name.split(".")[0])[:30]
    if not garage:
        return f"{town}_{route.name}_seed{seed}"
    types = [scenario.type for scenario in route.scenarios]
    kind = re.sub(r"\W", "_", max(types, key=types.count))[:60] if types else NO_SCENARIO
    numbered = town if re.match(r"Town\d", town) else f"{town}_Town0"
    return f"{GARAGE_ROOT}/{kind}/{numbered}_Rep0_{route.name}_seed{seed}"


def collecting(job: Job, options: Options) -> Job:
    """The job, with its result stored beside its frames."""
    key = repr((job.key, FORMAT_VERSION, options.model_dump(exclude={"student"})))
    return with_agent(replace(job, work=partial(_work, job.work), key=key), options.student)


def discard_attempts(folder: Path, name: str = "*") -> None:
    """Remove the frames of attempts that were set aside, or a loader would find a route twice. Their logs stay."""
    pattern = f"{name}.attempt[0-9]*"
    for attempt in (*folder.glob(pattern), *folder.glob(f"{GARAGE_ROOT}/*/{pattern}")):
        if attempt.is_dir():
            discard_frames(attempt)
            discard_frames(attempt / FIRST_ATTEMPT)


def _work(drive: Callable[[Site], Record], site: Site) -> Record:
    discard_attempts(site.folder.parent, glob.escape(site.folder.name))
    record = drive(site)
    if has_crashed(record):
        return record
    frames = read_manifest(site.folder).get("frames")
    if frames is None:
        raise KerblineError(f"the collection broke off: {'; '.join(record[OURS]['failures']) or record['status']}")
    record = record | {OURS: record[OURS] | {"frames": frames}}
    # Loaders know only a few of the Leaderboard's ways to fail, and all of them know this one.
    failed = record["status"].startswith("Failed") or record[OURS]["failures"]
    stored = {"status": "Failed" if failed else record["status"], "timestamp": TIMESTAMP}
    write_atomically(
        site.folder / RESULTS, packed(record | stored | {OURS: record[OURS] | {"status": record["status"]}})
    )
    return record

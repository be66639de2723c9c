"""Jobs that collect while our own criteria judge, and what any collecting job does round its drive."""

import glob
import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from kerbline.agent.step import Step
from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.evaluation import Evaluation
from kerbline.carla_scenarios.official.order import FIRST_ATTEMPT
from kerbline.carla_scenarios.records import OURS, Record, has_crashed
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.carla_scenarios.trip import Trip, Watcher
from kerbline.carla_scenarios.worlds import MapChoice, Place
from kerbline.config.errors import KerblineError, ServerError
from kerbline.config.files import write_atomically
from kerbline.learning.collection.collector import Collector
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.store import FORMAT_VERSION, RESULTS, discard_frames, packed, read_manifest
from kerbline.learning.frames.builtin import BuiltinSource
from kerbline.learning.frames.source import Source
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.world import BuiltinWorld

TIMESTAMP = "kerbline_collect"
"""PlanT's loader names a log file after this field, so it is the same for every route."""
_CONNECT_TICKS, _CONNECT_SECONDS = 30, 2.0


@dataclass(frozen=True)
class Collection(Evaluation):
    collecting: Options = field(default_factory=Options)
    command = "collect"

    def _name(self, route: RouteEntry, seed: int) -> str:
        return folder_name(route, seed)

    def _jobs_of(self, route: RouteEntry, town: MapChoice) -> Iterator[Job]:
        return (collecting(job, self.collecting) for job in super()._jobs_of(route, town))

    def _watcher(self, place: Place, trip: Trip, folder: Path) -> Watcher:
        options = self.collecting.model_copy(update={"seed": trip.seed, "route": trip.name})
        return partial(_watching, place, trip, folder, options)


def folder_name(route: RouteEntry, seed: int) -> str:
    """Loaders take a route's town from the first word of its folder."""
    town = re.sub(r"[\W_]+", "-", Path(route.town).name.split(".")[0])[:30]
    return f"{town}_{route.name}_seed{seed}"


def collecting(job: Job, options: Options) -> Job:
    """The job, with its result stored beside its frames."""
    return replace(job, work=partial(_work, job.work), key=repr((job.key, FORMAT_VERSION, options)))


def discard_attempts(folder: Path, name: str = "*") -> None:
    """Remove the frames of attempts that were set aside, or a loader would find a route twice. Their logs stay."""
    for attempt in folder.glob(f"{name}.attempt[0-9]*"):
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


@contextmanager
def _watching(
    place: Place, trip: Trip, folder: Path, options: Options, vehicle: VehicleSpec
) -> Iterator[Callable[[Step], None]]:
    assert trip.mission.route
    with _source(place, options) as source:
        collector = Collector(folder, options, source, place.road_map, trip.mission.route, vehicle, place.world.dt)

        def watch(step: Step) -> None:
            if disturbed := collector.watch(step):
                place.world.apply(disturbed)

        yield watch
        collector.finish()


@contextmanager
def _source(place: Place, options: Options) -> Iterator[Source]:
    if isinstance(place.world, BuiltinWorld):
        yield BuiltinSource(place.world, options.mounts)
        return
    from kerbline.agent.carla_adapter.client import talking_to
    from kerbline.agent.carla_adapter.world import CarlaWorld
    from kerbline.learning.frames.served import ServedSource

    world = place.world
    assert isinstance(world, CarlaWorld)
    with talking_to(world.address), closing(ServedSource(world.ego, options.mounts)) as source:
        for _ in range(_CONNECT_TICKS if options.rig else 0):
            world.tick()
            if source.is_ready(_CONNECT_SECONDS):
                break
        if not source.is_ready(0.0):
            raise ServerError(f"the sensors on {world.address} send nothing; was it started with -nullrhi?")
        yield source

"""The search's two kinds of job: draw a case and drive it, and shrink one that failed.

What they learn goes into the record, under the key "search" in ours.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from kerbline.agent.driver import Driver
from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.batch.plugins import agent_at, with_agent
from kerbline.carla_scenarios.records import OURS, Record, make_record
from kerbline.carla_scenarios.search.cases import Case, Drawer, Ticket
from kerbline.carla_scenarios.search.drafts import Values
from kerbline.carla_scenarios.search.shrinking import count_actors, shrink
from kerbline.carla_scenarios.search.trials import Trial, drive
from kerbline.carla_scenarios.trip import AgentFactory
from kerbline.carla_scenarios.worlds import MapChoice, is_map_file
from kerbline.config.errors import KerblineError
from kerbline.config.settings import Settings
from kerbline.learning.policy.agent import PolicyAgent
from kerbline.roads.loading import load_map
from kerbline.roads.model import RoadMap

AMPLE_CLEARANCE = 1.5
"""m beyond what is expected, which is a margin of 1."""


def notes(record: Record) -> dict[str, Any]:
    return record[OURS]["search"]


@dataclass(frozen=True)
class Bench:
    """What every case of a search shares."""

    maps: tuple[MapChoice, ...]
    settings: Settings
    agent: AgentFactory | PolicyAgent = Driver

    @property
    def policy(self) -> PolicyAgent | None:
        return self.agent if isinstance(self.agent, PolicyAgent) else None

    def road_maps(self, site: Site | None = None) -> tuple[RoadMap, ...]:
        paths = [site.file(path) if site else path for path in self._files]
        return _load(tuple((path, path.stat().st_mtime_ns) for path in paths))

    def case_job(self, ticket: Ticket) -> Job:
        return self._job(ticket.name, ticket.family, partial(self._try, ticket), repr(tuple(ticket)))

    def shrink_job(self, record: Record) -> Job:
        name, found = record[OURS]["name"], notes(record)
        return self._job(name, found["family"], partial(self._shrink, record), repr(found["case"]))

    def drive(self, name: str, case: Values, index: int, site: Site | None = None, folder: Path | None = None) -> Trial:
        progress = site.progress if site else None
        agent = agent_at(site, self.policy) if site and self.policy else self.agent
        return drive(name, case, self.road_maps(site)[index], self.settings, agent, progress, folder)

    @property
    def _files(self) -> tuple[Path, ...]:
        return tuple(choice.files[0] for choice in self.maps)

    def _job(self, name: str, family: str, work: Any, key: str) -> Job:
        details = {"scenario_types": [family], "search": {"family": family}}
        return with_agent(
            Job(name, work, self._files, f"{key} {self.settings.model_dump_json()}", details), self.policy
        )

    def _try(self, ticket: Ticket, site: Site) -> Record:
        names = tuple(str(choice.files[0]) if is_map_file(choice.name) else choice.name for choice in self.maps)
        case = Drawer(self.road_maps(site), names, self.settings, site.progress).draw(ticket)
        if case is None:
            record = make_record(ticket.name, 0.0, failure="No fair case was drawn")
            return _noted(record, {"family": ticket.family, "unfair": True}, site)
        found = {"family": ticket.family, "point": case.point, "witness_seconds": case.witness_seconds}
        try:
            trial = self.drive(ticket.name, case.values, case.map_index, site)
        except KerblineError:
            if not case.note:
                raise
            record = make_record(ticket.name, 0.0, failure="No route", map=self.maps[case.map_index].name)
            found |= {
                "cause": ["the map has no route through it", ""],
                "note": f"{case.values['description']} {case.note}",
            }
            return _noted(record, found, site)
        if trial.cause:
            found |= {"cause": list(trial.cause), "case": case.values, "map_index": case.map_index, "note": case.note}
        else:
            found["margin"] = _margin(case, trial)
        return _noted(trial.record, found, site)

    def _shrink(self, record: Record, site: Site) -> Record:
        name, found = record[OURS]["name"], notes(record)
        failed: list[Trial] = []

        def still_fails(case: Values) -> bool:
            trial = self.drive(name, case, found["map_index"], site)
            same = trial.cause is not None and trial.cause.what == found["cause"][0]
            failed.extend([trial] * same)
            return same

        found = found | {"case": shrink(found["case"], still_fails), "actors_drawn": count_actors(found["case"])}
        if failed:
            record, found["cause"] = failed[-1].record, list(failed[-1].cause or ())
        return _noted(record, found, site)


@lru_cache(maxsize=1)
def _load(files: tuple[tuple[Path, int], ...]) -> tuple[RoadMap, ...]:
    """A worker loads a search's maps once."""
    return tuple(load_map(path) for path, _ in files)


def _noted(record: Record, found: dict[str, Any], site: Site) -> Record:
    with suppress(OSError):
        site.folder.rmdir()  # a case writes no files, and thousands of empty folders help nobody
    return record | {OURS: record[OURS] | {"scenario_types": [found["family"]], "search": found}}


def _margin(case: Case, trial: Trial) -> float:
    """From 0, for a pass that nearly failed, to 1: the lesser of the spare clearance and the spare time."""
    expect = case.values["expect"]
    room = (trial.clearance - expect["clearance"]) / AMPLE_CLEARANCE
    time = (expect["within"] - trial.seconds) / (expect["within"] - case.witness_seconds)
    return round(min(max(min(room, time), 0.0), 1.0), 3)

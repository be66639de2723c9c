"""A whole search: its rounds of cases, then the shrinking of what failed. Each is a batch under work/."""

import json
import random
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from kerbline.carla_scenarios.batch.folder import is_unused, locked
from kerbline.carla_scenarios.batch.jobs import Job
from kerbline.carla_scenarios.batch.plugins import with_plugins
from kerbline.carla_scenarios.batch.runner import Listener, run_batch
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.search.cases import Ticket, connector_starts, sites_by_kind
from kerbline.carla_scenarios.search.families import DRAWN, connectors
from kerbline.carla_scenarios.search.jobs import Bench, notes
from kerbline.carla_scenarios.search.sampling import LARGEST_ROUND, next_round, round_sizes
from kerbline.carla_scenarios.search.shrinking import count_actors
from kerbline.carla_scenarios.trip import CANNOT_PARK
from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, did_you_mean, read_text, write_atomically

FORMAT_VERSION = 1
FAMILIES = (*DRAWN, connectors.NAME)
RUNS_A_FAMILY = 20
WORK, PLAN = "work", "tickets.json"
PARKING = "parking"


class SearchListener(Listener):
    def stage(self, text: str, runs: int) -> None:
        """The cases, or the shrinking, begin. `started` follows for each of their batches."""


@dataclass(frozen=True)
class Search:
    bench: Bench
    families: tuple[str, ...]
    runs: int
    """Of the drawn families together."""
    connector_runs: int
    seed: int
    adaptive: bool
    left_out: tuple[str, ...]
    """Why each family that has no place on the maps was left out."""

    @staticmethod
    def plan(
        bench: Bench, families: Sequence[str] = (), runs: int | None = None, seed: int = 0, adaptive: bool = True
    ) -> "Search":
        """With no family named, every drawn one that fits the maps."""
        for family in families:
            if family not in FAMILIES:
                raise InputError(f"unknown family '{family}'{did_you_mean(family, FAMILIES)}")
        maps, asked = bench.road_maps(), [name for name in FAMILIES if name in (families or DRAWN)]
        if bench.policy and PARKING in families:
            raise InputError(f"--family {PARKING}: {CANNOT_PARK}")
        asked = [name for name in asked if not (bench.policy and name == PARKING)]
        starts = len(connector_starts(maps)) if connectors.NAME in asked else 0
        drawn = tuple(name for name in asked if name in DRAWN and sites_by_kind(name, maps))
        unfit = [name for name in asked if name not in drawn and not (name == connectors.NAME and starts)]
        where = " or ".join(road_map.name for road_map in maps)
        why = tuple(f"{name} needs {DRAWN[name].needs if name in DRAWN else 'a junction'}" for name in unfit)
        if not drawn and not starts:
            raise InputError(f"{where}: no case can be drawn here: {'; '.join(why)}")
        if runs is None:
            return Search(bench, drawn, RUNS_A_FAMILY * len(drawn), starts, seed, adaptive, why)
        starts = min(starts, runs // (len(drawn) + 1))
        return Search(bench, drawn, runs - starts if drawn else 0, starts, seed, adaptive, why)

    def run(
        self,
        folder: Path,
        shrink: bool = True,
        workers: int | None = None,
        scheduler: str | None = None,
        listener: SearchListener | None = None,
    ) -> list[Record]:
        """A record for each case; that of a failure is of its shrunk case. What `folder` holds is not run again."""
        with locked(folder):
            work = _Work(folder, self._identity(), workers, scheduler, listener or SearchListener())
            work.listener.stage("cases", self.runs + self.connector_runs)
            records: list[Record] = []
            sizes = round_sizes(self.runs, len(self.families), self.adaptive) if self.runs else []
            for number, size in enumerate(sizes):
                tickets = work.kept(number, next_round(self.families, size, records, self.seed, self.adaptive))
                records += work.run(f"round-{number}", [self.bench.case_job(ticket) for ticket in tickets])
            records += work.run(connectors.NAME, [self.bench.case_job(ticket) for ticket in self._connector_tickets()])
            failed = [record for record in records if count_actors(notes(record).get("case", {}))]
            if not (shrink and failed):
                return records
            work.listener.stage("failures to shrink", len(failed))
            shrunk = work.run("shrink", [self.bench.shrink_job(record) for record in failed])
            by_name = {record[OURS]["name"]: record for record in shrunk if "case" in notes(record)}
            return [by_name.get(record[OURS]["name"], record) for record in records]

    def _connector_tickets(self) -> list[Ticket]:
        starts = connector_starts(self.bench.road_maps()) if self.connector_runs else []
        chosen = sorted(random.Random(self.seed).sample(range(len(starts)), self.connector_runs))
        return [Ticket(f"connector-{row // 2:04d}-{starts[row][2]}", connectors.NAME, row) for row in chosen]

    def _identity(self) -> dict[str, object]:
        return {
            "format_version": FORMAT_VERSION,
            "maps": [choice.name for choice in self.bench.maps],
            "families": list(self.families),
            "runs": [self.runs, self.connector_runs],
            "seed": self.seed,
            "sampling": self.adaptive,
            "settings": self.bench.settings.model_dump(mode="json"),
        }


class _Work:
    """The folder work/. Its plan holds each round's tickets, so that a resumed search goes on with the same ones."""

    def __init__(
        self, out: Path, identity: dict, workers: int | None, scheduler: str | None, listener: SearchListener
    ) -> None:
        self._folder, self._workers, self._scheduler, self.listener = out / WORK, workers, scheduler, listener
        self._path = out / PLAN
        self._plan: dict[str, Any] = identity | {"rounds": []}
        if not is_unused(out):
            self._plan = self._earlier_plan(identity)
        self._save()

    def kept(self, number: int, tickets: list[Ticket]) -> list[Ticket]:
        if number == len(self._plan["rounds"]):
            self._plan["rounds"].append(tickets)
            self._save()
        return list(self._plan["rounds"][number])

    def run(self, name: str, jobs: list[Job]) -> list[Record]:
        records = []
        for start in range(0, len(jobs), LARGEST_ROUND):
            folder = self._folder / (f"{name}-from-{start}" if start else name)
            folder.mkdir(parents=True, exist_ok=True)
            batch = with_plugins(jobs[start : start + LARGEST_ROUND])
            results = run_batch(batch, folder, (), self._workers, self._scheduler, self.listener)
            records += results["_checkpoint"]["records"]
        return records

    def _save(self) -> None:
        write_atomically(self._path, json.dumps(self._plan) + "\n")

    def _earlier_plan(self, identity: dict) -> dict:
        out = self._path.parent
        if not self._path.exists():
            raise InputError(f"{out}: holds files but no {PLAN}, so there is no search to resume")
        try:
            plan = json.loads(read_text(self._path, 64 * MEGABYTE))
            changed = [key for key, value in identity.items() if plan[key] != value]
            plan["rounds"] = [[Ticket(*ticket) for ticket in tickets] for tickets in plan["rounds"]]
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise InputError(f"{self._path}: not a search's plan ({type(error).__name__}: {error})") from error
        if changed:
            advice = "resume with the same command, or choose another --out"
            raise InputError(f"{out}: its search differs in {' and '.join(changed)}; {advice}")
        return plan

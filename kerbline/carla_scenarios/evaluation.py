"""Leaderboard routes as the jobs of a batch."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from kerbline.carla_scenarios.batch.jobs import Job, Site, check_size
from kerbline.carla_scenarios.batch.plugins import agent_at, with_agent
from kerbline.carla_scenarios.records import Record
from kerbline.carla_scenarios.route_files import RouteEntry
from kerbline.carla_scenarios.worlds import MapChoice, choose_map
from kerbline.config.errors import InputError
from kerbline.config.settings import Settings
from kerbline.learning.policy.agent import PolicyAgent
from kerbline.roads.loading import is_map_file
from kerbline.simulator.sumo.files import SumoFiles

if TYPE_CHECKING:
    from kerbline.carla_scenarios.trip import AgentFactory, SeatedAgent, Trip


@dataclass(frozen=True)
class Evaluation:
    settings: Settings
    cars: int = 0
    walkers: int = 0
    seeds: Sequence[int] = (0,)
    record: bool = True
    maps: Path | None = None
    on_server: bool = False
    options: tuple[str, ...] = ()
    """The command line's other words, for the command that repeats a run."""
    agent: PolicyAgent | None = field(default=None, kw_only=True)
    sumo: SumoFiles | None = field(default=None, kw_only=True)
    """With it, SUMO drives the cars."""
    command = "evaluate"

    def jobs(self, routes: Sequence[RouteEntry]) -> list[Job]:
        """A job for each route and seed."""
        check_size(len(routes), "routes", len(self.seeds))
        find = cache(self._find_map)
        return [job for route in routes for job in self._jobs_of(route, find(route.town, route.source))]

    def _find_map(self, town: str, source: Path) -> MapChoice:
        beside = source.parent / town
        try:
            return choose_map(beside if is_map_file(town) else town, self.maps, self.on_server)
        except InputError as error:
            raise InputError(f"{source}: {error}") from error

    def _name(self, route: RouteEntry, seed: int) -> str:
        return f"{route.name}_seed{seed}"

    def _agent(self, trip: "Trip", site: Site) -> "AgentFactory | SeatedAgent":
        return agent_at(site, self.agent)

    def _jobs_of(self, route: RouteEntry, town: MapChoice) -> Iterator[Job]:
        for repetition, seed in enumerate(self.seeds):
            name = self._name(route, seed)
            words = [str(route.source), f"--routes-subset={route.id}", "--seed", str(seed), *self.options]
            repeat = shlex.join(["kerbline", self.command, *words])
            route_id = f"RouteScenario_{route.id}_rep{repetition}"
            types = list(dict.fromkeys(entry.type for entry in route.scenarios))
            inputs = (route.town, route.waypoints, route.scenarios, self.settings, self.cars, self.walkers, seed)
            details = {"map": route.town, "seed": seed, "scenario_types": types, "repeat": repeat}
            work = partial(self._drive, route, town, seed, name, route_id, repeat)
            files = (*town.files, *filter(None, self.sumo or ()))
            yield with_agent(Job(name, work, files, repr(inputs) + " by SUMO" * bool(self.sumo), details), self.agent)

    def _drive(
        self, route: RouteEntry, town: MapChoice, seed: int, name: str, route_id: str, repeat: str, site: Site
    ) -> Record:
        from kerbline.agent.driver import Mission
        from kerbline.carla_scenarios.staging import route_past_triggers, stage_route
        from kerbline.carla_scenarios.trip import Trip, run_trip

        director = stage_route(route.scenarios) if route.scenarios else None
        with town.open(site, seed, self.sumo) as place:
            mission = Mission(route_past_triggers(place.road_map, route.waypoints, route.scenarios), drive_through=True)
            trip = Trip(
                name, mission, cars=self.cars, walkers=self.walkers, seed=seed, record=self.record, repeat=repeat
            )
            record = run_trip(place, trip, self.settings, site.folder, self._agent(trip, site), director, site.progress)
        return record | {"route_id": route_id}

"""Scenario files as the jobs of a batch."""

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from kerbline.carla_scenarios.batch.folder import run_name
from kerbline.carla_scenarios.batch.jobs import Job, Site, check_size
from kerbline.carla_scenarios.batch.plugins import agent_at, with_agent
from kerbline.carla_scenarios.records import Record
from kerbline.carla_scenarios.scripted.files import LIBRARY, ScenarioFile
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.carla_scenarios.trip import run_trip
from kerbline.carla_scenarios.worlds import MapChoice, choose_map
from kerbline.config.errors import InputError
from kerbline.config.settings import Settings
from kerbline.learning.policy.agent import PolicyAgent
from kerbline.roads.loading import load_map


@dataclass(frozen=True)
class Session:
    """How to play a set of scenarios."""

    settings: Settings
    seeds: range = range(1)
    record: bool = True
    maps: Path | None = None
    carla: bool = False
    options: tuple[str, ...] = ()
    """The command line's options, for the command that repeats one run."""
    agent: PolicyAgent | None = None

    def jobs(self, files: Sequence[ScenarioFile]) -> list[Job]:
        """A job for each file and seed. Each file is laid out on its map first, to refuse a bad one at once."""
        check_size(len(files), "scenarios", len(self.seeds))
        return list(self._jobs({file.path.resolve(): file for file in files}))

    def _jobs(self, files: dict[Path, ScenarioFile]) -> Iterator[Job]:
        taken: set[str] = set()
        road_map = cache(load_map)
        for file in files.values():
            stem = run_name(file.name, taken)
            choice = self._choose_map(file)
            if choice.files:
                Play(file, road_map(choice.files[0]), self.seeds[0])
            typed = file.name if file.path.parent == LIBRARY else str(file.path)
            for seed in self.seeds:
                name = f"{stem}_seed{seed}" if len(self.seeds) > 1 else stem
                repeat = shlex.join(["kerbline", "run", typed, "--seed", str(seed), *self.options])
                key = f"{file.values} {seed} {self.record} {self.settings.model_dump_json()}"
                key += f" {file.car_park.as_values()}" if file.car_park else ""
                details = {"map": choice.name, "seed": seed, "scenario_types": [file.name], "repeat": repeat}
                work = partial(self._play, file, choice, name, seed, repeat)
                yield with_agent(Job(name, work, choice.files, key, details), self.agent)

    def _choose_map(self, file: ScenarioFile) -> MapChoice:
        try:
            return choose_map(file.map, self.maps, self.carla)
        except InputError as error:
            raise file.error(("map",), str(error)) from error

    def _play(self, file: ScenarioFile, choice: MapChoice, name: str, seed: int, repeat: str, site: Site) -> Record:
        with choice.open(site, seed) as place:
            play = Play(file, place.road_map, seed)
            trip = replace(play.trip(self.settings), name=name, record=self.record, repeat=repeat)
            return run_trip(place, trip, self.settings, site.folder, agent_at(site, self.agent), play, site.progress)

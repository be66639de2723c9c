"""What an episode is drawn from: scenarios, routes, the search's families, or trips between random places."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from kerbline.behaviour.mission import Mission
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.route_files import RouteEntry, read_route_files
from kerbline.carla_scenarios.scripted.files import ScenarioFile, load_scenarios
from kerbline.carla_scenarios.scripted.playing import Play
from kerbline.carla_scenarios.search.campaign import PARKING
from kerbline.carla_scenarios.search.cases import Drawer, Ticket, sites_by_kind
from kerbline.carla_scenarios.search.families import DRAWN
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.staging import route_past_triggers, stage_route
from kerbline.carla_scenarios.trip import CANNOT_PARK, Trip
from kerbline.carla_scenarios.worlds import is_map_file
from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.config.settings import Settings
from kerbline.roads.loading import load_map
from kerbline.roads.model import RoadMap

_DRAWS = 10


class Staged(NamedTuple):
    road_map: RoadMap
    trip: Trip
    director: Director


class Tasks:
    """Each entry of `by_name` stages its task from a seed."""

    def __init__(self, map_name: str | Path, maps: Path | None, cars: int, walkers: int, settings: Settings) -> None:
        self._map_name, self._cars, self._walkers, self._settings = str(map_name), cars, walkers, settings
        self._map = cache(lambda name: load_map(name, maps))
        self.by_name: dict[str, Callable[[int], Staged]] = {}

    def add_scenarios(self, names_or_paths: Iterable[str | Path]) -> None:
        for file in load_scenarios(names_or_paths):
            if self._scenario(file, 0).trip.parks:
                raise InputError(f"{file.path}: {CANNOT_PARK}")
            self._add(file.name, partial(self._scenario, file))

    def add_routes(self, paths: Iterable[str | Path]) -> None:
        for entry in read_route_files(map(Path, paths)):
            self._add(entry.name, partial(self._route, entry))

    def add_families(self, families: Iterable[str]) -> None:
        for family in families:
            if family not in DRAWN:
                raise InputError(f"unknown family '{family}'{did_you_mean(family, DRAWN)}")
            if family == PARKING:
                raise InputError(f"family {family}: {CANNOT_PARK}")
            if not sites_by_kind(family, (self._map(self._map_name),)):
                raise InputError(f"{self._map_name}: the family {family} needs {DRAWN[family].needs}")
            self._add(family, partial(self._case, family))

    def add_trips(self) -> None:
        self._add(self._map(self._map_name).name, self._trip)

    def _add(self, name: str, stage: Callable[[int], Staged]) -> None:
        self.by_name[f"{name}-{len(self.by_name)}" if name in self.by_name else name] = stage

    def _scenario(self, file: ScenarioFile, seed: int) -> Staged:
        play = Play(file, self._map(file.map), seed)
        return Staged(self._map(file.map), play.trip(self._settings), play)

    def _route(self, entry: RouteEntry, seed: int) -> Staged:
        road_map = self._map(str(entry.source.parent / entry.town) if is_map_file(entry.town) else entry.town)
        mission = Mission(route_past_triggers(road_map, entry.waypoints, entry.scenarios))
        trip = Trip(entry.name, mission, cars=self._cars, walkers=self._walkers, seed=seed)
        return Staged(road_map, trip, stage_route(entry.scenarios) if entry.scenarios else Director())

    def _case(self, family: str, seed: int) -> Staged:
        drawer = Drawer((self._map(self._map_name),), (self._map_name,), self._settings)
        for draw in range(_DRAWS):
            if case := drawer.draw(Ticket(family, family, seed * _DRAWS + draw)):
                return self._scenario(ScenarioFile(Path(f"{family}.yaml"), case.values, {(): 1}), 0)
        raise InputError(f"{self._map_name}: no fair case of the family {family} could be drawn")

    def _trip(self, seed: int) -> Staged:
        road_map = self._map(self._map_name)
        trip = Trip("trip", Mission(seeded_route(road_map, seed)), cars=self._cars, walkers=self._walkers, seed=seed)
        return Staged(road_map, trip, Director())

"""Playing a scenario file in a world."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from kerbline.agent.driver import Driver
from kerbline.agent.step import Step
from kerbline.carla_scenarios.records import Record
from kerbline.carla_scenarios.scripted import file_scripts, schema
from kerbline.carla_scenarios.scripted.blocks.actors import ScriptedActor, pick_model
from kerbline.carla_scenarios.scripted.blocks.ego import Ego
from kerbline.carla_scenarios.scripted.blocks.flows import Flow
from kerbline.carla_scenarios.scripted.blocks.junctions import Junction
from kerbline.carla_scenarios.scripted.blocks.manager import ScenarioManager
from kerbline.carla_scenarios.scripted.blocks.scenario import BasicScenario
from kerbline.carla_scenarios.scripted.blocks.tracks import PlacementError, Spot, Track
from kerbline.carla_scenarios.scripted.files import ScenarioFile
from kerbline.carla_scenarios.scripted.places import Journey, find_place, route_through
from kerbline.carla_scenarios.scripted.verdict import Verdict
from kerbline.carla_scenarios.trip import AgentFactory, Trip, run_trip
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.errors import InputError, NoPathError
from kerbline.config.plain_yaml import Key
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.actors import Actors
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World
from kerbline.simulator.blueprints import find_blueprint


class BlindDriver(Driver):
    """Our driver, shown no other actor. A scenario that it passes holds no hazard."""

    def step(self, scene: Scene, started: float | None = None) -> Step:
        return replace(super().step(replace(scene, actors=Actors.of()), started), scene=scene)


class Play(ScenarioManager[BasicScenario]):
    """One variation of a scenario, laid out on its map. Making it raises InputError for a place that is not there."""

    def __init__(self, file: ScenarioFile, road_map: RoadMap, seed: int = 0, stop_at_contact: bool = False) -> None:
        super().__init__()
        self._file, self._stop_at_contact = file, stop_at_contact
        car_park = file.car_park
        try:
            self._road_map = road_map.with_car_park(car_park)
        except InputError as error:
            raise file.error(("car_park",), str(error)) from error
        self.seed, self._rng = seed, random.Random(f"models {seed}")
        self.scenario = scenario = file.vary(seed)
        self.scenario_types = (file.name,)
        self.wrong_way_allowed = scenario.expect.may_use_oncoming_lane or scenario.mission.u_turn
        self.journey = self._journey(scenario.mission)
        self._route = self.journey.track
        self._actors = [
            (name, self._actor(name, given, i)) for name, given in scenario.actors.items() for i in range(given.number)
        ]
        self._flows = {name: self._flow(name, flow) for name, flow in scenario.flows.items()}
        by_side = any(change.ego or change.oncoming or change.cross for change in scenario.lights)
        with self._blaming("lights"):
            self._junction = Junction.first_with_lights(self._route) if by_side else None
        self._absent = {actor: name for name, actor in self._actors}

    def trip(self, settings: Settings) -> Trip:
        vehicle: VehicleSpec = find_blueprint(settings.vehicle).spec
        first, *then = self.journey.missions(vehicle)
        start, traffic = self.journey.start, self.scenario.traffic
        origin = start.pose.moved(vehicle.origin_ahead - vehicle.centre_ahead)
        limit = self.scenario.expect.within
        return Trip(self._file.name, first, origin, start.z, traffic.cars, traffic.walkers, self.seed, limit, (*then,))

    def start(self, world: World, road_map: RoadMap, route: Route | None) -> None:
        given, self.ego = self.scenario, Ego(self._route, self.vehicle, world.observe())
        overtaker = dict(self._actors).get(given.expect.passed_by or "")
        self._verdict = Verdict(given.expect, self.journey, world, self.ego, overtaker)
        scenario = BasicScenario(world, self.ego, self._rng)
        scenario.wrong_way_allowed = self.wrong_way_allowed
        for name, actor in self._actors:
            on_spawn = partial(self._note_spawn, actor)
            scenario.add_script(file_scripts.drive_actor(scenario, actor, given.actors[name], on_spawn))
        for name, flow in self._flows.items():
            scenario.add_script(file_scripts.release(scenario, flow, given.flows[name]))
        if given.lights:
            scenario.add_script(file_scripts.switch_lights(scenario, self._junction, given.lights))
        self.running.append(scenario)
        self._run_scripts()

    def finish(self, scene: Scene) -> None:
        self._observe(scene)
        super().finish(scene)

    def failures(self) -> list[str]:
        missing = sorted({name for name in self._absent.values() if not self.scenario.actors[name].when})
        return [
            *self._verdict.failures(self.measures),
            *(f"'{name}' never entered: its place was taken" for name in missing),
        ]

    def _observe(self, scene: Scene) -> None:
        super()._observe(scene)
        self._verdict.watch()
        self.failure = "Ended at a contact" if self._stop_at_contact and self._verdict.touched else ""

    def _note_spawn(self, actor: ScriptedActor) -> None:
        del self._absent[actor]

    @contextmanager
    def _blaming(self, *key: str | int) -> Iterator[None]:
        try:
            yield
        except (PlacementError, NoPathError) as error:
            raise self._file.error(key, str(error)) from error

    def _find(self, place: schema.Place, key: Key, route: Track | None) -> Spot:
        with self._blaming(*key):
            return find_place(place, self._road_map, route)

    def _journey(self, mission: schema.Mission) -> Journey:
        start = self._find(mission.start, ("mission", "from"), None)
        # The mission's other places may be given along the lane in which it starts.
        lane = start.track(2.0)
        via = [self._find(place, ("mission", "via", i), lane) for i, place in enumerate(mission.via)]
        to, park_at, leave_to = (
            self._find(place, ("mission", name), lane) if (place := getattr(mission, name)) else None
            for name in ("to", "park_at", "leave_to")
        )
        with self._blaming("mission"):
            route = route_through([start.oncoming() if mission.u_turn else start, *via, to]) if to else None
            onward = route_through([to or start, leave_to]) if leave_to else None
        return Journey(
            start, route, park_at or mission.park, onward, mission.drive_through, self._file.car_park, mission.tail_in
        )

    def _actor(self, name: str, given: schema.Actor, copy: int) -> ScriptedActor:
        place = given.at.model_copy(update={"ahead": given.at.ahead + copy * given.spacing})
        spot = self._find(place, ("actors", name, "at"), self._route)
        moves = given.speed > 0 or given.script
        return ScriptedActor.at(pick_model(given.model, self._rng), spot, given.reach if moves else 2.0, given.turns)

    def _flow(self, name: str, flow: schema.Flow) -> Flow:
        spot = self._find(flow.at, ("flows", name, "at"), self._route)
        track, left = spot.way(flow.reach, flow.turns)
        return Flow(track, flow.speed, flow.spacing, flow.model, left, flow.filled, flow.careful)


def play_scenario(
    file: ScenarioFile,
    place: Place,
    settings: Settings,
    seed: int = 0,
    agent: AgentFactory = Driver,
    stop_at_contact: bool = False,
) -> Record:
    """Play one variation in an open world, writing no files."""
    play = Play(file, place.road_map, seed, stop_at_contact)
    return run_trip(place, play.trip(settings), settings, agent=agent, director=play)

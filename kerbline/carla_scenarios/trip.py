"""Drives one trip in either world, applies the criteria and the measures to it, and writes its logs."""

import logging
import math
import time
import traceback
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from kerbline.agent.driver import Driver, Mission
from kerbline.agent.step import Step
from kerbline.agent.telemetry import TickLog
from kerbline.carla_scenarios.criteria.infraction import Infraction
from kerbline.carla_scenarios.criteria.judge import Judge
from kerbline.carla_scenarios.director import Director, RunMeasures
from kerbline.carla_scenarios.measures.base import Standpoint
from kerbline.carla_scenarios.measures.basics import Basics
from kerbline.carla_scenarios.measures.panel import Panel
from kerbline.carla_scenarios.records import OURS, Record, make_record
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.arguments import check_traffic, coordinates
from kerbline.config.errors import InputError, as_file_error
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import HasLidar, ShowsVehicleLights, World
from kerbline.simulator.level import solids_of
from kerbline.simulator.world import BuiltinWorld

Progress = Callable[[float, str], None]
PROGRESS_TICKS = 20
CANNOT_PARK = "a policy follows a route, and is not told where to park"


class Agent(Protocol):
    """What a trip needs of a driver."""

    @property
    def done(self) -> bool: ...

    @property
    def failure(self) -> str: ...

    def start(self, mission: Mission) -> None: ...

    def step(self, scene: Scene) -> Step: ...


AgentFactory = Callable[[RoadMap, VehicleSpec, Settings], Agent]


@runtime_checkable
class SeatedAgent(Protocol):
    """An agent that reads the world itself, as a policy's sensors do. It deals with its own errors."""

    @property
    def name(self) -> str:
        """Of the user's policy; empty if our driver alone drives."""

    def mission_for(self, mission: Mission) -> Mission: ...

    def seated(
        self, world: World, road_map: RoadMap, route: Route, vehicle: VehicleSpec, settings: Settings
    ) -> AbstractContextManager[Agent]:
        """Entered once the ego is spawned."""


Watcher = Callable[[VehicleSpec], AbstractContextManager[Callable[[Step], None]]]
"""Entered once the ego is spawned. What it gives is called with each step, before the world's tick."""


@dataclass(frozen=True)
class Trip:
    name: str
    mission: Mission
    start: Pose | None = None
    """Of CARLA's actor origin; by default the route's first point."""
    z: float | None = None
    cars: int = 0
    walkers: int = 0
    seed: int = 0
    time_limit: float = math.inf
    then: tuple[Mission, ...] = ()
    """Further missions, each begun when the one before is done."""
    record: bool = True
    repeat: str = ""
    """A command line that drives this trip again."""
    draw: bool = False
    """On a server: draw each plan there, and follow the car with the spectator."""

    def __post_init__(self) -> None:
        check_traffic(self.cars, self.walkers)
        if not self.time_limit >= 0:
            raise InputError(f"{self.name}: time_limit must be a number of seconds, not {self.time_limit!r}")

    @property
    def parks(self) -> bool:
        return any(mission.route is None or mission.park is not None for mission in (self.mission, *self.then))


def run_trip(
    place: Place,
    trip: Trip,
    settings: Settings,
    folder: Path | str | None = None,
    agent: AgentFactory | SeatedAgent = Driver,
    director: Director | None = None,
    progress: Progress | None = None,
    watcher: Watcher | None = None,
) -> Record:
    """Drive a trip and return its record. With a folder, write ticks.csv, recording.mcap and trip.png there."""
    for mission in (trip.mission, *trip.then):
        place = place._replace(road_map=place.road_map.with_car_park(mission.car_park))
        if mission.car_park and isinstance(place.world, BuiltinWorld):
            place.world.add_solids(solids_of(place.road_map))
    folder = Path(folder) if folder else None
    director = director or Director()
    if isinstance(agent, SeatedAgent):
        if trip.parks:
            return make_record(
                trip.name, 0.0, failure=f"Agent gave up: {CANNOT_PARK}", **_about(place, trip, agent.name)
            )
        trip = replace(trip, mission=agent.mission_for(trip.mission))
    run = _Run(place, trip, director, folder, progress, agent if isinstance(agent, SeatedAgent) else None)
    vehicle = set_up_trip(place, trip, settings, director)
    if trip.draw and place.show:
        run.logs.append(place.show)
    with ExitStack() as stack:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            run.logs.append(stack.enter_context(closing(TickLog(folder / "ticks.csv", vehicle))).write)
        if folder and trip.record:
            from kerbline.agent.recording import Recorder

            recorder = Recorder(folder / "recording.mcap", place.road_map, trip.mission.route, vehicle, settings)
            run.logs.append(stack.enter_context(closing(recorder)).write)
            run.on_mission = recorder.begin
        if isinstance(agent, SeatedAgent):
            assert trip.mission.route
            driver = stack.enter_context(
                agent.seated(place.world, place.road_map, trip.mission.route, vehicle, settings)
            )
        else:
            driver = agent(place.road_map, vehicle, settings)
        if watcher:
            run.logs.append(stack.enter_context(watcher(vehicle)))
        record = run.drive(driver, vehicle, settings)
    if folder and trip.record and record[OURS]["measures"]:
        _draw_picture(folder, record)
    return record


def set_up_trip(place: Place, trip: Trip, settings: Settings, director: Director) -> VehicleSpec:
    """Spawn the ego, and start the director and the traffic."""
    world, road_map, route = place.world, place.road_map, trip.mission.route
    director.seed = trip.seed
    start, z = director.start_pose(road_map, route) or trip.start, trip.z
    if route is not None:
        x, y, route_z, yaw = route.points[0].tolist()
        start, z = start or Pose(x, y, yaw), route_z if z is None else z
    if start is None:
        raise InputError(f"{trip.name}: a trip with no route needs a start pose")
    start = Pose(*coordinates(f"{trip.name}: the start", start, 3, 3))
    if z is None:
        nearest = road_map.locate(start.x, start.y)
        z = road_map.lanes[nearest.lane].z_at(nearest.s) if nearest else 0.0
    director.vehicle = vehicle = world.spawn_ego(start, z, settings.vehicle)
    if settings.perception.source == "lidar" and isinstance(world, HasLidar):
        world.mount_lidar()
    director.start(world, road_map, route)
    if trip.cars or trip.walkers:
        world.add_traffic(trip.cars, trip.walkers, trip.seed)
    return vehicle


def _about(place: Place, trip: Trip, policy: str) -> dict[str, Any]:
    """What a record says of its run, whatever came of it. A policy stands where the planner's name would."""
    details = {"map": place.road_map.name, "world": place.label, "seed": trip.seed, "cars": trip.cars}
    details |= {"walkers": trip.walkers, "repeat": trip.repeat}
    return details | ({"agent": policy, "planner": policy} if policy else {})


def _draw_picture(folder: Path, record: Record) -> None:
    try:
        from kerbline.carla_scenarios.report.picture import draw_trip

        draw_trip(folder, record[OURS]["events"])
    except Exception as error:
        known, message = as_file_error(error), "%s: could not draw trip.png (%s); the run's result is kept"
        logging.getLogger(__name__).error(message, folder, known or error, exc_info=not known)


class _Run:
    def __init__(
        self,
        place: Place,
        trip: Trip,
        director: Director,
        folder: Path | None,
        progress: Progress | None,
        seated: SeatedAgent | None,
    ) -> None:
        self._place, self._world, self._trip, self._director = place, place.world, trip, director
        self._folder, self._progress, self._seated = folder, progress, seated
        self._basics = Basics()
        self._metres_before = 0.0
        self._failures: list[str] = []
        self._ticks = 0
        self._observe_ms = 0.0
        self.logs: list[Callable[[Step], None]] = []
        self.on_mission: Callable[[Mission], None] = lambda mission: None

    def drive(self, driver: Agent, vehicle: VehicleSpec, settings: Settings) -> Record:
        trip, director, road_map = self._trip, self._director, self._place.road_map
        began, scene = time.perf_counter(), self._observe()
        first_t, missions = scene.t, (trip.mission, *trip.then)
        lengths = [max(mission.route.length, 1.0) if mission.route else 1.0 for mission in missions]
        infractions: list[Infraction] = []
        more: dict[str, Any] = {}
        completion = added = 0.0
        routed = any(mission.route for mission in missions)
        self._panel = Panel(road_map, vehicle, settings.driving, self._world.dt, routed)
        for number, (mission, length) in enumerate(zip(missions, lengths, strict=True), 1):
            judge = Judge(self._world, road_map, vehicle, mission, scene, first_t + trip.time_limit)
            scene, failure = self._drive_mission(driver, mission, judge, scene)
            infractions += judge.finish()
            if judge.detours and mission.route:
                more["detours"] = more.get("detours", 0) + judge.detours
                added += judge.course.length - mission.route.length
            completion += (min(judge.completion.percent, 99.0) if failure else 100.0) * length / sum(lengths)
            if judge.parking and judge.parking.parked:
                more["parking_error"] = {"m": round(judge.parking.metres, 4), "deg": round(judge.parking.degrees, 3)}
            if failure or director.finished or number == len(missions):
                break
            self._metres_before += judge.completion.metres
        self._measure(scene, judge)
        basics = self._basics.summary()
        measures = basics and basics | self._panel.summary() | more
        if isinstance(director.measures, RunMeasures):  # else a subclass has its own attribute of this name
            director.measures = RunMeasures(measures)
        director.finish(scene)
        meta = {
            "route_length": added + sum(mission.route.length for mission in missions if mission.route),
            "duration_game": scene.t - first_t,
            "duration_system": time.perf_counter() - began,
        }
        return make_record(
            trip.name,
            completion if failure else 100.0,
            infractions + director.infractions(),
            failure,
            {key: round(float(value), 3) for key, value in meta.items()},
            failures=self._failures + director.failures(),
            scenario_types=list(director.scenario_types),
            unstaged=list(director.unstaged),
            measures=measures,
            **{"planner": settings.planner} | _about(self._place, trip, self._seated.name if self._seated else ""),
        )

    def _drive_mission(self, driver: Agent, mission: Mission, judge: Judge, scene: Scene) -> tuple[Scene, str]:
        """The last scene, and why the mission failed if it did."""
        world, director = self._world, self._director
        lamps = world if isinstance(world, ShowsVehicleLights) else None
        self.on_mission(mission)
        driver.start(mission)
        while True:
            try:
                step = driver.step(scene)
            except (Exception, SystemExit) as error:
                if self._seated:  # the world or the disk failed, not the agent
                    raise
                self._note_crash(error)
                return scene, "Agent crashed"
            world.apply(step.command)
            if lamps:
                lamps.set_vehicle_lights(step.lights)
            if step.detour:
                judge.take_detour(step.detour)
            self._log_tick(step, scene, judge)
            director.tick(scene)
            world.tick()
            scene = self._observe()
            judge.update(scene, director.wrong_way_allowed)
            director.progress = judge.completion.metres
            if director.failure:
                return scene, director.failure
            if director.finished or (mission.drive_through and judge.completion.done):
                return scene, ""
            if judge.failure:
                return scene, judge.failure
            if driver.failure:
                return scene, f"Agent gave up: {driver.failure}"
            if driver.done:
                return scene, judge.check_arrival()

    def _observe(self) -> Scene:
        began = time.perf_counter()
        scene = self._world.observe()
        self._observe_ms = (time.perf_counter() - began) * 1000
        return scene

    def _log_tick(self, step: Step, scene: Scene, judge: Judge) -> None:
        self._basics.add(step, scene, self._observe_ms, judge.speed_limit)
        self._measure(scene, judge, step)
        self._director.watch(step)
        if self.logs:
            stages = step.stage_ms | {"observe": step.stage_ms.get("observe", 0.0) + self._observe_ms}
            step = replace(step, latency_ms=step.latency_ms + self._observe_ms, stage_ms=stages)
        for write in self.logs:
            write(step)
        if self._progress and self._ticks % PROGRESS_TICKS == 0:
            text = f"{scene.t:4.0f} s {judge.sample.speed * 3.6:3.0f} km/h {step.state}"
            self._progress(judge.completion.percent / 100, text)
        self._ticks += 1

    def _measure(self, scene: Scene, judge: Judge, step: Step | None = None) -> None:
        done = judge.completion
        standpoint = Standpoint(self._metres_before + done.metres, done.points_ahead, judge.manoeuvring)
        self._panel.add(scene, self._world.collisions(), standpoint, step)

    def _note_crash(self, error: BaseException) -> None:
        self._failures.append(f"{type(error).__name__}: {error}")
        if self._folder:
            (self._folder / "error.txt").write_text(traceback.format_exc(), encoding="utf-8")

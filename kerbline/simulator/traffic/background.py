"""Keeps a number of background cars and walkers on the map: puts them there, moves them, and replaces those that go."""

import math
from collections.abc import Sequence

import numpy as np

from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Array, Pose
from kerbline.simulator.blueprints import catalogue
from kerbline.simulator.bodies import Record, describe
from kerbline.simulator.core import Simulation
from kerbline.simulator.traffic.cars import drive_cars
from kerbline.simulator.traffic.network import build_network
from kerbline.simulator.traffic.places import (
    CAR_RANGE,
    EGO_CLEARANCE,
    HUGE_MAP,
    OUT_OF_SIGHT,
    WALKER_RANGE,
    around_ego,
    car_places,
    has_room,
    walker_places,
)
from kerbline.simulator.traffic.trail import CAR, RING, STEP, start_trail
from kerbline.simulator.traffic.walkers import STROLLER, find_pavements, steer_walkers

_UPKEEP_EVERY = 1.0  # s
_TRIES, _FIRST_TRIES = 4, 60


class Background:
    def __init__(self, simulation: Simulation) -> None:
        road_map = simulation.road_map
        self._simulation = simulation
        self._network = build_network(road_map, simulation.lights)
        self._pavements = find_pavements(road_map)
        self._car_places = car_places(road_map, self._network.lanes["endless"])
        self._walker_places = walker_places(road_map)
        self._huge = len(self._car_places) > HUGE_MAP
        models = catalogue().values()
        self._car_models = [model for model in models if model.base_type in ("car", "van")]
        self._walker_models = [model for model in models if model.kind == ActorKind.WALKER]
        self.cars, self.walkers = np.zeros(0, CAR), np.zeros(0, STROLLER)
        self._trails = np.zeros((0, RING), STEP)
        self._random = np.random.default_rng(0)
        self._rows_as_of: Array | None = None
        self.stuck = 0
        """How many cars were taken away because they had stood for too long."""

    def add(self, cars: int, walkers: int, seeds: Sequence[int], ego: int) -> None:
        self._random = np.random.default_rng([seed % (1 << 64) for seed in seeds])
        self.cars = np.concatenate([self.cars, np.zeros(cars, CAR)]).astype(CAR)
        self._trails = np.concatenate([self._trails, np.zeros((cars, RING), STEP)]).astype(STEP)
        self.walkers = np.concatenate([self.walkers, np.zeros(walkers, STROLLER)]).astype(STROLLER)
        self._fill(self._pose_of(ego), first=True)

    def car_ids(self) -> list[int]:
        return self.cars["id"][self.cars["id"] != 0].tolist()

    def dismiss(self, actor_id: int) -> None:
        """Stop steering an actor. Another will take its place, out of the ego's sight."""
        for movers in (self.cars, self.walkers):
            movers["id"][movers["id"] == actor_id] = 0

    def clear_around(self, pose: Pose) -> None:
        """Make room for the ego."""
        for movers in (self.cars, self.walkers):
            for actor_id in movers["id"][self._distances(movers, pose) < EGO_CLEARANCE].tolist():
                self._remove(actor_id)

    def step(self, dt: float, ego: int) -> None:
        simulation = self._simulation
        if simulation.frame % max(round(_UPKEEP_EVERY / dt), 1) == 0:
            self._upkeep(self._pose_of(ego))
        self._find_rows()
        bodies, frame = simulation.bodies, simulation.frame
        seen = describe(bodies, simulation.rows_by_x, 0)
        if len(self.walkers):
            steer_walkers(self.walkers, bodies, self._network, self._pavements, seen, frame, dt)
        if drive_cars(self.cars, self._trails, bodies, self._network, simulation.lights.states, seen, ego, frame, dt):
            for car in self.cars[self.cars["done"] & (self.cars["id"] != 0)]:
                self.stuck += bool(car["idle"])
                self._remove(int(car["id"]))

    def _remove(self, actor_id: int) -> None:
        self.dismiss(actor_id)
        self._simulation.destroy(actor_id)

    def _pose_of(self, ego: int) -> Pose | None:
        if ego not in self._simulation:
            return None
        body = self._simulation.body(ego)
        return Pose(float(body["x"]), float(body["y"]), float(body["yaw"]))

    def _find_rows(self) -> None:
        """The simulation makes a new `bodies` view whenever actors come or go."""
        if self._rows_as_of is not self._simulation.bodies:
            self._rows_as_of = self._simulation.bodies
            for movers in (self.cars, self.walkers):
                movers["row"] = [actor_id and self._simulation.row(actor_id) for actor_id in movers["id"].tolist()]

    def _distances(self, movers: Array, pose: Pose) -> Array:
        """NaN for those that are not on the map."""
        self._find_rows()
        bodies, there = self._simulation.bodies, movers["id"] != 0
        distances = np.full(len(movers), np.nan)
        rows = movers["row"][there]
        distances[there] = np.hypot(bodies["x"][rows] - pose.x, bodies["y"][rows] - pose.y)
        return distances

    def _upkeep(self, ego: Pose | None) -> None:
        if self._huge and ego:
            for movers, farthest in ((self.cars, CAR_RANGE), (self.walkers, WALKER_RANGE)):
                for actor_id in movers["id"][self._distances(movers, ego) > farthest * 1.1].tolist():
                    self._remove(actor_id)
        self._fill(ego, first=False)

    def _fill(self, ego: Pose | None, first: bool) -> None:
        for movers, places, farthest, put in (
            (self.cars, self._car_places, CAR_RANGE, self._put_car),
            (self.walkers, self._walker_places, WALKER_RANGE, self._put_walker),
        ):
            missing = np.flatnonzero(movers["id"] == 0).tolist()
            if missing and ego:
                nearest = 0.0 if first else farthest * 0.6 if self._huge else OUT_OF_SIGHT
                places = around_ego(places, ego, nearest, farthest if self._huge else math.inf)
            for i in missing if len(places) else ():
                tries = self._random.integers(len(places), size=_FIRST_TRIES if first else _TRIES)
                if not any(put(i, places[place]) for place in tries):
                    break

    def _enter(self, movers: Array, i: int, actor_id: int) -> Record:
        movers[i] = np.zeros((), movers.dtype)
        movers[i]["id"], movers[i]["random"] = actor_id, self._random.integers(1 << 48)
        return movers[i]

    def _put_car(self, i: int, place: Array) -> bool:
        simulation, model = self._simulation, self._car_models[self._random.integers(len(self._car_models))]
        x, y, z, yaw, lane, s = place.tolist()
        if not has_room(place, model.extent[0], simulation.actors().table):
            return False
        actor_id = simulation.spawn(model, Pose(x, y, yaw).moved(-model.centre[0], -model.centre[1]), z)
        if actor_id is None:
            return False
        simulation.body(actor_id)["guided"] = True
        car, trail = self._enter(self.cars, i, actor_id), self._trails[i]
        car["half_length"], car["half_width"] = model.extent[:2]
        car["pace"], car["headway"] = self._random.uniform((0.7, 0.9), (1.0, 1.5))
        start_trail(car, trail, self._network, int(lane), s)
        return True

    def _put_walker(self, i: int, place: Array) -> bool:
        model = self._walker_models[self._random.integers(len(self._walker_models))]
        x, y, z, yaw, lane, s = place.tolist()
        actor_id = self._simulation.spawn(model, Pose(x, y, yaw), z + model.extent[2])
        if actor_id is None:
            return False
        walker = self._enter(self.walkers, i, actor_id)
        walker["lane"], walker["s"], walker["direction"] = lane, s, self._random.choice((-1.0, 1.0))
        walker["pace"], walker["aside"], walker["since_crossing"] = self._random.uniform((1.0, 0.3, 0), (1.8, 0.9, 20))
        return True

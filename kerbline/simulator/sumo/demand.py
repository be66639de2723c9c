"""Keeps a number of cars in SUMO, each on a random walk through the network."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array, Pose
from kerbline.simulator.blueprints import catalogue
from kerbline.simulator.sumo.network import Network
from kerbline.simulator.traffic.places import CAR_RANGE, HUGE_MAP, OUT_OF_SIGHT, around_ego, car_places, has_room

_PREFIX = "kerbline-car-"
_EDGES, _FEWEST_EDGES_LEFT = 40, 12
_TRIES = 20
_STUCK = 180.0  # s of standing, after which a car that is out of the ego's sight is replaced
_GIVES_UP_A_CHANGE = 15.0  # s of standing
_DEADLOCKED, _UNDER_WAY = 70.0, 5.0  # s of standing, which is longer than a cycle of lights, and m/s
_IGNORES = "junctionModel.ignoreIDs"
_ON_ITS_LANE = 1.0  # m


class Demand:
    def __init__(self, sumo: Any, network: Network, road_map: RoadMap) -> None:
        self._sumo, self._network = sumo, network
        self._places = car_places(road_map, np.full(len(road_map.lanes), True))
        self._range = CAR_RANGE if len(self._places) > HUGE_MAP else math.inf
        self._models = [model for model in catalogue().values() if model.base_type in ("car", "van")]
        for model in self._models:
            sumo.vehicletype.copy("DEFAULT_VEHTYPE", model.id)
            sumo.vehicletype.setLength(model.id, 2 * model.extent[0])
            sumo.vehicletype.setWidth(model.id, 2 * model.extent[1])
        self._random = np.random.default_rng(0)
        self._wanted = self._added = 0
        self._pushing_on: set[str] = set()

    def add(self, cars: int, seeds: Sequence[int], ego: Pose | None, actors: Array) -> None:
        self._random = np.random.default_rng([seed % (1 << 64) for seed in seeds])
        self._wanted += cars
        self._fill(cars, ego, 0.0, actors)

    def keep_up(self, ego: Pose | None, actors: Array) -> None:
        vehicles, cars = self._sumo.vehicle, 0
        for name in (name for name in vehicles.getIDList() if name.startswith(_PREFIX)):
            away = math.dist(vehicles.getPosition(name), self._network.to_sumo(ego.x, ego.y)) if ego else 0.0
            if away > 1.1 * self._range or (away > OUT_OF_SIGHT and vehicles.getWaitingTime(name) > _STUCK):
                vehicles.remove(name)
                continue
            cars += 1
            rest = vehicles.getRoute(name)[vehicles.getRouteIndex(name) :]
            if vehicles.getWaitingTime(name) > _GIVES_UP_A_CHANGE and vehicles.getRoadID(name) == rest[0]:
                rest = self._without_a_change(name, rest)
            if len(rest) < _FEWEST_EDGES_LEFT and vehicles.getRoadID(name) == rest[0] and self._network.exits(rest[-1]):
                vehicles.setRoute(name, self._walk(list(rest)))
        self._undo_deadlocks()
        self._fill(self._wanted - cars, ego, OUT_OF_SIGHT if self._range == math.inf else 0.6 * self._range, actors)

    def _undo_deadlocks(self) -> None:
        """A car that has stood for long stops giving way to SUMO's others that stand, until it is under way again."""
        vehicles = self._sumo.vehicle
        stood = {name: vehicles.getWaitingTime(name) for name in vehicles.getIDList() if name.startswith(_PREFIX)}
        for name in sorted(self._pushing_on):
            if name not in stood or vehicles.getSpeed(name) > _UNDER_WAY:
                self._pushing_on.remove(name)
                if name in stood:
                    vehicles.setParameter(name, _IGNORES, "")
        for name in (name for name, seconds in stood.items() if seconds > _DEADLOCKED):
            self._pushing_on.add(name)
            vehicles.setParameter(name, _IGNORES, " ".join(other for other, seconds in stood.items() if seconds))

    def _without_a_change(self, name: str, rest: list[str]) -> list[str]:
        """A car that cannot get to its route's lane goes where its own leads. Two that would swap wait for ever."""
        vehicles = self._sumo.vehicle
        onward = list(self._network.links_from(vehicles.getLaneID(name)))
        if len(rest) > 1 and onward and rest[1] not in onward:
            rest = self._walk([rest[0], onward[self._random.integers(len(onward))]])
            vehicles.setRoute(name, rest)
        return rest

    def _fill(self, cars: int, ego: Pose | None, nearest: float, actors: Array) -> None:
        places = around_ego(self._places, ego, nearest, self._range) if ego and cars > 0 else self._places
        for _ in range(cars if len(places) else 0):
            if not any(self._put(places[row], actors) for row in self._random.integers(len(places), size=_TRIES)):
                return

    def _put(self, place: Array, actors: Array) -> bool:
        """SUMO drops the car if it finds the place unsafe, and the next upkeep tries again."""
        model, sumo = self._models[self._random.integers(len(self._models))], self._sumo
        point = self._network.to_sumo(place[0], place[1])
        edge, s, lane = sumo.simulation.convertRoad(*point, vClass="passenger")
        on_it = math.dist(sumo.simulation.convert2D(edge, s, lane), point) < _ON_ITS_LANE
        if edge.startswith(":") or not on_it or not has_room(place, 2 * model.extent[0], actors):
            return False
        self._added += 1
        name = f"{_PREFIX}{self._added}"
        sumo.route.add(name, self._walk([edge]))
        sumo.vehicle.add(name, name, model.id, departLane=str(lane), departPos=f"{s:.2f}")
        return True

    def _walk(self, edges: list[str]) -> list[str]:
        while len(edges) < _EDGES and (exits := self._network.exits(edges[-1])):
            leading_on = [edge for edge in exits if self._network.exits(edge)] or exits
            edges.append(leading_on[self._random.integers(len(leading_on))])
        return edges

    def drop_late(self) -> None:
        """A car that could not set off at once would appear later, perhaps beside the ego."""
        for name in self._sumo.simulation.getPendingVehicles():
            if name.startswith(_PREFIX):
                self._sumo.vehicle.remove(name)

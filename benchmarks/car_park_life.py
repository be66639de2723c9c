"""What goes on in a car park during a seeded errand: parked cars, cars that come and go, walkers, street traffic."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from kerbline.behaviour.parking.aisles import in_front_of
from kerbline.behaviour.parking.footprints import gaps_to
from kerbline.behaviour.parking.replanning import Replanner
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.scripted.blocks.actors import MODELS
from kerbline.carla_scenarios.scripted.blocks.tracks import Spot
from kerbline.config.errors import NoPathError
from kerbline.roads.car_park import CarPark
from kerbline.roads.model import ParkingSpace, RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.plan import Path
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.world import World
from kerbline.simulator.blueprints import Blueprint, find_blueprint

_ROOM = 0.3
"""m that everyone tries to keep from the ego."""
_BRAKING = 3.0


@dataclass
class Mover:
    """It sets off when the ego comes near, keeps to its path, and stops short of the ego. It never makes way."""

    model: Blueprint
    pieces: list[tuple[Path, bool]]
    """Of the rear axle, or of the middle if `ahead` is 0; each with whether it is driven in reverse."""
    top_speed: float
    starts_within: float = math.inf
    ahead: float = 0.0
    stays: bool = False
    id: int | None = None
    s: float = 0.0
    speed: float = 0.0

    def box_at(self, s: float) -> Box:
        return Box(*self.pieces[0][0].pose_at(s).moved(self.ahead), *self.model.extent[:2])

    def step(self, world: World, z: float, ego: Box) -> None:
        path, reverse = self.pieces[0]
        if self.id is None or math.dist((path.x[0], path.y[0]), ego[:2]) > self.starts_within:
            return
        self.starts_within, here = math.inf, self.box_at(self.s)
        room = path.length - self.s + 0.02 if self.stays or len(self.pieces) > 1 else math.inf
        metres = np.linspace(0.0, 2.0 + self.speed**2 / _BRAKING, 16)
        if math.dist(here[:2], ego[:2]) < metres[-1] + 7.0:
            gaps = gaps_to(ego, np.array([self.box_at(self.s + each) for each in metres]))
            if (close := (gaps < _ROOM) & (gaps < gaps[0])).any():
                room = min(room, max(metres[close.argmax()] - 3 * here.half_width / 2, 0.0))
        wanted = min(self.top_speed, math.sqrt(_BRAKING * room), self.speed + 1.5 * world.dt)
        self.speed = max(wanted, self.speed - 2 * _BRAKING * world.dt)
        self.s += self.speed * world.dt
        arrived = self.s >= path.length
        world.move(self.id, self.box_at(self.s).pose, z, 0.0 if arrived else -self.speed if reverse else self.speed)
        if arrived:
            self.pieces, self.s, self.speed = self.pieces[1:], 0.0, 0.0
        if not self.pieces and not self.stays:
            world.remove(self.id)


class CarParkLife(Director):
    def __init__(self, car_park: CarPark, street: Spot, seed: int) -> None:
        self._car_park, self._street, self._random = car_park, street, np.random.default_rng(seed)
        self._movers: list[Mover] = []
        self._next_car = 15.0
        self.contacts: set[str] = set()

    def start(self, world: World, road_map: RoadMap, route: Route | None) -> None:
        self._world, self._map, random = world, road_map, self._random
        bays = [self._car_park.bays[row] for row in random.permutation(len(self._car_park.bays))]
        free, leaving = random.choice([3, 4, 6, 12]), random.integers(1, 4)
        parked = {}
        for bay in bays[free:]:
            x, y, yaw = bay.box.pose.moved(*random.uniform(-0.12, 0.12, 2))
            pose, model = Pose(x, y, yaw + random.uniform(-0.025, 0.025) + math.pi * random.integers(2)), self._car()
            parked[bay.id] = world.spawn(model.id, pose, self._car_park.z), model, pose
        scene, gate = world.observe(), self._car_park.driveway_near(*self._street.pose[:2])
        for bay in bays[free : free + leaving]:
            actor_id, model, pose = parked[bay.id]
            self._drive(scene, model, pose, gate.street.moved(10.0), actor_id, random.uniform(10.0, 22.0))
        wanted = min(bays[:free], key=lambda bay: math.dist(bay.box[:2], gate.gate[:2]))
        self._take(scene, wanted)
        for bay in bays[-random.integers(4, 9) :]:
            self._cross(bay)

    def tick(self, scene: Scene) -> None:
        self.contacts |= {f"{each.blueprint} at {scene.t:.0f} s" for each in self._world.collisions()}
        ego = self.vehicle.body(scene.ego.pose)
        if scene.t > self._next_car and math.dist(ego[:2], self._street.ahead(-40.0).pose[:2]) > 25.0:
            self._next_car = scene.t + self._random.uniform(5.0, 14.0)
            self._add(Mover(self._car(), [(self._street.ahead(-40.0).track(110.0).path, False)], 8.0, speed=8.0))
        for mover in self._movers:
            mover.step(self._world, self._car_park.z, ego)
        self._movers = [mover for mover in self._movers if mover.pieces]

    def _car(self) -> Blueprint:
        return find_blueprint(str(self._random.choice(MODELS["car"])))

    def _add(self, mover: Mover) -> None:
        if mover.id is None:
            mover.id = self._world.spawn(mover.model.id, mover.box_at(0.0).pose, self._car_park.z)
        self._movers.append(mover)

    def _take(self, scene: Scene, bay: ParkingSpace) -> None:
        """A car waits in the aisle, and backs into the free bay that is nearest to the entrance."""
        x, y, yaw = in_front_of(bay).moved(0.7)
        start = Pose(x, y, yaw + math.pi / 2 * self._random.choice([-1, 1])).moved(4.0)
        goal = bay.box.pose._replace(yaw=bay.box.yaw + math.pi)
        self._drive(scene, self._car(), start, goal, None, self._random.uniform(12.0, 25.0))

    def _drive(
        self, scene: Scene, model: Blueprint, start: Pose, goal: Pose, actor_id: int | None, within: float
    ) -> None:
        """Along a path of the parking planner's. A car that it finds none for stays away, or stays parked."""
        ahead, others = model.spec.centre_ahead, scene.actors.where(scene.actors.ids != actor_id)
        seen = Scene(0.0, CarState(*start.moved(-ahead), z=self._car_park.z), others)
        planning = Replanner(self._map, model.spec, lambda _: False).plan([goal.moved(-ahead)], seen)
        with contextlib.suppress(NoPathError):
            try:
                next(planning)
                while True:
                    planning.send(seen)
            except StopIteration as finished:
                speed = self._random.uniform(1.5, 3.0)
                self._add(Mover(model, finished.value[0].pieces(), speed, within, ahead, actor_id is None, actor_id))

    def _cross(self, bay: ParkingSpace) -> None:
        """A walker steps out from beside a parked car, and crosses the aisle straight or at a slant."""
        first = bay.box.pose.moved(0.2 - bay.box.half_length, bay.box.half_width)
        last = first.moved(-5.5, self._random.uniform(-5.0, 5.0))
        model = find_blueprint(str(self._random.choice(MODELS["walker"])))
        path = Path.through(np.linspace(first[:2], last[:2], 8))
        self._add(Mover(model, [(path, False)], self._random.uniform(0.9, 1.6), self._random.uniform(7.0, 16.0)))

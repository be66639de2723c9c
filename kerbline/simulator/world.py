"""The built-in simulator as a `World`."""

import math
from collections.abc import Iterable
from operator import itemgetter
from typing import TYPE_CHECKING

from kerbline.config.arguments import check_traffic, coordinates, step_length
from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Pose, wrap_angle
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState, LightState, Scene
from kerbline.scene.statics import Solid
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import EGO_BLUEPRINT, Collision
from kerbline.simulator.blueprints import Blueprint, find_blueprint
from kerbline.simulator.bodies import BODY
from kerbline.simulator.core import Simulation

if TYPE_CHECKING:
    from kerbline.simulator.sensing.roof_lidar import RoofLidar
    from kerbline.simulator.traffic.background import Background

_LIGHT_STATES = tuple(LightState)
_MOTION_FIELDS = "x", "y", "z", "yaw", "pitch", "speed", "yaw_rate", "ax", "ay", "origin_ahead"
_MOTION = itemgetter(*((BODY.names or ()).index(name) for name in _MOTION_FIELDS))


def _origin(blueprint: Blueprint, middle: Pose, ground: float) -> tuple[Pose, float]:
    """Where the actor's origin is when the middle of its box stands at a place."""
    ahead, left, _ = blueprint.centre
    return middle.moved(-ahead, -left), ground + (blueprint.extent[2] if blueprint.kind == ActorKind.WALKER else 0.0)


class BuiltinWorld:
    """`response` scales the vehicles' engine torque, brake force and wheel angle, to try a car unlike the usual one."""

    def __init__(self, road_map: RoadMap, seed: int = 0, dt: float = 0.05, response: float = 1.0) -> None:
        self.road_map, self.dt, self._seed = road_map, step_length(dt), seed
        self.simulation = Simulation(road_map, response)
        self._ego = 0
        self.background: Background | None = None
        self._moves: dict[int, tuple[Pose, float, float]] = {}
        self._moved: set[int] = set()
        self._collisions: list[Collision] = []
        self._lights: dict[str, LightState] = {}
        self._lights_shown = b""
        self._lidar: RoofLidar | None = None

    @property
    def ego_id(self) -> int:
        return self._ego

    def spawn_ego(self, origin: Pose, z: float, blueprint: str = EGO_BLUEPRINT) -> VehicleSpec:
        origin, (z,) = Pose(*coordinates("the start", origin, 3, 3)), coordinates("z", [z], 1, 1)
        chosen, simulation = find_blueprint(blueprint), self.simulation
        if not chosen.wheels:
            raise InputError(f"the ego must be a vehicle, not '{blueprint}'")
        simulation.destroy(self._ego)
        if self.background:
            self.background.clear_around(origin)
        ego = simulation.spawn(chosen, origin, simulation.ground.height(origin.x, origin.y, z))
        if ego is None:
            raise InputError("the ego's starting place is taken by another actor or a fixed obstacle")
        self._ego = ego
        self.apply(Command(brake=1.0))  # or it would roll down a slope until it is first driven
        return chosen.spec

    def observe(self) -> Scene:
        simulation = self.simulation
        if simulation.lights.states.tobytes() != self._lights_shown:
            self._lights_shown = simulation.lights.states.tobytes()
            states = (_LIGHT_STATES[state] for state in simulation.lights.states.tolist())
            self._lights = dict(zip(simulation.lights.ids, states, strict=True))
        actors, doors = simulation.actors(self._ego), simulation.with_doors - {self._ego}
        t, sweep = simulation.frame * self.dt, self._lidar.sweep(self._ego) if self._lidar else None
        return Scene(t, self._ego_state(), actors, self._lights, (), doors, simulation.level.statics, sweep)

    def mount_lidar(self) -> None:
        from kerbline.simulator.sensing.roof_lidar import RoofLidar

        self._lidar = RoofLidar(self.simulation, self.dt, self._seed)

    def _ego_state(self) -> CarState:
        x, y, z, yaw, pitch, speed, yaw_rate, ax, ay, behind = _MOTION(self.simulation.body(self._ego).item())
        acceleration = ax * math.cos(yaw) + ay * math.sin(yaw) + yaw_rate**2 * behind
        curvature = yaw_rate / speed if abs(speed) > 0.1 else 0.0
        return CarState(
            *Pose(x, y, yaw).moved(-behind), speed, acceleration, curvature, z - behind * math.sin(pitch), pitch
        )

    def apply(self, command: Command) -> None:
        self.simulation.set_control(self._ego, command.throttle, command.brake, command.steer, command.reverse)

    def tick(self) -> None:
        simulation = self.simulation
        self._place_scripted()
        if self.background:
            self.background.step(self.dt, self._ego)
        simulation.step(self.dt)
        touched = {a + b - self._ego for a, b, _, _ in simulation.contacts if self._ego in (a, b)}
        self._collisions = [self._collision_with(other) for other in touched]

    def _collision_with(self, other: int) -> Collision:
        if other < 0:
            return Collision(0, ActorKind.PROP, self.simulation.level.type_id(other))
        blueprint = self.simulation.blueprint(other)
        return Collision(other, blueprint.kind, blueprint.id)

    def add_solids(self, solids: Iterable[Solid]) -> None:
        """Build walls, pillars and the like into the level, beside those of the map."""
        self.simulation.add_solids(solids)

    def _place_scripted(self) -> None:
        simulation = self.simulation
        for actor_id in self._moved - self._moves.keys():
            body = simulation.body(actor_id)
            body["vx"] = body["vy"] = body["speed"] = body["yaw_rate"] = 0.0
        for actor_id, (middle, ground, speed) in self._moves.items():
            body = simulation.body(actor_id)
            driven = math.hypot(middle.x - body["x"], middle.y - body["y"]) < abs(speed) * self.dt + 1.0
            body["yaw_rate"] = wrap_angle(middle.yaw - body["yaw"]) / self.dt if driven and speed else 0.0
            body["vx"], body["vy"], body["speed"] = speed * math.cos(middle.yaw), speed * math.sin(middle.yaw), speed
            simulation.teleport(actor_id, *_origin(simulation.blueprint(actor_id), middle, ground))
        self._moved, self._moves = set(self._moves), {}

    def collisions(self) -> list[Collision]:
        return self._collisions

    def add_traffic(self, cars: int, walkers: int, seed: int) -> None:
        """As many as the map has room for. Cars and walkers are replaced under new ids as time goes on."""
        from kerbline.simulator.traffic.background import Background

        check_traffic(cars, walkers)
        if cars or walkers:
            self.background = self.background or Background(self.simulation)
            self.background.add(cars, walkers, (self._seed, seed), self._ego)

    def traffic_ids(self) -> list[int]:
        return self.background.car_ids() if self.background else []

    def spawn(self, blueprint: str, pose: Pose, z: float) -> int | None:
        chosen = find_blueprint(blueprint)
        actor_id = self.simulation.spawn(chosen, *_origin(chosen, pose, z))
        if actor_id is not None:
            self.simulation.body(actor_id)["guided"] = True
        return actor_id

    def move(self, actor_id: int, pose: Pose, z: float, speed: float) -> None:
        if actor_id in self.simulation:
            self._moves[actor_id] = (pose, z, speed)

    def remove(self, actor_id: int) -> None:
        self._moves.pop(actor_id, None)
        self._moved.discard(actor_id)
        if self.background:
            self.background.dismiss(actor_id)
        self.simulation.destroy(actor_id)

    def set_door(self, actor_id: int, left: bool, is_open: bool) -> None:
        self.simulation.set_door(actor_id, left, is_open)

    def set_siren(self, actor_id: int, on: bool) -> None:
        self.simulation.body(actor_id)["siren"] = on

    def set_light(self, signal_id: str, state: LightState | None) -> None:
        lights = self.simulation.lights
        if signal_id not in lights.index:
            raise InputError(f"the map has no traffic light '{signal_id}'{did_you_mean(signal_id, lights.ids)}")
        lights.hold(lights.index[signal_id], state)

    def close(self) -> None:
        """There is nothing to release."""

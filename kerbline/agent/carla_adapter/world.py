"""A CARLA server as a `World`."""

import atexit
import functools
from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from kerbline.agent.carla_adapter.boxes import measure
from kerbline.agent.carla_adapter.client import carla, connect, loading, open_map, read_map, talking_to
from kerbline.agent.carla_adapter.convert import control_of, kind_of, pose_of, transform_of
from kerbline.agent.carla_adapter.drawing import show_step
from kerbline.agent.carla_adapter.lamps import Lamps
from kerbline.agent.carla_adapter.landing import land, put_at_rest
from kerbline.agent.carla_adapter.lidar import ServerLidar
from kerbline.agent.carla_adapter.observer import SIREN_LIGHTS, Observer
from kerbline.agent.carla_adapter.traffic import DROP_HEIGHT, ServerTraffic
from kerbline.agent.step import Step
from kerbline.config.arguments import check_traffic, coordinates, step_length
from kerbline.config.errors import InputError, ServerError
from kerbline.config.files import did_you_mean
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import LightState, Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import EGO_BLUEPRINT, Collision

_SETTLING_TIME = 0.6  # s for the ego to land on its wheels
_CLOSING_TIME = 3.0  # s to wait for each answer while closing, when the server may be lost
_STREAM_DISTANCE = 650.0  # m round the ego that a large map keeps loaded and awake, as in the Leaderboard
_WALKER_DROP = 1.0

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Method = Callable[Concatenate["CarlaWorld", Arguments], Result]


def _calls_server(method: Method[Arguments, Result]) -> Method[Arguments, Result]:
    @functools.wraps(method)
    def guarded(world: "CarlaWorld", /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with talking_to(world.address):
            return method(world, *arguments, **keywords)

    return guarded


class CarlaWorld:
    """Runs a server in synchronous mode. `close` removes what was spawned and puts the server's settings back.

    With no `map_name` it keeps the map that is loaded. The Traffic Manager takes a free port unless given one.
    """

    def __init__(
        self,
        address: str,
        map_name: str | None = None,
        maps: Path | None = None,
        dt: float = 0.05,
        tm_port: int | None = None,
    ) -> None:
        self.address, self.dt = address, step_length(dt)
        self._spawned: dict[int, Any] = {}
        self._origin_offsets: dict[int, tuple[float, float, float]] = {}  # from the base of a scripted actor's box
        self._moves: dict[int, Any] = {}
        self._held: dict[str, tuple[Any, LightState, Any]] = {}  # the light, the state held, and the cycle's state
        self._hits: deque[Collision] = deque()
        self._collisions: list[Collision] = []
        self._ego: Any = None
        self._lamps: Lamps | None = None
        self._sensor: Any = None
        self._lidar: ServerLidar | None = None
        self._spectator: Any = None
        self._client = connect(address)
        with talking_to(address):
            self._original_settings = self._client.get_world().get_settings()
            self._world = open_map(self._client, map_name, maps)
            self.road_map = read_map(self._world.get_map())
            self._library = self._world.get_blueprint_library()
            self._traffic = ServerTraffic(address, self._client, self._world, self.road_map, self._spawned, tm_port)
            settings = self._world.get_settings()
            settings.synchronous_mode, settings.fixed_delta_seconds = True, dt
            settings.tile_stream_distance = settings.actor_active_distance = _STREAM_DISTANCE
            settings.spectator_as_ego = False
            atexit.register(self.close)
            self._world.apply_settings(settings)

    def __enter__(self) -> "CarlaWorld":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def ego(self) -> Any:
        """The `carla.Vehicle`, once it is spawned."""
        return self._ego

    def _hero(self) -> Any:
        vehicles = self._world.get_actors().filter("vehicle.*")
        return next((vehicle for vehicle in vehicles if vehicle.attributes.get("role_name") == "hero"), None)

    def _model(self, blueprint: str) -> Any:
        try:
            return self._library.find(blueprint)
        except IndexError:
            known = did_you_mean(blueprint, (model.id for model in self._library))
            raise InputError(f"the server has no blueprint '{blueprint}'{known}") from None

    @_calls_server
    def hero_pose(self) -> tuple[Pose, float] | None:
        """The origin and height of the vehicle whose role is `hero`, if there is one."""
        hero = self._hero()
        return pose_of(hero.get_transform()) if hero else None

    @_calls_server
    def spawn_ego(self, origin: Pose, z: float, blueprint: str = EGO_BLUEPRINT) -> VehicleSpec:
        """A `hero` that is there already is taken over and put at `origin`, and is left there by `close`."""
        origin, (z,) = Pose(*coordinates("the start", origin, 3, 3)), coordinates("z", [z], 1, 1)
        transform = transform_of(origin, z + DROP_HEIGHT)
        self._ego, self._lamps = self._hero(), None
        with loading(self._client):  # a large map loads its tiles round the hero before it answers
            if self._ego:
                put_at_rest(self._ego, transform)
            else:
                self._ego = self._spawn_hero(blueprint, transform)
            self._ego.apply_control(carla.VehicleControl(brake=1.0))
            self._world.tick()
        if not self._sensor:
            self._sensor = self._world.spawn_actor(self._model("sensor.other.collision"), carla.Transform(), self._ego)
            self._spawned[self._sensor.id] = self._sensor
            self._sensor.listen(self._note_hit)
        lane = self.road_map.locate(origin.x, origin.y, z=z)
        ground = min(z, self.road_map.lanes[lane.lane].z_at(lane.s)) if lane else z
        if not land(self._ego, transform, ground, self._settle):
            raise ServerError("the ego falls through the ground at its starting place; try `kerbline check`")
        self._hits.clear()
        self._observer = Observer(self._world, self._ego, self.road_map)
        self._observer.observe()  # the first look reads every actor, and must not count as a tick's latency
        return self._observer.spec

    @_calls_server
    def mount_lidar(self) -> None:
        if not self._lidar:
            self._lidar = ServerLidar(self._world, self._ego, self._observer.spec)
            self._spawned[self._lidar.actor.id] = self._lidar.actor
            self._lidar.start(self._world.tick)

    def _settle(self) -> None:
        for _ in range(max(round(_SETTLING_TIME / self.dt) - 1, 1)):
            self._world.reset_all_traffic_lights()
            self._world.tick()

    def _spawn_hero(self, blueprint: str, transform: Any) -> Any:
        if not blueprint.startswith("vehicle."):
            raise InputError(f"the ego must be a vehicle, not '{blueprint}'")
        model = self._model(blueprint)
        model.set_attribute("role_name", "hero")
        hero = self._world.try_spawn_actor(model, transform)
        if hero is None:
            raise InputError("the ego's starting place is taken by another actor")
        self._spawned[hero.id] = hero
        return hero

    def _note_hit(self, event: Any) -> None:
        """Runs on a thread of the client."""
        other = event.other_actor
        self._hits.append(Collision(other.id, kind_of(other), other.type_id))

    @_calls_server
    def observe(self) -> Scene:
        scene = self._observer.observe()
        if self._lidar:
            scene = replace(scene, sweep=self._lidar.sweep(self._world.get_snapshot().frame))
        if self._held:
            lights = {**scene.lights, **{signal_id: state for signal_id, (_, state, _) in self._held.items()}}
            return replace(scene, lights=lights)
        return scene

    @_calls_server
    def apply(self, command: Command) -> None:
        self._ego.apply_control(control_of(command))

    @_calls_server
    def set_vehicle_lights(self, lights: VehicleLights) -> None:
        """The ego's indicators and its brake and reversing lights. `close` puts them out."""
        self._lamps = self._lamps or Lamps(self._ego)
        self._lamps.show(lights)

    @_calls_server
    def tick(self) -> None:
        if self._moves:
            self._client.apply_batch([carla.command.ApplyTransform(*move) for move in self._moves.items()])
            self._moves.clear()
        self._traffic.tick(self.dt)
        for signal_id, (light, state, _) in self._held.items():
            if int(light.state) != state:  # its controller has changed stage
                self._held[signal_id] = (light, state, light.state)
                light.set_state(carla.TrafficLightState.values[state])
        self._collisions = list(dict.fromkeys(self._hits.popleft() for _ in range(len(self._hits))))

    def collisions(self) -> list[Collision]:
        """The sensor has a stream of its own, so a touch may be reported a tick late."""
        return self._collisions

    @_calls_server
    def show(self, step: Step) -> None:
        """Draw the plan in CARLA's window and follow the car with the spectator."""
        self._spectator = self._spectator or self._world.get_spectator()
        show_step(self._world, self._spectator, step, self.dt)

    @_calls_server
    def add_traffic(self, cars: int, walkers: int, seed: int) -> None:
        check_traffic(cars, walkers)
        ego = pose_of(self._ego.get_transform())[0] if self._ego else None
        if cars:
            self._traffic.add_cars(cars, seed, ego)
        if walkers:
            self._traffic.add_walkers(walkers, seed, ego)

    def traffic_ids(self) -> list[int]:
        return [car for car in self._traffic.car_ids if car in self._spawned]

    @_calls_server
    def spawn(self, blueprint: str, pose: Pose, z: float) -> int | None:
        """Scripted actors have their physics off. One shows in the scene after the next tick."""
        lift = DROP_HEIGHT + _WALKER_DROP * blueprint.startswith("walker.")
        actor = self._world.try_spawn_actor(self._model(blueprint), transform_of(pose, z + lift))
        if actor is None:
            return None
        self._spawned[actor.id] = actor
        actor.set_simulate_physics(False)
        ((ahead, left, up), extent), _ = measure(actor)
        self._origin_offsets[actor.id] = (-ahead, -left, extent[2] - up if blueprint.startswith("walker.") else 0.0)
        self.move(actor.id, pose, z, 0.0)
        return int(actor.id)

    def move(self, actor_id: int, pose: Pose, z: float, speed: float) -> None:
        """The server is told only the pose; observers get the speed from one pose to the next."""
        if actor_id in self._origin_offsets:
            ahead, left, up = self._origin_offsets[actor_id]
            self._moves[actor_id] = transform_of(pose.moved(ahead, left), z + up)

    @_calls_server
    def remove(self, actor_id: int) -> None:
        self._moves.pop(actor_id, None)
        self._origin_offsets.pop(actor_id, None)
        if self._spawned.pop(actor_id, None):
            self._client.apply_batch([carla.command.DestroyActor(actor_id)])

    @_calls_server
    def set_door(self, actor_id: int, left: bool, is_open: bool) -> None:
        vehicle = self._spawned[actor_id]
        (vehicle.open_door if is_open else vehicle.close_door)(carla.VehicleDoor.FL if left else carla.VehicleDoor.FR)

    @_calls_server
    def set_siren(self, actor_id: int, on: bool) -> None:
        self._spawned[actor_id].set_light_state(carla.VehicleLightState(SIREN_LIGHTS if on else 0))

    @_calls_server
    def set_light(self, signal_id: str, state: LightState | None) -> None:
        if signal_id in self._held:
            light, _, cycle_state = self._held.pop(signal_id)
        elif state is None:
            return
        else:
            light = self._world.get_traffic_light_from_opendrive_id(signal_id)
            if light is None:
                raise InputError(f"the server has no traffic light '{signal_id}'")
            cycle_state = light.state
        if state is not None:
            self._held[signal_id] = (light, state, cycle_state)
        light.set_state(cycle_state if state is None else carla.TrafficLightState.values[state])

    def close(self) -> None:
        """Safe to call twice, and when the server is lost."""
        atexit.unregister(self.close)
        if self._original_settings is None:
            return
        settings, self._original_settings = self._original_settings, None
        self._client.set_timeout(_CLOSING_TIME)
        with closing(self._traffic), suppress(RuntimeError):
            self._world.get_settings()  # one call finds out whether the server is still there
            for tidy in (self._let_go, lambda: self._traffic.stop(_CLOSING_TIME), self._destroy_spawned):
                with suppress(RuntimeError):
                    tidy()
            self._world.apply_settings(settings)

    def _let_go(self) -> None:
        if self._sensor:
            self._sensor.stop()
        if self._lidar:
            self._lidar.actor.stop()
        if self._ego:
            self._ego.apply_control(carla.VehicleControl(brake=1.0))
        for light, _, cycle_state in self._held.values():
            light.set_state(cycle_state)
        if self._lamps:
            self._lamps.show(VehicleLights.NONE)

    def _destroy_spawned(self) -> None:
        self._client.apply_batch_sync([carla.command.DestroyActor(actor_id) for actor_id in reversed(self._spawned)])
        self._spawned.clear()

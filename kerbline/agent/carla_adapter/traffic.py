"""Background traffic on a server: cars under CARLA's Traffic Manager, and walkers."""

import math
import time
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.addresses import free_port
from kerbline.agent.carla_adapter.client import ANSWER_TIME, GENERATED_MAP, LOADING_TIME, carla
from kerbline.agent.carla_adapter.convert import pose_of, transform_of
from kerbline.agent.carla_adapter.traffic_process import TrafficProcess
from kerbline.roads.model import Lane, LaneKind, RoadMap
from kerbline.scene.frames import to_carla
from kerbline.scene.geometry import Array, Pose

DROP_HEIGHT = 0.3
"""CARLA refuses to spawn what touches the ground."""
_WALKER_HEIGHT = 1.0
_EGO_CLEARANCE, _EGO_AHEAD, _EGO_BESIDE = 15.0, 50.0, 8.0
_RANGE = 1000.0  # m from the ego
_WALKERS_TURN_EVERY = 0.5  # s
_FRAME_POLL = 0.0005  # s


def _may_appear(x: float, y: float, ego: Pose | None) -> bool:
    if ego is None:
        return True
    ahead, left = ego.to_local(x, y)
    return _EGO_CLEARANCE < math.hypot(ahead, left) < _RANGE and not (
        0 < ahead < _EGO_AHEAD and abs(left) < _EGO_BESIDE
    )


class ServerTraffic:
    """Everything that it spawns goes into `spawned` at once, for its owner to remove."""

    def __init__(
        self, address: str, client: Any, world: Any, road_map: RoadMap, spawned: dict[int, Any], port: int | None
    ) -> None:
        self._client, self._world, self._road_map, self._spawned, self._port = client, world, road_map, spawned, port
        self._address = address
        self._process: TrafficProcess | None = None
        self._pavement_walkers: dict[int, tuple[Lane, float, float]] = {}
        self._since_turn = math.inf
        self.car_ids: list[int] = []

    def _models(self, pattern: str) -> list[Any]:
        return sorted(self._world.get_blueprint_library().filter(pattern), key=lambda model: model.id)

    def _spawn(self, model: Any, transform: Any, parent: Any = None) -> Any:
        actor = self._world.try_spawn_actor(model, transform, parent)
        if actor:
            self._spawned[actor.id] = actor
        return actor

    def add_cars(self, count: int, seed: int, ego: Pose | None) -> None:
        random, cars = np.random.default_rng(seed % (1 << 64)), list[int]()
        models = [
            model
            for model in self._models("vehicle.*")
            if model.has_attribute("base_type") and model.get_attribute("base_type").as_str() in ("car", "van")
        ]
        for x, y, z, yaw in random.permutation(self._road_map.spawn_points()).tolist():
            if len(cars) < count and _may_appear(x, y, ego):
                model = models[random.integers(len(models))]
                model.set_attribute("role_name", "background")
                if car := self._spawn(model, transform_of(Pose(x, y, yaw), z + DROP_HEIGHT)):
                    cars.append(car.id)
        self.car_ids += cars
        self._started().ask("drive", cars, seed % (1 << 32), self._port or free_port(), patience=LOADING_TIME)

    def _started(self) -> TrafficProcess:
        self._process = self._process or TrafficProcess(self._address)
        return self._process

    def add_walkers(self, count: int, seed: int, ego: Pose | None) -> None:
        """Walkers use the town's navigation mesh. Where there is none, they walk up and down the pavements."""
        random, models, table = np.random.default_rng(seed % (1 << 64)), self._models("walker.*"), self._road_map.table
        # The client caches a mesh by the map's name, so for a generated map it may hold another one's.
        has_mesh = self._road_map.name != GENERATED_MAP
        if has_mesh:
            self._world.set_pedestrians_seed(seed % (1 << 32))
            has_mesh = self._world.get_random_location_from_navigation() is not None
        pavements: Array = np.flatnonzero((table.kind == LaneKind.SIDEWALK) & (table.length > 10))
        walkers = []
        for _ in range(20 * count if has_mesh or len(pavements) else 0):
            if has_mesh:
                pose, z = pose_of(
                    carla.Transform(self._world.get_random_location_from_navigation() or carla.Location())
                )
            else:
                lane = self._road_map.lanes[random.choice(pavements)]
                s = random.uniform(1.0, lane.length - 1.0)
                pose, z = lane.pose_at(s), lane.z_at(s) + DROP_HEIGHT
            model = models[random.integers(len(models))]
            if _may_appear(pose.x, pose.y, ego) and (
                walker := self._spawn(model, transform_of(pose, z + _WALKER_HEIGHT))
            ):
                walkers.append(walker)
                if not has_mesh:
                    self._pavement_walkers[walker.id] = (lane, s, random.choice((-1, 1)) * random.uniform(1.0, 1.8))
                if len(walkers) == count:
                    break
        if has_mesh:
            self._guide(walkers, seed)

    def _guide(self, walkers: list[Any], seed: int) -> None:
        model = self._world.get_blueprint_library().find("controller.ai.walker")
        guides = [guide.id for walker in walkers if (guide := self._spawn(model, carla.Transform(), walker))]
        process = self._started()
        self._tick_world()  # a guide starts from its walker's place in the last snapshot
        process.ask("guide", guides, seed % (1 << 32), patience=LOADING_TIME)

    def tick(self, dt: float) -> None:
        """Move the traffic and the world on by a step."""
        self._since_turn += dt
        if self._pavement_walkers and self._since_turn > _WALKERS_TURN_EVERY - dt / 2:
            self._since_turn = 0.0
            self._steer_pavement_walkers()
        self._tick_world()

    def _tick_world(self) -> None:
        if self._process is None:
            self._world.tick()
            return
        self._world.get_settings()  # once this is answered, the server has all that we sent for this step
        frame, deadline = self._process.ask("tick"), time.monotonic() + ANSWER_TIME
        while self._world.get_snapshot().frame < frame:
            if time.monotonic() > deadline:
                raise RuntimeError(f"frame {frame} did not come in {ANSWER_TIME:.0f} s")
            time.sleep(_FRAME_POLL)

    def _steer_pavement_walkers(self) -> None:
        """Send each walker on a pavement after a mark that goes up and down it."""
        commands = []
        for walker_id, (lane, s, speed) in self._pavement_walkers.items():
            if walker_id in self._spawned:
                here, _ = pose_of(self._spawned[walker_id].get_transform())
                if math.dist(here[:2], lane.pose_at(s)[:2]) < 2.0:
                    speed = speed if 0 < s + speed < lane.length else -speed
                    s += 2 * speed * _WALKERS_TURN_EVERY
                self._pavement_walkers[walker_id] = (lane, s, speed)
                mark = lane.pose_at(s).moved(0.0, -math.copysign(0.4, speed))
                way = carla.Vector3D(*to_carla(mark.x - here.x, mark.y - here.y)[:2], 0.0).make_unit_vector()
                commands.append(carla.command.ApplyWalkerControl(walker_id, carla.WalkerControl(way, abs(speed))))
        self._client.apply_batch(commands)

    def stop(self, patience: float) -> None:
        """Take the Traffic Manager and the walkers' guides off the server."""
        if self._process:
            self._process.ask("stop", patience=patience)

    def close(self) -> None:
        """This needs no server."""
        if self._process:
            self._process.end()

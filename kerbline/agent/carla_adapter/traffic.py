"""Background traffic on a server: cars under CARLA's Traffic Manager, and walkers."""

import math
import socket
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.agent.carla_adapter.convert import location_of, pose_of, transform_of
from kerbline.roads.model import Lane, LaneKind, RoadMap
from kerbline.scene.frames import to_carla
from kerbline.scene.geometry import Array, Pose

DROP_HEIGHT = 0.3
"""CARLA refuses to spawn what touches the ground."""
_WALKER_HEIGHT = 1.0
_EGO_CLEARANCE, _EGO_AHEAD, _EGO_BESIDE = 15.0, 50.0, 8.0
_RANGE = 1000.0  # m from the ego
_WALKERS_TURN_EVERY = 10  # ticks


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _may_appear(x: float, y: float, ego: Pose | None) -> bool:
    if ego is None:
        return True
    ahead, left = ego.to_local(x, y)
    return _EGO_CLEARANCE < math.hypot(ahead, left) < _RANGE and not (
        0 < ahead < _EGO_AHEAD and abs(left) < _EGO_BESIDE
    )


class ServerTraffic:
    """Everything that it spawns goes into `spawned` at once, for its owner to remove."""

    def __init__(self, client: Any, world: Any, road_map: RoadMap, spawned: dict[int, Any], port: int | None) -> None:
        self._client, self._world, self._road_map, self._spawned, self._port = client, world, road_map, spawned, port
        self._manager: Any = None
        self._guides: list[Any] = []
        self._strollers: dict[int, tuple[Lane, float, float]] = {}
        self._ticks = 0
        self.car_ids: list[int] = []

    def _models(self, pattern: str) -> list[Any]:
        return sorted(self._world.get_blueprint_library().filter(pattern), key=lambda model: model.id)

    def _spawn(self, model: Any, transform: Any, parent: Any = None) -> Any:
        actor = self._world.try_spawn_actor(model, transform, parent)
        if actor:
            self._spawned[actor.id] = actor
        return actor

    def add_cars(self, count: int, seed: int, ego: Pose | None) -> None:
        if self._manager is None:
            self._manager = self._client.get_trafficmanager(self._port or _free_port())
            self._manager.set_synchronous_mode(True)
        self._manager.set_random_device_seed(seed % (1 << 32))
        random, wanted = np.random.default_rng(seed % (1 << 64)), len(self.car_ids) + count
        models = [
            model
            for model in self._models("vehicle.*")
            if model.has_attribute("base_type") and model.get_attribute("base_type").as_str() in ("car", "van")
        ]
        for x, y, z, yaw in random.permutation(self._road_map.spawn_points()).tolist():
            if len(self.car_ids) < wanted and _may_appear(x, y, ego):
                model = models[random.integers(len(models))]
                model.set_attribute("role_name", "background")
                if car := self._spawn(model, transform_of(Pose(x, y, yaw), z + DROP_HEIGHT)):
                    car.set_autopilot(True, self._manager.get_port())
                    self.car_ids.append(car.id)

    def add_walkers(self, count: int, seed: int, ego: Pose | None) -> None:
        """Walkers use the town's navigation mesh. Where there is none, they walk up and down the pavements."""
        random, models, table = np.random.default_rng(seed % (1 << 64)), self._models("walker.*"), self._road_map.table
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
                    self._strollers[walker.id] = (lane, s, random.choice((-1, 1)) * random.uniform(1.0, 1.8))
                if len(walkers) == count:
                    break
        if has_mesh:
            self._guide(walkers)

    def _guide(self, walkers: list[Any]) -> None:
        model = self._world.get_blueprint_library().find("controller.ai.walker")
        guides = [guide for walker in walkers if (guide := self._spawn(model, carla.Transform(), walker))]
        self._world.tick()  # a guide starts from its walker's place in the last snapshot
        for guide in guides:
            self._guides.append(guide)
            guide.start()
            guide.go_to_location(self._world.get_random_location_from_navigation() or location_of(0, 0, 0))

    def tick(self, dt: float) -> None:
        """Send each walker on a pavement after a mark that goes up and down it."""
        self._ticks += 1
        if not self._strollers or self._ticks % _WALKERS_TURN_EVERY != 1:
            return
        commands = []
        for walker_id, (lane, s, speed) in self._strollers.items():
            if walker_id in self._spawned:
                here, _ = pose_of(self._spawned[walker_id].get_transform())
                if math.dist(here[:2], lane.pose_at(s)[:2]) < 2.0:
                    speed = speed if 0 < s + speed < lane.length else -speed
                    s += 2 * speed * dt * _WALKERS_TURN_EVERY
                self._strollers[walker_id] = (lane, s, speed)
                mark = lane.pose_at(s).moved(0.0, -math.copysign(0.4, speed))
                way = carla.Vector3D(*to_carla(mark.x - here.x, mark.y - here.y)[:2], 0.0).make_unit_vector()
                commands.append(carla.command.ApplyWalkerControl(walker_id, carla.WalkerControl(way, abs(speed))))
        self._client.apply_batch(commands)

    def close(self) -> None:
        for guide in self._guides:
            guide.stop()
        if self._manager:
            self._manager.set_synchronous_mode(False)
            self._manager.shut_down()

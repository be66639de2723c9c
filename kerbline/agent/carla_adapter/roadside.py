"""What stands still in a server's world: lights, stop signs, fixtures, and the cars that are built into the map."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.boxes import EMPTY
from kerbline.agent.carla_adapter.client import carla
from kerbline.agent.carla_adapter.convert import pose_of
from kerbline.agent.carla_adapter.fixtures import read_fixtures
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import VX, VY, Actor, ActorKind, Actors, X, Y, Z
from kerbline.scene.frames import flip_side, from_carla
from kerbline.scene.geometry import Array, Box, Pose
from kerbline.scene.scene import LightState, StopSign
from kerbline.scene.statics import NO_STATICS

_VIEW = 220.0
_NEAR_AFTER, _LEVEL_AFTER = 20.0, 150.0  # m driven before looking again; a large map loads its tiles as the ego goes
VEHICLE_LABELS = [int(carla.CityObjectLabel.names[name]) for name in ("Car", "Truck", "Bus", "Motorcycle", "Bicycle")]
_STATES = tuple(LightState)


def level_boxes(world: Any, label: int) -> Iterator[tuple[Box, float, float]]:
    """The box, underside and height of everything in the level that has a label, actor or not.

    A box of no width is left out: it is a two-wheeler's, and may be far from it. A mirrored mesh's extent is negative.
    """
    for box in world.get_level_bbs(carla.CityObjectLabel.values[label]):
        centre, extent = box.location, box.extent
        pose = from_carla(centre.x, centre.y, box.rotation.yaw)
        length, width, height = abs(extent.x), abs(extent.y), abs(extent.z)
        if width > EMPTY:
            yield Box(*pose, length, width), centre.z - height, 2 * height


class Roadside:
    def __init__(self, world: Any, road_map: RoadMap | None = None) -> None:
        self._world, self._map = world, road_map
        self.statics = NO_STATICS
        self._posts: dict[int, tuple[Any, Pose, float]] = {}
        self._signs: dict[int, StopSign] = {}
        self._lights: list[tuple[str, Any]] = []
        self._parked_ids: dict[tuple[int, ...], int] = {}
        self._parked = Actors.of().table
        self._near_as_of = self._level_as_of = (math.inf, math.inf)
        self.stop_signs: tuple[StopSign, ...] = ()
        self.parked = self._parked
        """Rows of an `Actors` table, with negative ids."""

    def add(self, actor: Any, transform: Any) -> None:
        """Take a light or a stop sign."""
        self._posts[actor.id] = (actor, *pose_of(transform))
        self._near_as_of = (math.inf, math.inf)

    def forget(self, actor_id: int) -> None:
        if self._posts.pop(actor_id, None):
            self._near_as_of = (math.inf, math.inf)

    def lights(self) -> dict[str, LightState]:
        """States come with the snapshot, so this makes no call."""
        return {signal_id: _STATES[int(light.state)] for signal_id, light in self._lights}

    def update(self, ego: Actor, actors: Array) -> None:
        """`actors` is a table of all that the observer follows, hidden ones too."""
        here = (ego.x, ego.y)
        if math.dist(here, self._level_as_of) > _LEVEL_AFTER:
            self._level_as_of, self._near_as_of = here, (math.inf, math.inf)
            self._parked = self._read_level(np.vstack([actors, np.array([ego], dtype=float)]))
            if self._map:
                self.statics = read_fixtures(self._world, self._map, *here, _LEVEL_AFTER + _VIEW / 2)
        if math.dist(here, self._near_as_of) > _NEAR_AFTER:
            self._near_as_of = here
            near = [post for post in self._posts.values() if math.dist(here, post[1][:2]) < _VIEW]
            self._lights = [(a.get_opendrive_id(), a) for a, _, _ in near if isinstance(a, carla.TrafficLight)]
            self.stop_signs = tuple(self._sign(*post) for post in near if not isinstance(post[0], carla.TrafficLight))
            self.parked = self._parked[np.hypot(self._parked[:, X] - ego.x, self._parked[:, Y] - ego.y) < _VIEW]

    def _sign(self, actor: Any, pose: Pose, z: float) -> StopSign:
        """Only the centre of a trigger volume turns with its sign: the extents lie along the world's axes."""
        if actor.id not in self._signs:
            volume = actor.trigger_volume
            centre = pose.moved(volume.location.x, flip_side(volume.location.y))
            yaw = pose.yaw + from_carla(0.0, 0.0, volume.rotation.yaw)[2]
            trigger = Box(centre.x, centre.y, yaw, abs(volume.extent.x), abs(volume.extent.y))
            self._signs[actor.id] = StopSign(str(actor.id), trigger, z + volume.location.z)
        return self._signs[actor.id]

    def _read_level(self, actors: Array) -> Array:
        """The level's boxes include those of the actors, which may have moved on a little since the snapshot."""
        reach = 1.5 + 0.2 * np.hypot(actors[:, VX], actors[:, VY])
        parked = []
        for box, z, height in (found for label in VEHICLE_LABELS for found in level_boxes(self._world, label)):
            is_actor = (np.linalg.norm(actors[:, [X, Y, Z]] - (box.x, box.y, z), axis=1) < reach).any()
            if not is_actor and math.isfinite(sum(box) + z + height):
                key = (round(box.x * 10), round(box.y * 10), round(z * 10))
                number = self._parked_ids.setdefault(key, -1 - len(self._parked_ids))
                parked.append(Actor(number, ActorKind.PROP, *box, z, height))
        return Actors.of(parked).table

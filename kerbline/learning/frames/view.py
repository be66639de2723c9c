"""A drive as a data set sees it. Collection, a policy and the Gymnasium environment all get their frames here."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np

from kerbline.agent.step import Step
from kerbline.config.errors import ServerError
from kerbline.config.settings import Settings, load_settings
from kerbline.learning.frames import rig
from kerbline.learning.frames.birds_eye import draw_map
from kerbline.learning.frames.boxes import REACH, Entry, describe_boxes
from kerbline.learning.frames.builtin import BuiltinSource
from kerbline.learning.frames.labels import describe_labels
from kerbline.learning.frames.measurements import OURS, describe_car
from kerbline.learning.frames.navigation import Navigation
from kerbline.learning.frames.readings import Readings
from kerbline.learning.frames.rig import Mount
from kerbline.learning.frames.signals import Signals
from kerbline.learning.frames.source import Body, Source
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Array
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World
from kerbline.simulator.world import BuiltinWorld

Observation = dict[str, Any]
_CONNECT_TICKS, _CONNECT_SECONDS = 30, 2.0


class DatasetView:
    """Call `update` on every tick; then ask for the `observation`, and for the `labels` of the expert's step."""

    def __init__(
        self,
        source: Source,
        road_map: RoadMap,
        route: Route,
        vehicle: VehicleSpec,
        dt: float,
        settings: Settings | None = None,
        mounts: Sequence[Mount] = (),
        whole_map: RoadMap | None = None,
    ) -> None:
        self._whole_map = whole_map
        self.road_map, self.vehicle, self.dt, self.mounts = road_map, vehicle, dt, mounts
        self._default_limit = (settings or load_settings()).driving.default_speed_limit
        self.follow(route)
        self.augmentation = 0.0, 0.0
        """Of a data set's augmented views: metres and degrees to the right."""
        self._source, self._readings = source, Readings(source, mounts, dt)

    def follow(self, route: Route) -> None:
        """Begin a route."""
        self.navigation = Navigation(self.road_map, route, self._default_limit, self._whole_map)
        self.signals = Signals(self.road_map, route)

    def update(self, scene: Scene, ticks_to_frame: int = 0) -> None:
        """A caller that wants no frame for some ticks says so, and spares the sensors' work."""
        self._scene, self.origin = scene, scene.ego.pose.moved(self.vehicle.origin_ahead)
        self._bodies: list[Body] = []
        self._taken: dict[str, Array] | None = None
        self.navigation.update(self.origin)
        self.signals.update(scene, self.origin, self.navigation.s)
        self._readings.gather(ticks_to_frame)

    def observation(self) -> Observation:
        """By the data set's folder names. It is made anew for each call, so its owner may change it."""
        ego, (shift, turn) = self._near()[0], self.augmentation
        car = describe_car(ego.matrix, ego.speed, self.navigation)
        measurements = {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in car.items()}
        measurements |= {"augmentation_translation": shift, "augmentation_rotation": turn}
        measurements[OURS] = {"t": self._scene.t, "speed_limit": self.navigation.legal_limit}
        readings = self.readings()
        clouds = {mount.id: readings[mount.id]["xyz"] for mount in self.mounts if mount.type in rig.LIDARS}
        return {
            rig.MEASUREMENTS: measurements,
            rig.BOXES: self._boxes(np.concatenate(list(clouds.values())) if clouds else None),
            rig.BIRDS_EYE: draw_map(self.road_map, self.origin),
            **{name: reading.copy() for name, reading in (readings | clouds).items()},
        }

    def labels(self, step: Step) -> dict[str, Any]:
        """The rest of `measurements`, from the expert's step for the same scene."""
        return describe_labels(step, self.origin, self.vehicle, self.navigation, self._boxes(None))

    def readings(self) -> dict[str, Array]:
        if self._taken is None:
            self._taken = self._readings.take(self._near()[0].matrix) if self.mounts else {}
        return self._taken

    def _near(self) -> list[Body]:
        self._bodies = self._bodies or self._source.bodies(math.hypot(REACH, 2 * REACH))
        return self._bodies

    def _boxes(self, cloud: Array | None) -> list[Entry]:
        return describe_boxes(self._scene, self._near(), self.signals, cloud)


@contextmanager
def open_view(
    world: World,
    road_map: RoadMap,
    route: Route,
    vehicle: VehicleSpec,
    settings: Settings | None = None,
    mounts: Sequence[Mount] = (),
) -> Iterator[DatasetView]:
    """For a world whose ego is spawned. On a server, a rig takes a few ticks to connect."""
    with _source(world, mounts) as source:
        yield DatasetView(source, road_map, route, vehicle, world.dt, settings, mounts)


@contextmanager
def _source(world: World, mounts: Sequence[Mount]) -> Iterator[Source]:
    if isinstance(world, BuiltinWorld):
        yield BuiltinSource(world, mounts)
        return
    from kerbline.agent.carla_adapter.client import talking_to
    from kerbline.agent.carla_adapter.world import CarlaWorld
    from kerbline.learning.frames.served import ServedSource

    assert isinstance(world, CarlaWorld)
    with talking_to(world.address), closing(ServedSource(world.ego, mounts)) as source:
        for _ in range(_CONNECT_TICKS if mounts else 0):
            world.tick()
            if source.is_ready(_CONNECT_SECONDS):
                break
        if not source.is_ready(0.0):
            raise ServerError(f"the sensors on {world.address} send nothing; was it started with -nullrhi?")
        yield source

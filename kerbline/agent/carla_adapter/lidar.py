"""The LiDAR that is mounted on the ego on a server."""

import queue
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.config.errors import ServerError
from kerbline.scene.sweep import LIDAR_ATTRIBUTES, LIDAR_HEIGHT, LIDAR_TYPE, Sweep
from kerbline.scene.vehicle import VehicleSpec

_PATIENCE = 10.0  # s, as the Leaderboard's
_OPENING = 0.5  # s


class ServerLidar:
    def __init__(self, world: Any, ego: Any, vehicle: VehicleSpec) -> None:
        model = world.get_blueprint_library().find(LIDAR_TYPE)
        for name, value in LIDAR_ATTRIBUTES.items():
            model.set_attribute(name, str(value))
        self._vehicle, self._frame, self._sweep = vehicle, -1, Sweep.from_carla((), vehicle)
        self._readings: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.actor = world.spawn_actor(model, carla.Transform(carla.Location(z=LIDAR_HEIGHT)), ego)
        self.actor.listen(self._readings.put)

    def start(self, tick: Callable[[], object]) -> None:
        """Tick until readings come. A stream takes a moment to open, and the frames before that are lost."""
        for _ in range(round(_PATIENCE / _OPENING)):
            tick()
            with suppress(queue.Empty):
                self._readings.put(self._readings.get(timeout=_OPENING))
                return

    def sweep(self, frame: int) -> Sweep:
        """Waits for that frame's."""
        while self._frame < frame:
            try:
                reading = self._readings.get(timeout=_PATIENCE)
            except queue.Empty:
                raise ServerError(f"the LiDAR sent nothing for {_PATIENCE:g} s") from None
            points = np.frombuffer(reading.raw_data, np.float32).reshape(-1, 4)
            self._frame, self._sweep = reading.frame, Sweep.from_carla(points, self._vehicle)
        return self._sweep

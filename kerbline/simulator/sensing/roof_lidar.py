"""The LiDAR that the built-in world mounts on the ego."""

import numpy as np

from kerbline.scene.rotations import rotation
from kerbline.scene.sweep import LIDAR_ATTRIBUTES, LIDAR_HEIGHT, LIDAR_TYPE, Sweep
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Viewpoint
from kerbline.simulator.sensing.devices import make_device
from kerbline.simulator.sensing.solids import unpainted


class RoofLidar:
    def __init__(self, simulation: Simulation, dt: float, seed: int) -> None:
        self._simulation, self._dt = simulation, dt
        self._device = make_device(LIDAR_TYPE, LIDAR_ATTRIBUTES | {"noise_seed": seed})
        self._last: tuple[tuple[int, int], Sweep] | None = None

    def sweep(self, carrier: int) -> Sweep:
        """This tick's. It is cast again only if actors have come or gone."""
        simulation = self._simulation
        moment = simulation.frame, len(simulation.bodies)
        if self._last is None or self._last[0] != moment:
            body = simulation.body(carrier)
            axes = rotation(float(body["yaw"]), float(body["pitch"]))
            origin = np.array([body["x"], body["y"], body["z"]]) + LIDAR_HEIGHT * axes[:, 2]
            reading = self._device.read(simulation, Viewpoint(origin, axes, carrier), self._dt, unpainted)
            self._last = moment, Sweep.from_carla(reading.elements, simulation.blueprint(carrier).spec)
        return self._last[1]

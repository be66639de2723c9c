"""SUMO's vehicles as bodies of the built-in world."""

import math
from typing import Any

import numpy as np

from kerbline.scene.geometry import Pose
from kerbline.simulator.blueprints import Blueprint, catalogue
from kerbline.simulator.core import Simulation
from kerbline.simulator.sumo import guests
from kerbline.simulator.sumo.network import Network


class Fleet:
    def __init__(self, sumo: Any, network: Network, simulation: Simulation) -> None:
        self._vehicles, self._network, self._simulation = sumo.vehicle, network, simulation
        self.actors: dict[str, int] = {}
        """Our ids, by SUMO's."""

    def dismiss(self, actor_id: int) -> None:
        for name in [name for name, actor in self.actors.items() if actor == actor_id]:
            self._vehicles.remove(name)
            del self.actors[name]

    def follow(self, dt: float) -> None:
        """Put each body where SUMO's last step has left its vehicle."""
        vehicles, simulation = self._vehicles, self._simulation
        names = [name for name in vehicles.getIDList() if not name.startswith(guests.PREFIX)]
        for name in sorted(self.actors.keys() - names):
            simulation.destroy(self.actors.pop(name))
        if not names:
            return
        states = [(*vehicles.getPosition3D(name), vehicles.getAngle(name), vehicles.getSpeed(name)) for name in names]
        x, y, z, angle, speed = np.array(states).T
        yaw = np.radians((270.0 - angle) % 360.0 - 180.0)
        for row, name in enumerate(names):
            if name not in self.actors:
                actor = simulation.spawn(self._model_of(name), Pose(0.0, 0.0, yaw[row]), z[row], force=True)
                assert actor is not None
                self.actors[name], simulation.body(actor)["guided"] = actor, True
        bodies, rows = simulation.bodies, [simulation.row(self.actors[name]) for name in names]
        # SUMO's place is the middle of the front bumper.
        ahead, left = bodies["half_length"][rows] + bodies["centre_ahead"][rows], bodies["centre_left"][rows]
        cos, sin = np.cos(yaw), np.sin(yaw)
        x -= self._network.offset[0] + ahead * cos - left * sin
        y -= self._network.offset[1] + ahead * sin + left * cos
        turn = (yaw - bodies["yaw"][rows] + math.pi) % math.tau - math.pi
        ground = [simulation.ground.height(*place) for place in zip(x.tolist(), y.tolist(), z.tolist(), strict=True)]
        motion = {"speed": speed, "vx": speed * cos, "vy": speed * sin, "yaw_rate": turn / dt}
        for field, values in ({"x": x, "y": y, "z": ground, "yaw": yaw} | motion).items():
            bodies[field][rows] = values

    def _model_of(self, name: str) -> Blueprint:
        """The blueprint that its type is named after, or else the one nearest to it in size."""
        models = catalogue()
        size = self._vehicles.getLength(name) / 2, self._vehicles.getWidth(name) / 2
        plain = (model for model in models.values() if model.wheels and not model.special_type)
        return models.get(self._vehicles.getTypeID(name)) or min(plain, key=lambda one: math.dist(one.extent[:2], size))

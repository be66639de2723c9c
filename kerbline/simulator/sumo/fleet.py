"""SUMO's vehicles as bodies of the built-in world."""

import math
from typing import Any

import numpy as np

from kerbline.roads.matching import LaneGrid
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.blueprints import Blueprint, catalogue
from kerbline.simulator.core import Simulation
from kerbline.simulator.ground import surface_under
from kerbline.simulator.sumo import guests
from kerbline.simulator.sumo.network import Network


class Fleet:
    def __init__(self, sumo: Any, network: Network, simulation: Simulation) -> None:
        self._vehicles, self._network, self._simulation = sumo.vehicle, network, simulation
        self.actors: dict[str, int] = {}
        """Our ids, by SUMO's."""
        self._listed: tuple[str, ...] = ()

    def dismiss(self, actor_id: int) -> None:
        for name in [name for name, actor in self.actors.items() if actor == actor_id]:
            self._vehicles.remove(name)
            del self.actors[name]

    def follow(self, dt: float) -> None:
        """Put each body where SUMO's last step has left its vehicle."""
        vehicles, simulation = self._vehicles, self._simulation
        if (listed := vehicles.getIDList()) != self._listed:
            self._listed = listed
            self._admit([name for name in listed if not name.startswith(guests.PREFIX)])
        if self.actors:
            place, angle, speed = vehicles.getPosition3D, vehicles.getAngle, vehicles.getSpeed
            states = np.array([(*place(name), angle(name), speed(name)) for name in self.actors])
            rows = np.array([simulation.row(actor) for actor in self.actors.values()], dtype=np.int64)
            _put(simulation.bodies, rows, states, simulation.ground.grid, *self._network.offset, dt)

    def _admit(self, names: list[str]) -> None:
        simulation = self._simulation
        for name in sorted(self.actors.keys() - names):
            simulation.destroy(self.actors.pop(name))
        for name in (name for name in names if name not in self.actors):
            yaw = _yaw_of(self._vehicles.getAngle(name))
            actor = simulation.spawn(self._model_of(name), Pose(0.0, 0.0, yaw), 0.0, force=True)
            assert actor is not None
            self.actors[name], simulation.body(actor)["guided"] = actor, True

    def _model_of(self, name: str) -> Blueprint:
        """The blueprint that its type is named after, or else the one nearest to it in size."""
        models = catalogue()
        size = self._vehicles.getLength(name) / 2, self._vehicles.getWidth(name) / 2
        plain = (model for model in models.values() if model.wheels and not model.special_type)
        return models.get(self._vehicles.getTypeID(name)) or min(plain, key=lambda one: math.dist(one.extent[:2], size))


@inner
def _yaw_of(angle: float) -> float:
    """SUMO's is in degrees, clockwise from north."""
    return math.radians((270.0 - angle) % 360.0 - 180.0)


@kernel
def _put(bodies: Array, rows: Array, states: Array, grid: LaneGrid, east: float, north: float, dt: float) -> None:
    """`states` has SUMO's x, y, z, angle and speed for each of `rows`. Its place is the middle of the front bumper."""
    for i in range(len(rows)):
        body, yaw, speed = bodies[rows[i]], _yaw_of(states[i, 3]), states[i, 4]
        ahead, left, cos, sin = body.half_length + body.centre_ahead, body.centre_left, math.cos(yaw), math.sin(yaw)
        body.x = states[i, 0] - (east + ahead * cos - left * sin)
        body.y = states[i, 1] - (north + ahead * sin + left * cos)
        ground = surface_under(grid, body.x, body.y, states[i, 2])[0]
        body.z = ground if math.isfinite(ground) else states[i, 2]
        body.yaw_rate = ((yaw - body.yaw + math.pi) % math.tau - math.pi) / dt
        body.yaw, body.speed, body.vx, body.vy = yaw, speed, speed * cos, speed * sin

"""The built-in world as a collector's `Source`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbline.learning.frames.rig import Mount
from kerbline.learning.frames.source import Body, matrix_of
from kerbline.scene.actors import ActorKind
from kerbline.scene.frames import flip_side, from_carla
from kerbline.scene.geometry import Array, Pose
from kerbline.simulator.sensing.casting import Viewpoint
from kerbline.simulator.sensing.devices import make_device
from kerbline.simulator.sensing.solids import unpainted
from kerbline.simulator.server.wire import Place
from kerbline.simulator.world import BuiltinWorld

_SIREN_LAMPS = 0x600
"""`carla.VehicleLightState`'s Special1 and Special2, the only lamps that the built-in world has."""


class BuiltinSource:
    def __init__(self, world: BuiltinWorld, mounts: Sequence[Mount]) -> None:
        self._world, self._simulation = world, world.simulation
        self._devices = {mount.id: make_device(mount.type, mount.attributes) for mount in mounts}

    def bodies(self, reach: float) -> list[Body]:
        bodies, ego = self._simulation.bodies, self._simulation.body(self._world.ego_id)
        near = (np.hypot(bodies["x"] - ego["x"], bodies["y"] - ego["y"]) < reach) & (bodies["id"] != ego["id"])
        return [self._body(actor) for actor in (self._world.ego_id, *sorted(bodies["id"][near].tolist()))]

    def _body(self, actor: int) -> Body:
        body, blueprint = self._simulation.body(actor), self._simulation.blueprint(actor)
        details: dict[str, Any] = {"mesh_path": None, "scale": None} if blueprint.kind == ActorKind.PROP else {}
        if blueprint.kind < ActorKind.WALKER:
            details = {
                "brake": float(body["brake"]),
                "steer": flip_side(float(body["steer"])),
                "throttle": float(body["throttle"]),
                "role_name": "",
                "light_state": _SIREN_LAMPS if body["siren"] else 0,
            }
        (matrix, speed), (ahead, left, up) = self.motion(actor), blueprint.centre
        return Body(actor, blueprint.id, matrix, (ahead, flip_side(left), up), blueprint.extent, speed, details)

    def motion(self, actor: int) -> tuple[Array, float]:
        """An actor's matrix, and its speed along its heading."""
        body = self._simulation.body(actor)
        x, y, z, yaw, pitch, vx, vy = [float(body[name]) for name in ("x", "y", "z", "yaw", "pitch", "vx", "vy")]
        return matrix_of(Pose(x, y, yaw), z, pitch), vx * math.cos(yaw) + vy * math.sin(yaw)

    def _place(self, actor: int) -> Place:
        body = self._simulation.body(actor)
        return Place(Pose(body["x"], body["y"], body["yaw"]), body["z"], body["pitch"])

    def wait(self) -> None:
        """Its sensors are read on demand."""

    def read(self, mount: Mount) -> bytes:
        ego, pose = self._world.ego_id, Pose(*from_carla(mount.x, mount.y, mount.yaw))
        place = self._place(ego).carrying(Place(pose, mount.z, math.radians(mount.pitch), math.radians(mount.roll)))
        view = Viewpoint(place.origin, place.axes, ego)
        return self._devices[mount.id].read(self._simulation, view, self._world.dt, unpainted).elements.tobytes()

    def close(self) -> None:
        """There is nothing to release."""

"""One vehicle, walker or prop of a server, followed from snapshot to snapshot."""

import math
import struct
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.boxes import measure
from kerbline.agent.carla_adapter.convert import kind_of
from kerbline.scene.actors import SIREN, Actor, ActorKind, X
from kerbline.scene.blueprints import MESH
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array

SLOW_READ, _MESH_READ = 0.25, 1.0  # s
_FASTEST = 60.0  # m/s: whatever moves faster was teleported
_MEASURE_AGAIN = 1.0  # s after the server gave no box for an actor that is awake
_MOTION = struct.Struct(f"{SIREN - X}d")  # writes a row several times quicker than a numpy slice does


class Tracked:
    """`row` has the fields of an `Actor`. It is a view of the observer's table, which `read` keeps up to date."""

    def __init__(self, actor: Any) -> None:
        self.actor, self.id, self.kind = actor, actor.id, kind_of(actor)
        self.has_doors = actor.attributes.get("has_dynamic_doors", "").lower() == "true"
        self.rests_for = _MESH_READ if actor.type_id == MESH else SLOW_READ * (self.kind == ActorKind.PROP)
        """Seconds between two reads while it stands still."""
        self.row: Array = np.array(Actor(self.id, self.kind, math.nan, math.nan, 0.0, 0.0, 0.0), dtype=float)
        self.read_at = self.due = self._measure_at = -math.inf
        self.speed = 0.0
        self.origin = (math.nan, math.nan, math.nan, math.nan)
        self._box, self._box_is_final = measure(actor)

    def read(self, motion: Any, t: float) -> None:
        """Take in a `carla.ActorSnapshot`."""
        if not self._box_is_final and t >= self._measure_at and not self.actor.is_dormant:
            (self._box, self._box_is_final), self._measure_at = measure(self.actor), t + _MEASURE_AGAIN
        transform, velocity = motion.get_transform(), motion.get_velocity()
        location = transform.location
        x, y, yaw = from_carla(location.x, location.y, transform.rotation.yaw)
        yaw = yaw if math.isfinite(yaw) else 0.0
        z, vx, vy, yaw_rate = location.z, velocity.x, velocity.y, 0.0
        if not math.isfinite(vx + vy):
            vx = vy = 0.0
        if vx or vy:
            vx, vy, yaw_rate = from_carla(vx, vy, motion.get_angular_velocity().z)
            yaw_rate = yaw_rate if math.isfinite(yaw_rate) else 0.0
        elif t > self.read_at:  # an actor that is moved with its physics off reports no velocity
            (last_x, last_y, last_z, last_yaw), dt = self.origin, t - self.read_at
            if math.hypot(x - last_x, y - last_y, z - last_z) < _FASTEST * dt:
                vx, vy = (x - last_x) / dt, (y - last_y) / dt
                yaw_rate = math.remainder(yaw - last_yaw, math.tau) / dt if vx or vy else 0.0
        self.origin, self.read_at, self.speed = (x, y, z, yaw), t, math.hypot(vx, vy)
        (ahead, left, up), (length, width, height) = self._box
        cos, sin = math.cos(yaw), math.sin(yaw)
        _MOTION.pack_into(
            self.row.data, X * self.row.itemsize,
            x + ahead * cos - left * sin, y + ahead * sin + left * cos, yaw,
            length, width, z + up - height, 2 * height, vx, vy, yaw_rate,
        )  # fmt: skip

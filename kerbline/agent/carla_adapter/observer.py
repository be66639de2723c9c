"""Turns a server's world into a `Scene`, from one snapshot a tick and as few calls as will do."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.agent.carla_adapter.convert import spec_of, state_of
from kerbline.agent.carla_adapter.roadside import Roadside
from kerbline.agent.carla_adapter.tracked import Tracked
from kerbline.config.errors import ServerError
from kerbline.scene.actors import HEIGHT, KIND, Actor, ActorKind, Actors, X, Y, Z
from kerbline.scene.scene import CarState, Scene

SIREN_LIGHTS = int(carla.VehicleLightState.Special1) | int(carla.VehicleLightState.Special2)

_SOLID = ("vehicle.", "walker.", "static.prop.")
_SIGNALS = ("traffic.traffic_light", "traffic.stop")
_FLAT = 0.2  # m: lower props are driven over
_NEAR = 220.0  # m: what is further away is read less often
_SLOW_READ, _MESH_READ, _SIREN_READ, _ROLL_CALL = 5, 20, 10, 200  # ticks between reads
_DOOR_VIEW = 70.0
_DOOR_READ, _QUEUE_DOOR_READ = 0.15, 2.0  # s between reads of a parked vehicle's box, and of one that has stopped
_ID_GAP = 16


class Observer:
    """Sees what a driver could. Actors may appear and vanish at any time; the ego must have had its first tick."""

    def __init__(self, world: Any, ego: Any) -> None:
        self._world, self._ego_id = world, ego.id
        self.spec = spec_of(ego)
        self._roadside = Roadside(world)
        self._tracked: dict[int, Tracked] = {}
        self._known: set[int] = set()
        self._last_id = self._ticks = 0
        self._start: float | None = None

    def observe(self) -> Scene:
        """Time counts from the first call."""
        snapshot = self._world.get_snapshot()
        motion, now = snapshot.find(self._ego_id), snapshot.timestamp.elapsed_seconds
        if motion is None:
            raise ServerError("the ego vehicle is gone from the server")
        self._start = now if self._start is None else self._start
        ego = state_of(motion, self.spec)
        self._meet_new_actors(snapshot)
        self._read_door(ego, now)
        if self._ticks % _SIREN_READ == 0 and self._tracked:
            self._read_sirens()
        self._read_motion(snapshot, ego, now)
        self._ticks += 1

        table = Actors.of(tracked.row for tracked in self._tracked.values()).table  # type: ignore[misc]
        roadside = self._roadside
        roadside.update(Actor(0, ActorKind.VEHICLE, *self.spec.body(ego.pose), vx=ego.speed), table)
        table = np.concatenate([table, roadside.parked])
        # ScenarioRunner keeps actors far under the road until it needs them.
        hidden = ego.z - table[:, Z] > 15.0 + 0.15 * np.hypot(table[:, X] - ego.x, table[:, Y] - ego.y)
        flat = (table[:, KIND] == ActorKind.PROP) & (table[:, HEIGHT] <= _FLAT)
        return Scene(now - self._start, ego, Actors(table[~(hidden | flat)]), roadside.lights(), roadside.stop_signs)

    def _meet_new_actors(self, snapshot: Any) -> None:
        """A large town has thousands of signs, so the whole snapshot is listed only when the count is in doubt.

        Ids rise, so new actors are found just above the highest one known.
        """
        new: list[int] = []
        if self._ticks % _ROLL_CALL:
            while ids := [i for i in range(self._last_id + 1, self._last_id + 1 + _ID_GAP) if snapshot.has_actor(i)]:
                new, self._last_id = new + ids, ids[-1]
            if len(self._known) + len(new) != len(snapshot):
                self._forget({i for i in self._tracked if not snapshot.has_actor(i)})
        if len(self._known) + len(new) != len(snapshot) or self._ticks % _ROLL_CALL == 0:
            present = {actor.id for actor in snapshot}
            self._forget(self._known - present)
            new, self._last_id = sorted(present - self._known), max(present)
        self._known.update(new)
        for actor in self._world.get_actors(new) if new else ():
            if actor.type_id.startswith(_SOLID) and actor.id != self._ego_id:
                with suppress(RuntimeError):  # it has gone already
                    self._tracked[actor.id] = Tracked(actor)
            elif actor.type_id in _SIGNALS:
                self._roadside.add(actor, snapshot.find(actor.id).get_transform())

    def _forget(self, ids: set[int]) -> None:
        self._known -= ids
        for actor_id in ids:
            self._tracked.pop(actor_id, None)
            self._roadside.forget(actor_id)

    def _read_motion(self, snapshot: Any, ego: CarState, now: float) -> None:
        gone, tick = set(), self._ticks
        for tracked in self._tracked.values():
            if tracked.due > tick:
                continue
            motion = snapshot.find(tracked.id)
            if motion is None:
                gone.add(tracked.id)
                continue
            tracked.read(motion, now)
            if tracked.kind == ActorKind.PROP and not tracked.speed:
                every = _MESH_READ if tracked.actor.type_id == "static.prop.mesh" else _SLOW_READ
                tracked.due = tick + every - (tick + tracked.id) % every
            elif math.hypot(tracked.row[X] - ego.x, tracked.row[Y] - ego.y) > _NEAR:
                tracked.due = tick + _SLOW_READ - (tick + tracked.id) % _SLOW_READ
        self._forget(gone)

    def _read_door(self, ego: CarState, now: float) -> None:
        """An open door shows only as a wider box, and reading a box is a call: read the one that is most overdue."""
        most, chosen, pose = 1.0, None, ego.pose
        for tracked in self._tracked.values():
            if tracked.may_have_doors and (tracked.speed < 0.5 or tracked.door_is_open):
                overdue = (now - tracked.box_read_at) / (_QUEUE_DOOR_READ if tracked.has_moved else _DOOR_READ)
                if overdue > most:
                    ahead, left = pose.to_local(tracked.row[X], tracked.row[Y])
                    if -5 < ahead < _DOOR_VIEW and abs(left) < 8 + 0.3 * ahead and abs(tracked.row[Z] - ego.z) < 10:
                        most, chosen = overdue, tracked
        if chosen:
            with suppress(RuntimeError):
                chosen.read_box()

    def _read_sirens(self) -> None:
        for actor_id, lights in self._world.get_vehicles_light_states().items():
            if actor_id in self._tracked:
                self._tracked[actor_id].siren = bool(int(lights) & SIREN_LIGHTS)

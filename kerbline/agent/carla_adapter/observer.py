"""Turns a server's world into a `Scene`, from one snapshot a tick and as few calls as will do."""

import math
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.agent.carla_adapter.convert import spec_of, state_of
from kerbline.agent.carla_adapter.roadside import Roadside
from kerbline.agent.carla_adapter.tracked import SLOW_READ, Tracked
from kerbline.config.errors import ServerError
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import HEIGHT, ID, KIND, SIREN, Actor, ActorKind, Actors, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.scene import CarState, Scene

SIREN_LIGHTS = int(carla.VehicleLightState.Special1) | int(carla.VehicleLightState.Special2)

_SOLID = ("vehicle.", "walker.", "static.prop.")
_SIGNALS = ("traffic.traffic_light", "traffic.stop")
_FLAT = 0.2  # m: lower props are driven over
_NEAR = 220.0  # m: what is further away is read less often
_SIREN_READ, _FULL_LISTING = 0.5, 10.0  # s between reads of the sirens, and of all actors' ids
_STAGGER = 0.05  # s between the slow reads of one actor and the next, so that they do not fall on one tick
_ID_GAP = 16  # ids above the highest known one that are tried for new actors


class Observer:
    """Sees what a driver could. Actors may appear and vanish at any time; the ego must have had its first tick."""

    def __init__(self, world: Any, ego: Any, road_map: RoadMap | None = None) -> None:
        """Walls, poles and buildings are read only with the `road_map`, which tells which of their boxes to believe."""
        self._world, self._ego_id = world, ego.id
        self.spec = spec_of(ego)
        self._roadside = Roadside(world, road_map)
        self._tracked: dict[int, Tracked] = {}
        self._doors: frozenset[int] = frozenset()
        self._table = Actors.of().table
        self._known: set[int] = set()
        self._last_id = 0
        self._sirens_due = self._listing_due = -math.inf
        self._start: float | None = None

    def observe(self) -> Scene:
        """Time counts from the first call."""
        snapshot = self._world.get_snapshot()
        motion, now = snapshot.find(self._ego_id), snapshot.timestamp.elapsed_seconds
        if motion is None:
            raise ServerError("the ego vehicle is gone from the server")
        self._start = now if self._start is None else self._start
        ego = state_of(motion, self.spec)
        self._add_new_actors(snapshot, now)
        if now >= self._sirens_due and self._tracked:
            self._read_sirens()
            self._sirens_due = now + _SIREN_READ
        while gone := self._read_motion(snapshot, ego, now):
            self._forget(gone)
            self._add_new_actors(snapshot, now)  # one may have come as another went, and left the count as it was

        roadside = self._roadside
        roadside.update(Actor(0, ActorKind.VEHICLE, *self.spec.body(ego.pose), z=ego.z, vx=ego.speed), self._table)
        table, hidden = _in_the_way(self._table, roadside.parked, ego.x, ego.y, ego.z)
        actors, doors = Actors(table), self._doors.difference(hidden.tolist()) if len(hidden) else self._doors
        return Scene(now - self._start, ego, actors, roadside.lights(), roadside.stop_signs, doors, roadside.statics)

    def _add_new_actors(self, snapshot: Any, now: float) -> None:
        """A large town has thousands of signs, so the whole snapshot is listed only when the count is in doubt.

        Ids rise, so new actors are found just above the highest one known.
        """
        new: list[int] = []
        if now < self._listing_due:
            while ids := [i for i in range(self._last_id + 1, self._last_id + 1 + _ID_GAP) if snapshot.has_actor(i)]:
                new, self._last_id = new + ids, ids[-1]
            if len(self._known) + len(new) != len(snapshot):
                self._forget({i for i in self._tracked if not snapshot.has_actor(i)})
        if len(self._known) + len(new) != len(snapshot) or now >= self._listing_due:
            self._listing_due = now + _FULL_LISTING
            present = {actor.id for actor in snapshot}
            self._forget(self._known - present)
            new, self._last_id = sorted(present - self._known), max(present)
        for actor in self._world.get_actors(new) if new else ():
            if actor.type_id.startswith(_SOLID) and actor.id != self._ego_id:
                self._tracked[actor.id] = Tracked(actor)
            elif actor.type_id in _SIGNALS:
                self._roadside.add(actor, snapshot.find(actor.id).get_transform())
        if new:
            self._known.update(new)  # last, so that a call which fails hides no actor for good
            self._rebuild_table()

    def _rebuild_table(self) -> None:
        rows = self._tracked.values()
        self._doors = frozenset(tracked.id for tracked in rows if tracked.has_doors)
        self._table = np.array([tracked.row for tracked in rows]).reshape(-1, len(Actor._fields))
        for tracked, row in zip(rows, self._table, strict=True):
            tracked.row = row

    def _forget(self, ids: set[int]) -> None:
        self._known -= ids
        for actor_id in ids:
            self._tracked.pop(actor_id, None)
            self._roadside.forget(actor_id)
        if ids:
            self._rebuild_table()

    def _read_motion(self, snapshot: Any, ego: CarState, now: float) -> set[int]:
        """Returns the actors that are no longer there."""
        gone = set()
        for tracked in self._tracked.values():
            if tracked.due > now or tracked.read_at == now:
                continue
            motion = snapshot.find(tracked.id)
            if motion is None:
                gone.add(tracked.id)
                continue
            tracked.read(motion, now)
            every = 0 if tracked.speed else tracked.rests_for
            if math.hypot(tracked.origin[0] - ego.x, tracked.origin[1] - ego.y) > _NEAR:
                every = every or SLOW_READ
            if every:
                tracked.due = now + every - (now + tracked.id * _STAGGER) % every
        return gone

    def _read_sirens(self) -> None:
        for actor_id, lights in self._world.get_vehicles_light_states().items():
            if actor_id in self._tracked:
                self._tracked[actor_id].row[SIREN] = bool(int(lights) & SIREN_LIGHTS)


def warm_up() -> None:
    _in_the_way(Actors.of().table, Actors.of().table, 0.0, 0.0, 0.0)


@kernel
def _in_the_way(tracked: Array, parked: Array, x: float, y: float, z: float) -> tuple[Array, Array]:
    """The rows of both tables that a car could hit, and the ids of those that are hidden."""
    rows = len(tracked) + len(parked)
    table, hidden, count, hidden_count = np.empty((rows, tracked.shape[1])), np.empty(rows), 0, 0
    for row in range(rows):
        actor = tracked[row] if row < len(tracked) else parked[row - len(tracked)]
        # ScenarioRunner keeps actors far under the road until it needs them.
        is_placed = math.isfinite(actor[X] + actor[Y] + actor[Z])
        if not is_placed or z - actor[Z] > 15.0 + 0.15 * math.hypot(actor[X] - x, actor[Y] - y):
            hidden[hidden_count] = actor[ID]
            hidden_count += 1
        elif not (actor[KIND] == ActorKind.PROP.value and actor[HEIGHT] <= _FLAT):
            for column in range(len(actor)):
                table[count, column] = actor[column]
            count += 1
    return table[:count], hidden[:hidden_count]

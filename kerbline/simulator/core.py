"""The simulation that the built-in world and the protocol server share: bodies, the ground and the lights."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind, Actors
from kerbline.scene.geometry import Array, Pose, wrap_angle
from kerbline.scene.statics import Solid
from kerbline.simulator.blueprints import Blueprint
from kerbline.simulator.bodies import BODY, Record, describe
from kerbline.simulator.contacts import is_taken
from kerbline.simulator.drivetrain import match_gear
from kerbline.simulator.ground import Ground
from kerbline.simulator.level import Level, solids_of
from kerbline.simulator.lights import Lights
from kerbline.simulator.motion import advance

_LONGEST_STEP = 0.1  # s; in a longer one fast bodies could jump through each other
_MOST_CONTACTS = 1024


class Contact(NamedTuple):
    first: int
    second: int
    """Negative for one of the level's solids."""
    impulse_x: float
    impulse_y: float
    """On the first, in N s."""


def _within(value: float, low: float, high: float) -> float:
    return 0.0 if math.isnan(value) else min(max(value, low), high)


class Simulation:
    """Actors are named by id, and an unknown id is a KeyError. Poses are the actor origin's, in the inner frame.

    `response` scales every vehicle's engine torque, brake force and wheel angle.
    """

    def __init__(self, road_map: RoadMap, response: float = 1.0) -> None:
        self.road_map, self.response = road_map, float(response)
        self.ground, self.lights = Ground(road_map), Lights(road_map)
        self.level = Level(solids_of(road_map))
        self.time, self.frame, self.last_step = 0.0, 0, 0.0
        self.contacts: list[Contact] = []
        """What touched in the last step."""
        self._store = np.zeros(64, BODY)
        self.bodies: Array = self._store[:0]
        """Every actor's record. Rows move when actors come and go."""
        self.with_doors: frozenset[int] = frozenset()
        """The vehicles whose doors can open."""
        self._rows: dict[int, int] = {}
        self._blueprints: dict[int, Blueprint] = {}
        self._by_x: Array | None = None
        self._found = np.zeros((_MOST_CONTACTS, 4))
        self._last_id = 0
        # With nothing to move, this only loads the kernel: on a first run, while the driver's compile beside it.
        advance(self.bodies, self.rows_by_x, self.level.bodies, self.ground.grid, 1.0, self.response, self._found)

    def __contains__(self, actor_id: int) -> bool:
        return actor_id in self._rows

    def add_solids(self, solids: Iterable[Solid]) -> None:
        self.level = Level(dict.fromkeys((*self.level.solids, *solids)))

    def new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def row(self, actor_id: int) -> int:
        return self._rows[actor_id]

    def body(self, actor_id: int) -> Record:
        """An actor's record, which may be written to until actors next come or go."""
        return self.bodies[self._rows[actor_id]]

    def blueprint(self, actor_id: int) -> Blueprint:
        return self._blueprints[actor_id]

    def spawn(self, blueprint: Blueprint, pose: Pose, z: float, force: bool = False) -> int | None:
        """Add an actor, or return None if its place is taken. Only props start with physics off."""
        row = len(self.bodies)
        if row == len(self._store):
            self._store = np.concatenate([self._store, np.zeros(row, BODY)]).astype(BODY)
            self.bodies = self._store[:row]
        self._store[row] = np.zeros((), BODY)
        body, spec = self._store[row], blueprint.spec
        body["x"], body["y"], body["yaw"], body["z"] = pose.x, pose.y, wrap_angle(pose.yaw), z
        body["centre_ahead"], body["centre_left"], body["centre_up"] = blueprint.centre
        body["half_length"], body["half_width"], body["half_height"] = blueprint.extent
        body["kind"], body["mass"], body["power"] = blueprint.kind, blueprint.mass, blueprint.power
        for name in ("wheelbase", "origin_ahead", "track", "max_steer"):
            body[name] = getattr(spec, name)
        body["solid"], body["physics"] = True, blueprint.kind != ActorKind.PROP
        if not force and is_taken(self._store[: row + 1], row, self.level.bodies):
            return None
        actor_id = body["id"] = self.new_id()
        self._rows[actor_id], self._blueprints[actor_id] = row, blueprint
        self.bodies, self._by_x = self._store[: row + 1], None
        if blueprint.has_doors:
            self.with_doors |= {actor_id}
        return actor_id

    def destroy(self, actor_id: int) -> bool:
        if actor_id not in self._rows:
            return False
        row, last = self._rows.pop(actor_id), len(self.bodies) - 1
        if self._blueprints.pop(actor_id).has_doors:
            self.with_doors -= {actor_id}
        if row != last:
            self._store[row] = self._store[last]
            self._rows[int(self._store[row]["id"])] = row
        self.bodies, self._by_x = self._store[:last], None
        return True

    def set_control(
        self,
        actor_id: int,
        throttle: float,
        brake: float,
        steer: float,
        reverse: bool = False,
        hand_brake: bool = False,
    ) -> None:
        body = self.body(actor_id)
        body["throttle"], body["brake"] = _within(throttle, 0.0, 1.0), _within(brake, 0.0, 1.0)
        body["steer"], body["reverse"], body["hand_brake"] = _within(steer, -1.0, 1.0), reverse, hand_brake

    def set_walk(self, actor_id: int, vx: float, vy: float) -> None:
        body = self.body(actor_id)
        body["walk_x"], body["walk_y"] = vx, vy

    def teleport(self, actor_id: int, pose: Pose, z: float, pitch: float = 0.0) -> None:
        """Move an actor at once. It keeps its velocity over the ground."""
        body = self.body(actor_id)
        body["x"], body["y"], body["yaw"] = pose.x, pose.y, wrap_angle(pose.yaw)
        body["z"], body["pitch"], body["vz"], body["stride_left"] = z, pitch, 0.0, 0.0

    def set_velocity(self, actor_id: int, vx: float, vy: float) -> None:
        body = self.body(actor_id)
        if body["physics"]:
            body["vx"], body["vy"] = vx, vy
            body["speed"] = vx * math.cos(body["yaw"]) + vy * math.sin(body["yaw"])
            match_gear(body)

    def set_yaw_rate(self, actor_id: int, rate: float) -> None:
        body = self.body(actor_id)
        body["yaw_rate"] = rate if body["physics"] else 0.0

    def set_physics(self, actor_id: int, on: bool) -> None:
        """With physics off an actor stays where it is put, and others still cannot pass through it."""
        body = self.body(actor_id)
        body["physics"] = on
        if not on:
            for name in ("vx", "vy", "vz", "speed", "yaw_rate", "engine"):
                body[name] = 0.0

    def set_constant_velocity(self, actor_id: int, velocity: tuple[float, float] | None) -> None:
        """Hold a velocity (ahead, left) in the actor's own frame, or with None let go."""
        body = self.body(actor_id)
        body["constant"] = velocity is not None
        body["constant_ahead"], body["constant_left"] = velocity or (0.0, 0.0)

    def set_door(self, actor_id: int, left: bool, is_open: bool) -> None:
        """As in CARLA, nothing happens to a vehicle whose blueprint has no doors that open."""
        self.body(actor_id)["left_door" if left else "right_door"] = is_open and actor_id in self.with_doors

    def set_solid(self, actor_id: int, on: bool) -> None:
        self.body(actor_id)["solid"] = on

    @property
    def rows_by_x(self) -> Array:
        """The rows of `bodies` by rising x, as of the last step."""
        if self._by_x is None:
            self._by_x = np.argsort(self.bodies["x"], kind="stable").astype(np.int64)
        return self._by_x

    def actors(self, left_out: int = 0) -> Actors:
        """Everything solid as an observer sees it, but for one actor."""
        return Actors(describe(self.bodies, np.arange(len(self.bodies), dtype=np.int64), left_out))

    def step(self, dt: float) -> None:
        parts = math.ceil(dt / _LONGEST_STEP - 1e-6)
        self.contacts = []
        for _ in range(parts):
            count = advance(
                self.bodies, self.rows_by_x, self.level.bodies, self.ground.grid, dt / parts, self.response, self._found
            )
            self.contacts += [Contact(int(a), int(b), x, y) for a, b, x, y in self._found[:count].tolist()]
        self.lights.step(dt)
        self.time, self.frame, self.last_step = self.time + dt, self.frame + 1, dt

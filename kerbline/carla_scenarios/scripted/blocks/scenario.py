"""A scenario while it runs: its scripts, its actors and the lights that it holds."""

import math
import random
from collections.abc import Iterable

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Infraction
from kerbline.carla_scenarios.scripted.blocks.actors import ScriptedActor
from kerbline.carla_scenarios.scripted.blocks.ego import Ego
from kerbline.carla_scenarios.scripted.blocks.scripts import Script, forever, until
from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, VX, VY, YAW, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.scene import LightState
from kerbline.scene.world import World

_LEVEL = 3.0
"""Things further apart in height than this pass over each other."""
_ON_THE_TRACK = 2.2
"""m from it"""
_DRIVES = 2.0
"""m/s"""


def _points_on(track: Track) -> Array:
    return np.column_stack([track.path.x, track.path.y, track.z])[::2]


class BasicScenario:
    def __init__(self, world: World, ego: Ego, rng: random.Random) -> None:
        self.world, self.ego, self.rng = world, ego, rng
        self.actors: list[ScriptedActor] = []
        self.infractions: list[Infraction] = []
        self.wrong_way_allowed = False
        self.main = forever()
        """The script with which the scenario ends."""
        self._scripts: list[Script] = []
        self._held_lights: set[str] = set()
        self._crashed = False

    def add_script(self, script: Script) -> None:
        self._scripts.append(script)

    def run_scripts(self) -> bool:
        """Give every script its turn, those that it starts included. False once the main script has ended."""
        if next(self.main, False) is not None:
            return False
        self._scripts = [script for script in self._scripts if next(script, False) is None]
        return True

    def move_actors(self) -> None:
        moving = [actor for actor in self.actors if actor.speed or actor.wanted_speed]
        self._crashed = self._crashed or bool(moving and self.world.collisions())
        others = None
        for actor in moving:
            top_speed = math.inf
            # After a crash every vehicle takes care, so that one mistake is not charged for a whole flow.
            if actor.careful or (self._crashed and actor.blueprint.kind == ActorKind.VEHICLE):
                others = self._others() if others is None else others
                top_speed = actor.safe_speed(others)
            actor.advance(self.world.dt, top_speed)
            if actor.s >= actor.track.length:
                self.remove(actor)
            elif actor.id is not None:
                self.world.move(actor.id, actor.pose, actor.z, actor.speed)

    def wait(self, seconds: float) -> Script:
        end = self.ego.t + seconds - 1e-6
        yield from until(lambda: self.ego.t >= end)

    def spawn(self, actor: ScriptedActor) -> bool:
        """Put an actor into the world, in place of any background car there. False if something else is there."""
        self._clear_near(np.array([(*actor.pose[:2], actor.z)]), actor.blueprint.extent[0] + 4.0)
        actor.id = self.world.spawn(actor.blueprint.id, actor.pose, actor.z)
        if actor.id is not None:
            self.actors.append(actor)
        return actor.id is not None

    def remove(self, actor: ScriptedActor) -> None:
        if actor.id is not None:
            self.world.remove(actor.id)
            self.actors.remove(actor)
            actor.id = None

    def set_siren(self, actor: ScriptedActor, on: bool) -> None:
        if actor.id is not None:
            self.world.set_siren(actor.id, on)

    def set_door(self, actor: ScriptedActor, left: bool, is_open: bool) -> None:
        if actor.id is not None:
            self.world.set_door(actor.id, left, is_open)

    def hold_lights(self, signal_ids: Iterable[str], state: LightState | None) -> None:
        for signal_id in signal_ids:
            self.world.set_light(signal_id, state)
            self._held_lights.add(signal_id)

    def keep_clear(self, track: Track) -> Script:
        """For as long as it plays, take background cars off a track."""
        points = _points_on(track)
        while True:
            self._clear_near(points, _ON_THE_TRACK)
            yield from self.wait(0.5)

    def is_taken(self, track: Track) -> bool:
        """Whether anything but a background car is on a track."""
        return not set(self._near(_points_on(track), _ON_THE_TRACK)) <= set(self.world.traffic_ids())

    def has_stream(self, track: Track) -> bool:
        """Whether several vehicles that are not background cars drive along a track."""
        staged = set(self._near(_points_on(track), _ON_THE_TRACK)) - set(self.world.traffic_ids())
        driving = 0
        for actor in self.ego.scene.actors:
            if actor.id in staged and actor.kind == ActorKind.VEHICLE:
                yaw = track.path.pose_at(track.path.project(actor.x, actor.y)[0]).yaw
                driving += actor.vx * math.cos(yaw) + actor.vy * math.sin(yaw) > _DRIVES
        return driving > 1

    def teardown(self) -> None:
        """End the scripts, take the actors away and give the lights back."""
        self._scripts = []
        for actor in list(self.actors):
            self.remove(actor)
        self.hold_lights(sorted(self._held_lights), None)

    def _clear_near(self, points: Array, radius: float) -> None:
        if background := self.world.traffic_ids():
            for actor in self._near(points, radius):
                if actor in background:
                    self.world.remove(actor)

    def _near(self, points: Array, radius: float) -> list[int]:
        actors = self.ego.scene.actors
        apart = actors.table[:, None, [X, Y, Z]] - points
        near = (np.hypot(apart[..., 0], apart[..., 1]) < radius) & (np.abs(apart[..., 2]) < _LEVEL)
        return list(actors.ids[near.any(axis=1)].tolist())

    def _others(self) -> Array:
        ego, table = self.ego.scene.ego, self.ego.scene.actors.table
        velocity = ego.speed * math.cos(ego.yaw), ego.speed * math.sin(ego.yaw)
        return np.vstack([table[:, [X, Y, YAW, HALF_LENGTH, HALF_WIDTH, VX, VY]], [*self.ego.body, *velocity]])

"""Where a scenario plays: its puppets, the lights it holds, and its scripts.

A script is a generator that yields once a tick, so that it reads in the order in which things happen.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from kerbline.carla_scenarios.scripted.blocks.ego import Ego
from kerbline.carla_scenarios.scripted.blocks.puppets import Puppet
from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, VX, VY, YAW, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.scene import LightState
from kerbline.scene.world import World

Script = Iterator[None]
_LEVEL = 3.0
"""Things further apart in height than this pass over each other."""


def until(condition: Callable[[], object]) -> Script:
    while not condition():
        yield


def race(*scripts: Script) -> Script:
    """Play scripts side by side until the first of them ends."""
    while all(next(script, False) is None for script in scripts):
        yield


def forever(script: Iterable[None] = ()) -> Script:
    """Play a script and then idle, so that it does not end a race."""
    yield from script
    while True:
        yield


class Stage:
    def __init__(self, world: World, ego: Ego, rng: random.Random) -> None:
        self.world, self.ego, self.rng = world, ego, rng
        self.puppets: list[Puppet] = []
        self._scripts: list[Script] = []
        self._held_lights: set[str] = set()
        self._crashed = False

    def play(self, script: Script) -> None:
        self._scripts.append(script)

    def cue(self) -> None:
        """Give every script its turn, those that it starts included."""
        self._scripts = [script for script in self._scripts if next(script, False) is None]

    def move_puppets(self) -> None:
        moving = [puppet for puppet in self.puppets if puppet.speed or puppet.wanted_speed]
        self._crashed = self._crashed or bool(moving and self.world.collisions())
        others = None
        for puppet in moving:
            top_speed = math.inf
            # After a crash every vehicle takes care, so that one mistake is not charged for a whole flow.
            if puppet.careful or (self._crashed and puppet.blueprint.kind == ActorKind.VEHICLE):
                others = self._others() if others is None else others
                top_speed = puppet.safe_speed(others)
            puppet.advance(self.world.dt, top_speed)
            if puppet.s >= puppet.track.length:
                self.remove(puppet)
            elif puppet.id is not None:
                self.world.move(puppet.id, puppet.pose, puppet.z, puppet.speed)

    def wait(self, seconds: float) -> Script:
        end = self.ego.t + seconds - 1e-6
        yield from until(lambda: self.ego.t >= end)

    def enter(self, puppet: Puppet) -> bool:
        """Put a puppet into the world, in place of any background car there. False if something else is there."""
        self._clear_near(np.array([(*puppet.pose[:2], puppet.z)]), puppet.blueprint.extent[0] + 4.0)
        puppet.id = self.world.spawn(puppet.blueprint.id, puppet.pose, puppet.z)
        if puppet.id is not None:
            self.puppets.append(puppet)
        return puppet.id is not None

    def remove(self, puppet: Puppet) -> None:
        if puppet.id is not None:
            self.world.remove(puppet.id)
            self.puppets.remove(puppet)
            puppet.id = None

    def set_siren(self, puppet: Puppet, on: bool) -> None:
        if puppet.id is not None:
            self.world.set_siren(puppet.id, on)

    def set_door(self, puppet: Puppet, left: bool, is_open: bool) -> None:
        if puppet.id is not None:
            self.world.set_door(puppet.id, left, is_open)

    def hold_lights(self, signal_ids: Iterable[str], state: LightState | None) -> None:
        for signal_id in signal_ids:
            self.world.set_light(signal_id, state)
            self._held_lights.add(signal_id)

    def keep_clear(self, track: Track) -> Script:
        """For as long as it plays, take background cars off a track."""
        points = np.column_stack([track.path.x, track.path.y, track.z])[::2]
        while True:
            self._clear_near(points, 2.2)
            yield from self.wait(0.5)

    def strike(self) -> None:
        """End the scripts, take the puppets away and give the lights back."""
        self._scripts = []
        for puppet in list(self.puppets):
            self.remove(puppet)
        self.hold_lights(sorted(self._held_lights), None)

    def _clear_near(self, points: Array, radius: float) -> None:
        if background := self.world.traffic_ids():
            actors = self.ego.scene.actors
            cars = actors.where(np.isin(actors.ids, background))
            apart = cars.table[:, None, [X, Y, Z]] - points
            near = (np.hypot(apart[..., 0], apart[..., 1]) < radius) & (np.abs(apart[..., 2]) < _LEVEL)
            for car in cars.ids[near.any(axis=1)].tolist():
                self.world.remove(car)

    def _others(self) -> Array:
        ego, table = self.ego.scene.ego, self.ego.scene.actors.table
        velocity = ego.speed * math.cos(ego.yaw), ego.speed * math.sin(ego.yaw)
        return np.vstack([table[:, [X, Y, YAW, HALF_LENGTH, HALF_WIDTH, VX, VY]], [*self.ego.body, *velocity]])

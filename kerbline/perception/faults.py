"""The fault injector: turns a perfect scene into what an imperfect detector would report."""

import math
from dataclasses import replace

import numpy as np

from kerbline.config.settings import Perception
from kerbline.perception.occlusion import hidden
from kerbline.scene.actors import ID, KIND, VX, VY, YAW, YAW_RATE, Actor, ActorKind, Actors, X, Y
from kerbline.scene.geometry import Array, wrap_angle
from kerbline.scene.scene import CarState, LightState, Scene

_FAULTS = (
    "line_of_sight", "noise", "dropout", "velocity_noise", "heading_noise", "flipped_headings", "wrong_kinds",
    "unknown_lights", "id_switches", "false_boxes", "boxes_only",
)  # fmt: skip
_FIRST_ID = 1_000_000
_FALSE_AHEAD, _FALSE_ASIDE = (6.0, 40.0), 4.0
"""m from the rear axle. False boxes are put where they matter."""
_FALSE_SHAPES = (
    (ActorKind.VEHICLE, 2.3, 1.0, 1.5),
    (ActorKind.CYCLIST, 0.85, 0.35, 1.7),
    (ActorKind.WALKER, 0.2, 0.2, 1.8),
    (ActorKind.PROP, 0.3, 0.3, 0.8),
)
"""Kind, half length, half width and height."""


class FaultInjector:
    """Call it with each tick's scene, in order. With no fault set, the scene comes back as it is."""

    def __init__(self, settings: Perception) -> None:
        self._settings, self._rng = settings, np.random.default_rng(settings.seed)
        self._is_perfect = not any(getattr(settings, name) for name in _FAULTS)
        self._t = math.inf
        self._last_id = _FIRST_ID
        self._aliases: dict[float, int] = {}

    def __call__(self, scene: Scene) -> Scene:
        if self._is_perfect:
            return scene
        settings, dt, self._t = self._settings, min(max(scene.t - self._t, 0.0), 1.0), scene.t
        table = scene.actors.table.astype(float)
        table = table[np.hypot(table[:, X] - scene.ego.x, table[:, Y] - scene.ego.y) <= settings.range]
        table = table[np.argsort(table[:, ID])]  # Worlds list their actors in different orders.
        seen = self._rng.random(len(table)) >= settings.dropout
        if settings.line_of_sight:
            seen &= ~hidden(table, table, scene.ego)
        self._blur(table)
        if settings.id_switches:
            self._switch_ids(table, dt)
        false = [self._false_box(scene.ego) for _ in range(self._rng.poisson(settings.false_boxes * dt))]
        table = np.vstack([table[seen], *false])
        if settings.boxes_only:
            table = self._rng.permutation(table)
            table[:, [ID, VX, VY, YAW_RATE]] = 0.0
        lights = scene.lights
        if settings.unknown_lights:
            unread = np.array(sorted(lights))[self._rng.random(len(lights)) < settings.unknown_lights]
            lights = {**lights, **dict.fromkeys(unread.tolist(), LightState.UNKNOWN)}
        return replace(scene, actors=Actors(table), lights=lights, doors=frozenset())

    def _blur(self, table: Array) -> None:
        settings, rng, count = self._settings, self._rng, len(table)
        table[:, X : Y + 1] += rng.normal(0.0, settings.noise, (count, 2))
        if settings.velocity_noise:
            table[:, VX : VY + 1] += rng.normal(0.0, settings.velocity_noise, (count, 2))
        if settings.heading_noise or settings.flipped_headings:
            flips = math.pi * (rng.random(count) < settings.flipped_headings)
            table[:, YAW] = wrap_angle(rng.normal(table[:, YAW] + flips, math.radians(settings.heading_noise)))
        if settings.wrong_kinds:
            shift = rng.integers(1, len(ActorKind), count) * (rng.random(count) < settings.wrong_kinds)
            table[:, KIND] = (table[:, KIND] + shift) % len(ActorKind)

    def _switch_ids(self, table: Array, dt: float) -> None:
        switched = self._rng.random(len(table)) < self._settings.id_switches * dt
        self._aliases = {
            true: self._new_id() if switch else self._aliases.get(true, int(true))
            for true, switch in zip(table[:, ID].tolist(), switched, strict=True)
        }
        table[:, ID] = [self._aliases[true] for true in table[:, ID].tolist()]

    def _new_id(self) -> int:
        self._last_id += 1
        return self._last_id

    def _false_box(self, ego: CarState) -> Array:
        rng = self._rng
        kind, half_length, half_width, height = _FALSE_SHAPES[rng.integers(len(_FALSE_SHAPES))]
        x, y, _ = ego.pose.moved(rng.uniform(*_FALSE_AHEAD), rng.uniform(-_FALSE_ASIDE, _FALSE_ASIDE))
        yaw = rng.uniform(-math.pi, math.pi)
        return np.array(Actor(self._new_id(), kind, x, y, yaw, half_length, half_width, ego.z, height), dtype=float)

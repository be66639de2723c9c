"""The environment's `boxes`, straight from the simulation's arrays.

Making the data set's list of dicts first would cost more than all the rest of a step. A test holds the two equal.
"""

import math
from typing import Any

import numpy as np

from kerbline.gym.arrays import BOX_CLASSES, BOX_COLUMNS, MOST_BOXES, NO_STATE
from kerbline.learning.frames import boxes, signals
from kerbline.learning.frames.source import inner_pose
from kerbline.roads.model import SignalKind
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner_kernel, kernel
from kerbline.scene.scene import Scene
from kerbline.simulator.bodies import PROP, WALKER

_EGO, _CAR, _WALKER, _STATIC, _LIGHT, _STOP_SIGN = (
    BOX_CLASSES.index(name) for name in ("ego_car", "car", "walker", "static", "traffic_light", "stop_sign")
)
_COLUMNS, _ACTOR_REACH, _SIGNAL_REACH = len(BOX_COLUMNS), boxes.REACH, signals.REACH


class BoxTable:
    def __init__(self, signals: signals.Signals) -> None:
        self._signals, self._posts = signals, np.zeros((0, _COLUMNS))
        self._posts_for: Any = None

    def of(self, bodies: Array, ego_row: int, scene: Scene) -> Array:
        ahead = {kind: self._signals.next(kind) for kind in (SignalKind.LIGHT, SignalKind.STOP)}
        if (ahead, scene.lights, len(self._signals.posts)) != self._posts_for:
            self._posts_for = ahead, scene.lights, len(self._signals.posts)
            rows = [_post_row(post, scene, ahead[post.kind]) for post in self._signals.posts]
            self._posts = np.array(rows).reshape(-1, _COLUMNS)
        return _table(bodies, ego_row, self._posts)


def _post_row(post: signals.Post, scene: Scene, ahead: signals.Meeting | None) -> list[float]:
    """In the world's frame."""
    (x, y, yaw), is_light = inner_pose(post.matrix), post.kind == SignalKind.LIGHT
    details = (
        boxes.number_of(post.id),
        scene.light(post.id) if is_light else NO_STATE,
        bool(ahead and ahead.id == post.id),
    )
    return [_LIGHT if is_light else _STOP_SIGN, x, y, post.matrix[2, 3], yaw, *boxes.SIGNAL_EXTENT, 0.0, *details]


@inner_kernel
def _make_local(row: Array, x: float, y: float, z: float, yaw: float, pitch: float) -> None:
    dx, dy, up = row[1] - x, row[2] - y, row[3] - z
    level, cos, sin = dx * math.cos(yaw) + dy * math.sin(yaw), math.cos(pitch), math.sin(pitch)
    row[1], row[2], row[3] = level * cos + up * sin, dx * math.sin(yaw) - dy * math.cos(yaw), up * cos - level * sin
    row[4] = (yaw - row[4] + math.pi) % math.tau - math.pi


@kernel
def _table(bodies: Array, ego_row: int, posts: Array) -> Array:
    ego, rows, count = bodies[ego_row], np.empty((len(bodies) + len(posts), _COLUMNS)), 0
    for body in bodies:
        kind = _EGO if body.id == ego.id else _WALKER if body.kind == WALKER else _STATIC if body.kind == PROP else _CAR
        row, speed = rows[count], body.vx * math.cos(body.yaw) + body.vy * math.sin(body.yaw)
        row[0], row[1], row[2], row[3], row[4] = kind, body.x, body.y, body.z, body.yaw
        row[5], row[6], row[7] = body.half_length, body.half_width, body.half_height
        row[8], row[9], row[10], row[11] = speed, body.id, NO_STATE, 0.0
        _make_local(row, ego.x, ego.y, ego.z, ego.yaw, ego.pitch)
        count += -_ACTOR_REACH < row[1] < 2 * _ACTOR_REACH and max(abs(row[2]), abs(row[3])) < _ACTOR_REACH
    for post in posts:
        if math.hypot(post[1] - ego.x, post[2] - ego.y) < _SIGNAL_REACH:
            for column in range(_COLUMNS):
                rows[count, column] = post[column]
            _make_local(rows[count], ego.x, ego.y, ego.z, ego.yaw, ego.pitch)
            count += 1
    distances, table = np.empty(count), np.zeros((MOST_BOXES, _COLUMNS), np.float32)
    for index in range(count):
        distances[index] = rows[index, 1] ** 2 + rows[index, 2] ** 2 + rows[index, 3] ** 2
    for place in range(min(count, MOST_BOXES)):
        nearest = distances.argmin()
        distances[nearest] = math.inf
        for column in range(_COLUMNS):
            table[place, column] = rows[nearest, column]
    return table

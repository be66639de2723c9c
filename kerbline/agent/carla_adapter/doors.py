"""Notices open doors.

No call reports them, and `actor.bounding_box` keeps its size from spawning, so we look for a vehicle whose box among
the level's has grown. That is a costly call, made only while a vehicle with doors stands just ahead.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.roadside import VEHICLE_LABELS, level_boxes
from kerbline.agent.carla_adapter.tracked import Tracked
from kerbline.scene.actors import X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.scene import CarState

_VIEW = 70.0
_PARKED_EVERY, _STOPPED_EVERY = 0.19, 2.0  # s between looks at a vehicle that never moved, and at one that has stopped
_SAME_BOX = 1.0  # m between centres


def look_for_open_doors(world: Any, actors: Sequence[Tracked], table: Array, ego: CarState, now: float) -> None:
    """`table` holds the rows of `actors`."""
    x, y, cos, sin = table[:, X] - ego.x, table[:, Y] - ego.y, math.cos(ego.yaw), math.sin(ego.yaw)
    ahead = x * cos + y * sin
    in_view = (
        (ahead > -5) & (ahead < _VIEW) & (np.abs(y * cos - x * sin) < 8 + 0.3 * ahead) & (table[:, Z] > ego.z - 10)
    )
    near = [actors[row] for row in in_view.nonzero()[0].tolist()]
    standing = [actor for actor in near if actor.has_doors and (actor.speed < 0.5 or actor.door_is_open)]
    if not any(now - a.doors_read_at > (_STOPPED_EVERY if a.has_moved else _PARKED_EVERY) for a in standing):
        return
    labels = {label for actor in standing for label in actor.actor.semantic_tags if label in VEHICLE_LABELS}
    boxes = [(box, z) for label in labels for box, z, _ in level_boxes(world, label)]
    for actor in standing:
        place = actor.row[[X, Y, Z]].tolist()
        actor.note_doors(next((box for box, z in boxes if math.dist((box.x, box.y, z), place) < _SAME_BOX), None))

"""What in the world could make a careful driver brake, back or wait. It errs towards finding a cause."""

import math

import numpy as np

from kerbline.carla_scenarios.measures.base import FLAT, OTHER_LEVEL, Tick
from kerbline.roads.model import Signal
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, KIND, VX, VY, YAW, ActorKind, Actors, X, Y, Z
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.kernels import kernel

MOVING = 0.5
"""m/s"""
STANDING_MARGIN, MOVING_MARGIN, WALKER_MARGIN = 0.6, 1.0, 2.0
"""m from the ground that the body would cover, within which an actor is in its way."""
SWEEP_STEP = 0.2
"""s"""
SIGNAL_BEHIND, SIGNAL_BESIDE = 15.0, 8.0
"""m"""
SIGNAL_HEADING = math.radians(60.0)
_WALKER = int(ActorKind.WALKER)


def on_this_level(tick: Tick) -> Actors:
    table = tick.scene.actors.table
    return Actors(table[(table[:, HEIGHT] > FLAT) & (np.abs(table[:, Z] - tick.scene.ego.z) < OTHER_LEVEL)])


def ground_ahead(tick: Tick, metres: float) -> Array:
    """(n, 5) boxes that the body covers over the next `metres`, straight on or along its route."""
    body, way = tick.body, tick.standpoint.way[: round(metres) + 1 : 2]
    straight = (*body.pose.moved(metres / 2), body.half_length + metres / 2, body.half_width)
    return np.vstack([straight, np.column_stack([way[:, [0, 1, 3]], np.tile(body[3:], (len(way), 1))])])


def follows(tick: Tick, actors: Actors) -> Array:
    """Which actors are straight behind the car. Those are no reason to brake or wait."""
    body, table = tick.body, actors.table
    dx, dy, cos, sin = table[:, X] - body.x, table[:, Y] - body.y, math.cos(body.yaw), math.sin(body.yaw)
    in_line = np.abs(dy * cos - dx * sin) < body.half_width + table[:, HALF_WIDTH]
    return in_line & (dx * cos + dy * sin < -body.half_length)


@kernel
def reaches(actors: Array, ground: Array, seconds: float) -> bool:
    """Whether any actor is by the ground, or comes by it within `seconds` at its present velocity."""
    for actor in actors:
        moving = math.hypot(actor[VX], actor[VY]) > MOVING
        margin = WALKER_MARGIN if actor[KIND] == _WALKER else MOVING_MARGIN if moving else STANDING_MARGIN
        for step in range(int(seconds / SWEEP_STEP) + 1 if moving else 1):
            x, y = actor[X] + actor[VX] * step * SWEEP_STEP, actor[Y] + actor[VY] * step * SWEEP_STEP
            other = (x, y, actor[YAW], actor[HALF_LENGTH], actor[HALF_WIDTH])
            for box in ground:
                if box_gap(box[0], box[1], box[2], box[3], box[4], *other) < margin:
                    return True
    return False


def governs(signal: Signal, tick: Tick, metres: float) -> bool:
    """Whether a signal is for the car's direction, and at most `metres` ahead along its heading or its route."""
    body, way = tick.body, tick.standpoint.way[: round(metres) + 1]
    for box in signal.boxes:
        ahead, left = box.pose.to_local(body.x, body.y)
        facing = math.cos(box.yaw - body.yaw) > math.cos(SIGNAL_HEADING)
        if facing and -metres < ahead < SIGNAL_BEHIND and abs(left) < SIGNAL_BESIDE:
            return True
        near = np.hypot(way[:, 0] - box.x, way[:, 1] - box.y) < SIGNAL_BESIDE / 2
        if (np.cos(way[near, 3] - box.yaw) > math.cos(SIGNAL_HEADING)).any():
            return True
    return False

"""The record that holds one actor. The simulation is an array of them, which the numba kernels work on."""

import math
from typing import Any

import numpy as np

from kerbline.scene.actors import Actor, ActorKind
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel

Record = Any

WALKER, PROP = int(ActorKind.WALKER), int(ActorKind.PROP)
ACTOR_COLUMNS = len(Actor._fields)
GRAVITY = 9.81
GROUND_CLEARANCE = 0.2
"""Vehicles and walkers pass over a prop that is lower than this."""
DOOR_REACH = 0.9
"""How far an open door stands out from the body. It is solid, but as in Unreal no box shows it."""

_INTEGERS = "id kind gear next_gear"
_FLOATS = (
    # The actor's origin and its motion; `speed` is along the heading.
    "x y z yaw pitch vx vy vz yaw_rate ax ay speed "
    # How far a walker may go before its footing is looked up again.
    "stride_left "
    # Its box, from the origin, and its build.
    "centre_ahead centre_left centre_up half_length half_width half_height "
    "mass power wheelbase origin_ahead track max_steer "
    # What its driver asks for.
    "throttle brake steer walk_x walk_y constant_ahead constant_left "
    # The inputs after their rate limits, and the drivetrain's state.
    "throttle_now brake_now steer_now wheel_angle engine shift_wait since_shift rest_time"
)
# A guided body is put in its place from outside before each step, and is not pushed aside.
_FLAGS = "reverse hand_brake physics airborne guided solid touched constant siren left_door right_door"

BODY = np.dtype(
    [(name, np.int64) for name in _INTEGERS.split()]
    + [(name, np.float64) for name in _FLOATS.split()]
    + [(name, np.bool_) for name in _FLAGS.split()],
    align=True,
)


@inner
def box_centre(body: Record, ahead: float, left: float) -> tuple[float, float]:
    """The point that lies `ahead` and `left` of the middle of a body's box."""
    ahead, left = ahead + body.centre_ahead, left + body.centre_left
    cos, sin = math.cos(body.yaw), math.sin(body.yaw)
    return body.x + ahead * cos - left * sin, body.y + ahead * sin + left * cos


@inner
def underside(body: Record) -> float:
    return body.z + body.centre_up - body.half_height


@inner
def is_obstacle(body: Record) -> bool:
    return body.solid and (body.kind != PROP or 2 * body.half_height > GROUND_CLEARANCE)


@kernel
def describe(bodies: Array, order: Array, left_out: int) -> Array:
    """The obstacles as an observer sees them: the table of an `Actors`, in the given order of rows."""
    table = np.empty((len(order), ACTOR_COLUMNS))
    count = 0
    for row in order:
        body = bodies[row]
        if body.id == left_out or not is_obstacle(body):
            continue
        x, y = box_centre(body, 0.0, 0.0)
        values = (
            float(body.id), float(body.kind), x, y, body.yaw, body.half_length, body.half_width,
            underside(body), 2 * body.half_height, body.vx, body.vy, body.yaw_rate, 1.0 * body.siren, 1.0,
        )  # fmt: skip
        for column in range(ACTOR_COLUMNS):
            table[count, column] = values[column]
        count += 1
    return table[:count]

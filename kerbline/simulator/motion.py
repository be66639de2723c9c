"""One step of every body: its own motion, gravity and the ground, then contacts."""

import math

from kerbline.roads.matching import LaneGrid
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.bodies import GRAVITY, PROP, WALKER, Record
from kerbline.simulator.contacts import resolve, resolve_level, sort_by_x
from kerbline.simulator.dynamics import move_vehicle
from kerbline.simulator.ground import surface_under

_WALKER_ACCELERATION = 20.0  # m/s2, Unreal's default for a character
_PROP_FRICTION = 7.0  # m/s2
_STRIDE = 0.4  # m
_STICKS_WITHIN = 0.05  # m above the ground


@inner
def _slide(body: Record, dt: float) -> None:
    """A walker speeds up towards its wish and faces it; a prop slides to a halt."""
    cos, sin = math.cos(body.yaw), math.sin(body.yaw)
    if body.constant:
        body.vx = body.constant_ahead * cos - body.constant_left * sin
        body.vy = body.constant_ahead * sin + body.constant_left * cos
    else:
        most = (_WALKER_ACCELERATION if body.kind == WALKER else _PROP_FRICTION) * dt
        share = most / max(math.hypot(body.walk_x - body.vx, body.walk_y - body.vy), most)
        body.vx, body.vy = body.vx + (body.walk_x - body.vx) * share, body.vy + (body.walk_y - body.vy) * share
    if body.walk_x != 0 or body.walk_y != 0:
        body.yaw = math.atan2(body.walk_y, body.walk_x)
    body.x, body.y, body.yaw_rate = body.x + body.vx * dt, body.y + body.vy * dt, 0.0
    body.speed = body.vx * math.cos(body.yaw) + body.vy * math.sin(body.yaw)


@inner
def _settle(body: Record, grid: LaneGrid, dt: float) -> None:
    """Keep a body on the ground, or let it fall. Under the road there is nothing to stop it."""
    body.stride_left -= abs(body.speed) * dt + 0.1 * dt
    if body.stride_left > 0:
        body.z += body.vz * dt * (body.speed != 0)
        return
    standing = body.half_height if body.kind == WALKER else 0.0
    ground, rise_x, rise_y = surface_under(grid, body.x, body.y, body.z - standing)
    body.vz -= GRAVITY * dt
    body.z += body.vz * dt
    body.airborne = body.z - standing > ground + _STICKS_WITHIN
    if not body.airborne:
        body.z, body.vz = ground + standing, rise_x * body.vx + rise_y * body.vy
        if body.kind == WALKER:
            body.stride_left = _STRIDE
        else:
            body.pitch = math.atan(rise_x * math.cos(body.yaw) + rise_y * math.sin(body.yaw))


@kernel
def advance(
    bodies: Array, order: Array, level: Array, grid: LaneGrid, dt: float, response: float, contacts: Array
) -> int:
    """Returns how many rows of `contacts` it filled."""
    for body in bodies:
        body.ax, body.ay, body.touched = body.vx, body.vy, False
        if body.physics and not body.guided:
            if body.kind in (WALKER, PROP):
                _slide(body, dt)
            else:
                move_vehicle(body, dt, response)
            _settle(body, grid, dt)
    sort_by_x(bodies, order)
    count = resolve_level(bodies, level, dt, contacts, resolve(bodies, order, dt, contacts))
    for body in bodies:
        body.ax, body.ay = (body.vx - body.ax) / dt, (body.vy - body.ay) / dt
    return count

"""States that leave lane driving: parking, pulling out, turning round and backing out."""

import math

import numpy as np

from kerbline.behaviour.context import Context
from kerbline.behaviour.goals import Order
from kerbline.behaviour.parking.manoeuvre import Manoeuvre
from kerbline.behaviour.situation import Situation
from kerbline.scene.plan import Path, SpeedProfile, Trajectory

_MOST_BAYS = 4
_REVERSING_SPEED = 1.8
_ROOM_TO_PULL_OUT = 9.0


def begin_parking(context: Context) -> None:
    if not context.bay:
        context.find_bay()
    context.manoeuvre = None
    if context.bay:
        context.manoeuvre = Manoeuvre(context.road_map, context.vehicle, context.bay.pose, context.settings)
    else:
        context.failure = context.failure or "no free parking bay nearby"


def park(context: Context) -> Order:
    """Drive the manoeuvre; if it fails, try the next free bay."""
    order, manoeuvre = run_manoeuvre(context), context.manoeuvre
    if manoeuvre and manoeuvre.failure and context.bay:
        context.refused_bays.append(context.bay.id)
        context.find_bay()
        if context.bay and len(context.refused_bays) < _MOST_BAYS:
            begin_parking(context)
        else:
            context.failure, context.manoeuvre = manoeuvre.failure, None
    return order


def begin_joining(context: Context) -> None:
    route = context.mission.route
    assert route
    near_s = max(route.length - context.now.left_to_drive, 0.0)
    context.manoeuvre = Manoeuvre.to_lane(
        context.road_map, context.vehicle, route, context.scene, context.settings, near_s
    )
    context.now.shift = None


def run_manoeuvre(context: Context) -> Order:
    context.recovered_at = context.scene.t
    trajectory = context.manoeuvre.step(context.scene) if context.manoeuvre else None
    return Order(trajectory=trajectory, planner="hybrid-a-star" if trajectory else "none")


def room_behind(now: Situation) -> float:
    """How far the car can reverse before it is a metre from something."""
    low, high = min(now.offset, 0.0) - now.half_width - 0.2, max(now.offset, 0.0) + now.half_width + 0.2
    behind = [
        now.tail - actor.front - 1.0 - 1.5 * max(actor.along, 0.0)
        for actor in now.around.between(now.tail - 60.0, now.tail)
        if actor.left > low
        and actor.right < high
        and actor.front < now.s + 1.0
        and actor.overlaps(0.0, now.half_width + 1.0)
    ]
    return min([now.s - 3.0, *behind])


def begin_backing_out(context: Context) -> None:
    """Reverse along the way that the car came, to where it can pull out or let others by."""
    now, shift = context.now, context.now.shift
    wanted = _ROOM_TO_PULL_OUT - (context.blockage.back - now.nose) if context.blockage else 4.0
    if shift:
        wanted = max(wanted, now.s - shift.start)
    s = now.s - np.linspace(0.0, max(min(max(wanted, 3.0), room_behind(now)), 0.3), 40)
    offsets = shift.offsets(s) if shift else np.zeros(len(s))
    offsets += (now.offset - offsets[0]) * np.exp(-(((now.s - s) / 8.0) ** 2))
    travelled = Path.through(
        np.array([now.guide.path.pose_at(at, offset)[:2] for at, offset in zip(s, offsets, strict=True)])
    )
    curvature = np.interp(s, now.guide.path.s, now.guide.path.curvature) + np.gradient(np.gradient(offsets, s), s)
    path = Path(travelled.s, travelled.x, travelled.y, travelled.yaw + math.pi, curvature)
    speed = np.minimum(_REVERSING_SPEED, np.sqrt(1.2 * (path.s[-1] - path.s)))
    profile = SpeedProfile(path.s / _REVERSING_SPEED, path.s, speed, np.zeros(len(s)))
    context.retreat, now.shift = Trajectory(context.scene.t, path, profile, reverse=True), None


def back_out(context: Context) -> Order:
    context.recovered_at = context.scene.t
    clear = room_behind(context.now) > 0.1 + 0.5 * context.scene.ego.speed**2
    return Order(trajectory=context.retreat, planner="retrace") if clear else Order()

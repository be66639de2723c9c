"""Check the next metres of a manoeuvre against what stands and moves around the car."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.parking.ground import same_level
from kerbline.perception.tracking import STILL
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, KIND, VX, VY, YAW, Actor, ActorKind, Actors, X, Y, Z
from kerbline.scene.geometry import Array, Pose, box_corners, box_gap, wrap_angle
from kerbline.scene.kernels import kernel
from kerbline.scene.plan import Path
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_LOOK = np.arange(0.0, 6.0, 0.1)
_ERROR_FADES_OVER = 2.5
_PERSONAL_SPACE = 0.35
_STANDING_MARGIN, _MOVING_MARGIN = 0.04, 0.5
_SMALLEST = 0.01
"""m of half length or width"""
_STANDING_SETBACK, _MOVING_SETBACK = 0.5, 0.8
_PATIENCE = {ActorKind.VEHICLE: 4.0, ActorKind.CYCLIST: 6.0, ActorKind.WALKER: 6.0, ActorKind.PROP: 1.0}
_OUTRUNS_US = 4.0
"""m/s"""
_HORIZONS = (1.0, 3.5)
"""Seconds of straight travel that are kept clear. The short one still counts when the long one reaches the car."""


class Hindrance(NamedTuple):
    stop_s: float
    name: str
    patience: float = math.inf
    """Seconds to wait for it before planning a way round."""
    cause: str = ""
    """As `Step.waiting_for` names it."""

    @staticmethod
    def of(stop_s: float, actor: Actor) -> "Hindrance":
        patience = _PATIENCE[actor.kind] if actor.speed < STILL else math.inf
        return Hindrance(stop_s, actor.kind.name.lower(), patience, f"actor {actor.id}")


def nearby(scene: Scene, pose: Pose, radius: float, standing: bool) -> Actors:
    """The standing or the moving actors that are within `radius`, or could be in a few seconds."""
    table, speeds = scene.actors.table, scene.actors.speeds
    distance = np.hypot(table[:, X] - pose.x, table[:, Y] - pose.y)
    near = distance < radius + table[:, HALF_LENGTH] + table[:, HALF_WIDTH] + _HORIZONS[-1] * speeds
    level = same_level(table[:, Z] - scene.ego.z, np.hypot(table[:, X] - scene.ego.x, table[:, Y] - scene.ego.y))
    return scene.actors.where(near & level & ((speeds < STILL) == standing))


def footprints(actors: Actors) -> Array:
    """(n, 5) boxes, with room around people."""
    boxes = actors.boxes.copy()
    boxes[np.isin(actors.table[:, KIND], (ActorKind.WALKER, ActorKind.CYCLIST)), 3:] += _PERSONAL_SPACE
    return boxes


def outlines(actors: Actors, car: Array) -> list[Array]:
    """The actors as obstacles for the planner. Someone right beside the car's box keeps only the room they have.

    What the car touches is drawn a little smaller, or the planner would have no place to start from after a collision.
    """
    boxes = footprints(actors)
    gaps = first_contacts(car[None], boxes, np.zeros(len(boxes)))[1]
    boxes = np.where(gaps[:, None] < _STANDING_MARGIN, actors.boxes, boxes)
    gaps = first_contacts(car[None], boxes, np.zeros(len(boxes)))[1]
    boxes[:, 3:] = np.maximum(boxes[:, 3:] - np.maximum(_STANDING_MARGIN - gaps, 0.0)[:, None], _SMALLEST)
    return list(box_corners(boxes))


def bodies_along(vehicle: VehicleSpec, x: Array, y: Array, yaw: Array) -> Array:
    """(n, 5) boxes of the car at rear-axle poses."""
    ahead, sizes = vehicle.centre_ahead, np.broadcast_to((vehicle.length / 2, vehicle.width / 2), (len(x), 2))
    return np.ascontiguousarray(np.column_stack([x + ahead * np.cos(yaw), y + ahead * np.sin(yaw), yaw, sizes]))


def look_out(scene: Scene, vehicle: VehicleSpec, path: Path, s: float, pushing_in: bool) -> Hindrance | None:
    """The first actor in the way of a car at `s`, and where to stop for it.

    A car that is pushing in leaves it to traffic from behind to brake, unless that is about to pass.
    It sets off as soon as a quick vehicle is by.
    """
    ego, on_path = scene.ego, path.pose_at(s)
    at = np.minimum(s + _LOOK, path.s[-1])
    fade = np.maximum(1.0 - (at - s) / _ERROR_FADES_OVER, 0.0)
    errors = ego.x - on_path.x, ego.y - on_path.y, wrap_angle(ego.yaw - on_path.yaw)
    columns = zip((path.x, path.y, path.yaw), errors, strict=True)
    bodies = bodies_along(vehicle, *(np.interp(at, path.s, values) + fade * error for values, error in columns))
    found = []
    for standing in (True, False):
        actors = nearby(scene, ego.pose, _LOOK[-1] + vehicle.length, standing)
        if len(actors):
            boxes = footprints(actors) if standing else _with_sweeps(actors)
            margins = np.full(len(boxes), _STANDING_MARGIN if standing else _MOVING_MARGIN)
            contacts, gaps = first_contacts(bodies, boxes, margins)
            # Stopping is no help against something that is already heading for the car.
            contacts[len(actors) :][gaps[len(actors) :] <= 0.0] = len(bodies)
            if pushing_in and not standing:
                table, way = actors.table, np.array([math.cos(path.yaw[-1]), math.sin(path.yaw[-1])])
                along, ahead = table[:, [VX, VY]] @ way, (table[:, [X, Y]] - ego[:2]) @ way
                our_way = (along > 0.5 * actors.speeds) & (table[:, KIND] == ActorKind.VEHICLE)
                by_horizon = contacts.reshape(-1, len(actors))
                by_horizon[-1, our_way] = len(bodies)
                by_horizon[:, our_way & (along > _OUTRUNS_US) & (ahead > vehicle.front)] = len(bodies)
            row = int(contacts.argmin())
            if contacts[row] < len(bodies):
                setback = _STANDING_SETBACK if standing else _MOVING_SETBACK
                found.append(Hindrance.of(float(at[contacts[row]]) - setback, actors[row % len(actors)]))
    return min(found, default=None)


def _with_sweeps(actors: Actors) -> Array:
    """Each actor's box, and then for each horizon the ground that it will cover."""
    table, boxes = actors.table, footprints(actors)
    heading = np.arctan2(table[:, VY], table[:, VX])
    cos, sin = np.abs(np.cos(heading - table[:, YAW])), np.abs(np.sin(heading - table[:, YAW]))
    length, width = boxes[:, 3] * cos + boxes[:, 4] * sin, boxes[:, 3] * sin + boxes[:, 4] * cos
    sweeps = [
        np.column_stack([boxes[:, :2] + table[:, VX : VY + 1] * t / 2, heading, length + actors.speeds * t / 2, width])
        for t in _HORIZONS
    ]
    return np.ascontiguousarray(np.concatenate([boxes, *sweeps]))


@kernel
def first_contacts(bodies: Array, boxes: Array, margins: Array) -> tuple[Array, Array]:
    """For each box, the first body that closes in to within its margin (or their count), and its gap to body 0."""
    contacts, gaps = np.empty(len(boxes), np.int64), np.empty(len(boxes))
    for row in range(len(boxes)):
        b, limit = boxes[row], -math.inf
        contacts[row] = len(bodies)
        for i in range(len(bodies)):
            a = bodies[i]
            gap = box_gap(a[0], a[1], a[2], a[3], a[4], b[0], b[1], b[2], b[3], b[4])
            if i == 0:
                gaps[row], limit = gap, min(margins[row], 0.6 * gap) if gap > 0.0 else gap - 0.02
            elif gap < limit:
                contacts[row] = i
                break
    return contacts, gaps

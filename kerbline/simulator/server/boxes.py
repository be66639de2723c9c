"""Actors' boxes as Unreal reports them, with the faults of its `BoundingBoxCalculator`. Contacts use the true ones."""

import math
from typing import Any

from kerbline.scene.actors import ActorKind
from kerbline.scene.blueprints import ActorBox, Triple
from kerbline.scene.frames import to_carla
from kerbline.scene.statics import Solid
from kerbline.simulator.blueprints import Blueprint
from kerbline.simulator.server.wire import Place, write_box, write_place


def actor_box(actor: int, blueprint: Blueprint, place: Place, mended: bool) -> list[Any]:
    """`actor.bounding_box`. A prop's extent is turned as if it were a vector, and its rotation repeats the actor's."""
    if mended or blueprint.kind != ActorKind.PROP:
        return write_box(*_measured(blueprint, place, mended), actor_id=actor)
    location, extent, _, _ = write_box(blueprint.centre, map(abs, _turned(blueprint.extent, place)))
    return [location, extent, write_place(place)[1], actor]


def level_box(blueprint: Blueprint, place: Place, mended: bool) -> list[Any]:
    """An entry of `get_level_bbs`, in the world's frame."""
    (ahead, left, up), extent = _measured(blueprint, place, mended)
    return write_box((*place.pose.moved(ahead, left)[:2], place.z + up), extent, place.pose.yaw)


def solid_box(solid: Solid) -> list[Any]:
    """Unreal gives one box for a whole mesh, so a tree's is as wide as its crown and a street light's has the arm."""
    box, half_height = solid.overhang or solid.box, solid.height / 2
    return write_box((box.x, box.y, solid.z + half_height), (box.half_length, box.half_width, half_height), box.yaw)


def _measured(blueprint: Blueprint, place: Place, mended: bool) -> ActorBox:
    """Unreal puts both sides of a two-wheeler's box at its rider's knee, so the box has no width.

    A rider who has no pose yet has that knee at the world's origin, which moves the box if it lies to the right.
    """
    if mended or blueprint.wheels != 2:
        return ActorBox(blueprint.centre, blueprint.extent)
    (ahead, left, up), (length, _, height) = blueprint.centre, blueprint.extent
    return ActorBox((ahead, min(left, place.pose.to_local(0.0, 0.0)[1]), up), (length, 0.0, height))


def _turned(vector: Triple, place: Place) -> Triple:
    """In CARLA's frame: by roll, then pitch, then yaw."""
    x, y, z = vector
    y, z = _spun(y, z, -place.roll)
    x, z = _spun(x, z, place.pitch)
    return (*_spun(x, y, math.radians(to_carla(*place.pose)[2])), z)


def _spun(a: float, b: float, angle: float) -> tuple[float, float]:
    return a * math.cos(angle) - b * math.sin(angle), a * math.sin(angle) + b * math.cos(angle)

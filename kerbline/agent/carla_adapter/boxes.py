"""An actor's true box, from its blueprint and from what the server reports, which has known faults."""

import itertools
import math
import re
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import carla
from kerbline.scene.blueprints import MESH, ActorBox, blueprint_table, mesh_scale, parked_mesh_box
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array

EMPTY = 1e-3
"""Metres: a half size below this is none."""
_FURTHEST_ORIGIN = 1.0  # m from a vehicle's or walker's box; a box that is further away is displaced
_CAR = ActorBox((0.0, 0.0, 0.75), (2.35, 0.95, 0.75))
_RIDER = ActorBox((0.0, 0.0, 0.9), (1.2, 0.45, 0.9))
_WALKER = ActorBox((0.0, 0.0, 0.0), (0.3, 0.3, 0.95))
_PROP = ActorBox((0.0, 0.0, 0.5), (0.4, 0.4, 0.5))
_NOTHING = ActorBox((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))
_LARGEST = 20.0  # m of half size; a larger box is scenery, such as water, and would cover the road
_VEHICLE_MESH = re.compile(r"/(Car|Truck|Bus|\w*Vehicles)/")
_SIGNS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))


def measure(actor: Any) -> tuple[ActorBox, bool]:
    """The box, and whether it is final. If not, the server gave none, as for a dormant actor, and may later.

    With the 0.9.16 client this is a call to the server.
    """
    report, listed = reported_box(actor), _listed(actor)
    centre, extent = report.location, report.extent
    box = ActorBox((centre.x, flip_side(centre.y), centre.z), (abs(extent.x), abs(extent.y), abs(extent.z)))
    is_number = math.isfinite(sum(box.centre) + sum(box.extent))
    if actor.type_id.startswith("static."):
        if not is_number or max(box.extent) < EMPTY:
            return listed or (_unmeasured_mesh(actor) if actor.type_id == MESH else _PROP), False
        if max(box.extent) > _LARGEST:
            return listed or _NOTHING, True
        if listed and actor.type_id != MESH:
            return box._replace(extent=listed.extent), True
        return box._replace(extent=_unturned(box, report.rotation, listed)), True

    has_two_wheels = actor.attributes.get("number_of_wheels") == "2"
    if listed and has_two_wheels:
        return listed, True
    if is_number and is_in_place(box) and min(box.extent) > EMPTY and max(box.extent) < _LARGEST:
        return box, True
    return listed or (_RIDER if has_two_wheels else _WALKER if actor.type_id.startswith("walker.") else _CAR), False


def reported_box(actor: Any) -> Any:
    """Its `carla.BoundingBox`; an empty one if the server refuses, as for an actor that has just gone."""
    try:
        return actor.bounding_box
    except RuntimeError:
        return carla.BoundingBox()


def is_in_place(box: ActorBox) -> bool:
    return all(abs(at) < abs(half) + _FURTHEST_ORIGIN for at, half in zip(*box, strict=True))


def _unmeasured_mesh(actor: Any) -> ActorBox:
    """Every movable mesh of the level is such an actor, so only one from a folder of vehicles is taken for a car."""
    return _CAR if _VEHICLE_MESH.search(actor.attributes.get("mesh_path", "")) else _NOTHING


def _listed(actor: Any) -> ActorBox | None:
    if actor.type_id == MESH:
        return parked_mesh_box(actor.attributes.get("mesh_path", ""), abs(mesh_scale(actor.attributes)))
    listing = blueprint_table().get(actor.type_id)
    return listing.box if listing else None


def _unturned(box: ActorBox, rotation: Any, expected: ActorBox | None) -> tuple[float, float, float]:
    """Up to 0.9.16 a prop's extent is |R x extent|, for the rotation R that its box reports; later, R is none.

    The signs are lost, so more than one extent may fit. We take the one nearest to what is expected, or else cover all.
    """
    matrix = np.array(carla.Transform(rotation=rotation).get_matrix())[:3, :3]
    extents: Array = (_SIGNS * box.extent) @ matrix
    fitting = np.abs(extents[extents.min(axis=1) > -EMPTY])
    if not len(fitting):  # a prop of several meshes, each turned by itself
        fitting = np.abs(extents)
    best = fitting[np.abs(fitting - expected.extent).sum(axis=1).argmin()] if expected else fitting.max(axis=0)
    length, width, height = best.tolist()
    return length, width, height

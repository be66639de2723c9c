"""The actors and the level's solids as triangles."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from kerbline.scene.geometry import Array, box_corners
from kerbline.scene.rotations import rotation
from kerbline.simulator.bodies import DOOR_REACH, Record
from kerbline.simulator.core import Simulation
from kerbline.simulator.level import Level
from kerbline.simulator.sensing.casting import Viewpoint
from kerbline.simulator.sensing.figures import figure
from kerbline.simulator.sensing.mesh import Mesh
from kerbline.simulator.sensing.scenery import scenery_of
from kerbline.simulator.sensing.tags import SOLID_TAGS, Tag, label

Paint = Callable[[int], int | None]
"""An actor's colour as 0xRRGGBB, if it has one of its own."""
Part = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]
"""From and to, along a body's length, width and height; its box spans -1 to 1 on each."""

_WHOLE: Part = ((-1.0, 1.0), (-1.0, 1.0), (-1.0, 1.0))
_BODY_AND_CABIN: list[Part] = [((-1.0, 1.0), (-1.0, 1.0), (-1.0, 0.2)), ((-0.5, 0.2), (-0.7, 0.7), (0.2, 1.0))]
"""The car that carries the sensor. As one box, its top would hide most of the road from a camera just above it."""
_DOOR_ALONG, _DOOR_UP = (0.0, 0.3), (-0.6, 0.8)
_FACES = np.array([[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]])
_ENDS = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])
_ORIGIN, _CENTRE = ("x", "y", "z"), ("centre_ahead", "centre_left", "centre_up")
_HALVES = ("half_length", "half_width", "half_height")
_COLOURS = {Tag.PEDESTRIAN: 0xD9604C, Tag.DYNAMIC: 0xF08A24}
_CONCRETE, _LEAVES = 0xA8A49C, 0x3F6B35
_OVERHANG_FROM = 0.7
"""The share of a solid's height at which its crown or arm begins."""
_VEHICLE_COLOURS = (0x2F5FA8, 0xC8C8C8, 0x3A3A3A, 0xA82828, 0xE6E2D6, 0x2E7D6B)


def unpainted(actor: int) -> None:
    """The `Paint` of a world whose actors have no colours."""


def visible(simulation: Simulation, view: Viewpoint, reach: float, paint: Paint = unpainted) -> Mesh:
    """At least all that lies within `reach` of a sensor."""
    x, y, _ = view.origin.tolist()
    ground = scenery_of(simulation.road_map).around(x, y, reach)
    return Mesh.joined([_actors(simulation, view, reach, paint), _level(simulation.level), ground])


@lru_cache(maxsize=1)
def _level(level: Level) -> Mesh:
    blocks = [(solid, solid.box, solid.z) for solid in level.solids]
    blocks += [
        (solid, solid.overhang, solid.z + solid.height * _OVERHANG_FROM) for solid in level.solids if solid.overhang
    ]
    outlines = box_corners(np.array([box for _, box, _ in blocks]).reshape(-1, 5))[:, [2, 1, 3, 0]].repeat(2, axis=1)
    heights = np.tile(np.array([(foot, solid.z + solid.height) for solid, _, foot in blocks]).reshape(-1, 2), 4)
    tags = np.repeat([SOLID_TAGS[solid.kind] for solid, _, _ in blocks], len(_FACES))
    quads = np.dstack([outlines, heights])[:, _FACES].reshape(-1, 4, 3)
    return Mesh.of_quads(quads, tags, np.where(tags == Tag.VEGETATION, _LEAVES, _CONCRETE))


def _actors(simulation: Simulation, view: Viewpoint, reach: float, paint: Paint) -> Mesh:
    bodies = simulation.bodies
    away = np.hypot(bodies["x"] - view.origin[0], bodies["y"] - view.origin[1])
    quads, looks = [np.zeros((0, 4, 3))], []
    for body in bodies[away < reach + 2 * (bodies["half_length"] + bodies["half_width"])]:
        actor = int(body["id"])
        tag, colour = label(simulation.blueprint(actor)), paint(actor)
        if colour is None:
            colour = _COLOURS.get(Tag(tag), _VEHICLE_COLOURS[actor % len(_VEHICLE_COLOURS)])
        origin, centre, halves = (np.array([body[name] for name in names]) for names in (_ORIGIN, _CENTRE, _HALVES))
        axes = rotation(float(body["yaw"]), float(body["pitch"]))
        sensor = ((view.origin - origin) @ axes - centre) / np.maximum(halves, 1e-6)
        quads.append(origin + (centre + halves * _shape(body, tag, sensor, actor == view.carrier)) @ axes.T)
        looks.append((tag, colour, actor))
    looks_by_face = np.array(looks, dtype=int).reshape(-1, 3).repeat([len(own) for own in quads[1:]], axis=0)
    return Mesh.of_quads(np.concatenate(quads), *looks_by_face.T)


def _shape(body: Record, tag: int, sensor: Array, is_carrier: bool) -> Array:
    """Quads in the body's box. As in Unreal, a solid cannot be seen from inside."""
    rounded = None if is_carrier or np.abs(sensor).max() <= 1.0 else figure(tag)
    parts = [] if rounded is not None else list(_BODY_AND_CABIN) if is_carrier and tag == Tag.CAR else [_WHOLE]
    if body["left_door"]:
        parts.append((_DOOR_ALONG, (1.0, 1.0 + DOOR_REACH / body["half_width"]), _DOOR_UP))
    if body["right_door"]:
        parts.append((_DOOR_ALONG, (-1.0 - DOOR_REACH / body["half_width"], -1.0), _DOOR_UP))
    if rounded is not None and not parts:
        return rounded
    bounds = np.array(parts)
    bounds = bounds[~((bounds[:, :, 0] <= sensor) & (sensor <= bounds[:, :, 1])).all(axis=1)]
    boxes = bounds[:, np.arange(3), _ENDS][:, _FACES].reshape(-1, 4, 3)
    return boxes if rounded is None else np.concatenate([rounded, boxes])

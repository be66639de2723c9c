"""The actors and the level's solids as triangles."""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from kerbline.scene.geometry import Array, box_corners
from kerbline.scene.kernels import inner, kernel
from kerbline.simulator.bodies import DOOR_REACH, Record
from kerbline.simulator.core import Simulation
from kerbline.simulator.level import Level
from kerbline.simulator.sensing.casting import Viewpoint
from kerbline.simulator.sensing.figures import OPEN_BELOW, figure
from kerbline.simulator.sensing.mesh import SURFACE, Mesh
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
_COLOURS: dict[int, int] = {Tag.PEDESTRIAN: 0xD9604C, Tag.DYNAMIC: 0xF08A24}
_CONCRETE, _LEAVES = 0xA8A49C, 0x3F6B35
_OVERHANG_FROM = 0.7
"""The share of a solid's height at which its crown or arm begins."""
_VEHICLE_COLOURS = (0x2F5FA8, 0xC8C8C8, 0x3A3A3A, 0xA82828, 0xE6E2D6, 0x2E7D6B)


def unpainted(actor: int) -> None:
    """The `Paint` of a world whose actors have no colours."""


def visible(simulation: Simulation, view: Viewpoint, reach: float, paint: Paint = unpainted) -> list[Mesh]:
    """At least all that lies within `reach` of a sensor."""
    x, y, _ = view.origin.tolist()
    ground = scenery_of(simulation.road_map).around(x, y, reach)
    return [_actors(simulation, view, reach, paint), _level(simulation.level), ground]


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
    bodies = bodies[away < reach + 2 * (bodies["half_length"] + bodies["half_width"])]
    frames, sensors = _frames(bodies, view.origin)
    actors = bodies["id"].tolist()
    tags = [label(simulation.blueprint(actor)) for actor in actors]
    colours = [_colour(actor, tag, paint(actor)) for actor, tag in zip(actors, tags, strict=True)]
    unusual = bodies["left_door"] | bodies["right_door"] | (np.abs(sensors).max(axis=1) <= 1.0)
    known, usual_spans = _usual_shapes()
    quads, spans, count = [known], usual_spans[tags], len(known)
    for row in np.flatnonzero(unusual | (bodies["id"] == view.carrier)).tolist():
        quads.append(_shape(bodies[row], tags[row], sensors[row], actors[row] == view.carrier))
        spans[row], count = (count, count + len(quads[-1]), False), count + len(quads[-1])
    triangles, counts = _placed(np.concatenate(quads), spans, frames, sensors)
    surfaces = np.array([actors, tags, colours], dtype=np.uint32).T.repeat(counts, axis=0)
    return Mesh(triangles, np.ascontiguousarray(surfaces).view(SURFACE).ravel())


def _colour(actor: int, tag: int, own: int | None) -> int:
    return _COLOURS.get(tag, _VEHICLE_COLOURS[actor % len(_VEHICLE_COLOURS)]) if own is None else own


@cache
def _usual_shapes() -> tuple[Array, Array]:
    """Quads; and for each tag its first, the one after its last, and whether they are a figure's."""
    quads, spans = [_boxes(np.array([_WHOLE]))], np.tile([0, len(_FACES), False], (max(Tag) + 1, 1))
    for tag in Tag:
        if (rounded := figure(tag)) is not None:
            first = sum(map(len, quads))
            spans[tag] = first, first + len(rounded), True
            quads.append(rounded)
    return np.concatenate(quads), spans


@kernel
def _frames(bodies: Array, sensor: Array) -> tuple[Array, Array]:
    """For each body, its box's three half axes and its middle in the world; and where the sensor is in that box."""
    frames, sensors = np.empty((len(bodies), 4, 3)), np.zeros((len(bodies), 3))
    for row in range(len(bodies)):
        body = bodies[row]
        cy, sy, cp, sp = math.cos(body.yaw), math.sin(body.yaw), math.cos(body.pitch), math.sin(body.pitch)
        axes, origin = ((cy * cp, sy * cp, sp), (-sy, cy, 0.0), (-cy * sp, -sy * sp, cp)), (body.x, body.y, body.z)
        halves = body.half_length, body.half_width, body.half_height
        for i in range(3):
            middle = origin[i] + body.centre_ahead * axes[0][i] + body.centre_left * axes[1][i]
            frames[row, 3, i] = middle + body.centre_up * axes[2][i]
            for axis in range(3):
                frames[row, axis, i] = halves[axis] * axes[axis][i]
                sensors[row, axis] += (sensor[i] - frames[row, 3, i]) * axes[axis][i] / max(halves[axis], 1e-6)
    return frames, sensors


@inner
def _faces_away(quad: Array, second: int, sensor: Array) -> bool:
    """Of the triangle between a quad's first corner, this one and the next."""
    volume = 0.0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        normal = (quad[second, j] - quad[0, j]) * (quad[second + 1, k] - quad[0, k])
        normal -= (quad[second, k] - quad[0, k]) * (quad[second + 1, j] - quad[0, j])
        volume += normal * (sensor[i] - quad[0, i])
    return volume < 0.0


@kernel
def _placed(quads: Array, spans: Array, frames: Array, sensors: Array) -> tuple[Array, Array]:
    """The bodies' triangles in the world, and how many each has. A figure's far side is left out where it is hidden."""
    most = 0
    for row in range(len(spans)):
        most += 2 * (spans[row, 1] - spans[row, 0])
    triangles, counts = np.empty((most, 3, 3)), np.zeros(len(spans), dtype=np.int64)
    return triangles[: _place(quads, spans, frames, sensors, triangles, counts)], counts


@inner
def _place(quads: Array, spans: Array, frames: Array, sensors: Array, triangles: Array, counts: Array) -> int:
    total = 0
    for row in range(len(spans)):
        frame, is_closed = frames[row], spans[row, 2] and sensors[row, 2] > OPEN_BELOW
        for quad in quads[spans[row, 0] : spans[row, 1]]:
            for second in range(1, 3):
                if is_closed and _faces_away(quad, second, sensors[row]):
                    continue
                for corner in range(3):
                    at = second + corner - 1 if corner else 0
                    for i in range(3):
                        along = quad[at, 0] * frame[0, i] + quad[at, 1] * frame[1, i] + quad[at, 2] * frame[2, i]
                        triangles[total, corner, i] = frame[3, i] + along
                total, counts[row] = total + 1, counts[row] + 1
    return total


def _boxes(bounds: Array) -> Array:
    return bounds[:, np.arange(3), _ENDS][:, _FACES].reshape(-1, 4, 3)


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
    boxes = _boxes(bounds)
    return boxes if rounded is None else np.concatenate([rounded, boxes])

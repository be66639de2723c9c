"""The map round the car as a picture of classes. Ahead is to the right, and the car's right is down."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from kerbline.learning.frames.source import inner_pose, to_local
from kerbline.roads.lanes import Lane, LaneKind, Marking
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array, Pose

SIZE = 256
PIXELS_PER_METRE = 2.0
ROAD, SIDEWALK, LINE, BROKEN_LINE, STOP_SIGN, GREEN, YELLOW, RED, VEHICLE, WALKER = range(1, 11)
_LIGHTS = {"Green": GREEN, "Yellow": YELLOW, "Red": RED}
_LEAST_HALF_SIZE, _WALKER_SCALE, _OTHER_LEVEL = 0.8, 2.0, 8.0
"""As carla_garage draws actors: m, a factor, and m above or below the car."""
_CELL, _TILE_PIXELS_PER_METRE = 128.0, 4.0
_TILE_REACH = _CELL / 2 + math.ceil(SIZE / PIXELS_PER_METRE / math.sqrt(2))
"""A tile holds all that can be seen from within one cell of the map."""
_FRACTION_BITS = 4
_BRUSH = np.array([[[x, y]] for x in (-3, -1, 1, 3) for y in (-3, -1, 1, 3)], np.int32) << (_FRACTION_BITS - 1)
"""Four of a tile's pixels each way. PDM-Lite's lines are a metre wide, and OpenCV's own widths are odd."""
_CORNERS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])


def draw_map(road_map: RoadMap, origin: Pose) -> Array:
    middle_x, middle_y = round(origin.x / _CELL) * _CELL, round(origin.y / _CELL) * _CELL
    scale, half = _TILE_PIXELS_PER_METRE / PIXELS_PER_METRE, (SIZE - 1) / 2
    cos, sin = scale * math.cos(origin.yaw), scale * math.sin(origin.yaw)
    x = (origin.x - middle_x + _TILE_REACH) * _TILE_PIXELS_PER_METRE - half * (cos + sin)
    y = (origin.y - middle_y + _TILE_REACH) * _TILE_PIXELS_PER_METRE - half * (sin - cos)
    to_tile, flags = np.array([[cos, sin, x], [sin, -cos, y]]), cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(_tile(road_map, middle_x, middle_y), to_tile, (SIZE, SIZE), flags=flags)


def with_actors(image: Array, origin: Pose, boxes: list[dict[str, Any]]) -> Array:
    """The map with a frame's vehicles and walkers, and the signals that bear on the car: carla_garage's classes."""
    image = image.copy()
    for value, box in sorted(_drawn(boxes), key=lambda drawn: drawn[0]):
        place = inner_pose(np.array(box["matrix"]))
        half_sizes = np.maximum(
            np.multiply(box["extent"][:2], _WALKER_SCALE if value == WALKER else 1), _LEAST_HALF_SIZE
        )
        corners = np.array([place.moved(*corner)[:2] for corner in (_CORNERS * half_sizes).tolist()])
        pixels = to_local(origin, corners) * PIXELS_PER_METRE + (SIZE - 1) / 2
        cv2.fillConvexPoly(image, pixels.round().astype(np.int32), value)
    return image


def _drawn(boxes: list[dict[str, Any]]) -> Iterator[tuple[int, dict[str, Any]]]:
    for box in boxes:
        if box["class"] in ("car", "walker") and abs(box["position"][2]) < _OTHER_LEVEL:
            yield WALKER if box["class"] == "walker" else VEHICLE, box
        elif box.get("affects_ego") and (value := _LIGHTS.get(box["state"]) if "state" in box else STOP_SIGN):
            yield value, box


@lru_cache(maxsize=32)
def _tile(road_map: RoadMap, x: float, y: float) -> Array:
    """Along the map's axes, so that a frame costs one rotation of a picture."""
    near = road_map.lanes_near(x, y, _TILE_REACH * math.sqrt(2)).tolist()
    shapes = sorted((shape for lane in near for shape in _shapes(road_map.lanes[lane])), key=lambda shape: shape[0])
    size = round(2 * _TILE_REACH * _TILE_PIXELS_PER_METRE)
    image = np.zeros((size, size), np.uint8)
    for value, points in shapes:
        pixels = (points - (x - _TILE_REACH, y - _TILE_REACH)) * _TILE_PIXELS_PER_METRE
        fixed = (pixels * (1 << _FRACTION_BITS)).round().astype(np.int32)
        if value < LINE:
            cv2.fillPoly(image, [fixed], value, shift=_FRACTION_BITS)
        else:
            cv2.polylines(image, list(fixed + _BRUSH), False, value, shift=_FRACTION_BITS)
    return image


def _shapes(lane: Lane) -> Iterator[tuple[int, Array]]:
    """As in PDM-Lite's maps, every edge of a driving lane is a line, painted or not, and junctions hold only road."""
    centre = np.column_stack([lane.x, lane.y])
    side = np.column_stack([-np.sin(lane.yaw), np.cos(lane.yaw)]) * lane.width[:, None] / 2
    is_road = lane.kind == LaneKind.DRIVING
    if is_road or (lane.kind == LaneKind.SIDEWALK and lane.junction < 0):
        yield ROAD if is_road else SIDEWALK, np.concatenate([centre + side, (centre - side)[::-1]])
    if is_road and lane.junction < 0:
        for edge, marks, oncoming in (
            (centre + side, lane.left_marking, lane.left_oncoming),
            (centre - side, lane.right_marking, lane.right_oncoming),
        ):
            yield LINE, edge
            broken = (marks[:-1] == Marking.BROKEN) & (not oncoming)  # the centre line is yellow
            for first, last in np.flatnonzero(np.diff(broken, prepend=False, append=False)).reshape(-1, 2):
                yield BROKEN_LINE, edge[first : last + 1]

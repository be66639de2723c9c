"""The map round the car as a picture of classes. Ahead is to the right, and the car's right is down."""

from collections.abc import Iterator

import cv2
import numpy as np

from kerbline.learning.frames.source import to_local
from kerbline.roads.lanes import Lane, LaneKind, Marking
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Array, Pose

SIZE = 256
PIXELS_PER_METRE = 2.0
ROAD, SIDEWALK, LINE, BROKEN_LINE = 1, 2, 3, 4
_REACH = SIZE / PIXELS_PER_METRE / np.sqrt(2)
_FRACTION_BITS = 4
_TWO_WIDE = np.array([[[-1, -1]], [[-1, 1]], [[1, -1]], [[1, 1]]], np.int32) << (_FRACTION_BITS - 1)
"""Half a pixel each way. PDM-Lite's lines are two pixels wide, and OpenCV's own widths are odd."""


class BirdsEye:
    def __init__(self, road_map: RoadMap) -> None:
        self._map = road_map
        self._shapes: dict[int, list[tuple[int, Array]]] = {}

    def draw(self, origin: Pose) -> Array:
        near = self._map.lanes_near(origin.x, origin.y, _REACH).tolist()
        self._shapes = {i: self._shapes[i] if i in self._shapes else list(_shapes(self._map.lanes[i])) for i in near}
        shapes = sorted((shape for lane in self._shapes.values() for shape in lane), key=lambda shape: shape[0])
        image = np.zeros((SIZE, SIZE), np.uint8)
        for value, points in shapes:
            pixels = to_local(origin, points) * PIXELS_PER_METRE + (SIZE - 1) / 2
            fixed = (pixels * (1 << _FRACTION_BITS)).round().astype(np.int32)
            if value < LINE:
                cv2.fillPoly(image, [fixed], value, shift=_FRACTION_BITS)
            else:
                cv2.polylines(image, list(fixed + _TWO_WIDE), False, value, shift=_FRACTION_BITS)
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

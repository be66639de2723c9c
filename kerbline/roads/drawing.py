"""Maps drawn from above with OpenCV. Colours are BGR."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from kerbline.roads.lanes import Marking
from kerbline.roads.model import Lane, LaneKind, RoadMap, SignalKind
from kerbline.scene.geometry import Array

Colour = tuple[int, int, int]

GROUND: Colour = (234, 240, 238)
STYLES: dict[str, Colour] = {
    "verge": (214, 224, 220),
    "sidewalk": (204, 206, 208),
    "shoulder": (150, 144, 140),
    "parking": (142, 130, 122),
    "road": (112, 104, 98),
    "crosswalk": (176, 172, 168),
    "bay": (214, 204, 190),
    "solid": (240, 240, 240),
    "broken": (186, 182, 178),
    "centre": (110, 205, 235),
    "light_line": (250, 250, 250),
    "stop_line": (90, 90, 230),
    "yield_line": (90, 180, 240),
}
"""In drawing order."""
FILLED = ("verge", "sidewalk", "shoulder", "parking", "road", "crosswalk")
_SURFACES = {
    LaneKind.DRIVING: "road",
    LaneKind.BIDIRECTIONAL: "road",
    LaneKind.PARKING: "parking",
    LaneKind.SIDEWALK: "sidewalk",
    LaneKind.SHOULDER: "shoulder",
    LaneKind.STOP: "shoulder",
    LaneKind.BIKING: "shoulder",
}
_LINES = {SignalKind.LIGHT: "light_line", SignalKind.STOP: "stop_line", SignalKind.YIELD: "yield_line"}
_ORDER = {style: rank for rank, style in enumerate(STYLES)}
_SHIFT = 4
_DETAIL_SCALE = 1.5


class View(NamedTuple):
    """North up, which is also how CARLA's top-down views look."""

    centre: tuple[float, float]
    scale: float
    """Pixels a metre."""
    size: tuple[int, int]
    """Width and height."""

    @staticmethod
    def around(points: Array, longest: int = 1400, margin: float = 15.0) -> "View":
        """The view that holds (n, 2) points in a picture whose longer side is `longest`."""
        low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
        span = np.maximum(high - low, (high - low).max() / 2)
        scale = longest / span.max()
        x, y = ((low + high) / 2).tolist()
        return View((x, y), float(scale), (round(span[0] * scale), round(span[1] * scale)))

    @property
    def radius(self) -> float:
        return float(np.hypot(*self.size)) / self.scale / 2

    def to_pixels(self, points: Array) -> Array:
        """Float pixels of (..., 2) points."""
        return (np.asarray(points) - self.centre) * (self.scale, -self.scale) + np.divide(self.size, 2)

    def blank(self) -> Array:
        return np.tile(np.array(GROUND, dtype=np.uint8), (self.size[1], self.size[0], 1))


class Shape(NamedTuple):
    style: str
    points: Array
    """(n, 2): an outline if the style is in `FILLED`, else a line."""
    signal: str = ""


def fill(image: Array, view: View, outline: Array, colour: Colour) -> None:
    cv2.fillPoly(image, [_fixed(view, outline)], colour, cv2.LINE_AA, _SHIFT)


def stroke(image: Array, view: View, line: Array, colour: Colour, width: int = 1, closed: bool = False) -> None:
    cv2.polylines(image, [_fixed(view, line)], closed, colour, width, cv2.LINE_AA, _SHIFT)


def _fixed(view: View, points: Array) -> Array:
    return np.nan_to_num(view.to_pixels(points) * (1 << _SHIFT)).clip(-1e8, 1e8).round().astype(np.int32)


def draw_map(image: Array, road_map: RoadMap, view: View) -> None:
    draw_shapes(image, map_shapes(road_map, road_map.lanes_near(*view.centre, view.radius)), view)
    draw_shapes(image, ground_shapes(road_map, np.array([view.centre]), view.radius), view)


def draw_shapes(image: Array, shapes: Iterable[Shape], view: View) -> None:
    for style, points, _ in sorted(shapes, key=lambda shape: _ORDER[shape.style]):
        if style in FILLED:
            fill(image, view, points, STYLES[style])
        elif view.scale >= _DETAIL_SCALE:
            stroke(
                image, view, points, STYLES[style], max(round(view.scale * 0.35), 1) if style.endswith("_line") else 1
            )


def map_shapes(road_map: RoadMap, lanes: Iterable[int]) -> Iterator[Shape]:
    """Surfaces, markings and stop lines of some lanes."""
    for lane in (road_map.lanes[index] for index in lanes):
        if lane.width.max() < 0.05:
            continue
        centre = np.column_stack([lane.x, lane.y])
        side = np.column_stack([-np.sin(lane.yaw), np.cos(lane.yaw)]) * lane.width[:, None] / 2
        yield Shape(_SURFACES.get(lane.kind, "verge"), np.concatenate([centre + side, (centre - side)[::-1]]))
        if lane.kind == LaneKind.DRIVING:
            yield from _markings(lane, centre + side, centre - side)
        for line in road_map.stop_lines_on(lane.index):
            pose, half = lane.pose_at(line.s), lane.width_at(line.s) / 2
            yield Shape(
                _LINES[line.kind], np.array([pose.moved(0, half)[:2], pose.moved(0, -half)[:2]]), line.signal_id
            )


def _markings(lane: Lane, left: Array, right: Array) -> Iterator[Shape]:
    for edge, marks, oncoming in (
        (left, lane.left_marking, lane.left_oncoming),
        (right, lane.right_marking, lane.right_oncoming),
    ):
        starts = [0, *(np.flatnonzero(np.diff(marks[:-1])) + 1).tolist()]
        for start, end in zip(starts, [*starts[1:], len(marks) - 1], strict=True):
            if marks[start] in (Marking.SOLID, Marking.BROKEN):
                yield Shape("centre" if oncoming else Marking(marks[start]).name.lower(), edge[start : end + 1])


def ground_shapes(road_map: RoadMap, places: Array, radius: float) -> Iterator[Shape]:
    """Crosswalks and parking bays within `radius` of any of (n, 2) places."""

    def near(centres: list) -> list[int]:
        points, found = np.array(centres).reshape(-1, 2), np.zeros(len(centres), dtype=bool)
        for x, y in places.tolist():
            found |= (points[:, 0] - x) ** 2 + (points[:, 1] - y) ** 2 < radius**2
        return np.flatnonzero(found).tolist()

    for index in near([crosswalk.outline[0] for crosswalk in road_map.crosswalks]):
        yield Shape("crosswalk", road_map.crosswalks[index].outline)
    for index in near([space.box[:2] for space in road_map.parking_spaces]):
        yield Shape("bay", road_map.parking_spaces[index].box.corners()[[0, 1, 2, 3, 0]])

"""Maps drawn from above with OpenCV. Colours are written as #rrggbb."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.roads.shapes import COLOURS, FILLED, MapSketch, Shape
from kerbline.scene.geometry import Array

_ORDER = {style: rank for rank, style in enumerate(COLOURS)}
_FRACTION_BITS = 4
_LINES_FROM_SCALE = 1.5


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
        return np.tile(np.array(bgr(COLOURS["ground"]), dtype=np.uint8), (self.size[1], self.size[0], 1))


@cache
def bgr(colour: str) -> tuple[int, ...]:
    return tuple(reversed(bytes.fromhex(colour[1:])))


def fill(image: Array, view: View, outline: Array, colour: str) -> None:
    cv2.fillPoly(image, [_fixed(view, outline)], bgr(colour), cv2.LINE_AA, _FRACTION_BITS)


def stroke(image: Array, view: View, line: Array, colour: str, width: int = 1, closed: bool = False) -> None:
    cv2.polylines(image, [_fixed(view, line)], closed, bgr(colour), width, cv2.LINE_AA, _FRACTION_BITS)


def _fixed(view: View, points: Array) -> Array:
    pixels = view.to_pixels(points) * (1 << _FRACTION_BITS)
    return np.fmin(np.fmax(pixels, -1e7), 1e7).round().astype(np.int32)


def draw_map(image: Array, road_map: RoadMap, view: View) -> None:
    draw_shapes(image, MapSketch(road_map).around(*view.centre, view.radius), view)


def draw_shapes(image: Array, shapes: Iterable[Shape], view: View) -> None:
    for style, points, _ in sorted(shapes, key=lambda shape: _ORDER[shape.style]):
        if style in FILLED:
            fill(image, view, points, COLOURS[style])
        elif view.scale >= _LINES_FROM_SCALE:
            stroke(image, view, points, COLOURS[style], round(view.scale * 0.3) + 1 if style.endswith("_line") else 1)


def png(image: Array) -> bytes:
    return cv2.imencode(".png", image)[1].tobytes()

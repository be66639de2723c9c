"""A map to read places from: a grid in CARLA's coordinates, an arrow on each lane, and the parking bays."""

import math

import cv2
import numpy as np

from kerbline.roads.drawing import View, bgr, draw_map, fill, png, stroke
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.roads.shapes import COLOURS
from kerbline.scene.frames import to_carla
from kerbline.scene.geometry import Array

SCALE = 4.0  # pixels a metre, where the picture's size allows
SIDES = (1200, 6000)  # pixels of the longer side
ARROWS_FROM_SCALE = 1.5  # pixels a metre; below it the arrows of neighbouring lanes overlap
ARROW_SPACING = 90  # pixels
ARROW_WIDTH = 2.2  # m
SAME_DIRECTION = 0.3  # rad
LEAST_GRID_SPACING = 110  # pixels
_MARGIN, _KEY_HEIGHT = 84, 62  # pixels
_INK, _PAPER, _GRID, _ARROW, _BAY = "#20242a", "#ffffff", "#5a7896", "#7df0ff", "#2f7fe0"
_FONT, _FONT_SCALE = cv2.FONT_HERSHEY_SIMPLEX, 0.45


def map_picture(road_map: RoadMap, around: tuple[float, float] | None = None, metres: float = 200.0) -> bytes:
    """A PNG of the whole map, or of a square `metres` wide `around` a point."""
    if around:
        side = int(np.clip(metres * SCALE, *SIDES))
        view = View(around, side / metres, (side, side))
    else:
        points = np.column_stack([road_map.table.x, road_map.table.y])
        points = np.concatenate([points, *(car_park.area for car_park in road_map.car_parks)])
        view = View.around(points, int(np.clip(np.ptp(points, axis=0).max() * SCALE, *SIDES)))
    image = view.blank()
    draw_map(image, road_map, view)
    _draw_bays(image, road_map, view)
    if view.scale >= ARROWS_FROM_SCALE:
        for x, y, _, yaw, _ in _arrow_places(road_map, view):
            fill(image, view, _arrowhead(x, y, yaw, ARROW_WIDTH), _ARROW)
    image = _with_grid(image, view)
    return png(np.vstack([image, _key(image.shape[1], view)]))


def _arrow_places(road_map: RoadMap, view: View) -> Array:
    """Rows of x, y, z, yaw and width. A place where lanes cross or part gets none."""
    table, spacing = road_map.table, ARROW_SPACING / view.scale
    near = road_map.lanes_near(*view.centre, view.radius)
    lanes = near[table.kind[near] == LaneKind.DRIVING]
    lanes = lanes[table.length[lanes] > 2 * ARROW_WIDTH]
    counts = np.maximum(table.length[lanes] // spacing, 1).astype(np.int64)
    shares = np.concatenate([np.zeros(0), *((np.arange(count) + 0.5) / count for count in counts)])
    lanes = np.repeat(lanes, counts)
    places = table.sample(lanes, shares * table.length[lanes])
    matches = road_map.match_lanes(places[:, :4])
    rows, others = matches[:, :2].astype(np.int64).T
    # Of lanes that lie on each other and run the same way, only the first has arrows.
    hidden = rows[(np.abs(matches[:, 4]) > SAME_DIRECTION) | (others < lanes[rows])]
    places = np.delete(places, hidden, axis=0)
    return places[places[:, 4] >= ARROW_WIDTH]


def _arrowhead(x: float, y: float, yaw: float, width: float) -> Array:
    ahead, left = width * np.array([[0.8, -0.7, -0.3, -0.7], [0.0, 0.5, 0.0, -0.5]])
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.column_stack([x + ahead * cos - left * sin, y + ahead * sin + left * cos])


def _draw_bays(image: Array, road_map: RoadMap, view: View) -> None:
    for box in (bay.box for bay in road_map.bays):
        if math.dist(box[:2], view.centre) < view.radius:
            fill(image, view, box.corners(), _BAY)
            if view.scale >= ARROWS_FROM_SCALE:
                stroke(image, view, box.corners(), _PAPER, closed=True)


def _with_grid(image: Array, view: View) -> Array:
    """The picture in a margin with the coordinates. They are at crossings too, for one who has zoomed in."""
    least = LEAST_GRID_SPACING / view.scale
    step = next(each for digit in (1, 2, 5, 10) if (each := digit * 10 ** math.floor(math.log10(least))) >= least)
    width, height = view.size
    x, y, _ = to_carla(*view.centre)
    columns, rows = _grid_lines(x, width, view.scale, step), _grid_lines(y, height, view.scale, step)
    for line in [np.s_[:, u : u + 1] for u, _ in columns] + [np.s_[v : v + 1] for v, _ in rows]:
        image[line] = 0.65 * image[line] + 0.35 * np.array(bgr(_GRID))
    for u, i in columns:
        for v, j in rows:
            text = f"({i * step:.10g}, {j * step:.10g})"
            behind = image[max(v - 16, 0) : v - 1, u + 2 : u + 6 + _width_of(text)]
            if i % 2 == j % 2 == 0 and behind.size and (behind == bgr(COLOURS["ground"])).all():
                _write(image, text, u + 4, v - 5, _GRID)
    framed = cv2.copyMakeBorder(image, *[_MARGIN // 2] * 2, _MARGIN, _MARGIN, cv2.BORDER_CONSTANT, value=bgr(_PAPER))
    for u, i in columns:
        for v in (_MARGIN // 2 - 8, height + _MARGIN // 2 + 18):
            _write(framed, text := f"x = {i * step:.10g}", _MARGIN + u - _width_of(text) // 2, v)
    for v, j in rows:
        text = f"y = {j * step:.10g}"
        for u in (max(_MARGIN - 4 - _width_of(text), 0), width + _MARGIN + 4):
            _write(framed, text, u, _MARGIN // 2 + v + 4)
    return framed


def _grid_lines(middle: float, pixels: int, scale: float, step: float) -> list[tuple[int, int]]:
    """Along one side, each line's pixel and its coordinate in steps."""
    low, high = middle - pixels / scale / 2, middle + pixels / scale / 2
    return [(round((i * step - low) * scale), i) for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _key(width: int, view: View) -> Array:
    key = np.full((_KEY_HEIGHT, width, 3), bgr(_PAPER), dtype=np.uint8)
    _write(key, "CARLA's frame, in metres. Yaw: 0 right, 90 down, 180 left, -90 up.", _MARGIN, 18)
    arrows = "driving direction" if view.scale >= ARROWS_FROM_SCALE else "for directions, use --around X,Y"
    entries = {_ARROW: arrows, _BAY: "parking bay", COLOURS["light_line"]: "light", COLOURS["stop_line"]: "stop"}
    u = _MARGIN
    for colour, text in (entries | {COLOURS["yield_line"]: "give way"}).items():
        cv2.rectangle(key, (u, 32), (u + 16, 46), bgr(colour), cv2.FILLED)
        cv2.rectangle(key, (u, 32), (u + 16, 46), bgr(_INK))
        _write(key, text, u + 22, 44)
        u += 40 + _width_of(text)
    return key


def _width_of(text: str) -> int:
    return cv2.getTextSize(text, _FONT, _FONT_SCALE, 1)[0][0]


def _write(image: Array, text: str, u: int, v: int, colour: str = _INK) -> None:
    cv2.putText(image, text, (u, v), _FONT, _FONT_SCALE, bgr(colour), 1, cv2.LINE_AA)

"""A map as outlines and lines, for anything that draws one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kerbline.roads.car_park import CarPark
from kerbline.roads.lanes import Marking
from kerbline.roads.model import Lane, LaneKind, RoadMap, SignalKind
from kerbline.scene.geometry import Array

COLOURS = {
    "ground": "#eef0ea",
    "verge": "#dce0d6",
    "sidewalk": "#d0cecc",
    "shoulder": "#8c9096",
    "parking": "#7a828e",
    "road": "#626870",
    "crosswalk": "#999da3",
    "obstacle": "#2b2622",
    "bay": "#beccd6",
    "solid": "#f0f0f0",
    "broken": "#a6aab0",
    "centre": "#ebcd6e",
    "light_line": "#fafafa",
    "stop_line": "#f08a8a",
    "yield_line": "#f0b45a",
}
"""By style, in drawing order."""
FILLED = ("verge", "sidewalk", "shoulder", "parking", "road", "crosswalk", "obstacle")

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
_THINNING_ERROR = 0.04


class Shape(NamedTuple):
    style: str
    points: Array
    """(n, 2): an outline if the style is in `FILLED`, else a line."""
    signal: str = ""


class MapSketch:
    """Hands out the shapes round one place after another, each only once."""

    def __init__(self, road_map: RoadMap) -> None:
        self._map = road_map
        self._lanes: set[int] = set()
        places = [one.outline[0] for one in road_map.crosswalks] + [one.box[:2] for one in road_map.parking_spaces]
        self._patches = np.array(places, dtype=float).reshape(-1, 2).T.copy()
        self._car_parks = list(road_map.car_parks)

    def around(self, x: float, y: float, radius: float) -> Iterator[Shape]:
        for index in self._map.lanes_near(x, y, radius).tolist():
            if index not in self._lanes:
                self._lanes.add(index)
                yield from self._lane(self._map.lanes[index])
        for car_park in self._car_parks.copy():
            if car_park.comes_within(x, y, radius):
                self._car_parks.remove(car_park)
                yield from _car_park(car_park)
        near = np.flatnonzero((self._patches[0] - x) ** 2 + (self._patches[1] - y) ** 2 < radius**2)
        self._patches[:, near] = np.nan
        crosswalks = self._map.crosswalks
        for index in near.tolist():
            if index < len(crosswalks):
                yield Shape("crosswalk", crosswalks[index].outline)
            else:
                yield Shape("bay", self._map.parking_spaces[index - len(crosswalks)].box.corners()[[0, 1, 2, 3, 0]])

    def _lane(self, lane: Lane) -> Iterator[Shape]:
        if lane.width.max() < 0.05:
            return
        centre = np.column_stack([lane.x, lane.y])
        side = np.column_stack([-np.sin(lane.yaw), np.cos(lane.yaw)]) * lane.width[:, None] / 2
        left, right = centre + side, centre - side
        yield Shape(_SURFACES.get(lane.kind, "verge"), np.concatenate([_thinned(left), _thinned(right)[::-1]]))
        if lane.kind == LaneKind.DRIVING:
            yield from _markings(left, lane.left_marking, lane.left_oncoming)
            yield from _markings(right, lane.right_marking, lane.right_oncoming)
        for line in self._map.stop_lines_on(lane.index):
            pose, half = lane.pose_at(line.s), lane.width_at(line.s) / 2
            ends = np.array([pose.moved(0.0, half)[:2], pose.moved(0.0, -half)[:2]])
            yield Shape(_LINES[line.kind], ends, line.signal_id)


def _car_park(car_park: CarPark) -> Iterator[Shape]:
    for outline in car_park.ground:
        yield Shape("parking", outline)
    for bay in car_park.bays:
        yield Shape("bay", bay.box.corners()[[0, 1, 2, 3, 0]])
    for obstacle in car_park.obstacles:
        yield Shape("obstacle", obstacle.outline)


def _markings(edge: Array, marks: Array, oncoming: bool) -> Iterator[Shape]:
    starts = [0, *(np.flatnonzero(np.diff(marks[:-1])) + 1).tolist()]
    for start, end in zip(starts, [*starts[1:], len(marks) - 1], strict=True):
        if marks[start] in (Marking.SOLID, Marking.BROKEN):
            yield Shape("centre" if oncoming else Marking(marks[start]).name.lower(), _thinned(edge[start : end + 1]))


def _thinned(line: Array) -> Array:
    import cv2

    fewer = cv2.approxPolyDP((line - line[0]).astype(np.float32), _THINNING_ERROR, False).reshape(-1, 2) + line[0]
    return fewer if len(fewer) > 1 else line[[0, -1]]

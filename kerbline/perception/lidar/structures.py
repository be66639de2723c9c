"""What stands beside the road and is too tall or too long for a road user: walls, pillars, poles and buildings."""

import cv2
import numpy as np

from kerbline.perception.lidar.cells import CX, CY, GROUND, HEADROOM, LANE_YAW, SECTORS, TOP, sector_of
from kerbline.perception.merging import occupy
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.statics import NO_STATICS, Statics

_TALL, _LONG = HEADROOM + 0.15, 7.0
"""m"""
_KEPT_WITHIN, _CLEARED_WITHIN, _CLEAR_BY = 60.0, 30.0, 0.5
"""m. A remembered point this near is dropped once the rays on both sides of it pass it by this much."""
_REFRESH = 0.5
"""s between two versions of the statics."""
NEXT_TO, ON = 1, 2
_PIXEL = 0.25
_ACROSS = int(2 * _KEPT_WITHIN / _PIXEL) + 2


@kernel
def is_structure(cells: Array, labels: Array, moving: Array, known: Array) -> Array:
    """For each cell. Those on a lane, and those of a `moving` track, never are. What is `known` to be one does not make
    its neighbours tall, or a car that passes a pillar would be part of it."""
    spans = np.empty((len(cells), 5))
    for row in range(len(cells)):
        spans[row, 0] = spans[row, 1] = np.inf
        spans[row, 2] = spans[row, 3] = spans[row, 4] = -np.inf
    beside = np.zeros(len(cells), dtype=np.bool_)
    for row in range(len(cells)):
        cell, span = cells[row], spans[labels[row]]
        beside[row] = np.isnan(cell[LANE_YAW]) and not moving[row]
        if beside[row]:
            span[0], span[1] = min(span[0], cell[CX]), min(span[1], cell[CY])
            span[2], span[3], span[4] = (
                max(span[2], cell[CX]),
                max(span[3], cell[CY]),
                max(span[4], cell[TOP] * (not known[row])),
            )
    for row in range(len(cells)):
        span = spans[labels[row]]
        beside[row] &= span[4] > _TALL or (span[2] - span[0]) ** 2 + (span[3] - span[1]) ** 2 > _LONG**2
    return beside


class Structures:
    """Remembers them, since much of what is near the car is under its lowest beam or behind something."""

    def __init__(self) -> None:
        self.statics = NO_STATICS
        self._points: list[Array] = [np.zeros((0, 3))]
        self._due = -np.inf
        self._held: Array = np.zeros((_ACROSS, _ACROSS), dtype=np.uint8)
        self._corner = np.zeros(2)

    def hold(self, cells: Array) -> Array:
        """`ON` or `NEXT_TO` for each cell off the lanes that is so to a known structure, and 0 for the rest."""
        return _are_held(cells, self._held, self._corner)

    def update(self, cells: Array, sensor: Array, nearest: Array, blind: float, t: float) -> None:
        """Add these cells. `nearest` is the range of the first thing in each sector, and 0 where none was scanned."""
        self._points.append(cells[:, [CX, CY, GROUND]])
        if t < self._due:
            return
        self._due, points = t + _REFRESH, np.concatenate(self._points)
        points = occupy(points, sensor[:2] - _KEPT_WITHIN, sensor[:2] + _KEPT_WITHIN)[0]
        self._points = [points[~_seen_through(points, sensor, nearest, blind)]]
        self.statics = Statics(points=self._points[0])
        self._corner = (sensor[:2] - _KEPT_WITHIN) // _PIXEL * _PIXEL
        columns, rows = ((self._points[0][:, :2] - self._corner) / _PIXEL).astype(np.int64).T
        self._held[:] = 0
        self._held[columns, rows] = NEXT_TO
        self._held = cv2.dilate(self._held, np.ones((3, 3), np.uint8))
        self._held[columns, rows] = ON


@kernel
def _are_held(cells: Array, held: Array, corner: Array) -> Array:
    found = np.zeros(len(cells), dtype=np.uint8)
    for each in range(len(cells)):
        column, row = (cells[each, CX] - corner[0]) / _PIXEL, (cells[each, CY] - corner[1]) / _PIXEL
        if np.isnan(cells[each, LANE_YAW]) and 0.0 <= column < _ACROSS and 0.0 <= row < _ACROSS:
            found[each] = held[int(column), int(row)]
    return found


@kernel
def _seen_through(points: Array, sensor: Array, nearest: Array, blind: float) -> Array:
    gone = np.zeros(len(points), dtype=np.bool_)
    for row in range(len(points)):
        dx, dy = points[row, 0] - sensor[0], points[row, 1] - sensor[1]
        sector, away = sector_of(dx, dy), np.hypot(dx, dy)
        free = min(nearest[sector - 1], nearest[sector], nearest[(sector + 1) % SECTORS])
        gone[row] = blind < away < min(free - _CLEAR_BY, _CLEARED_WITHIN)
    return gone

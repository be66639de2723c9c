"""The cars in a car park's bays. A row shows only slivers of each, which cannot be tracked, but a bay holds one car."""

import math

import cv2
import numpy as np

from kerbline.perception.lidar.cells import CX, CY, GROUND, LANE_YAW, TOP
from kerbline.roads.car_park import CarPark
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, HEIGHT, Actor, ActorKind, Actors, X, Y
from kerbline.scene.geometry import Array, box_corners
from kerbline.scene.kernels import inner, kernel

LOOSE, PARKED, BEHIND = range(3)
"""A cell is for the tracker, is of a bay's car, or is of what stands behind a bay."""
_X, _Y, _COS, _SIN, _HALF_LENGTH, _HALF_WIDTH = range(6)
_MOUTH, _BACK, _RIGHT, _LEFT, _TOP = range(5)
"""How far what stands in a bay reaches each way from the bay's middle, and upwards."""
_PIXEL = 0.1
_STICKS_OUT, _APRON, _BACKYARD = 0.35, 1.0, 0.6
"""m before a bay to which its car may reach, and within which anything may be that car on its way; and m behind it."""
_EDGE, _CORE = 0.1, 0.35
"""m inside a bay's lines within which a cell is not its car's, and within which it does not show that there is one."""
_NO_PERSON, _TELLS_WITHIN = 0.9, 15.0
"""m across that a car shows at least, when it is this near."""
_HALF_A_CAR, _SKIN, _CAR_HEIGHT = 0.9, 0.04, 1.5
"""m"""
_BUMPER, _SURELY_CAR, _RAYS = (0.4, 0.6), (1.5, 0.5), 3
"""A car has gone once this many rays, at one of these heights, pass within this much of its bay's middle."""
_SAME_LEVEL = 1.5
"""m"""


class ParkedCars:
    def __init__(self, car_park: CarPark, first_id: int) -> None:
        boxes = np.array([bay.box for bay in car_park.bays])
        self._z, self._bays = (
            car_park.z,
            np.column_stack([boxes[:, :2], np.cos(boxes[:, 2]), np.sin(boxes[:, 2]), boxes[:, 3:]]),
        )
        self._seen = np.full((len(boxes), 5), -math.inf)
        self._table = Actors.of(
            Actor(first_id + row, ActorKind.VEHICLE, *bay.box, car_park.z) for row, bay in enumerate(car_park.bays)
        ).table
        grown = box_corners(boxes + np.array([0.0, 0.0, 0.0, _APRON, 0.0]))
        self._low, self._high = grown.min(axis=(0, 1)), grown.max(axis=(0, 1))
        self._bay_at = np.full(((self._high - self._low) / _PIXEL).astype(int)[::-1] + 2, -1, np.int16)
        for outlines in (grown, box_corners(boxes)):
            for row, outline in enumerate(outlines):
                cv2.fillConvexPoly(self._bay_at, ((outline - self._low) / _PIXEL).astype(np.int32), row)

    def is_within(self, reach: float, sensor: Array) -> bool:
        return math.dist(sensor[:2].clip(self._low, self._high), sensor[:2]) < reach

    def update(self, points: Array, cells: Array, moving: Array, sensor: Array, roles: Array) -> None:
        """Take in a sweep's points and the cells, of which some are `moving`, and note the role of each in a bay."""
        _forget_the_gone(points, sensor, self._z, self._bays, self._bay_at, self._low, self._seen)
        _sort_out(cells, moving, sensor, self._z, self._bays, self._bay_at, self._low, self._seen, roles)

    @property
    def cars(self) -> Array:
        """An actor table. Each is as long as its bay, since its ends are seldom in view."""
        return _cars(self._table, self._bays, self._seen)


@inner
def _place(x: float, y: float, bays: Array, bay_at: Array, low: Array) -> tuple[int, float, float]:
    """The bay in or next to which a point lies, or -1; and how far into it and to the left of its middle."""
    column, row = (x - low[0]) / _PIXEL, (y - low[1]) / _PIXEL
    if not (0.0 <= row < bay_at.shape[0] and 0.0 <= column < bay_at.shape[1]) or bay_at[int(row), int(column)] < 0:
        return -1, 0.0, 0.0
    bay = int(bay_at[int(row), int(column)])
    dx, dy = x - bays[bay, _X], y - bays[bay, _Y]
    return bay, dx * bays[bay, _COS] + dy * bays[bay, _SIN], dy * bays[bay, _COS] - dx * bays[bay, _SIN]


@kernel
def _forget_the_gone(
    points: Array, sensor: Array, z: float, bays: Array, bay_at: Array, low: Array, seen: Array
) -> None:
    rays = np.zeros(len(bays), dtype=np.int64)
    for row in range(len(points)):
        height = z + _BUMPER[row % 2]
        if points[row, 2] < height < sensor[2]:
            share = (sensor[2] - height) / (sensor[2] - points[row, 2])
            x, y = sensor[0] + share * (points[row, 0] - sensor[0]), sensor[1] + share * (points[row, 1] - sensor[1])
            bay, along, across = _place(x, y, bays, bay_at, low)
            if bay >= 0 and abs(along) < _SURELY_CAR[0] and abs(across) < _SURELY_CAR[1]:
                rays[bay] += 1
    for bay in range(len(bays)):
        if rays[bay] >= _RAYS:
            seen[bay] = -math.inf


@kernel
def _sort_out(
    cells: Array, moving: Array, sensor: Array, z: float, bays: Array, bay_at: Array, low: Array, seen: Array,
    roles: Array,
) -> None:  # fmt: skip
    now, homes = np.full(seen.shape, -math.inf), np.full(len(cells), -1, dtype=np.int64)
    has_core, is_open = np.zeros(len(bays), dtype=np.bool_), np.zeros(len(bays), dtype=np.bool_)
    for row in range(len(cells)):
        bay, along, across = _place(cells[row, CX], cells[row, CY], bays, bay_at, low)
        if bay < 0 or abs(cells[row, GROUND] - z) > _SAME_LEVEL or not math.isnan(cells[row, LANE_YAW]):
            continue
        half_length, inside = bays[bay, _HALF_LENGTH], bays[bay, _HALF_WIDTH] - abs(across)
        if along > half_length - _EDGE:
            roles[row] = BEHIND if along < half_length + _BACKYARD and not moving[row] else LOOSE
        elif along < -half_length - _STICKS_OUT:
            is_open[bay] |= inside > 2 * _CORE
        elif inside > _EDGE and (seen[bay, _TOP] > 0.0 or not moving[row]):
            homes[row] = bay
            has_core[bay] |= inside > _CORE and abs(along) < half_length - _CORE
            for side, reach in enumerate((-along, along, -across, across, cells[row, TOP])):
                now[bay, side] = max(now[bay, side], reach)
    for bay in range(len(bays)):
        is_far = math.hypot(bays[bay, _X] - sensor[0], bays[bay, _Y] - sensor[1]) > _TELLS_WITHIN
        span = max(now[bay, _MOUTH] + now[bay, _BACK], now[bay, _RIGHT] + now[bay, _LEFT])
        if not is_open[bay] and (seen[bay, _TOP] > 0.0 or (has_core[bay] and (is_far or span > _NO_PERSON))):
            for side in range(5):
                seen[bay, side] = max(seen[bay, side], now[bay, side])
    for row in range(len(cells)):
        if homes[row] >= 0 and seen[homes[row], _TOP] > 0.0 and not is_open[homes[row]]:
            roles[row] = PARKED


@kernel
def _cars(empty: Array, bays: Array, seen: Array) -> Array:
    table, count = empty.copy(), 0
    for row in range(len(bays)):
        if seen[row, _TOP] > 0.0:
            bay, car = bays[row], table[count]
            for column in range(len(car)):
                car[column] = empty[row, column]
            mouth, back = max(seen[row, _MOUTH] + _SKIN, bay[_HALF_LENGTH]), bay[_HALF_LENGTH] - _EDGE
            right, left = max(seen[row, _RIGHT] + _SKIN, _HALF_A_CAR), max(seen[row, _LEFT] + _SKIN, _HALF_A_CAR)
            along, across = (back - mouth) / 2, (left - right) / 2
            car[X] += along * bay[_COS] - across * bay[_SIN]
            car[Y] += along * bay[_SIN] + across * bay[_COS]
            car[HALF_LENGTH], car[HALF_WIDTH] = (back + mouth) / 2, (left + right) / 2
            car[HEIGHT], count = max(seen[row, _TOP], _CAR_HEIGHT), count + 1
    return table[:count]

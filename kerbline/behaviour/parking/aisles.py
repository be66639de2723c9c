"""The way along a car park's aisles, which are whatever ground its bays and obstacles leave."""

import math
from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from kerbline.roads.car_park import CarPark
from kerbline.roads.furniture import ParkingSpace
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.vehicle import VehicleSpec

_CELL = 0.5
_HALF_AN_AISLE = 3.0
"""m. Ground this far from everything is as good as any."""
_SIDE_ROOM = 0.6
"""m beside the body, in the narrowest aisle and when keeping to one side."""
_NARROWNESS_COST = 2.0
"""What each metre of room that is lacking adds to a metre of the way."""
_TURNING_BACK = 4.0
"""What a metre just behind the car costs more."""
_STRAIGHT = 1.2
"""m by which a stretch may bend and still count as straight."""
_CORNER = 5.5
"""m either side of a corner, the start and the goal that are left to the planner."""


class Aisles:
    """The shortest ways from `start` down the middles of the aisles."""

    def __init__(self, car_park: CarPark, vehicle: VehicleSpec, obstacles: Sequence[Array], start: Pose) -> None:
        self._vehicle, self._start = vehicle, start
        ground = car_park.ground
        corners = np.concatenate(ground)
        low = corners.min(axis=0) - 2 * _CELL
        free = np.zeros((np.ptp(corners, axis=0) / _CELL).astype(int)[::-1] + 5, np.uint8)
        taken = [*(bay.box.corners() for bay in car_park.bays), *(each.outline for each in car_park.obstacles)]
        for value, outlines in ((1, ground), (0, taken), (0, obstacles)):
            for outline in outlines:
                cv2.fillPoly(free, [np.rint((outline - low) / _CELL).astype(np.int32)], value)
        room = cv2.distanceTransform(free, cv2.DIST_L2, cv2.DIST_MASK_5) * _CELL
        rows, columns = np.nonzero(room >= min(vehicle.width / 2 + _SIDE_ROOM, room.max()))
        self._points, self._room = np.column_stack([columns, rows]) * _CELL + low, room[rows, columns]
        ahead, left = start.to_local(*self._points.T)
        behind = (ahead < -1.0) & (np.hypot(ahead, left) < 2 * _HALF_AN_AISLE)
        cost = 1.0 + _NARROWNESS_COST * np.maximum(_HALF_AN_AISLE - self._room, 0.0) + _TURNING_BACK * behind
        source = self._cell_near(*vehicle.body(start)[:2])
        self._costs, self._before = dijkstra(_graph(rows, columns, cost), False, source, return_predecessors=True)
        gate, street = car_park.driveways[0][:2]
        self._kerb_side = math.copysign(1.0, street.to_local(gate.x, gate.y)[1])

    def _cell_near(self, x: float, y: float) -> int:
        distance = np.hypot(*(self._points - (x, y)).T)
        return int(np.argmin(distance - 0.9 * np.minimum(self._room, _HALF_AN_AISLE)))

    def cost_to(self, x: float, y: float) -> float:
        """About the metres to the aisle nearest to a point; infinite if no aisle leads there."""
        return float(self._costs[self._cell_near(x, y)])

    def way_to(self, x: float, y: float) -> Array:
        """(n, 2) points."""
        return self._points[self._cells_to(x, y)]

    def _cells_to(self, x: float, y: float) -> list[int]:
        cells = [self._cell_near(x, y)]
        while self._before[cells[-1]] >= 0:
            cells.append(int(self._before[cells[-1]]))
        return cells[::-1]

    def poses_to(self, x: float, y: float, to_the_end: bool = False) -> list[Pose]:
        """Poses to pass on the way, on the car's own side of each straight. The last is short of the point."""
        cells = self._cells_to(x, y)
        points = self._points[cells]
        bends = cv2.approxPolyDP((points - points[0]).astype(np.float32), _STRAIGHT, False)[:, 0] + points[0]
        poses = []
        for index, (first, last) in enumerate(pairwise(bends), 2):
            length, yaw = math.dist(first, last), math.atan2(last[1] - first[1], last[0] - first[0])
            places = [_CORNER, length - _CORNER] if length > 3 * _CORNER else [length / 2] * (length > 1.5 * _CORNER)
            if to_the_end and index == len(bends):
                places = [*places[:-1], length]
            for place in places:
                row = int(np.argmin(np.hypot(*(points - first - (last - first) * place / length).T)))
                room = float(self._room[cells[max(row - 4, 0) : row + 5]].min())
                aside = min(max(room - self._vehicle.width / 2 - _SIDE_ROOM - _CELL / 2, 0.0), _HALF_AN_AISLE / 2)
                poses.append(
                    Pose(float(points[row, 0]), float(points[row, 1]), yaw).moved(
                        -self._vehicle.centre_ahead, self._kerb_side * aside
                    )
                )
        return [pose for pose in poses[:-1] if math.dist(pose[:2], self._start[:2]) > 1.5 * _CORNER] + poses[-1:]


def in_front_of(bay: ParkingSpace) -> Pose:
    """The place in the aisle from which a bay is entered."""
    return bay.box.pose.moved(-bay.box.half_length - _HALF_AN_AISLE)


def _graph(rows: Array, columns: Array, cost: Array) -> csr_matrix:
    """Each cell is joined to its eight neighbours."""
    number = np.full((rows.max() + 2, columns.max() + 2), -1)
    number[rows, columns] = np.arange(len(rows))
    steps = np.array([(0, 1), (1, 0), (1, 1), (1, -1)])
    neighbours = number[rows[:, None] + steps[:, 0], columns[:, None] + steps[:, 1]]
    cells, ways = np.nonzero(neighbours >= 0)
    others = neighbours[cells, ways]
    weights = (cost[cells] + cost[others]) / 2 * np.hypot(*steps.T)[ways] * _CELL
    return csr_matrix((weights, (cells, others)), shape=(len(rows), len(rows)))

"""The line through a bend where the lane's middle will not do: the corner is too sharp, or the vehicle too long.

Of a few lines through each such bend, the first that keeps the whole body most on the road is taken.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from kerbline.roads.lanes import PAVED
from kerbline.roads.model import RoadMap
from kerbline.roads.reference import SPACING, Leg
from kerbline.scene.geometry import Array, runs
from kerbline.scene.vehicle import VehicleSpec

_LONG = 5.0  # m from the rear axle to the nose. A shorter one swings out by less than a lane has to spare.
_STRAIGHT = 0.03  # m between the two lines
_MIXES = np.linspace(0.0, 1.0, 6)
_OVERHANGS = (0.0, 0.3, 0.6, 0.9, 1.2)
"""m inside the body's outline at which it is tried against the road, so that a deep overhang counts for more."""
_RADIUS = 4.0  # m, which the road planners can just follow
_SHARP, _WINDOW, _APPROACH = 1.1, 8, 10
"""A corner turns by this many radians within so many rows. Its two directions are read so many rows further out."""
_LEAST_TURN, _MOST_TURN = math.radians(70.0), math.radians(150.0)
_SWINGS = (0.0, 0.3, 0.6, 0.9, 1.1)  # m outwards, which leaves the middle of a car in its lane
_EASING = 24  # rows over which the line swings out


def fitted_to(vehicle: VehicleSpec, road_map: RoadMap, leg: Leg) -> Leg:
    line = leg.points[:, 0] + 1j * leg.points[:, 1]
    _round_corners(vehicle, road_map, line, leg.z)
    if vehicle.front > _LONG:
        _cut_bends(vehicle, road_map, line, leg.z)
    return replace(leg, points=np.column_stack([line.real, line.imag]))


def _round_corners(vehicle: VehicleSpec, road_map: RoadMap, line: Array, z: Array) -> None:
    yaw = np.unwrap(np.angle(np.diff(line)))
    for first, last in runs(np.abs(yaw[_WINDOW:] - yaw[:-_WINDOW]) > _SHARP).tolist():
        enter, leave = max(first - _APPROACH, 0), min(last + _WINDOW + _APPROACH, len(yaw) - 1)
        if _LEAST_TURN < abs(yaw[leave] - yaw[enter]) < _MOST_TURN:
            bend = slice(max(enter - 2 * _EASING, 0), leave + 2 * _EASING)
            ends = (enter - bend.start, yaw[enter]), (leave - bend.start, yaw[leave])
            lines = (_with_an_arc(line[bend], *ends, swing) for swing in _SWINGS)
            line[bend] = min(lines, key=lambda axle: _off_the_road(vehicle, road_map, axle, z[bend]))


def _with_an_arc(line: Array, enter: tuple[int, float], leave: tuple[int, float], swing: float) -> Array:
    """`line` with an arc between the tangents at two of its rows, each given with its heading, moved outwards."""
    turn, into, out_of = leave[1] - enter[1], cmath.exp(1j * enter[1]), cmath.exp(1j * leave[1])
    inwards = math.copysign(1.0, turn) * 1j
    before, after = (
        line[row] + (_RADIUS - swing) * inwards * way for row, way in ((enter[0], into), (leave[0], out_of))
    )
    centre = before + into * ((after - before) / out_of).imag / (into / out_of).imag
    rows, middle = np.arange(len(line)), (enter[0] + leave[0]) // 2
    first = int(np.abs(((line[:middle] - centre) / into).real).argmin())
    last = middle + int(np.abs(((line[middle:] - centre) / out_of).real).argmin())
    arc = centre - _RADIUS * inwards * into * np.exp(1j * turn * np.linspace(0.0, 1.0, last - first + 1))
    eased = 0.5 + 0.5 * np.cos(math.pi * np.clip(np.maximum(first - rows, rows - last) / _EASING, 0.0, 1.0))
    swung = line + eased * np.where(rows < middle, arc[0] - line[first], arc[-1] - line[last])
    swung[first : last + 1] = arc
    return swung


def _cut_bends(vehicle: VehicleSpec, road_map: RoadMap, line: Array, z: Array) -> None:
    """With its rear axle on the line a bus swings over the outer kerb; with its nose there, it cuts the inner."""
    cut = _trailing(line, round(vehicle.front / SPACING)) - line
    for first, last in runs(np.abs(cut) > _STRAIGHT):
        bend = slice(max(first - 1, 0), last + 1)
        lines = (line[bend] + mix * cut[bend] for mix in _MIXES)
        line[bend] = min(lines, key=lambda axle: _off_the_road(vehicle, road_map, axle, z[bend]))


def _trailing(line: Array, rows: int) -> Array:
    """The tractrix: where the rear axle is while a point that many rows ahead of it follows the line."""
    axle = line.tolist()
    for row, nose in enumerate(line[rows + 1 :].tolist(), 1):
        towards = nose - axle[row - 1]
        axle[row] = nose - rows * SPACING * towards / max(abs(towards), 1e-9)
    return np.array(axle)


def _off_the_road(vehicle: VehicleSpec, road_map: RoadMap, axle: Array, z: Array) -> int:
    heading = np.exp(1j * np.angle(np.gradient(axle)))
    outline = [
        complex(ahead, side * (vehicle.width / 2 - inside))
        for ahead in (-vehicle.rear_overhang, 0.0, vehicle.front / 2, vehicle.front)
        for side in (-1, 1)
        for inside in _OVERHANGS
        if inside < vehicle.width / 2
    ]
    points = (axle[:, None] + heading[:, None] * np.array(outline)).ravel()
    probes = np.column_stack([points.real, points.imag, np.repeat(z, len(outline)), np.zeros(len(points))])
    return len(points) - len(np.unique(road_map.match_lanes(probes, PAVED, 0.05)[:, 0]))

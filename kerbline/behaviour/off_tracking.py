"""A long vehicle's line through bends.

With its rear axle on the lane's middle, its nose swings over the outer kerb. With its nose there, its flank cuts the
inner one. Each bend gets the mix of the two that keeps the whole body most on the road.
"""

from dataclasses import replace

import numpy as np

from kerbline.roads.lanes import PAVED
from kerbline.roads.model import RoadMap
from kerbline.roads.reference import SPACING, Leg
from kerbline.scene.geometry import Array
from kerbline.scene.vehicle import VehicleSpec

_LONG = 5.0  # m from the rear axle to the nose. A shorter one swings out by less than a lane has to spare.
_STRAIGHT = 0.03  # m between the two lines
_MIXES = np.linspace(0.0, 1.0, 6)
_OVERHANGS = (0.0, 0.3, 0.6, 0.9, 1.2)
"""m inside the body's outline at which it is tried against the road, so that a deep overhang counts for more."""


def fitted_to(vehicle: VehicleSpec, road_map: RoadMap, leg: Leg) -> Leg:
    if vehicle.front < _LONG:
        return leg
    line = leg.points[:, 0] + 1j * leg.points[:, 1]
    cut = _trailing(line, round(vehicle.front / SPACING)) - line
    for first, last in np.flatnonzero(np.diff(np.abs(cut) > _STRAIGHT, prepend=False, append=False)).reshape(-1, 2):
        bend = slice(max(first - 1, 0), last + 1)
        lines = (line[bend] + mix * cut[bend] for mix in _MIXES)
        line[bend] = min(lines, key=lambda axle: _off_the_road(vehicle, road_map, axle, leg.z[bend]))
    return replace(leg, points=np.column_stack([line.real, line.imag]))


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
    ]
    points = (axle[:, None] + heading[:, None] * np.array(outline)).ravel()
    probes = np.column_stack([points.real, points.imag, np.repeat(z, len(outline)), np.zeros(len(points))])
    return len(points) - len(np.unique(road_map.match_lanes(probes, PAVED, 0.05)[:, 0]))

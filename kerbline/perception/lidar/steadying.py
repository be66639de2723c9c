"""What is handed on of a track's motion. Far off, a swerve or a jolt is more often the returns' than the driver's."""

import math
from dataclasses import replace

import numpy as np

from kerbline.perception.lidar.cells import sparseness
from kerbline.perception.tracking import Tracks
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.actors import KIND, VX, VY, YAW, YAW_RATE, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.scene import CarState

_ROLLS = 2.0
"""m/s from which a track's course is compared with its lane's."""
_ASTRAY, _ASTRAY_OUR_WAY = (0.35, 1.8), (0.15, 0.8)
"""m/s across its lane that a track may seem to have, and how much more at a sparseness of 1. Less is put down to the
returns for one that goes the car's way, since it may be cutting in."""
_OUR_WAY = math.cos(math.radians(45.0))
_LAG = 0.3
"""s by which a heading trails a bend."""
_JOLT = 2.0
"""m/s2 that a track may seem to have at a sparseness of 1."""


def steadied(tracks: Tracks, road_map: RoadMap, ego: CarState) -> Tracks:
    """A track that keeps to its lane within those errors is given the lane's heading. Its box is changed in place."""
    table, acceleration = tracks.actors.table, tracks.acceleration.copy()
    rows = np.flatnonzero((tracks.speed > _ROLLS) & (table[:, KIND] != ActorKind.WALKER))
    if len(rows):
        matches = road_map.match_lanes(table[rows][:, [X, Y, Z, YAW]], (LaneKind.DRIVING, LaneKind.BIKING))
        _steady(table, acceleration, rows, matches, float(ego.x), float(ego.y), float(ego.yaw))
    return replace(tracks, acceleration=acceleration)


@kernel
def _steady(table: Array, acceleration: Array, rows: Array, matches: Array, x: float, y: float, yaw: float) -> None:
    errors = np.full(len(rows), math.inf)
    for match in matches:
        if abs(match[4]) < abs(errors[int(match[0])]):
            errors[int(match[0])] = match[4]
    for each, row in enumerate(rows):
        track = table[row]
        sparse, speed = sparseness(math.hypot(track[X] - x, track[Y] - y)), math.hypot(track[VX], track[VY])
        doubt = _JOLT * sparse
        if abs(acceleration[row]) < 2 * doubt:
            acceleration[row] = math.copysign(2 * max(abs(acceleration[row]) - doubt, 0.0), acceleration[row])
        if abs(errors[each]) < math.pi / 4:
            lane = track[YAW] - errors[each]
            least, more = _ASTRAY_OUR_WAY if math.cos(lane - yaw) > _OUR_WAY else _ASTRAY
            cos, sin = math.cos(lane), math.sin(lane)
            along, across = track[VX] * cos + track[VY] * sin, track[VY] * cos - track[VX] * sin
            if abs(across) < least + more * sparse + _LAG * abs(track[YAW_RATE]) * speed and along > abs(across):
                track[YAW], track[VX], track[VY] = lane, speed * cos, speed * sin

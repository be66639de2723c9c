"""The lanes as a prior. Far off, a swerve or a jolt is more often the returns' than the driver's."""

import math
from dataclasses import replace

import numpy as np

from kerbline.perception.lidar.cells import sparseness
from kerbline.perception.lidar.fitting import LANE_MIDDLE, ON_LANE
from kerbline.perception.tracking import Tracks
from kerbline.roads.lanes import LaneTable
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.actors import KIND, VX, VY, YAW, YAW_RATE, ActorKind, X, Y, Z
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.scene import CarState

CARRIAGEWAY = (LaneKind.DRIVING, LaneKind.PARKING, LaneKind.BIKING, LaneKind.BIDIRECTIONAL, LaneKind.STOP)
_BESIDE = 0.8
"""m outside a lane within which a track may still be in it."""
_HEADING_MISFIT, _OFFSET_MISFIT, _TURN_MISFIT = 3.0, 0.4, 0.6
"""For a radian off a near lane's heading, a metre off its middle, and a radian that a far one turns."""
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


def turns(table: LaneTable, lanes: Array) -> Array:
    """Radians by which each of these lanes turns in a junction."""
    return np.abs(table.yaw[table.first[lanes + 1] - 1] - table.yaw[table.first[lanes]]) * (table.junction[lanes] >= 0)


def note_lanes(tracks: Array, expected: Array, road_map: RoadMap, sensor: Array) -> None:
    """Write in the lane that fits each track best where it is expected. In doubt it is the straightest."""
    places = np.column_stack([expected[:, :2], tracks[:, Z], tracks[:, YAW]])
    matches = road_map.match_lanes(places, CARRIAGEWAY, _BESIDE)
    _note_lanes(tracks, matches, turns(road_map.table, matches[:, 1].astype(np.int64)), sensor)


@kernel
def _note_lanes(tracks: Array, matches: Array, turn: Array, sensor: Array) -> None:
    least = np.full(len(tracks), math.inf)
    for track in tracks:
        track[ON_LANE] = math.nan
    for each, match in enumerate(matches):
        track, error = tracks[int(match[0])], min(abs(match[4]), math.pi - abs(match[4]))
        sparse = sparseness(math.hypot(track[X] - sensor[0], track[Y] - sensor[1]))
        misfit = _HEADING_MISFIT * error / (1.0 + sparse) + _OFFSET_MISFIT * abs(match[3])
        misfit += _TURN_MISFIT * min(turn[each], 1.0) * sparse
        if misfit < least[int(match[0])]:
            least[int(match[0])], track[ON_LANE], track[LANE_MIDDLE] = misfit, track[YAW] - match[4], -match[3]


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

"""Where a car can turn round: at a hairpin connector, at a dead end, or in a street that allows it."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.roads.lanes import Marking
from kerbline.roads.model import Lane, LaneKind, RoadMap
from kerbline.scene.geometry import Array
from kerbline.scene.vehicle import VehicleSpec

_PAVED = (LaneKind.DRIVING, LaneKind.PARKING, LaneKind.SHOULDER, LaneKind.BIDIRECTIONAL, LaneKind.STOP, LaneKind.BIKING)
_HAIRPIN_TURN = math.radians(140.0)
_HAIRPIN_WIDTH = 8.0  # m between a connector's ends, under which a car cannot follow it
_OPPOSED = math.radians(160.0)
_SPARE_WIDTH = 1.0  # m of road beyond the car's length
_FASTEST_STREET = 17.0  # m/s of speed limit
_CLEAR_OF_JUNCTIONS = 15.0  # m
_CLEAR_OF_THE_END = 3.0  # m before a dead end
_SPACING = 5.0  # m between the places that are tried
_PROBE, _PROBES = 0.25, 64
"""The road's cross-section is probed at this many points to each side, this many metres apart."""


class Turn(NamedTuple):
    """From `s` on one lane to the oncoming `lane`, at `lane_s`."""

    s: float
    lane: int
    lane_s: float


def is_hairpin(lane: Lane) -> bool:
    """Whether a lane is a connector that turns back more tightly than a car can. netconvert adds one to each street."""
    if lane.junction < 0 or abs(lane.yaw[-1] - lane.yaw[0]) < _HAIRPIN_TURN:
        return False
    return lane.length < 2.5 * _HAIRPIN_WIDTH and math.dist(*np.c_[lane.x, lane.y][[0, -1]]) < _HAIRPIN_WIDTH


def turns_from(road_map: RoadMap, vehicle: VehicleSpec, lane: Lane, first: float, closed_at: float) -> list[Turn]:
    """The legal turns that fit, from `first` on. `closed_at` is where the way on is closed, or infinite.

    Where the way ends the car may cross a solid line, since it has no other way out.
    """
    end = min(closed_at, math.inf if lane.successors else lane.length)
    if lane.junction >= 0 or first > end:
        return []
    if end < math.inf:
        last = min(max(end - _CLEAR_OF_THE_END, first), lane.length)
        places = np.append(np.arange(first, last, _SPACING), last)
        allowed = np.full(len(places), True) if closed_at < math.inf else places > end - _CLEAR_OF_JUNCTIONS
    else:
        places = np.arange(first, lane.length, _SPACING)
        allowed = np.full(len(places), False)
    allowed |= _is_legal(road_map, lane, places)
    turns = (_turn_at(road_map, vehicle, lane, s) for s in places[allowed].tolist())
    return [turn for turn in turns if turn]


def _is_legal(road_map: RoadMap, lane: Lane, places: Array) -> Array:
    """Across a broken or unpainted centre line, in a slow street, and clear of junctions and stop lines."""
    if not lane.left_oncoming and not lane.right_oncoming:
        return np.full(len(places), False)
    rows = np.maximum(lane.s.searchsorted(places, side="right") - 1, 0)
    marking = (lane.left_marking if lane.left_oncoming else lane.right_marking)[rows]
    taboo = [line.s for line in road_map.stop_lines_on(lane.index)]
    for s, others in ((0.0, lane.predecessors), (lane.length, lane.successors)):
        taboo += [s] if (road_map.table.junction[list(others)] >= 0).any() else []
    clear = (np.abs(places[:, None] - np.array(taboo)) > _CLEAR_OF_JUNCTIONS).all(axis=1)
    return clear & (marking <= Marking.BROKEN) & ~(lane.speed_limit[rows] > _FASTEST_STREET)


def _turn_at(road_map: RoadMap, vehicle: VehicleSpec, lane: Lane, s: float) -> Turn | None:
    """The cross-section is probed, since netconvert and Osm2Odr write each direction as a road of its own."""
    x, y, yaw = lane.pose_at(s)
    across = _PROBE * np.arange(-_PROBES, _PROBES + 1)
    probes = np.broadcast_arrays(x - across * math.sin(yaw), y + across * math.cos(yaw), lane.z_at(s), yaw)
    matches = road_map.match_lanes(np.column_stack(probes), _PAVED, _PROBE / 4)
    gaps = np.setdiff1d(np.arange(-1, len(across) + 1), matches[:, 0])
    right, left = gaps[gaps <= _PROBES].max(), gaps[gaps >= _PROBES].min()
    if (left - right - 1) * _PROBE < vehicle.length + _SPARE_WIDTH:
        return None
    table = road_map.table
    oncoming = [
        (abs(probe - _PROBES), Turn(s, int(other), other_s))
        for probe, other, other_s, _, heading in matches.tolist()
        if right < probe < left
        and abs(heading) > _OPPOSED
        and table.kind[int(other)] == LaneKind.DRIVING
        and table.junction[int(other)] < 0
        and table.twin[int(other)] != lane.index
    ]
    return min(oncoming)[1] if oncoming else None

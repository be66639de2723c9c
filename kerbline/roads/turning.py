"""Where a car can turn round: at a hairpin connector, at a dead end, or in a street that allows it."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.roads.lanes import PAVED, Marking
from kerbline.roads.model import Lane, LaneKind, RoadMap
from kerbline.scene.geometry import Array, wrap_angle
from kerbline.scene.vehicle import VehicleSpec

_HAIRPIN_TURN = math.radians(140.0)
_HAIRPIN_WIDTH = 8.0  # m between a connector's ends, under which a car cannot follow it
_LONGEST_HAIRPIN = 20.0  # m
_SHARP_TURN, _SHARP_RADIUS = math.radians(75.0), 4.0  # rad and m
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


def is_hairpin(road_map: RoadMap, lane: Lane) -> bool:
    """Whether a lane is a connector that turns back more tightly than a car can. netconvert adds one to each street.

    It goes by the lanes that are joined, since such a connector's own shape is often bent or has no length.
    """
    turn, apart = _bend(road_map, lane)
    return turn > _HAIRPIN_TURN and apart < _HAIRPIN_WIDTH


def is_sharp(road_map: RoadMap, lane: Lane) -> bool:
    """Whether a lane is a corner that a car gets round only by swinging out of its lane."""
    turn, apart = _bend(road_map, lane)
    return turn > _SHARP_TURN and apart < 2.0 * _SHARP_RADIUS * math.sin(turn / 2)


def _bend(road_map: RoadMap, lane: Lane) -> tuple[float, float]:
    """The angle and the distance between the two lanes that a short one joins; no angle for any other lane."""
    if lane.length > _LONGEST_HAIRPIN or len(lane.predecessors) != 1 or len(lane.successors) != 1:
        return 0.0, lane.length
    before, after = road_map.lanes[lane.predecessors[0]], road_map.lanes[lane.successors[0]]
    apart = math.hypot(after.x[0] - before.x[-1], after.y[0] - before.y[-1])
    return abs(wrap_angle(after.yaw[0] - before.yaw[-1])), apart


def has_room_before(road_map: RoadMap, vehicle: VehicleSpec, hairpin: Lane) -> bool:
    """Whether the street that leads to a hairpin is paved from side to side, and wide enough to turn in."""
    street = road_map.lanes[hairpin.predecessors[0]]
    return turn_at(road_map, vehicle, street, max(street.length - _CLEAR_OF_THE_END, 0.0)) is not None


def places_to_turn(road_map: RoadMap, lane: Lane, first: float, closed_at: float) -> Array:
    """Where a turn is legal, from `first` on. `closed_at` is where the way on is closed, or infinite.

    Where the way ends the car may cross a solid line, since it has no other way out.
    """
    end = min(closed_at, math.inf if lane.successors else lane.length)
    if lane.junction >= 0 or first > end:
        return np.zeros(0)
    if end < math.inf:
        last = min(max(end - _CLEAR_OF_THE_END, first), lane.length)
        places = np.append(np.arange(first, last, _SPACING), last)
        allowed = np.full(len(places), True) if closed_at < math.inf else places > end - _CLEAR_OF_JUNCTIONS
    else:
        places = np.arange(first, lane.length, _SPACING)
        allowed = np.full(len(places), False)
    return places[allowed | _is_legal(road_map, lane, places)]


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


def turn_at(road_map: RoadMap, vehicle: VehicleSpec, lane: Lane, s: float) -> Turn | None:
    """The cross-section is probed, since netconvert and Osm2Odr write each direction as a road of its own."""
    x, y, yaw = lane.pose_at(s)
    across = _PROBE * np.arange(-_PROBES, _PROBES + 1)
    probes = np.broadcast_arrays(x - across * math.sin(yaw), y + across * math.cos(yaw), lane.z_at(s), yaw)
    matches = road_map.match_lanes(np.column_stack(probes), PAVED, _PROBE / 4)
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

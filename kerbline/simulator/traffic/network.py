"""What background traffic needs to know of a map, as arrays for the kernels."""

from typing import NamedTuple

import numpy as np

from kerbline.roads.model import LaneKind, LaneTable, RoadMap, SignalKind
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner
from kerbline.simulator.bodies import Record
from kerbline.simulator.lights import Lights

NO_LINE, STOP_LINE, YIELD_LINE = -1, -2, -3
"""What stands at a place on a lane. A light is its index, from 0 up."""

_SIGNS = {SignalKind.STOP: STOP_LINE, SignalKind.YIELD: YIELD_LINE}
_DEFAULT_LIMIT = 50 / 3.6

LANE = np.dtype(
    [
        (name, np.int64)
        for name in ("first", "last", "next_first", "next_end", "line_first", "line_end", "left", "right")
    ]
    + [("junction", np.int64), ("length", np.float64), ("oncoming", np.float64)]
    + [(name, np.bool_) for name in ("merges", "two_way", "endless")],
    align=True,
)
"""`first` to `last` are its points; `left` and `right` are driving lanes that run the same way, or -1.

`oncoming` is how far to the left the oncoming lane lies, if it is next to this one, or 0.
"""

POINT = np.dtype(
    [(name, np.float64) for name in ("s", "x", "y", "z", "yaw", "width", "limit")]
    + [(name, np.bool_) for name in ("may_go_left", "may_go_right")],
    align=True,
)


class Network(NamedTuple):
    """Indexed as the map's lanes are, but only driving lanes and pavements have points."""

    lanes: Array
    points: Array
    successors: Array
    line_s: Array
    line_signals: Array


def build_network(road_map: RoadMap, lights: Lights) -> Network:
    table = road_map.table
    lanes = np.zeros(len(table.kind), LANE)
    driving = table.kind == LaneKind.DRIVING
    used = driving | (table.kind == LaneKind.SIDEWALK)
    counts = np.diff(table.first)
    lanes["last"] = np.cumsum(counts * used) - 1
    lanes["first"] = lanes["last"] + 1 - counts * used
    lanes["next_first"], lanes["next_end"] = table.successor_first[:-1], table.successor_first[1:]
    lanes["length"], lanes["junction"] = table.length, table.junction
    lanes["left"] = np.where((table.left >= 0) & driving[table.left] & ~table.left_oncoming, table.left, -1)
    lanes["right"] = np.where((table.right >= 0) & driving[table.right] & ~table.right_oncoming, table.right, -1)
    width = table.width[table.first[:-1]]
    for sign, other, oncoming in ((1, table.left, table.left_oncoming), (-1, table.right, table.right_oncoming)):
        lanes["oncoming"] += sign * (oncoming & driving[other]) * (width + width[other]) / 2
    sources = np.repeat(np.arange(len(lanes)), np.diff(table.successor_first))
    lanes["merges"][sources[np.diff(table.predecessor_first)[table.successors] > 1]] = True
    lanes["two_way"] = table.twin >= 0
    lanes["merges"][sources[lanes["two_way"][table.successors]]] = True
    lanes["endless"] = _endless(driving, sources, table.successors)

    lines = sorted(
        (line.lane, line.s, lights.index[line.signal_id] if line.kind == SignalKind.LIGHT else _SIGNS[line.kind])
        for line in road_map.stop_lines
        if line.kind != SignalKind.SPEED
    )
    line_lanes, line_s, line_signals = np.array(lines, dtype=float).reshape(-1, 3).T.copy()
    lanes["line_first"] = np.searchsorted(line_lanes, np.arange(len(lanes)))
    lanes["line_end"] = np.searchsorted(line_lanes, np.arange(len(lanes)), side="right")
    points = _points(table, np.flatnonzero(np.repeat(used, counts)))
    return Network(lanes, points, np.array(table.successors), line_s, line_signals.astype(np.int64))


def _endless(driving: Array, sources: Array, targets: Array) -> Array:
    """The lanes from which one can drive on for ever without changing lanes."""
    alive = driving
    while True:
        still = driving & (np.bincount(sources[alive[targets]], minlength=len(alive)) > 0)
        if (still == alive).all():
            return alive
        alive = still


def _points(table: LaneTable, rows: Array) -> Array:
    points = np.zeros(len(rows), POINT)
    for name in ("s", "x", "y", "z", "yaw", "width"):
        points[name] = getattr(table, name)[rows]
    points["limit"] = np.nan_to_num(table.speed_limit[rows], nan=_DEFAULT_LIMIT)
    points["may_go_left"], points["may_go_right"] = table.can_change_left[rows], table.can_change_right[rows]
    return points


@inner
def point_before(lane: Record, points: Array, s: float) -> int:
    """The point that starts the stretch of a lane that holds `s`."""
    low, high = lane.first, lane.last
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points[middle].s <= s else (low, middle)
    return low


@inner
def place_at(points: Array, row: int, s: float) -> tuple[float, float, float, float]:
    """x, y, z and yaw at `s`, on the stretch that starts at `row`."""
    a, b = points[row], points[row + 1]
    t = (s - a.s) / max(b.s - a.s, 1e-9)
    return a.x + (b.x - a.x) * t, a.y + (b.y - a.y) * t, a.z + (b.z - a.z) * t, a.yaw + (b.yaw - a.yaw) * t


@inner
def chance(mover: Record) -> float:
    """The next of a car's or walker's own random numbers in [0, 1), from the generator of drand48."""
    mover.random = (mover.random * 25214903917 + 11) & ((1 << 48) - 1)
    return mover.random / (1 << 48)

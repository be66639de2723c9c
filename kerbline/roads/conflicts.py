"""Conflict zones: for a way through a junction, the lanes that cross or join it, and who goes first."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from kerbline.roads.model import Lane, LaneKind, RoadMap, SignalKind, StopLine
from kerbline.roads.traffic_side import kerb_side
from kerbline.scene.geometry import Array, Pose, wrap_angle

TURN = 0.5
"""rad by which a way through a junction must bend to be a turn."""
_MEETING, _OTHER_DECK = 2.0, 2.5
"""m between the middles of two lanes whose vehicles would touch, and m of height that keep them apart."""
_APPROACH = 25.0
"""m before a junction within which a light or a sign governs it."""


class Priority(Enum):
    OURS = "ours"
    THEIRS = "theirs"
    LIGHTS = "the lights let only one go at a time"


class Conflict(NamedTuple):
    lane: int
    """The other way's lane where the two meet."""
    place: Pose
    """Where that lane first comes near, with its heading."""
    priority: Priority


class Zone(NamedTuple):
    conflicts: tuple[Conflict, ...] = ()
    turn: float = 0.0
    """Change of heading, positive to the left."""
    signed: bool = False
    """A stop or give-way sign stands before it."""
    towards_the_kerb: bool = False
    """It turns to the side that traffic keeps to, and so crosses nobody."""

    @property
    def turns(self) -> bool:
        return abs(self.turn) > TURN


class _Way(NamedTuple):
    """One connector of a junction, from the lane before it to the lane after."""

    lanes: tuple[Lane, ...]
    signal: StopLine | None

    @property
    def heading(self) -> float:
        return float(self.lanes[0].yaw[0])

    @property
    def turn(self) -> float:
        return sum(float(lane.yaw[-1] - lane.yaw[0]) for lane in self.lanes)

    @property
    def is_lit(self) -> bool:
        return bool(self.signal and self.signal.kind == SignalKind.LIGHT)

    @property
    def is_signed(self) -> bool:
        return bool(self.signal) and not self.is_lit


def conflict_zone(road_map: RoadMap, lanes: Sequence[int]) -> Zone:
    """For the way through one junction, or several that touch, over these lanes."""
    table, own = road_map.table, tuple(road_map.lanes[index] for index in lanes)
    ours = _Way(own, _signal_of(road_map, own))
    points = np.concatenate([_points(road_map, lane) for lane in own])
    driven = (table.kind == LaneKind.DRIVING) | (table.kind == LaneKind.BIKING)
    conflicts = []
    for index in np.flatnonzero(np.isin(table.junction, [lane.junction for lane in own]) & driven).tolist():
        theirs = _way_through(road_map, road_map.lanes[index])
        if index in lanes or set(theirs.lanes[0].predecessors) & set(own[0].predecessors):
            continue
        others = _points(road_map, road_map.lanes[index])
        apart = others[:, None, :3] - points[None, :, :3]
        near = ((np.hypot(apart[..., 0], apart[..., 1]) < _MEETING) & (np.abs(apart[..., 2]) < _OTHER_DECK)).any(axis=1)
        if near.any():
            x, y, _, yaw, _ = others[near.argmax()].tolist()
            conflicts.append(Conflict(index, Pose(x, y, yaw), _priority(road_map, ours, theirs)))
    return Zone(tuple(conflicts), ours.turn, ours.is_signed, ours.turn * kerb_side(own[0]) > TURN)


def _points(road_map: RoadMap, lane: Lane) -> Array:
    s = np.linspace(0.0, lane.length, int(lane.length) + 2)
    return road_map.table.sample(np.full(len(s), lane.index), s)


def _way_through(road_map: RoadMap, lane: Lane) -> _Way:
    """A connector has a lane for each of its road's sections."""
    lanes = [lane]
    while (before := _on_the_same_road(road_map, lanes[0], lanes[0].predecessors)) and before not in lanes:
        lanes.insert(0, before)
    while (after := _on_the_same_road(road_map, lanes[-1], lanes[-1].successors)) and after not in lanes:
        lanes.append(after)
    return _Way(tuple(lanes), _signal_of(road_map, lanes))


def _on_the_same_road(road_map: RoadMap, lane: Lane, linked: Sequence[int]) -> Lane | None:
    return next((road_map.lanes[index] for index in linked if road_map.lanes[index].road == lane.road), None)


def _signal_of(road_map: RoadMap, lanes: Sequence[Lane]) -> StopLine | None:
    """The light or sign on a way, or shortly before it. A light counts before a sign."""
    lines = [line for lane in lanes for line in road_map.stop_lines_on(lane.index)]
    lane, behind = lanes[0], 0.0
    while behind < _APPROACH and len(lane.predecessors) == 1:
        lane = road_map.lanes[lane.predecessors[0]]
        if lane.junction >= 0:
            break
        behind += max(lane.length, 1.0)
        lines += [line for line in road_map.stop_lines_on(lane.index) if behind - line.s < _APPROACH]
    return min(lines, key=lambda line: line.kind, default=None)


def _priority(road_map: RoadMap, ours: _Way, theirs: _Way) -> Priority:
    """By lights, then signs, then the map's own `<priority>`, and last by the side that traffic keeps to."""
    if ours.is_lit and theirs.is_lit and not _green_together(road_map, ours, theirs):
        return Priority.LIGHTS
    roads = ours.lanes[0].road, theirs.lanes[0].road
    kerb, bearing = kerb_side(ours.lanes[0]), wrap_angle(theirs.heading - ours.heading)
    if ours.is_signed != theirs.is_signed:
        gives_way = ours.is_signed
    elif ours.is_lit != theirs.is_lit:
        gives_way = theirs.is_lit
    elif roads in road_map.priorities or roads[::-1] in road_map.priorities:
        gives_way = roads[::-1] in road_map.priorities
    elif abs(bearing) > math.pi * 3 / 4:  # Of two that face each other, the one that turns across the other waits.
        gives_way = ours.turn * kerb < theirs.turn * kerb
    elif abs(bearing) < math.pi / 4:  # Of two that merge, the one that bends into the other.
        gives_way = abs(ours.turn) > abs(theirs.turn)
    else:
        gives_way = bearing * kerb < 0.0
    return Priority.THEIRS if gives_way else Priority.OURS


def _green_together(road_map: RoadMap, one: _Way, other: _Way) -> bool:
    ids = {way.signal.signal_id for way in (one, other) if way.signal}
    return len(ids) == 1 or any(ids <= set(each.signal_ids) for group in road_map.controllers for each in group)

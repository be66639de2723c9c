"""Signals, with trigger boxes where CARLA puts them, their stop lines and their controllers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kerbline.roads.model import Controller, Lane, LaneKind, RoadMap, Signal, SignalKind, StopLine
from kerbline.roads.opendrive.curves import place_at
from kerbline.roads.opendrive.records import Network, Road, SignalRecord, SignalUse
from kerbline.scene.geometry import Box, Pose

BOX_HALF_LENGTH = 1.5
BOX_SETBACK = 3.0
"""From a signal's place on the lane back to the middle of its box."""
SPEED_BOX_SHARE = 0.35
"""A speed sign's box is a square whose half side is this share of the lane's width."""
LIGHT_AHEAD = 0.25
WIDEST_APPROACH = math.radians(100.0)
PAINT_REACH = 30.0
"""A STOP on the road this near before a sign or light belongs to that signal."""


class Gate(NamedTuple):
    """Where a signal takes effect on one lane."""

    lane: Lane
    s: float


def place_signals(network: Network, road_map: RoadMap) -> list[tuple[Signal, list[Gate]]]:
    records: dict[str, tuple[Road, SignalRecord]] = {}
    gates: dict[str, list[Gate]] = defaultdict(list)
    for road in network.roads.values():
        uses = list(road.signal_uses)
        for record in road.signals:
            name = record.id
            if name in records:  # Some tools give every sign the same id.
                name = f"{name}.{len(records)}"
                own = next((use for use in uses if (use.id, use.s) == (record.id, record.s)), None)
                if own is not None:
                    uses[uses.index(own)] = own._replace(id=name)
            records[name] = road, record
        for use in uses:
            gates[use.id] += _governed(road_map, road, use)
    for name, (_, record) in records.items():
        if record.kind != SignalKind.SPEED:
            gates[name] = list(dict.fromkeys(_before_junction(road_map, gate) for gate in gates[name]))
    controlled = {name for names in network.controllers.values() for name in names}
    records = {name: each for name, each in records.items() if name in controlled or not _is_stray_light(*each)}
    halts = (SignalKind.LIGHT, SignalKind.STOP)
    governed = {gate.lane.index: gate.s for name in records if records[name][1].kind in halts for gate in gates[name]}
    placed = []
    for name, (road, record) in records.items():
        if record.painted:
            gates[name] = _under_paint(road_map, road, record, governed)
            if not gates[name]:
                continue
        placed.append((_signal(name, road, record, gates[name]), gates[name]))
    return placed


def stop_lines(road_map: RoadMap, placed: list[tuple[Signal, list[Gate]]]) -> tuple[StopLine, ...]:
    """At the far edge of each box: a car that waits there stands in the box, as CARLA's criteria ask."""
    lines: dict[tuple[str, int], StopLine] = {}
    for signal, gates in placed:
        if signal.kind == SignalKind.STOP:
            gates = gates + _overlapping(road_map, signal, gates)
        for lane, s in gates if signal.kind != SignalKind.SPEED else ():
            line = StopLine(signal.id, signal.kind, lane.index, max(s - BOX_SETBACK + BOX_HALF_LENGTH, 0.0))
            lines[signal.id, lane.index] = min(line, lines.get((signal.id, lane.index), line))
    return tuple(lines.values())


def _overlapping(road_map: RoadMap, signal: Signal, gates: list[Gate]) -> list[Gate]:
    """A stop sign's box inside a junction lies on other connectors too, and CARLA holds them all to it."""
    inside = [box for box, gate in zip(signal.boxes, gates, strict=True) if gate.lane.junction >= 0]
    if not inside:
        return []
    matches = road_map.match_lanes(np.array([(box.x, box.y, signal.trigger_z, box.yaw) for box in inside]))
    found = [(road_map.lanes[int(lane)], s) for _, lane, s, _, turn in matches.tolist() if abs(turn) < WIDEST_APPROACH]
    return [Gate(lane, min(s + BOX_SETBACK, lane.length + BOX_HALF_LENGTH)) for lane, s in found]


def group_controllers(network: Network, signals: dict[str, Signal]) -> tuple[tuple[Controller, ...], ...]:
    """A light obeys the first controller that names it."""
    free = {name for name, signal in signals.items() if signal.kind == SignalKind.LIGHT}
    groups = []
    turns = [(index, junction.controllers) for index, junction in enumerate(network.junctions)]
    for junction, names in turns + [(-1, [name]) for name in network.controllers]:
        group = []
        for name in names:
            lights = tuple(light for light in dict.fromkeys(network.controllers.get(name, ())) if light in free)
            free.difference_update(lights)
            if lights:
                group.append(Controller(name, lights, junction))
        if group:
            groups.append(tuple(group))
    return tuple(groups)


def _is_stray_light(road: Road, record: SignalRecord) -> bool:
    """CARLA sets up no light on a junction's connecting road unless a controller names it."""
    return record.kind == SignalKind.LIGHT and road.junction is not None


def _governed(road_map: RoadMap, road: Road, use: SignalUse) -> Iterator[Gate]:
    for record in road.section_at(use.s).lanes.values():
        # A shared lane's other direction obeys what is meant for the other side of the road.
        for number, index in ((record.id, record.index), (-record.id, record.twin)):
            if index >= 0 and record.kind == LaneKind.DRIVING and any(low <= number <= high for low, high in use.lanes):
                lane = road_map.lanes[index]
                yield Gate(lane, lane.s_of(use.s))


def _before_junction(road_map: RoadMap, gate: Gate) -> Gate:
    """A gate inside a junction moves to the end of the one lane that leads to it."""
    if gate.lane.junction >= 0 and len(gate.lane.predecessors) == 1:
        before = road_map.lanes[gate.lane.predecessors[0]]
        if before.junction < 0:
            return Gate(before, before.length)
    return gate


def _under_paint(road_map: RoadMap, road: Road, record: SignalRecord, governed: dict[int, float]) -> list[Gate]:
    """A STOP painted on a lane that no other signal governs is a stop sign, with its box on the paint."""
    x, y, z, _, _ = place_at(road.geometry, road.elevations, record.s, record.t)
    place = road_map.locate(x, y, z=z)
    if place is None or place.distance > road_map.lanes[place.lane].width_at(place.s) / 2:
        return []
    lane = road_map.lanes[place.lane]
    ahead = [(lane, -place.s)]
    for _ in range(100):
        if not ahead:
            break
        other, distance = ahead.pop()
        if abs(distance + governed.get(other.index, math.inf)) < PAINT_REACH:
            return []
        if distance + other.length < PAINT_REACH and other.junction in (-1, lane.junction):
            ahead += [(road_map.lanes[index], distance + other.length) for index in other.successors]
    governed[lane.index] = place.s
    return [Gate(lane, min(place.s + BOX_SETBACK, lane.length + BOX_HALF_LENGTH))]


def _signal(name: str, road: Road, record: SignalRecord, gates: list[Gate]) -> Signal:
    x, y, z, heading, _ = place_at(road.geometry, road.elevations, min(max(record.s, 0.0), road.length), record.t)
    pose = Pose(x, y, heading + record.heading).moved(LIGHT_AHEAD if record.kind == SignalKind.LIGHT else 0.0)
    boxes = tuple(_box(record.kind, gate) for gate in gates)
    trigger, ground = Box(x, y, 0.0, 0.0, 0.0), z
    if boxes:
        corners = [
            box.pose.moved(a * box.half_length, b * box.half_width) for box in boxes for a in (-1, 1) for b in (-1, 1)
        ]
        xs, ys, _ = zip(*corners, strict=True)
        west, south, east, north = min(xs), min(ys), max(xs), max(ys)
        trigger = Box((west + east) / 2, (south + north) / 2, 0.0, (east - west) / 2, (north - south) / 2)
        ground = gates[0].lane.z_at(gates[0].s - BOX_SETBACK)
    lanes = tuple(gate.lane.index for gate in gates)
    return Signal(
        name, record.kind, pose, z + record.z_offset, record.value, trigger, boxes, lanes, ground, record.name
    )


def _box(kind: SignalKind, gate: Gate) -> Box:
    width = max(gate.lane.width_at(gate.s), 0.04)
    if kind == SignalKind.SPEED:
        half = SPEED_BOX_SHARE * width
        return Box(*gate.lane.pose_at(gate.s - half), half, half)
    return Box(*gate.lane.pose_at(gate.s - BOX_SETBACK), BOX_HALF_LENGTH, width / 4)

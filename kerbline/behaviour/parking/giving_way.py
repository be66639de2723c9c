"""The rules of the road during a manoeuvre: give way before entering a lane, and stop at red lights and stop signs."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.parking.ground import same_level
from kerbline.behaviour.parking.lookout import Hindrance, bodies_along
from kerbline.perception.tracking import SIGHT, STILL
from kerbline.roads.model import LaneKind, RoadMap, SignalKind
from kerbline.scene.actors import KIND, YAW, ActorKind, X, Y, Z
from kerbline.scene.geometry import box_corners
from kerbline.scene.plan import Path
from kerbline.scene.scene import LightState, Scene
from kerbline.scene.vehicle import VehicleSpec

_TRAFFIC_LANES = (LaneKind.DRIVING, LaneKind.BIKING)
_SPACING = 0.25
_INTRUSION = 0.35
"""A corner this far over a lane's edge is in the way of its traffic."""
_SETBACK = 0.6
_SAME_SIGN = 5.0
"""m"""
_CLEARING_SPEED = 1.5
_SECONDS_A_SPEED = 0.2
"""Faster traffic takes longer to slow down for us, and we take longer to match it."""
PATIENT_FOR = 8.0
_EASY_BRAKING, _FIRM_BRAKING = 3.0, 4.5
_REACTION, _STOPS_SHORT = 0.7, 4.0
_LEVEL = 7.0
"""Metres either side of the entry within which a passing car is still in the way."""


class Entry(NamedTuple):
    """Where a path takes the car into a lane."""

    s: float
    upstream: dict[int, float]
    """For that lane and those that lead to it, the metres from their start to the car's place."""


def lane_entries(road_map: RoadMap, vehicle: VehicleSpec, path: Path, z: float) -> list[Entry]:
    """The lanes that a path enters from the side, in order."""
    at = np.append(np.arange(0.0, path.s[-1], _SPACING), path.s[-1])
    corners = box_corners(bodies_along(vehicle, *(np.interp(at, path.s, v) for v in (path.x, path.y, path.yaw))))
    points = np.concatenate([corners, corners.mean(axis=1, keepdims=True)], axis=1)
    rows = np.column_stack([points.reshape(-1, 2), np.broadcast_to((z, 0.0), (5 * len(at), 2))])
    matches = road_map.match_lanes(rows, _TRAFFIC_LANES, -_INTRUSION)
    entries, held = [], set[int]()
    for row in np.sort(np.unique(matches[:, 1], return_index=True)[1]):
        step, lane, s = int(matches[row, 0]) // 5, int(matches[row, 1]), float(matches[row, 2])
        if step > 0 and held.isdisjoint(road_map.lanes[lane].successors):
            entries.append(Entry(float(at[step]), _upstream(road_map, lane, s, held)))
        held.add(lane)
    return entries


def _upstream(road_map: RoadMap, lane: int, s: float, held: Collection[int]) -> dict[int, float]:
    """Traffic in a lane that we already hold is behind us, and has to wait."""
    metres, pending = {lane: s}, [lane]
    for current in pending:
        for before in road_map.lanes[current].predecessors if metres[current] < SIGHT else ():
            if before not in metres and before not in held:
                metres[before] = metres[current] + float(road_map.table.length[before])
                pending.append(before)
    return metres


def _room_needed(speed: float, seconds: float, waited: float) -> tuple[float, float]:
    """The stretch before an entry that must hold no car at this speed.

    At first that leaves the car undisturbed. A steady stream never offers so much, so after a wait it is only the room
    to stop in, which is found right behind a passing car.
    """
    if waited < PATIENT_FOR:
        return -_LEVEL, _LEVEL + speed * (seconds + _SECONDS_A_SPEED * speed)
    braking = _EASY_BRAKING if waited < 3 * PATIENT_FOR else _FIRM_BRAKING
    return 0.0, _STOPS_SHORT + _REACTION * speed + speed**2 / (2 * braking)


def give_way(
    road_map: RoadMap, scene: Scene, entries: list[Entry], s: float, seconds: float, waited: float
) -> Hindrance | None:
    """Where to wait for traffic that nears an entry ahead of `s`. The manoeuvre will take about `seconds`."""
    entries = [entry for entry in entries if entry.s > s]
    if not entries:
        return None
    table, speeds = scene.actors.table, scene.actors.speeds
    rows = np.flatnonzero((speeds >= STILL) & (table[:, KIND] <= ActorKind.CYCLIST))
    matches = road_map.match_lanes(table[rows][:, [X, Y, Z, YAW]], _TRAFFIC_LANES, 0.5)
    coming = matches[np.abs(matches[:, 4]) < math.pi / 3, :3].tolist()
    for entry in entries:
        for point, lane, lane_s in coming:
            row = int(rows[int(point)])
            distance = entry.upstream.get(int(lane), math.inf) - lane_s
            nearest, farthest = _room_needed(speeds[row], seconds, waited)
            if nearest < distance < farthest:
                return Hindrance.of(entry.s - _SETBACK, scene.actors[row])
    return None


def lines_passed(
    road_map: RoadMap, vehicle: VehicleSpec, path: Path, z: float, kind: SignalKind
) -> list[tuple[float, str]]:
    """Where on a forward path the bumper comes up to the line of a light or a sign, and which one's."""
    x, y = path.x + vehicle.front * np.cos(path.yaw), path.y + vehicle.front * np.sin(path.yaw)
    matches = road_map.match_lanes(np.column_stack([x, y, np.full(len(x), z), path.yaw]))
    matches = matches[np.abs(matches[:, 4]) < math.pi / 3]
    found = []
    for lane in np.unique(matches[:, 1]):
        rows, _, lane_s = matches[matches[:, 1] == lane, :3].T
        for line in road_map.stop_lines_on(int(lane)):
            if line.kind == kind and lane_s[0] < line.s < lane_s[-1] + _SPACING:
                found.append((float(path.s[int(rows[lane_s < line.s][-1])]), line.signal_id))
    return sorted(found)


def signs_passed(road_map: RoadMap, vehicle: VehicleSpec, path: Path, scene: Scene) -> list[tuple[float, str]]:
    """Where on a forward path to stop for the map's stop signs, dark lights, and signs that the world reports."""
    signs, lights = (
        lines_passed(road_map, vehicle, path, scene.ego.z, kind) for kind in (SignalKind.STOP, SignalKind.LIGHT)
    )
    signs += [(s, key) for s, key in lights if scene.light(key) == LightState.OFF]
    stops = [(max(s - _SETBACK, 0.0), key) for s, key in signs]
    for sign in scene.stop_signs:
        s, aside = path.project(sign.trigger.x, sign.trigger.y)
        s -= vehicle.origin_ahead
        crossed = 0.0 < s < path.s[-1] and abs(aside) < max(sign.trigger.half_length, sign.trigger.half_width)
        if (
            crossed
            and same_level(np.array(sign.z - scene.ego.z), s)
            and all(abs(s - other) > _SAME_SIGN for other, _ in stops)
        ):
            stops.append((s, sign.id))
    return sorted(stops)


def red_light(scene: Scene, vehicle: VehicleSpec, lights: list[tuple[float, str]], s: float) -> Hindrance | None:
    """A car that only creeps is held until its rear axle is over the line, since it would not clear it in time."""
    astride = vehicle.front if scene.ego.speed < _CLEARING_SPEED else 0.0
    for line_s, signal_id in lights:
        if line_s + astride > s and scene.light(signal_id) not in (LightState.GREEN, LightState.OFF):
            return Hindrance(line_s - _SETBACK, "red light", cause=f"light {signal_id}")
    return None

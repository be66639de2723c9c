"""Red lights and stop signs, after `RunningRedLightTest` and `RunningStopTest`."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kerbline.carla_scenarios.criteria.infraction import Kind, place_text
from kerbline.carla_scenarios.criteria.sample import STANDSTILL, Criterion, Sample
from kerbline.roads.model import Lane, RoadMap, Signal, SignalKind
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import project_on
from kerbline.scene.scene import LightState, StopSign
from kerbline.scene.vehicle import VehicleSpec

LIGHT_REACH = 15.0
LINE_SHARE = 0.6
"""How far a stop line reaches to each side, in lane widths."""
STOP_REACH = 4.0
STOP_SIGHT = 20.0
"""Signs further from the car are not looked at: `STOP_REACH` is measured from the lane's centre, not from the car."""
STOP_BOX_SCALE = 1.2
SAME_SIGN = 5.0
BACKWARDS = -0.17
"""Below this speed in m/s, or this cosine to the lane's heading, a stop sign does not apply to the car."""
STEP = 0.5
"""m between the places at which a lane is followed."""


class _Shortlist:
    """The signals that may be within reach, listed again only after the car has moved a good way."""

    SLACK = 10.0

    def __init__(self, signals: Sequence[Signal | StopSign], reach: float) -> None:
        self._centres = np.array([signal.trigger[:2] for signal in signals], dtype=float).reshape(-1, 2)
        self._reach = reach + self.SLACK
        self._x = self._y = math.inf
        self._rows: list[int] = []

    def rows(self, sample: Sample) -> list[int]:
        if math.hypot(sample.x - self._x, sample.y - self._y) > self.SLACK:
            self._x, self._y = sample.x, sample.y
            self._rows = np.flatnonzero(np.hypot(*(self._centres - (sample.x, sample.y)).T) <= self._reach).tolist()
        return self._rows


def _walk(road_map: RoadMap, lane: Lane, s: float, steps: int) -> Iterator[tuple[Lane, float]]:
    """A place and those that follow it half a metre apart, taking the first lane at each fork."""
    for _ in range(steps + 1):
        while s > lane.length:
            if not lane.successors:
                return
            lane, s = road_map.lanes[lane.successors[0]], s - max(lane.length, 1e-3)
        yield lane, s
        s += STEP


class _Line(NamedTuple):
    lane: Lane
    pose: Pose
    half_width: float

    def is_cut_by(self, rear: Pose, front: Pose) -> bool:
        (rear_ahead, rear_left), (ahead, left) = self.pose.to_local(*rear[:2]), self.pose.to_local(*front[:2])
        if not rear_ahead <= 0.0 <= ahead or rear_ahead == ahead:
            return False
        return abs(rear_left + (left - rear_left) * rear_ahead / (rear_ahead - ahead)) <= self.half_width


class RedLights(Criterion):
    """The car's tail crosses the last line before the junction while the light is red."""

    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        super().__init__()
        self._map, self._half_length = road_map, vehicle.length / 2
        self._lights = [signal for signal in road_map.signals.values() if signal.kind == SignalKind.LIGHT]
        self._near = _Shortlist(self._lights, LIGHT_REACH)
        self._lines: dict[str, list[_Line]] = {}
        self._last = ""

    def update(self, sample: Sample) -> None:
        for row in self._near.rows(sample):
            light = self._lights[row]
            if (
                sample.scene.lights.get(light.id) == LightState.RED
                and light.id != self._last
                and sample.distance_to(light.trigger.x, light.trigger.y, light.trigger_z) <= LIGHT_REACH
                and self._is_crossing(light, sample)
            ):
                self._last = light.id
                place = place_text(light.pose.x, light.pose.y, light.z)
                self.report(Kind.RED_LIGHT, sample, f"Agent ran a red light {light.id} at {place}")

    def _is_crossing(self, light: Signal, sample: Sample) -> bool:
        if light.id not in self._lines:
            self._lines[light.id] = list(self._find_lines(light))
        origin = Pose(sample.x, sample.y, sample.yaw)
        rear, front = origin.moved(-self._half_length - 1.0), origin.moved(-0.8 * self._half_length)
        for line in self._lines[light.id]:
            if line.is_cut_by(rear, front) and (under_tail := self._map.locate(rear.x, rear.y, z=sample.z)):
                lane = self._map.lanes[under_tail.lane]
                if (lane.road, lane.lane_id) == (line.lane.road, line.lane.lane_id):
                    return True
        return False

    def _find_lines(self, light: Signal) -> Iterator[_Line]:
        for index, box in zip(light.lanes, light.boxes, strict=True):
            lane = self._map.lanes[index]
            s = min(max(project_on(lane.s, lane.x, lane.y, box.x, box.y)[0], 0.0), lane.length)
            for next_lane, next_s in _walk(self._map, lane, s, round(4 * LIGHT_REACH / STEP)):
                if next_lane.junction >= 0:
                    break
                lane, s = next_lane, next_s
            yield _Line(lane, lane.pose_at(s), LINE_SHARE * lane.width_at(s))


class StopSigns(Criterion):
    """The car must stand at some time while a sign applies to it. Signs come from the map and from the world."""

    def __init__(self, road_map: RoadMap) -> None:
        super().__init__()
        self._map = road_map
        stops = (signal for signal in road_map.signals.values() if signal.kind == SignalKind.STOP and signal.boxes)
        self._signs = [StopSign(signal.id, signal.trigger, signal.trigger_z) for signal in stops]
        self._near = _Shortlist(self._signs, STOP_SIGHT)
        self._sign: StopSign | None = None
        self._stood = False
        self._last = ""

    def update(self, sample: Sample) -> None:
        if self._sign is None:
            self._sign, self._stood = self._find_sign(sample), False
            return
        self._stood = self._stood or sample.speed < STANDSTILL
        if not self._applies(self._sign, sample):
            if not self._stood and self._sign.id != self._last:
                self._last = self._sign.id
                place = place_text(self._sign.trigger.x, self._sign.trigger.y, self._sign.z)
                self.report(Kind.STOP_SIGN, sample, f"Agent ran a stop with id={self._sign.id} at {place}")
            self._sign = None

    def _find_sign(self, sample: Sample) -> StopSign | None:
        seen = sample.scene.stop_signs
        mapped = [self._signs[row] for row in self._near.rows(sample)]
        for sign in (*seen, *mapped):
            if not self._applies(sign, sample):
                continue
            # A server's own sign stands in for the map's.
            if sign not in seen and any(math.dist(sign.trigger[:2], own.trigger[:2]) < SAME_SIGN for own in seen):
                continue
            along = math.cos(sample.yaw - sample.waypoint.pose.yaw) if sample.waypoint else 1.0
            return sign if min(sample.scene.ego.speed, along) >= BACKWARDS else None
        return None

    def _applies(self, sign: StopSign, sample: Sample) -> bool:
        box = sign.trigger
        if math.hypot(box.x - sample.x, box.y - sample.y) > STOP_SIGHT or not (near := sample.waypoint):
            return False
        if math.dist((*near.pose[:2], near.lane.z_at(near.s)), (box.x, box.y, sign.z)) > STOP_REACH:
            return False
        poses = (lane.pose_at(s) for lane, s in _walk(self._map, near.lane, near.s, round(STOP_REACH / STEP)))
        # The official test does not turn the box.
        reach_x, reach_y = STOP_BOX_SCALE * box.half_length, STOP_BOX_SCALE * box.half_width
        return any(abs(pose.x - box.x) < reach_x and abs(pose.y - box.y) < reach_y for pose in poses)

"""The ego as the criteria measure it, and the base of every criterion."""

import math
from functools import cached_property
from typing import NamedTuple

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind, place_text
from kerbline.roads.model import Lane, RoadMap
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

STANDSTILL = 0.1
"""m/s, under which every criterion takes the car to stand."""


class LanePoint(NamedTuple):
    """The nearest point of a driving lane's centre line."""

    lane: Lane
    s: float
    distance: float

    @property
    def pose(self) -> Pose:
        return self.lane.pose_at(self.s)


class Sample:
    """CARLA's actor origin on one tick. `speed` is never negative."""

    def __init__(self, scene: Scene, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        ego = scene.ego
        self.scene, self._map = scene, road_map
        self.t, self.z, self.yaw, self.speed = scene.t, ego.z, ego.yaw, abs(ego.speed)
        self.x = ego.x + vehicle.origin_ahead * math.cos(ego.yaw)
        self.y = ego.y + vehicle.origin_ahead * math.sin(ego.yaw)

    @cached_property
    def waypoint(self) -> LanePoint | None:
        """Looked up only when asked for, since it costs more than all the criteria together."""
        found = self._map.locate(self.x, self.y, z=self.z)
        return LanePoint(self._map.lanes[found.lane], found.s, found.distance) if found else None

    @property
    def place(self) -> str:
        return place_text(self.x, self.y, self.z)

    @property
    def speed_limit(self) -> float:
        """NaN where the map does not say."""
        near = self.waypoint
        return float(near.lane.speed_limit[near.lane.row_at(near.s)]) if near else math.nan

    def distance_to(self, x: float, y: float, z: float) -> float:
        return math.hypot(self.x - x, self.y - y, self.z - z)


class Criterion:
    def __init__(self) -> None:
        self.infractions: list[Infraction] = []

    def report(self, kind: Kind, sample: Sample, message: str) -> None:
        self.infractions.append(Infraction(kind, sample.t, sample.x, sample.y, message))

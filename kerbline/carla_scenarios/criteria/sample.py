"""The ego as the criteria measure it, and the base of every criterion."""

import math
from typing import NamedTuple

from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind, place_text
from kerbline.roads.model import Lane, RoadMap
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

STANDSTILL = 0.1
"""m/s, under which every criterion takes the car to stand."""


class Sample(NamedTuple):
    """CARLA's actor origin on one tick, with the driving lane whose centre is nearest."""

    scene: Scene
    t: float
    x: float
    y: float
    z: float
    yaw: float
    speed: float
    """Never negative."""
    lane: Lane | None
    s: float
    lane_distance: float

    @staticmethod
    def of(scene: Scene, road_map: RoadMap, vehicle: VehicleSpec) -> "Sample":
        ego = scene.ego
        x, y, yaw = ego.pose.moved(vehicle.origin_ahead)
        place = road_map.locate(x, y, z=ego.z)
        lane = (road_map.lanes[place.lane], place.s, place.distance) if place else (None, 0.0, math.inf)
        return Sample(scene, scene.t, x, y, ego.z, yaw, abs(ego.speed), *lane)

    @property
    def place(self) -> str:
        return place_text(self.x, self.y, self.z)

    @property
    def speed_limit(self) -> float:
        """NaN where the map does not say."""
        return float(self.lane.speed_limit[self.lane.row_at(self.s)]) if self.lane else math.nan

    def distance_to(self, x: float, y: float, z: float) -> float:
        return math.hypot(self.x - x, self.y - y, self.z - z)


class Criterion:
    def __init__(self) -> None:
        self.infractions: list[Infraction] = []

    def report(self, kind: Kind, sample: Sample, message: str) -> None:
        self.infractions.append(Infraction(kind, sample.t, sample.x, sample.y, message))

"""The witness on a route that it must stop at the end of, and that may turn round or be a detour."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kerbline.agent.driver import Mission
from kerbline.agent.step import Step
from kerbline.carla_scenarios.search.witness.parking import Leg, ParkingWitness
from kerbline.carla_scenarios.search.witness.road import STANDING, RoadWitness
from kerbline.carla_scenarios.search.witness.way import Way, swept_boxes
from kerbline.config.settings import Settings
from kerbline.roads.lanes import PAVED
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Pose, box_corners
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

SHORT_OF_A_TURN, THERE = 8.0, 2.0
"""m"""
LOCK, MOST_LEGS = 0.65, 9
"""The share of its steering that it turns with, and how often it changes gear at most."""
ROUND = math.pi - 0.35
"""rad after which it steers for the lane."""


class JourneyWitness:
    """With `detour`, it takes that route from the start."""

    failure = ""

    def __init__(self, detour: Route | None, road_map: RoadMap, vehicle: VehicleSpec, settings: Settings) -> None:
        self._detour, self._given = detour, (road_map, vehicle, settings)
        self.done = False

    def start(self, mission: Mission) -> None:
        route = self._detour or mission.route
        assert route
        self._steps = self._drive(route)

    def step(self, scene: Scene) -> Step:
        self._scene, detour, self._detour = scene, self._detour, None
        return replace(next(self._steps), detour=detour)

    def _drive(self, route: Route) -> Iterator[Step]:
        start = 0.0
        for turn in route.turns:
            if turn.start - SHORT_OF_A_TURN > start + THERE:
                yield from self._along(route.part(start, turn.start - SHORT_OF_A_TURN))
            pose, (x, y, *_) = self._scene.ego.pose, route.points[route.s.searchsorted(turn.end)]
            legs = _turn_in_the_road(*self._given[:2], pose, self._scene.ego.z, pose.to_local(x, y)[1] > 0.0)
            turning = ParkingWitness(pose, legs, *self._given)
            while not turning.done:
                yield turning.step(self._scene)
            start = turn.end
        yield from self._along(route.part(start, route.length))
        self.done = True
        yield ParkingWitness(self._scene.ego.pose, (), *self._given).step(self._scene)

    def _along(self, route: Route) -> Iterator[Step]:
        vehicle = self._given[1]
        witness = RoadWitness(Way(hold=route.length + vehicle.front - vehicle.origin_ahead), *self._given)
        witness.start(Mission(route))
        end = Pose(*route.points[-1, [0, 1, 3]]).moved(-vehicle.origin_ahead)
        while self._scene.ego.speed > STANDING or math.dist(self._scene.ego[:2], end[:2]) > THERE:
            yield witness.step(self._scene)


def _turn_in_the_road(road_map: RoadMap, vehicle: VehicleSpec, pose: Pose, z: float, to_left: bool) -> list[Leg]:
    """Forwards and backwards on opposite locks, each time as far as the kerb."""
    curvature, legs, left = vehicle.curvature_at(LOCK, 0.0), [], ROUND
    for number in range(MOST_LEGS):
        gear = -1.0 if number % 2 else 1.0
        leg = Leg(gear * left / curvature, gear * curvature * (1.0 if to_left else -1.0))
        path = leg.path_from(pose)
        corners = box_corners(swept_boxes(path, vehicle)).reshape(-1, 2)
        paved = road_map.match_lanes(np.column_stack([corners, np.full((len(corners), 2), z)]), PAVED)[:, 0]
        off = np.setdiff1d(np.arange(len(corners)), paved) // 4
        length = float(path.s[max(off[off > 1].min(initial=len(path)) - 1, 1)])
        legs.append(leg._replace(length=gear * length))
        pose, left = path.pose_at(length), left - length * curvature
        if left < 0.05:
            break
    return legs

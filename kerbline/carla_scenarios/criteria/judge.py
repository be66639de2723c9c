"""All the criteria, applied to one mission."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kerbline.carla_scenarios.criteria.arrival import GOAL_RADIUS, ParkingError, out_of_line, parking_error
from kerbline.carla_scenarios.criteria.collisions import Collisions
from kerbline.carla_scenarios.criteria.infraction import Infraction
from kerbline.carla_scenarios.criteria.lanes import OutsideLanes
from kerbline.carla_scenarios.criteria.pace import MinimumSpeed
from kerbline.carla_scenarios.criteria.progress import Blocked, Completion, Course, Deviation, Timeout
from kerbline.carla_scenarios.criteria.sample import Criterion, Sample
from kerbline.carla_scenarios.criteria.signals import RedLights, StopSigns
from kerbline.carla_scenarios.criteria.turning import ON_ROUTE, Turns, first_joined
from kerbline.roads.model import RoadMap
from kerbline.roads.route import Route
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World

if TYPE_CHECKING:
    from kerbline.agent.driver import Mission

PARKING_REACH = 50.0
"""A car that is to park may leave its route this far before the end."""
BESIDE_ROUTE = 6.0
"""m. An aligned car has joined its route once on it, or if it starts a drive-through beside it."""
JOINING_POINTS = 200
AT_REST = 0.5


class Judge:
    """The route's own criteria wait until a car that starts parked, or facing away, has joined the route."""

    def __init__(
        self, world: World, road_map: RoadMap, vehicle: VehicleSpec, mission: "Mission", scene: Scene, latest: float
    ) -> None:
        self._world, self._map, self._vehicle, self._mission = world, road_map, vehicle, mission
        self.sample = first = Sample(scene, road_map, vehicle)
        points = np.array([[first.x, first.y, first.z, first.yaw]]) if mission.route is None else mission.route.points
        self.course = Course(points)
        self.completion = Completion(self.course)
        self._collisions, self._turns = Collisions(), Turns(mission.route)
        self._lights, self._stops = RedLights(road_map, vehicle), StopSigns(road_map)
        self._lanes, self._deviation = OutsideLanes(road_map, self.course), Deviation(self.course)
        self._pace = MinimumSpeed(self.course.length, world.traffic_ids)
        self._blocked, self._timeout = Blocked(scene.t), Timeout(scene.t, latest)
        self.detours, self._first = 0, 0
        """How many were taken, and the point of the course at which the present route begins."""
        self._joined = mission.drive_through and self._is_within(BESIDE_ROUTE)
        self.parking: ParkingError | None = None

    def take_detour(self, route: Route) -> None:
        """Judge the rest of the mission along another route to its goal. Where it allows none, nothing changes."""
        if not self._mission.allows_detours or math.dist(route.points[-1, :3], self.course.xyz[-1]) > GOAL_RADIUS:
            return
        self.detours, self._first = self.detours + 1, len(self.course.points) - len(self.completion.points_ahead) + 1
        self.course.lay_out(np.concatenate([self.course.points[: self._first], route.points]))
        self._turns = Turns(route)
        self._skip_to(0)
        self._joined = self._is_within(ON_ROUTE)

    def _skip_to(self, row: int) -> None:
        for follower in (self.completion, self._lanes, self._deviation):
            follower.skip_to(self._first + row)

    def update(self, scene: Scene, wrong_way_allowed: bool = False) -> None:
        ego = scene.ego
        if math.isfinite(ego.x + ego.y + ego.z + ego.yaw + ego.speed):
            self.sample = Sample(scene, self._map, self._vehicle)
        else:
            self.sample = Sample(replace(scene, ego=self.sample.scene.ego), self._map, self._vehicle)
        sample = self.sample
        self._collisions.update(sample, self._world.collisions())
        self._lights.update(sample)
        self._stops.update(sample)
        self._blocked.update(sample)
        self._joined = self._joined or self._is_within(ON_ROUTE)
        on_this_route = max(self.completion.metres - self.course.metres[self._first], 0.0)
        if (row := self._turns.update(sample, on_this_route)) is not None:
            self._skip_to(row)
        if self._joined and not self._turns.under_way:
            self.completion.update(sample)
        if self._joined and self._turns.under_way:
            self._deviation.update(sample)
        if not self.manoeuvring:
            self._lanes.update(sample, wrong_way_allowed)
            self._deviation.update(sample)
            # The Leaderboard's car never slows for its goal.
            if self._mission.drive_through or self._metres_left > PARKING_REACH:
                self._pace.update(sample, self.completion.metres)
        self._timeout.update(sample, self.completion.metres)

    @property
    def manoeuvring(self) -> bool:
        """Whether the car has yet to join its route, turns round with it, or is near where it is to park."""
        parking = self._mission.park is not None and self._metres_left <= PARKING_REACH
        return not self._joined or self._turns.under_way or parking

    @property
    def speed_limit(self) -> float:
        return self._timeout.speed_limit

    @property
    def failure(self) -> str:
        """Why the Leaderboard would end the route now, in its words."""
        if self._deviation.infractions:
            return "Agent deviated from the route"
        if self._blocked.infractions:
            return "Agent got blocked"
        return "Agent timed out" if self._timeout.infractions else ""

    def check_arrival(self) -> str:
        """Why the car is not where its mission ends; empty if it is."""
        mission, sample = self._mission, self.sample
        if mission.park is not None:
            self.parking = error = parking_error(sample, mission.park, self._map, self._vehicle)
            if not error.parked:
                return f"Agent stopped {error.metres:.2f} m and {error.degrees:.1f} degrees from its parking place"
        elif mission.route is None:
            return ""
        else:
            distance = max(sample.distance_to(*self.course.xyz[-1]), self._metres_left - GOAL_RADIUS)
            if mission.drive_through or distance > GOAL_RADIUS:
                return f"Agent stopped {distance:.1f} m from its goal"
            if error_text := out_of_line(sample, mission.route, self._map, self._vehicle):
                return error_text
        return "" if sample.speed < AT_REST else "Agent did not stop at its goal"

    def finish(self) -> list[Infraction]:
        self._lanes.finish()
        self._pace.finish(self.sample, self.completion.metres)
        return self.infractions

    @property
    def infractions(self) -> list[Infraction]:
        """So far. Driving outside the lanes is added by `finish`."""
        criteria: list[Criterion] = [self._collisions, self._lights, self._stops, self._lanes, self._pace]
        criteria += [self._deviation, self._blocked, self._timeout]
        return [infraction for criterion in criteria for infraction in criterion.infractions]

    @property
    def _metres_left(self) -> float:
        return self.course.length - self.completion.metres

    def _is_within(self, reach: float) -> bool:
        return first_joined(self.course.points[self._first :][:JOINING_POINTS], self.sample, reach) is not None

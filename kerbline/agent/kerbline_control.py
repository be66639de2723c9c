"""Kerbline as a ScenarioRunner controller: an OpenSCENARIO file gives this module as its `module` property.

ScenarioRunner derives the class's name from the file's, so neither can change.
"""

import logging
import math
import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from srunner.scenariomanager.actorcontrols.basic_control import BasicControl

from kerbline.agent.carla_adapter import client, convert, lamps, observer
from kerbline.agent.driver import Driver, Mission
from kerbline.agent.step import Step
from kerbline.config.errors import InputError, NoPathError
from kerbline.config.settings import Settings, load_settings
from kerbline.planners.road.registry import is_loaded
from kerbline.roads.roaming import waypoints_ahead
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.plan import Command
from kerbline.scene.scene import CarState

ROAMING = 1500.0  # m of route laid at a time where the scenario gives none
RENEW_WITHIN = 250.0  # m of that route's end
TELEPORT = 15.0  # m from the route, at which the car is taken to have been moved
REACHED_WITHIN = 1.0  # m of the scenario's last waypoint
_SEARCHED_POINTS = 30
_log = logging.getLogger(__name__)


def settings_with(properties: Mapping[str, str], config: Path | None = None, overrides: Sequence[str] = ()) -> Settings:
    """The user's settings file, then a controller's properties, then the user's overrides."""
    file = config or os.environ.get("KERBLINE_CONFIG")
    settings = load_settings(file, [*(f"{key}={value}" for key, value in properties.items()), *overrides])
    if not is_loaded(settings.planner) and settings.planner != load_settings(file, overrides).planner:
        raise InputError(
            f"the scenario names the planner {settings.planner!r}, and a scenario file never loads one; "
            "name it with --planner, or in the settings file at KERBLINE_CONFIG"
        )
    return settings


class KerblineControl(BasicControl):
    """Follows the scenario's waypoints, and its lane beyond them. The scenario's speed is a cap."""

    _actor: Any
    _init_speed: bool
    _offset: float
    _waypoints_updated: bool

    def __init__(self, actor: Any, args: Mapping[str, str] | None = None, settings: Settings | None = None) -> None:
        super().__init__(actor)
        self.properties = dict(args or {})
        world = actor.get_world()
        road_map = client.read_map(world.get_map())
        self._observer, self._lamps = observer.Observer(world, actor, road_map), lamps.Lamps(actor)
        self.driver = Driver(road_map, self._observer.spec, settings or settings_with(self.properties))
        self.destination: Waypoint | None = None
        """Where to stop for good, once the scenario's own waypoints are passed."""
        self.mission = Mission()
        self.last_step: Step | None = None
        self._row, self._goal_s, self._renew_s = 0, math.inf, math.inf
        self._pending: list[Waypoint] = []
        # Planning once here loads the kernels before ScenarioRunner's watchdog starts.
        self._lay_route(convert.waypoint_of(actor.get_transform()))

    def update_target_speed(self, speed: float) -> None:
        super().update_target_speed(speed)
        if speed < 0:
            _log.warning("Kerbline does not reverse at a scenario's request; it stops instead")
        self.driver.set_max_speed(max(float(speed), 0.0))

    def update_offset(self, offset: float, start_time: float | None = None) -> None:
        if offset and not self._offset:
            _log.warning("Kerbline chooses its own place in the lane; the scenario's lane offset is ignored")
        self._offset = offset

    def reset(self) -> None:
        if self.last_step and self._actor is not None and self._actor.is_alive:
            with suppress(RuntimeError):  # the scenario may have destroyed the car since the last tick
                self._lamps.show(VehicleLights.NONE)
        self._actor = None

    def run_step(self) -> None:
        if self._actor is None or not self._actor.is_alive:
            return
        if self._init_speed:
            self._init_speed = False
            self._actor.set_target_velocity(self._actor.get_transform().get_forward_vector() * self._target_speed)
        started = time.perf_counter()
        scene = self._observer.observe()
        if self.last_step and scene.t <= self.last_step.scene.t:
            return
        self._keep_route(scene.ego)
        self.last_step = self.driver.step(scene, started)
        command = self.last_step.command if self.mission.route else Command(brake=1.0)
        self._actor.apply_control(convert.control_of(command))
        self._lamps.show(self.last_step.lights if self.mission.route else VehicleLights.BRAKE)

    def _keep_route(self, ego: CarState) -> None:
        origin, route = ego.pose.moved(self.driver.vehicle.origin_ahead), self.mission.route
        stale = self.last_step is None
        if route is not None:
            distances = np.hypot(*(route.points[self._row : self._row + _SEARCHED_POINTS, :2] - origin[:2]).T)
            self._row += int(distances.argmin())
            if route.s[self._row] >= self._goal_s - REACHED_WITHIN:
                self._pending, self._reached_goal = [], True
            stale |= distances.min() > TELEPORT or route.s[self._row] > self._renew_s
        if self._waypoints_updated:
            # A scenario's positions often come with no heading, so only their places count.
            self._pending = [convert.waypoint_of(transform.location) for transform in self._waypoints]
            self._waypoints_updated, self._reached_goal, stale = False, not self._pending, True
        if stale:
            self._lay_route(Waypoint(*origin, ego.z))

    def _lay_route(self, here: Waypoint) -> None:
        road_map = self.driver.road_map
        self._row, self._goal_s, self._renew_s = 0, math.inf, math.inf
        way, end = [here], road_map.locate(*here)
        try:
            if self._pending:
                asked = plan_route(road_map, [here, *self._pending], turn_round=False)
                way, end, self._goal_s = _waypoints_of(asked), asked.goal, asked.length
        except (InputError, NoPathError) as error:
            _log.warning("Kerbline cannot follow the scenario's waypoints, and keeps to its lane: %s", error)
            self._pending = []
        onward = [self.destination] if self.destination else waypoints_ahead(road_map, end, ROAMING) if end else []
        way += onward
        route = plan_route(road_map, way, turn_round=False) if len(way) > 1 else None
        if route is None:
            _log.warning("Kerbline finds no lane ahead of the car, and holds it on the brake")
        elif not self.destination and route.length > 2 * RENEW_WITHIN:
            self._renew_s = max(route.length - RENEW_WITHIN, self._goal_s if self._pending else 0.0)
        self.mission = Mission(route, keep_to_route=True)
        self.driver.start(self.mission)


def _waypoints_of(route: Route) -> list[Waypoint]:
    return [Waypoint(x, y, yaw, z) for x, y, z, yaw in route.points.tolist()]

"""Stand-ins for CARLA's `BasicAgent` and `BehaviorAgent`, for a loop of your own. Speeds are in km/h, as theirs are."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import read_map
from kerbline.agent.carla_adapter.convert import control_of, pose_of, waypoint_of
from kerbline.agent.carla_adapter.observer import Observer
from kerbline.agent.driver import Driver, Mission
from kerbline.agent.step import Step
from kerbline.config.errors import InputError
from kerbline.config.settings import Settings, load_settings
from kerbline.roads.model import SignalKind
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import KIND, ActorKind
from kerbline.scene.plan import Command
from kerbline.scene.scene import LightState, Scene

_KMH = 1 / 3.6
_PARKS_WITHOUT_ROUTE = 30.0  # m


class BasicAgent:
    """Each tick: `vehicle.apply_control(agent.run_step())`. It stands still until it is told where to go.

    Of `opt_dict` the `ignore_*` keys count; the rest tune controllers that we do not have, as `grp_inst` does a router.
    """

    def __init__(
        self,
        vehicle: Any,
        target_speed: float = 20,
        opt_dict: Mapping[str, Any] | None = None,
        map_inst: Any = None,
        grp_inst: Any = None,
        settings: Settings | None = None,
    ) -> None:
        world, options = vehicle.get_world(), opt_dict or {}
        if not world.get_snapshot().has_actor(vehicle.id):
            if world.get_settings().synchronous_mode:
                raise InputError("the vehicle is not in the world yet; call world.tick() once after spawning it")
            world.wait_for_tick()
        self._vehicle, self._settings = vehicle, settings or load_settings()
        self._road_map, self._observer = read_map(map_inst or world.get_map()), Observer(world, vehicle)
        self._ignores_lights = bool(options.get("ignore_traffic_lights"))
        self._ignores_signs = bool(options.get("ignore_stop_signs"))
        self._ignores_vehicles = bool(options.get("ignore_vehicles"))
        self._follows_limits = False
        self._mission = Mission()
        self._driver = self._new_driver()
        self.last_step: Step | None = None
        """What it saw and decided in the last `run_step`."""
        self.set_target_speed(target_speed)

    def _new_driver(self) -> Driver:
        road_map = self._road_map
        if self._ignores_signs:
            lines = tuple(line for line in road_map.stop_lines if line.kind != SignalKind.STOP)
            road_map = replace(road_map, stop_lines=lines)
        return Driver(road_map, self._observer.spec, self._settings)

    def _start(self, mission: Mission) -> None:
        self._driver.start(mission)
        self._mission = mission

    def _here(self) -> Waypoint:
        return waypoint_of(self._vehicle.get_transform())

    def _rest_of_route(self) -> list[Waypoint]:
        route, here = self._mission.route, self._here()
        if route is None or self.done():
            return []
        misfit = np.hypot(route.points[:, 0] - here.x, route.points[:, 1] - here.y)
        misfit += 2 * (1 - np.cos(route.points[:, 3] - here.yaw))
        return [Waypoint(x, y, yaw, z) for x, y, z, yaw in route.points[misfit.argmin() :].tolist()]

    def _route_on(self, waypoints: list[Waypoint], park: Any = None) -> None:
        self._start(Mission(plan_route(self._road_map, [self._here(), *waypoints]) if waypoints else None, park))

    def set_destination(self, end_location: Any, start_location: Any = None, clean_queue: bool = True) -> None:
        """Drive there from where the car is, by way of `start_location` if given. May raise `NoPathError`."""
        kept = [] if clean_queue else self._rest_of_route()
        start = waypoint_of(start_location) if start_location is not None else None
        by_way_of = [start] if start and math.dist(start[:2], self._here()[:2]) > self._observer.spec.length else []
        self._route_on([*kept, *by_way_of, waypoint_of(end_location)])

    def set_global_plan(
        self, plan: Sequence[Any], stop_waypoint_creation: bool = True, clean_queue: bool = True
    ) -> None:
        """Follow (waypoint or transform, road option) pairs. The car always stops at their end."""
        waypoints = [waypoint_of(place) for place, _ in plan]
        kept = [] if clean_queue else self._rest_of_route()
        if not kept and len(waypoints) > 1 and math.dist(waypoints[0][:2], self._here()[:2]) < 10.0:
            self._start(Mission(plan_route(self._road_map, waypoints)))  # the first may lie just behind the car
        else:
            self._route_on([*kept, *waypoints])

    def park(self, transform: Any = None) -> None:
        """Finish the route, if there is one, and park: with the origin at `transform`, or in a free bay nearby."""
        waypoints = self._rest_of_route()
        if transform is None:
            self._route_on(waypoints, "auto")
            return
        origin, z = pose_of(transform)
        if math.dist((waypoints or [self._here()])[-1][:2], origin[:2]) > _PARKS_WITHOUT_ROUTE:
            waypoints.append(Waypoint(origin.x, origin.y, None, z))
        self._route_on(waypoints, origin.moved(-self._observer.spec.origin_ahead))

    def set_target_speed(self, speed: float) -> None:
        """The most that it will drive. It keeps to the map's speed limits as well."""
        if not speed >= 0:
            raise InputError(f"the target speed must be 0 km/h or more, not {speed}")
        self._target_speed = speed * _KMH

    def follow_speed_limits(self, value: bool = True) -> None:
        """Drive at the speed limit, whatever the target speed."""
        self._follows_limits = value

    def ignore_traffic_lights(self, active: bool = True) -> None:
        self._ignores_lights = active

    def ignore_vehicles(self, active: bool = True) -> None:
        self._ignores_vehicles = active

    def ignore_stop_signs(self, active: bool = True) -> None:
        if active != self._ignores_signs:
            waypoints, park = self._rest_of_route(), None if self.done() else self._mission.park
            self._ignores_signs = active
            self._driver = self._new_driver()
            self._route_on(waypoints, park)

    def _as_noticed(self, scene: Scene) -> Scene:
        if self._ignores_lights:
            scene = replace(scene, lights=dict.fromkeys(scene.lights, LightState.GREEN))
        if self._ignores_vehicles:
            scene = replace(scene, actors=scene.actors.where(scene.actors.table[:, KIND] >= ActorKind.WALKER))
        return replace(scene, stop_signs=()) if self._ignores_signs else scene

    def run_step(self, debug: bool = False) -> Any:
        """The `carla.VehicleControl` for this tick."""
        if not (self._mission.route or self._mission.park):
            return control_of(Command(brake=1.0))
        started = time.perf_counter()
        scene = self._observer.observe()
        if self.last_step is None or scene.t > self.last_step.scene.t:
            self._driver.set_max_speed(math.inf if self._follows_limits else self._target_speed)
            self.last_step = self._driver.step(self._as_noticed(scene), started)
        return control_of(self.last_step.command)

    def done(self) -> bool:
        """Whether it has arrived, has parked, or has given up; `failure` tells the last from the others."""
        return self._driver.done or bool(self.failure)

    @property
    def failure(self) -> str:
        return self._driver.failure


class BehaviorAgent(BasicAgent):
    """Drives at the speed limit. `behavior` is "cautious", "normal", or "aggressive", which is our brisk profile."""

    def __init__(
        self,
        vehicle: Any,
        behavior: str = "normal",
        opt_dict: Mapping[str, Any] | None = None,
        map_inst: Any = None,
        grp_inst: Any = None,
    ) -> None:
        settings = load_settings(overrides=[f"profile={'brisk' if behavior == 'aggressive' else behavior}"])
        super().__init__(vehicle, math.inf, opt_dict, map_inst, grp_inst, settings)

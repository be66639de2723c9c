"""Our driver behind the methods of CARLA's `LocalPlanner`. Speeds are in km/h, as there."""

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kerbline.agent.carla_adapter.convert import waypoint_of
from kerbline.agent.carla_adapter.drawing import draw_step
from kerbline.agent.carla_adapter.drop_in.global_planner import GlobalRoutePlanner, Plan, RoadOption
from kerbline.agent.carla_adapter.drop_in.lane_walks import at_random, walk
from kerbline.agent.carla_adapter.drop_in.options import Options
from kerbline.agent.carla_adapter.drop_in.progress import ASTRAY, Progress
from kerbline.agent.carla_adapter.fail_safe import FailSafe
from kerbline.agent.carla_adapter.lamps import Lamps
from kerbline.agent.carla_adapter.observer import Observer
from kerbline.agent.driver import Driver, Mission
from kerbline.agent.step import Step
from kerbline.config.errors import InputError
from kerbline.config.settings import Settings
from kerbline.roads.model import SignalKind
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import KIND, ActorKind
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.frames import flip_side
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Command
from kerbline.scene.scene import LightState, Scene

_KMH = 1 / 3.6
_ROAM_AHEAD = 300.0  # m of route that are added whenever less than this is left
_IN_LANE = 1.0  # m from the route
_SAME_PLACE = 0.1  # m


class LocalPlanner:
    """Unlike CARLA's it minds lights and other road users, since planning and control are one here."""

    def __init__(self, vehicle: Any, router: GlobalRoutePlanner, options: Options, settings: Settings) -> None:
        self._vehicle, self._router, self._options, self._settings = vehicle, router, options, settings
        self._world, self._fail_safe = vehicle.get_world(), FailSafe()
        self._observer = Observer(self._world, vehicle, router.road_map)
        self.spec, self._lamps = self._observer.spec, Lamps(vehicle)
        self.ignores_lights, self.ignores_vehicles = options.ignore_traffic_lights, options.ignore_vehicles
        self._ignores_signs, self._follows_limits = options.ignore_stop_signs, options.follow_speed_limits
        self._target_speed, self._offset = math.inf, options.offset
        self._driver = self._new_driver()
        self.last_step: Step | None = None
        self.start(Mission())

    def _new_driver(self) -> Driver:
        road_map = self._router.road_map
        if self._ignores_signs:
            lines = tuple(line for line in road_map.stop_lines if line.kind != SignalKind.STOP)
            road_map = replace(road_map, stop_lines=lines)
        driver = Driver(road_map, self.spec, self._settings)
        driver.set_offset(flip_side(self._offset))
        return driver

    def start(self, mission: Mission, run_out: float = 0.0) -> None:
        """The plan is done `run_out` metres before the route's end, which are for stopping in."""
        self._driver.start(replace(mission, keep_to_route=True))  # The caller reads the plan, and may replace it.
        self._mission, self._run_out, self._roams = mission, run_out, False
        self.progress = Progress(mission.route) if mission.route else None
        self._sampled: tuple[Array, Plan] | None = None
        self._bound_for: list[Waypoint] = []
        self._seen_at = self.here()

    def here(self) -> Waypoint:
        return waypoint_of(self._vehicle.get_transform())

    def rest_of_route(self) -> list[Waypoint]:
        """The points that are still ahead, without those that were added to stop in."""
        self._follow_the_car()
        return self.progress.rest(self._run_out) if self.progress and not self.done() else []

    def route_on(self, waypoints: list[Waypoint], park: Any = None, run_out: float = 0.0) -> None:
        route = plan_route(self._router.road_map, [self.here(), *waypoints], turn_round=False) if waypoints else None
        self.start(Mission(route, park), run_out)

    def head_for(self, places: list[Waypoint], clean_queue: bool) -> None:
        """Plan a route through the places, unless the car is already on its way through them."""
        self._follow_the_car()
        is_same = len(places) == len(self._bound_for) and all(
            math.dist((new.x, new.y, new.z or 0.0), (old.x, old.y, old.z or 0.0)) < _SAME_PLACE and new.yaw == old.yaw
            for new, old in zip(places, self._bound_for, strict=True)
        )
        has_left = self.done() and math.dist(self._seen_at[:2], places[-1][:2]) > ASTRAY
        if not is_same or has_left or self.failure:
            kept = [] if clean_queue else self.rest_of_route()
            self.route_on([*kept, *places])
            self._bound_for = [] if kept else places

    def _follow_the_car(self) -> None:
        here = self.here()
        if math.dist(here[:2], self._seen_at[:2]) > ASTRAY:
            self._bound_for = []
        self._seen_at = here
        if self.progress:
            self.progress.update(here)

    def set_global_plan(
        self, current_plan: Sequence[Any], stop_waypoint_creation: bool = True, clean_queue: bool = True
    ) -> None:
        waypoints = [waypoint_of(place) for place, _ in current_plan]
        kept = [] if clean_queue else self.rest_of_route()
        if not kept and len(waypoints) > 1 and math.dist(waypoints[0][:2], self.here()[:2]) < ASTRAY:
            # The first may lie just behind the car.
            self.start(Mission(plan_route(self._router.road_map, waypoints, turn_round=False)))
        else:
            self.route_on([*kept, *waypoints])
        self._roams = not stop_waypoint_creation
        self._roam_on()

    def _roam_on(self) -> None:
        progress, road_map = self.progress, self._router.road_map
        if not self._roams or (progress and progress.route.length - progress.s > _ROAM_AHEAD):
            return
        end = progress.route.goal if progress else road_map.locate(*self.here())
        self._roams = False  # for good, at a dead end
        more = walk(road_map, road_map.lanes[end.lane], end.s, 2 * _ROAM_AHEAD, at_random(road_map)) if end else None
        if more and len(more.points) > 1:
            self.route_on([*self.rest_of_route(), *more.points[1:]])
            self._roams = True

    def set_speed(self, speed: float) -> None:
        if not speed >= 0:
            raise InputError(f"the target speed must be 0 km/h or more, not {speed}")
        self._target_speed = speed * _KMH

    def set_offset(self, offset: float) -> None:
        self._driver.set_offset(flip_side(offset))
        self._offset = offset

    def follow_speed_limits(self, value: bool = True) -> None:
        self._follows_limits = value

    def ignore_stop_signs(self, active: bool) -> None:
        if active != self._ignores_signs:
            waypoints = self.progress.rest() if self.progress and self.rest_of_route() else []
            park = None if self.done() else self._mission.park
            roams, self._ignores_signs = self._roams, active
            self._driver = self._new_driver()
            self.route_on(waypoints, park, self._run_out)
            self._roams = roams

    def reset_vehicle(self) -> None:
        """Give up the plan."""
        self.start(Mission())

    def scene(self) -> Scene:
        """The world as it is now, without what is ignored."""
        self._follow_the_car()
        scene = self._observer.observe()
        if self.ignores_lights:
            scene = replace(scene, lights=dict.fromkeys(scene.lights, LightState.GREEN))
        if self.ignores_vehicles:
            scene = replace(scene, actors=scene.actors.where(scene.actors.table[:, KIND] >= ActorKind.WALKER))
        return replace(scene, stop_signs=()) if self._ignores_signs else scene

    def run_step(self, debug: bool = False) -> Any:
        return self._fail_safe.control(lambda: self._decide(debug))

    def _decide(self, debug: bool) -> Command:
        if not (self._mission.route or self._mission.park):
            self._lamps.show(VehicleLights.BRAKE)
            return Command(brake=1.0)
        started, scene = time.perf_counter(), self.scene()
        if self.last_step is None or scene.t > self.last_step.scene.t:
            self._roam_on()
            self._driver.set_max_speed(math.inf if self._follows_limits else self._target_speed)
            self.last_step = self._driver.step(scene, started)
            if debug:
                draw_step(self._world, self.last_step, self._world.get_snapshot().timestamp.delta_seconds)
        self._lamps.show(self.last_step.lights)
        return self.last_step.command if self.last_step.fault else self._options.limited(self.last_step.command)

    def done(self) -> bool:
        progress = self.progress
        if self._driver.done or self.failure:
            return True
        if progress and self._run_out and progress.misfit < _IN_LANE + abs(self._offset):
            return progress.s >= progress.route.length - self._run_out
        return False

    @property
    def failure(self) -> str:
        return self._driver.failure

    def get_plan(self) -> deque[tuple[Any, RoadOption]]:
        """The (waypoint, road option) pairs ahead. It is a copy, so changing it changes nothing."""
        self._follow_the_car()
        if not self.progress or self.done():
            return deque()
        along, plan = self._sampled = self._sampled or self._router.sample(self.progress.route)
        first, last = along.searchsorted([self.progress.s, along[-1] - self._run_out], side="right").tolist()
        return deque(plan[min(first, last - 1) : last])

    def get_incoming_waypoint_and_direction(self, steps: int = 3) -> tuple[Any, RoadOption]:
        plan = self.get_plan()
        return plan[min(steps, len(plan) - 1)] if plan else (None, RoadOption.VOID)

    @property
    def target_waypoint(self) -> Any:
        """The plan's next waypoint or, with no plan, the car's own."""
        return self.get_incoming_waypoint_and_direction(0)[0] or self._router.nearest(self._vehicle.get_location())

    @property
    def target_road_option(self) -> RoadOption:
        plan = self.get_plan()
        return plan[0][1] if plan else RoadOption.LANEFOLLOW

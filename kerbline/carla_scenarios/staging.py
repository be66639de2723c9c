"""Plays a route's entries as the ego comes to them, and names those that it cannot."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from kerbline.agent.step import Step
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.route_files import ScenarioEntry
from kerbline.carla_scenarios.scripted.blocks.ego import Ego
from kerbline.carla_scenarios.scripted.blocks.manager import ScenarioManager
from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.carla_scenarios.scripted.route_types import STAGED_TYPES, cut_ins
from kerbline.carla_scenarios.scripted.route_types.triggered import Parameters, TriggeredScenario
from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import Scene
from kerbline.scene.world import World

__all__ = ["STAGED_TYPES", "route_past_triggers", "stage_route"]

BUILD_DISTANCE = 500.0
TRIGGER_SLACK = 4.0
"""How far a trigger point may lie from our route, whose lane changes are blended."""
PARKED_START = 30.0
_AS_SHORT = 0.02
"""The share by which one way between two waypoints may be longer than another, and as likely a router's choice."""
_MOST_TRIGGERS_TRIED = 20


def stage_route(entries: Iterable[ScenarioEntry]) -> Director:
    return _RouteManager(list(entries))


def route_past_triggers(road_map: RoadMap, waypoints: Sequence[Waypoint], entries: Sequence[ScenarioEntry]) -> Route:
    """The route through the waypoints. Of two ways that are as short, the trigger points show which was meant."""

    def missed_by(route: Route) -> list[ScenarioEntry]:
        track = Track.of_route(road_map, route)
        return [entry for entry in entries if _trigger_s(entry, track) is None]

    route = plan_route(road_map, waypoints, turn_round=False)
    missed = missed_by(route) if entries else []
    for entry in missed[:_MOST_TRIGGERS_TRIED]:
        for through, other in _ways_through(road_map, waypoints, route, entry) if entry in missed else ():
            if len(still_missed := missed_by(other)) < len(missed):
                waypoints, route, missed = through, other, still_missed
                break
    return route


def _ways_through(
    road_map: RoadMap, waypoints: Sequence[Waypoint], route: Route, entry: ScenarioEntry
) -> Iterator[tuple[list[Waypoint], Route]]:
    """The routes as short as `route` that have the trigger point as one more waypoint. A dense plan has none."""
    places, trigger = (0.0, *route.via, route.length), Waypoint(*entry.trigger, entry.z)
    for leg, (start, end) in enumerate(pairwise(places) if len(places) == len(waypoints) else (), 1):
        spare = _AS_SHORT * (end - start)
        if sum(math.dist(each[:2], trigger[:2]) for each in waypoints[leg - 1 : leg + 1]) < end - start + spare:
            through = [*waypoints[:leg], trigger, *waypoints[leg:]]
            with suppress(InputError, NoPathError):
                if (other := plan_route(road_map, through, turn_round=False)).length < route.length + spare:
                    yield through, other


def _trigger_s(entry: ScenarioEntry, route: Track) -> float | None:
    """Where the route first passes the trigger point, going its way."""
    path = route.path
    gaps = np.hypot(path.x - entry.trigger.x, path.y - entry.trigger.y)
    rows = np.flatnonzero((gaps < TRIGGER_SLACK) & (np.cos(path.yaw - entry.trigger.yaw) > 0.5))
    if not len(rows):
        return None
    return max(path[max(rows[0] - 1, 0) : rows[0] + 10].project(entry.trigger.x, entry.trigger.y)[0], 0.0)


class _RouteManager(ScenarioManager[TriggeredScenario]):
    def __init__(self, entries: list[ScenarioEntry]) -> None:
        super().__init__()
        self._entries = entries
        self.scenario_types = tuple(dict.fromkeys(entry.type for entry in entries))
        self._waiting: list[tuple[float, ScenarioEntry]] = []
        self._command = Command()

    def start_pose(self, road_map: RoadMap, route: Route | None) -> Pose | None:
        for entry in self._entries:
            if entry.type == "ParkingExit" and route is not None:
                track = Track.of_route(road_map, route)
                if (s := _trigger_s(entry, track)) is not None and s < PARKED_START:
                    try:
                        return cut_ins.at_the_kerb(track.spot_at(s), Parameters(entry).side).pose
                    except InputError:
                        return None  # The scenario meets the same error, and names it.
        return None

    def start(self, world: World, road_map: RoadMap, route: Route | None) -> None:
        assert route is not None, "entries are staged along a route"
        self._world, self.ego = world, Ego(Track.of_route(road_map, route), self.vehicle, world.observe())
        for entry in self._entries:
            if entry.type not in STAGED_TYPES:
                self.unstaged += (entry.type,)
            elif (s := _trigger_s(entry, self.ego.route)) is None:
                self.unstaged += (f"{entry.type} (its trigger point is not on the route)",)
            else:
                self._waiting.append((s, entry))
        self._waiting.sort(key=lambda waiting: -waiting[0])
        self._run_scripts()

    def watch(self, step: Step) -> None:
        self._command = step.command

    def tick(self, scene: Scene) -> None:
        if self._waiting or self.running:
            super().tick(scene)
        for scenario in self.running:
            if scenario.steer_error:
                throttle = min(max(self._command.throttle + scenario.throttle_error, 0.0), 1.0)
                steer = min(max(self._command.steer + scenario.steer_error, -1.0), 1.0)
                self._world.apply(self._command._replace(throttle=throttle, steer=steer))

    def _run_scripts(self) -> None:
        while self._waiting and self._waiting[-1][0] < self.ego.progress + BUILD_DISTANCE:
            s, entry = self._waiting.pop()
            rng = random.Random(f"{self.seed} {entry.name} {s:.0f}")
            self.running.append(TriggeredScenario(self._world, self.ego, rng, entry, s, STAGED_TYPES[entry.type]))
        super()._run_scripts()

    def _teardown(self, scenario: TriggeredScenario) -> None:
        if scenario.misfit:
            self.unstaged += (f"{scenario.entry.type} ({scenario.misfit})",)
        super()._teardown(scenario)

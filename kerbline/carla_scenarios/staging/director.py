"""Plays a route's entries as the ego comes to them, and names those that it cannot."""

import random
from collections.abc import Iterable

import numpy as np

from kerbline.agent.step import Step
from kerbline.carla_scenarios.criteria.infraction import Infraction, Kind
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.route_files import ScenarioEntry
from kerbline.carla_scenarios.scripted.blocks.ego import Ego
from kerbline.carla_scenarios.scripted.blocks.stage import Script, Stage, race
from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.carla_scenarios.staging import crossings, cut_ins, flows, obstacles, surprises
from kerbline.carla_scenarios.staging.act import Act, Parameters
from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import Scene
from kerbline.scene.world import World

STAGED_TYPES = obstacles.TYPES | crossings.TYPES | cut_ins.TYPES | surprises.TYPES | flows.TYPES
BUILD_DISTANCE = 500.0
TIMEOUT = 240.0
TRIGGER_SLACK = 4.0
"""How far a trigger point may lie from our route, whose lane changes are blended."""
PARKED_START = 30.0


def stage_route(entries: Iterable[ScenarioEntry]) -> Director:
    return _RouteDirector(list(entries))


def _trigger_s(entry: ScenarioEntry, route: Track) -> float | None:
    """Where the route first passes the trigger point, going its way."""
    path = route.path
    gaps = np.hypot(path.x - entry.trigger.x, path.y - entry.trigger.y)
    rows = np.flatnonzero((gaps < TRIGGER_SLACK) & (np.cos(path.yaw - entry.trigger.yaw) > 0.5))
    if not len(rows):
        return None
    return max(path[max(rows[0] - 1, 0) : rows[0] + 10].project(entry.trigger.x, entry.trigger.y)[0], 0.0)


class _RouteDirector(Director):
    def __init__(self, entries: list[ScenarioEntry]) -> None:
        self._entries = entries
        self.scenario_types = tuple(dict.fromkeys(entry.type for entry in entries))
        self._waiting: list[tuple[float, ScenarioEntry]] = []
        self._playing: dict[Act, Script] = {}
        self._infractions: list[Infraction] = []
        self._command = Command()

    def start_pose(self, road_map: RoadMap, route: Route | None) -> Pose | None:
        for entry in self._entries:
            if entry.type == "ParkingExit" and route is not None:
                track = Track.of_route(road_map, route)
                if (s := _trigger_s(entry, track)) is not None and s < PARKED_START:
                    try:
                        return cut_ins.at_the_kerb(track.spot_at(s), Parameters(entry).side).pose
                    except InputError:
                        return None  # The act meets the same error, and names it.
        return None

    def start(self, world: World, road_map: RoadMap, route: Route | None) -> None:
        assert route is not None, "entries are staged along a route"
        self._world, self._ego = world, Ego(Track.of_route(road_map, route), self.vehicle, world.observe())
        for entry in self._entries:
            if entry.type not in STAGED_TYPES:
                self.unstaged += (entry.type,)
            elif (s := _trigger_s(entry, self._ego.route)) is None:
                self.unstaged += (f"{entry.type} (its trigger point is not on the route)",)
            else:
                self._waiting.append((s, entry))
        self._waiting.sort(key=lambda waiting: -waiting[0])
        self._cue()

    def watch(self, step: Step) -> None:
        self._command = step.command

    def tick(self, scene: Scene) -> None:
        if self._waiting or self._playing:
            self._ego.update(scene)
            self._cue()
        for act in self._playing:
            act.stage.move_puppets()
            if act.steer_error:
                throttle = min(max(self._command.throttle + act.throttle_error, 0.0), 1.0)
                steer = min(max(self._command.steer + act.steer_error, -1.0), 1.0)
                self._world.apply(self._command._replace(throttle=throttle, steer=steer))
        self.wrong_way_allowed = any(act.wrong_way_allowed for act in self._playing)

    def finish(self, scene: Scene) -> None:
        for act in list(self._playing):
            self._strike(act)

    def infractions(self) -> list[Infraction]:
        return self._infractions

    def _cue(self) -> None:
        while self._waiting and self._waiting[-1][0] < self._ego.progress + BUILD_DISTANCE:
            s, entry = self._waiting.pop()
            act = Act(entry, Stage(self._world, self._ego, random.Random(f"{self.seed} {entry.name} {s:.0f}")), s)
            self._playing[act] = race(STAGED_TYPES[entry.type](act), self._time_out(act))
        for act, script in list(self._playing.items()):
            try:
                if next(script, False) is None:
                    act.stage.cue()
                    continue
            except (InputError, NoPathError) as error:
                self.unstaged += (f"{act.entry.type} ({error})",)
            self._strike(act)

    def _time_out(self, act: Act) -> Script:
        yield from act.triggered()
        yield from act.stage.wait(TIMEOUT)
        act.infractions.append(Infraction.at(Kind.SCENARIO_TIMEOUT, act.ego.scene, "Agent timed out a scenario"))

    def _strike(self, act: Act) -> None:
        act.stage.strike()
        self._infractions += act.infractions
        del self._playing[act]

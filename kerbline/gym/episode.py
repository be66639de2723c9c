"""One judged drive in the built-in world, a tick at a time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from kerbline.agent.driver import Driver
from kerbline.agent.step import Step
from kerbline.carla_scenarios.criteria.infraction import Infraction
from kerbline.carla_scenarios.criteria.judge import Judge
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.records import Record, make_record
from kerbline.carla_scenarios.trip import set_up_trip
from kerbline.carla_scenarios.worlds import BUILT_IN, Place
from kerbline.config.settings import Settings
from kerbline.gym.tasks import Staged
from kerbline.learning.frames.builtin import BuiltinSource
from kerbline.learning.frames.rig import Mount
from kerbline.learning.frames.view import DatasetView
from kerbline.learning.policy.actions import Actuator
from kerbline.learning.policy.driver import STATE
from kerbline.simulator.world import BuiltinWorld


class Episode:
    """`score` is the driving score so far; `record` is set once the drive is over."""

    def __init__(self, staged: Staged, settings: Settings, mounts: Sequence[Mount], with_expert: bool) -> None:
        road_map, self._trip, self._director = staged
        mission = replace(self._trip.mission, drive_through=True)
        assert mission.route
        self.world = world = BuiltinWorld(road_map, self._trip.seed)
        vehicle = set_up_trip(Place(world, road_map), self._trip, settings, self._director)
        self.source = BuiltinSource(world, mounts)
        self.view = DatasetView(self.source, road_map, mission.route, vehicle, world.dt, settings, mounts)
        self._actuator = Actuator(vehicle, world.dt)
        self._expert = Driver(road_map, vehicle, settings) if with_expert else None
        if self._expert:
            self._expert.start(mission)
        self._observe()
        self.judge = Judge(world, road_map, vehicle, mission, self.scene, self.scene.t + self._trip.time_limit)
        self.score, self._penalty = 0.0, 1.0
        self.record: Record | None = None
        self._infractions: list[Infraction] = []

    def advance(self, action: Any) -> list[Infraction]:
        """Returns the new infractions."""
        director, judge = self._director, self.judge
        command, trajectory = self._actuator.command(action, self.scene)
        self.world.apply(command)
        if type(director) is not Director:  # which stages nothing, and is not worth making a step for
            director.watch(Step(self.scene, command, STATE, "", STATE, trajectory=trajectory))
        director.tick(self.scene)
        self.world.tick()
        self._observe()
        judge.update(self.scene, director.wrong_way_allowed)
        director.progress = judge.completion.metres
        arrived = not director.failure and (director.finished or judge.completion.done)
        failure = "" if arrived else director.failure or judge.failure
        if arrived or failure:
            director.finish(self.scene)
            infractions = judge.finish() + director.infractions()
            self.record = self._record(100.0 if arrived else min(judge.completion.percent, 99.0), infractions, failure)
            self.score = self.record["scores"]["score_composed"]
        else:
            infractions = judge.infractions
            if len(infractions) != len(self._infractions):
                self._penalty = self._record(0.0, infractions, "")["scores"]["score_penalty"]
            self.score = judge.completion.percent * self._penalty
        new, self._infractions = [each for each in infractions if each not in self._infractions], infractions
        return new

    def _observe(self) -> None:
        self.scene = self.world.observe()
        self.view.update(self.scene)
        self.labels = self.view.labels(self._expert.advise(self.scene).step) if self._expert else None

    def _record(self, completion: float, infractions: list[Infraction], failure: str) -> Record:
        meta = {"route_length": round(self.judge.course.length, 3), "duration_game": round(self.scene.t, 3)}
        about = {"map": self.view.road_map.name, "world": BUILT_IN, "seed": self._trip.seed}
        return make_record(self._trip.name, completion, infractions, failure, meta, **about)

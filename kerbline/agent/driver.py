"""The tick pipeline: scene, prediction, behaviour, path, speed, safety check, control."""

import gc
import logging
import math
from dataclasses import replace

import numpy as np

from kerbline.agent.lag import DelayLine
from kerbline.agent.planning import Planned, RoadPlanning
from kerbline.agent.step import Step
from kerbline.agent.stopwatch import Stopwatch
from kerbline.agent.warm_up import rehearsal_scenes, warm_kernels
from kerbline.behaviour.context import Context
from kerbline.behaviour.guide import Guide, build_guides
from kerbline.behaviour.machine import StateMachine
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.prediction import Predictor
from kerbline.behaviour.tracking import Tracker
from kerbline.config.settings import Settings, load_settings
from kerbline.control.controller import Controller
from kerbline.planners.speed.safety import braking_trajectory
from kerbline.roads.model import RoadMap
from kerbline.scene.plan import Command, Trajectory
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

__all__ = ["Driver", "Mission"]

_log = logging.getLogger(__name__)
_rehearsed: set[tuple[str, str]] = set()


class Driver:
    """Give it a mission with `start`, then call `step` with each tick's scene until `done` or `failure`."""

    _context: Context | None
    _handed_over: Trajectory | None
    _last_fault: str

    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec | None = None, settings: Settings | None = None) -> None:
        self.road_map, self.vehicle, self.settings = road_map, vehicle or VehicleSpec(), settings or load_settings()
        self._predictor = Predictor(road_map)
        self._max_speed = math.inf
        self._reset(Mission(), [])
        self._forget_the_car()
        warm_kernels(road_map)

    def start(self, mission: Mission) -> None:
        through = mission.drive_through and not mission.park
        guides = build_guides(self.road_map, mission.route, self.settings, through) if mission.route else []
        kind = (self.settings.planner, self.settings.qp_solver)
        if guides and kind not in _rehearsed:
            _rehearsed.add(kind)
            self._rehearse(mission, guides)
            # A full collection of everything imported takes longer than a tick; frozen objects are passed over.
            gc.collect()
            gc.freeze()
        self._reset(mission, guides)

    def set_max_speed(self, speed: float) -> None:
        """Drive no faster than this, in m/s, from now on."""
        self._max_speed = speed

    @property
    def done(self) -> bool:
        context, mission = self._context, self._mission
        if not context:
            return not mission.route and not mission.park
        now = context.situation
        if mission.drive_through and not mission.park and now and now.left_to_drive < 0.0:
            return True
        return self._machine.state in ("arrived", "parked")

    @property
    def failure(self) -> str:
        """Why the mission was given up; empty if it was not."""
        return self._context.failure if self._context else ""

    def step(self, scene: Scene, started: float | None = None) -> Step:
        """`started` is the `time.perf_counter()` before the scene was read, so that latency includes the reading."""
        watch = Stopwatch(started)
        watch.lap("observe")
        fault = _unusable(scene)
        try:
            step = self._halt(scene, fault) if fault else self._drive(scene, watch)
        except Exception as error:
            fault = f"{type(error).__name__}: {error}"
            if fault != self._last_fault:
                _log.exception("braking at t = %.2f s after an error", scene.t)
            step = self._halt(scene, fault)
        self._last_fault, self._handed_over, self._command = fault, step.trajectory, step.command
        watch.lap("control")
        return replace(step, latency_ms=sum(watch.stage_ms.values()), stage_ms=watch.stage_ms)

    def _drive(self, scene: Scene, watch: Stopwatch) -> Step:
        machine, lag = self._machine, self.settings.lag
        seen = self._delay.scene_to_plan_from(scene, self._handed_over) if machine.on_road else scene
        tracks, last = self._tracker.update(seen), self._planning.previous
        forecast = self._predictor.predict(seen, tracks, last.path if last and last.path.length > 30.0 else None)
        watch.lap("predict")
        context = self._context = self._context or Context(
            self.road_map, self.vehicle, self.settings, self._mission, self._guides, seen
        )
        context.max_speed = self._max_speed
        context.observe(seen, tracks, machine.on_road)
        order = machine.step(context)
        watch.lap("behaviour")
        planned: Planned | None = None
        if order.goal:
            measured = scene.ego if lag.delay_ms and lag.compensate else None
            planned = self._planning.plan(context.now, order.goal, forecast, order.hurry, measured, watch)
        else:
            self._planning.previous = None
        trajectory = planned.trajectory if planned else order.trajectory
        command = self._controller.command(scene.ego, trajectory, scene.t, manoeuvring=planned is None)
        note = planned.note if planned else context.manoeuvre.reason if context.manoeuvre else ""
        now, lane_offset, limit = context.situation, 0.0, math.nan
        if now:
            i = now.guide.index(now.s)
            lane_offset, limit = now.offset - float(now.guide.lane_centre[i]), float(now.guide.speed_limit[i])
        return Step(
            scene, command, machine.state, f"{machine.reason}; {note}" if note else machine.reason,
            planned.planner if planned else order.planner, order.goal, forecast.prediction, trajectory,
            deviation_m=self._deviation(scene), lane_offset_m=lane_offset, speed_limit=limit,
            emergency=bool(planned and planned.emergency),
        )  # fmt: skip

    def _halt(self, scene: Scene, fault: str) -> Step:
        """Brake along the last trajectory, or with the wheel held if the car's own state is unknown."""
        self._planning.previous = None
        trajectory, command = None, Command(0.0, 1.0, self._command.steer, self._command.reverse)
        if math.isfinite(sum(scene.ego)):
            last = self._handed_over
            trajectory = braking_trajectory(scene.t, scene.ego, last.path if last and not last.reverse else None)
            command = self._controller.command(scene.ego, trajectory, scene.t)._replace(throttle=0.0, brake=1.0)
        return Step(
            scene, command, "emergency_stop", fault, "braking", trajectory=trajectory, emergency=True, fault=fault
        )

    def _deviation(self, scene: Scene) -> float:
        return abs(self._handed_over.path.project(scene.ego.x, scene.ego.y)[1]) if self._handed_over else 0.0

    def _reset(self, mission: Mission, guides: list[Guide]) -> None:
        self._mission, self._guides = mission, list(guides)
        self._machine = StateMachine()
        self._context = None

    def _forget_the_car(self) -> None:
        self._tracker, self._delay = Tracker(), DelayLine(self.settings.lag)
        self._planning, self._controller = RoadPlanning(self.vehicle, self.settings), Controller(self.vehicle)
        self._handed_over = None
        self._command, self._last_fault = Command(), ""

    def _rehearse(self, mission: Mission, guides: list[Guide]) -> None:
        """Plan made-up ticks with each planner, so that nothing is compiled or loaded inside a real one."""
        for first in range(len(self._planning.planners)):
            for scene in rehearsal_scenes(guides[0]):
                self._reset(Mission(mission.route), guides)
                self._planning.planners = self._planning.planners[first:]
                self.step(scene)
                self.step(replace(scene, t=scene.t + 0.05))
                self._forget_the_car()


def _unusable(scene: Scene) -> str:
    if not math.isfinite(scene.t + sum(scene.ego)):
        return "the world gave a value for the car that is not a number"
    table = scene.actors.table
    if not math.isfinite(table.sum()):
        return (
            f"the world gave a value for actor {table[~np.isfinite(table).all(axis=1)][0, 0]:.0f} that is not a number"
        )
    return ""

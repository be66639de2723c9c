"""The tick pipeline: scene, perception, behaviour and planning, control."""

import gc
import logging
import math

from kerbline.agent.lag import DelayLine
from kerbline.agent.scene_check import SceneCheck
from kerbline.agent.step import Advice, Step
from kerbline.agent.stopwatch import Stopwatch
from kerbline.agent.warm_up import rehearse
from kerbline.behaviour.behaviour import Behaviour
from kerbline.behaviour.itinerary import Itinerary
from kerbline.behaviour.lights_ahead import LightAhead, lights_ahead
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.patience import Patience
from kerbline.config.errors import InputError
from kerbline.config.settings import Settings, load_settings
from kerbline.config.user_code import PluginStopped
from kerbline.control.controller import Controller
from kerbline.perception.pipeline import Perceiver
from kerbline.perception.prediction import Predictor
from kerbline.planners.speed import planner as speed_planner
from kerbline.planners.speed.safety import braking_trajectory
from kerbline.roads.model import RoadMap
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.plan import Command, Trajectory
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

__all__ = ["Driver", "Mission"]

_log = logging.getLogger(__name__)
_rehearsed: set[tuple[str, str]] = set()
_BRAKE_LIGHTS_FROM = 0.7
"""m/s2 of planned slowing, which the engine alone may give."""
_LIGHTS = tuple(map(VehicleLights, range(2 * VehicleLights.REVERSE)))


class Driver:
    """Give it a mission with `start`, then call `step` with each tick's scene until `done` or `failure`."""

    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec | None = None, settings: Settings | None = None) -> None:
        self.road_map, self.vehicle, self.settings = road_map, vehicle or VehicleSpec(), settings or load_settings()
        self._perceiver, self._predictor = (
            Perceiver(self.settings.perception, road_map, self.vehicle),
            Predictor(road_map),
        )
        self._delay, self._controller = DelayLine(self.settings.lag), Controller(self.vehicle)
        self._behaviour = Behaviour(road_map, self.vehicle, self.settings)
        self._itinerary = Itinerary(Mission(), road_map, self.vehicle)
        self._handed_over: Trajectory | None = None
        self._command, self._last_fault = Command(), ""
        self._check, self._plugin_failure = SceneCheck(), ""

    def start(self, mission: Mission) -> None:
        """Begin a mission, unless it is the one under way. What the driver knows of actors and rules is kept."""
        behaviour = self._behaviour
        self._check.expect_restart()
        if mission.is_rest_of(self._itinerary.mission) and not self.done and not self.failure:
            return
        self._itinerary = Itinerary(mission, self.road_map, self.vehicle)
        behaviour.follow(self._itinerary.stage)
        if mission.car_park and self._perceiver.lidar:
            self._perceiver.lidar.expect(mission.car_park)
        kind = (self.settings.planner, self.settings.qp_solver)
        rehearse(self.road_map, self.vehicle, self.settings, None if kind in _rehearsed else behaviour.progress.lines)
        if behaviour.progress.lines and kind not in _rehearsed:
            _rehearsed.add(kind)
            # A full collection of everything imported takes longer than a tick; frozen objects are passed over.
            gc.collect()
            gc.freeze()

    def set_max_speed(self, speed: float) -> None:
        """Drive no faster than this, in m/s, from now on."""
        if math.isnan(speed):
            raise InputError("the greatest speed must be a number")
        if self._behaviour.max_speed != (speed := max(speed, 0.0)):
            self._behaviour.max_speed, self._behaviour.kept = speed, None

    def set_offset(self, offset: float) -> None:
        """Keep this many metres to the left of the lane's middle, as far as the lane has room."""
        if not math.isfinite(offset):
            raise InputError(f"the offset must be a number of metres, not {offset}")
        if self._behaviour.keep_lane.offset != offset:
            self._behaviour.keep_lane.offset, self._behaviour.kept = offset, None

    def lights_ahead(self, within: float = 200.0) -> list[LightAhead]:
        """The traffic lights on the next `within` metres of the route, nearest first, as of the last step."""
        lines, frame = self._behaviour.progress.lines, self._behaviour.progress.frame
        if not lines:
            return []
        leg, s = (frame.leg, frame.s) if frame else (0, lines[0].start_s - self.vehicle.origin_ahead)
        return lights_ahead(self.road_map, lines[leg:], s, self.vehicle.front, within)

    @property
    def done(self) -> bool:
        return self._behaviour.done

    @property
    def failure(self) -> str:
        """Why the mission was given up; empty if it was not."""
        return self._plugin_failure or self._behaviour.failure

    def step(self, scene: Scene, started: float | None = None) -> Step:
        """`started` is the `time.perf_counter()` before the scene was read, so that latency includes the reading."""
        watch = Stopwatch(started)
        watch.lap("observe")
        try:
            fault = self._check.fault(scene, every_tick=self._behaviour.solver.drives)
            step = self._halt(scene, fault, watch) if fault else self._drive(scene, watch)
        except PluginStopped as error:
            fault = self._plugin_failure = str(error)
            step = self._halt(scene, fault, watch)
        except Exception as error:
            fault = f"{type(error).__name__}: {error}"
            if fault != self._last_fault:
                _log.exception("braking after an error")
            step = self._halt(scene, fault, watch)
        self._last_fault, self._handed_over, self._command = fault, step.trajectory, step.command
        return step

    def advise(self, scene: Scene) -> Advice:
        """What the driver would do now, while something else drives. Call it in place of `step`, on any tick."""
        solver = self._behaviour.solver
        solver.drives, self._controller, self._behaviour.kept = False, Controller(self.vehicle), None
        step = self.step(scene)
        solver.drives = True
        return Advice.of(step)

    def _drive(self, scene: Scene, watch: Stopwatch) -> Step:
        behaviour = self._behaviour
        seen = self._delay.scene_to_plan_from(scene, self._handed_over) if behaviour.on_road else scene
        known, tracks = self._perceiver.perceive(seen)
        if kept := behaviour.keep_plan(known, tracks):
            forecast, decision = kept.frame.forecast, kept.decision
            watch.lap("predict")
        else:
            last = behaviour.progress.plan
            forecast = self._predictor.predict(known, tracks, last.goal.reference if last else None)
            watch.lap("predict")
            behaviour.progress.grip = self._controller.grip
            decision = behaviour.step(known, tracks, forecast, scene.ego, watch.lap)
        frame = behaviour.progress.frame
        detour = self._itinerary.reroute(frame, behaviour.wants_detour) if frame and behaviour.on_road else None
        if detour:
            behaviour.progress.patience = Patience()
        stage_is_over = behaviour.done or self._itinerary.turns_early(frame)
        if detour or (stage_is_over and self._itinerary.advance(frame)):
            behaviour.follow(self._itinerary.stage)
            decision = behaviour.step(known, tracks, forecast, scene.ego, watch.lap)
        watch.lap("behaviour")
        machine, plan, trajectory, frame = (
            behaviour.machine,
            decision.plan,
            decision.trajectory,
            behaviour.progress.frame,
        )
        command = self._controller.command(scene.ego, trajectory, scene.t, manoeuvring=not behaviour.on_road)
        braking = decision.planner == "braking"
        speed_by = (
            (plan.planner if plan.speed.as_offered else speed_planner.NAME)
            if plan and not braking
            else decision.planner
        )
        note = detour.reason if detour else decision.note
        return Step(
            scene, command, machine.state, f"{machine.reason}; {note}" if note else machine.reason,
            decision.planner, plan.goal if plan else None, forecast.prediction, trajectory,
            deviation_m=abs(self._handed_over.path.project(scene.ego.x, scene.ego.y)[1]) if self._handed_over else 0.0,
            lane_offset_m=frame.offset - float(frame.line.lane_centre[frame.row]) if frame else 0.0,
            speed_limit=frame.speed_limit if frame else math.nan,
            emergency=scene.ego.speed > 0.1 if braking else bool(plan and plan.speed.emergency),
            waiting_for=decision.waiting_for, causes=decision.causes, intent=decision.intent,
            speed_planner=speed_by, over_limit=decision.over_limit,
            stitch_reset=behaviour.on_road and behaviour.solver.stitch_reset and not kept,
            lights=_lights(decision.indicators, command, trajectory), explanation=decision.explanation,
            move=behaviour.free_move(), scene_age=0.0 if seen is scene else self._delay.age,
            believed_pose=None if seen is scene else seen.ego.pose,
            tracks=tracks.actors, points=self._perceiver.points, detour=detour.route if detour else None,
            latency_ms=watch.stop(), stage_ms=watch.stage_ms,
        )  # fmt: skip

    def _halt(self, scene: Scene, fault: str, watch: Stopwatch) -> Step:
        """Brake in full, and steer along the last path. If even that raises, the wheel is held where it is."""
        trajectory, command = None, Command(0.0, 1.0, self._command.steer, self._command.reverse)
        try:
            self._behaviour.solver.previous = self._behaviour.kept = None
            if self._check.pose_is_trusted:
                last = self._handed_over
                trajectory = braking_trajectory(scene.t, scene.ego, last.path if last and not last.reverse else None)
                steer = self._controller.command(scene.ego, trajectory, scene.t).steer
                command = command._replace(steer=steer) if abs(steer) <= 1.0 else command
        except Exception:
            trajectory = None
        return Step(
            scene, command, "emergency_stop", fault, "braking", trajectory=trajectory, emergency=True, fault=fault,
            speed_planner="braking", lights=VehicleLights.BRAKE, latency_ms=watch.stop(), stage_ms=watch.stage_ms,
        )  # fmt: skip


def _lights(indicators: VehicleLights, command: Command, trajectory: Trajectory | None) -> VehicleLights:
    slowing = command.brake > 0.0 or bool(trajectory and trajectory.profile.acceleration[0] < -_BRAKE_LIGHTS_FROM)
    return _LIGHTS[indicators + VehicleLights.BRAKE * slowing + VehicleLights.REVERSE * command.reverse]

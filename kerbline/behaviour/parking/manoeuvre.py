"""Drive a manoeuvre: plan, follow it a gear at a time, wait, replan, and correct the final pose."""

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import PROP, VEHICLE
from kerbline.behaviour.parking.course import Course
from kerbline.behaviour.parking.footprints import gaps_to
from kerbline.behaviour.parking.ground import drivable_ground
from kerbline.behaviour.parking.pace import BRAKING, speed_limits
from kerbline.behaviour.parking.pacing import Pace, Pacer, Surroundings
from kerbline.behaviour.parking.replanning import Planning, Replanner
from kerbline.behaviour.parking.targets import Tolerance, lane_goals, onward_from
from kerbline.behaviour.patience import Hold, Rung
from kerbline.config.errors import NoPathError
from kerbline.config.settings import Settings
from kerbline.perception.occlusion import hidden
from kerbline.perception.prediction import Forecast, Predictor
from kerbline.perception.tracking import Tracker, Tracks
from kerbline.planners.parking import planner
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind, Actors
from kerbline.scene.explanation import Cause, FreeMove
from kerbline.scene.geometry import Array, Box, Pose, box_corners
from kerbline.scene.plan import Path, Trajectory
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

if TYPE_CHECKING:
    from kerbline.roads.routing import Route

_PARKED = Tolerance(0.1, math.radians(1.4))
_GOOD_ENOUGH = Tolerance(0.3, math.radians(5.0))
"""After the last correction."""
_ON_LANE = Tolerance(0.3, math.radians(6.0))
_ON_TRACK = Tolerance(0.25, math.radians(9.0))
_AT_CUSP = Tolerance(0.12, math.radians(3.5))
_AT_REST = 0.03
_ARRIVED = 0.04
_HANDOVER, _RUN_OUT = Tolerance(1.0, math.radians(5.0)), 8.0
"""On the way to a lane the car is handed over this early, at a speed that it could hold for this much longer."""
_PARKING_SPEED, _LEAVING_SPEED = 2.0, 3.0
_LONG_WAY = 25.0
"""m in one gear from which the car drives as fast as when it leaves."""
_CORRECTIONS, _PLANS = 3, 15
_CREEPING = 1.0
"""m/s under which the car counts as waiting."""
_TRAFFIC_ROOM = 0.35
"""m beside a way that a path is to keep off."""


_warm_planner = functools.cache(planner.warm_up)


def warm_up(road_map: RoadMap) -> None:
    """Load every kernel and table, and index the map's bays, so that no tick has to."""
    _warm_planner()
    gaps_to(Box(0.0, 0.0, 0.0, 1.0, 1.0), np.ones((1, 5)))
    hidden(Actors.of().table, Actors.of().table, CarState(0.0, 0.0, 0.0))
    pose, z = road_map.lanes[0].pose_at(0.0), road_map.lanes[0].z_at(0.0)
    drivable_ground(road_map, VehicleSpec(), pose, pose.moved(0.0, 9.0), z)
    Course.along(road_map, VehicleSpec(), Path.through(np.array([pose[:2], pose.moved(1.0)[:2]])), False, z)


class FreeSpaceMove:
    """Takes the rear axle to `goal`. Call `step` on every tick until `done`, or until `failure` says why not."""

    def __init__(
        self, road_map: RoadMap, vehicle: VehicleSpec, goal: Pose, settings: Settings, exact: bool = True
    ) -> None:
        self.goal = goal
        self.done = False
        self.failure = ""
        self.reason = "stopping to plan"
        self.planner = "hybrid-a-star"
        self.causes: tuple[Cause, ...] = ()
        """What the car slows or waits for."""
        self.waiting_for = ""
        self.has_alternatives = False
        """Another goal would do, so the car does not wait long for a person who closes the way to this one."""
        self._exact, self.cut_short = exact, False
        self._map, self._vehicle, self._settings = road_map, vehicle, settings
        self._pacer = Pacer(vehicle, settings.driving)
        self._frame: Frame | None = None
        self._route: Route | None = None
        self._lane_goals: list[Pose] = []
        self._planning: Planning | None = None
        self._pieces: list[tuple[Path, bool]] = []
        self._fallback: list[tuple[Path, bool]] = []
        """The pieces to go on with, if no plan keeps out of the way of the traffic that the car waits for."""
        self._limits = np.zeros(0)
        self._plans = self._corrections = 0
        self._tried_round = False

    def explain(self) -> FreeMove:
        return FreeMove(self.goal, tuple(self._pieces))

    @staticmethod
    def to_lane(
        road_map: RoadMap,
        vehicle: VehicleSpec,
        route: "Route",
        scene: Scene,
        settings: Settings,
        near_s: float | None = None,
    ) -> "FreeSpaceMove":
        """Onto the route a little ahead, ending on the move. `near_s` is the car's place on the route, if known."""
        goals = lane_goals(road_map, vehicle, route, scene.ego, near_s)
        manoeuvre = FreeSpaceMove(road_map, vehicle, goals[0], settings)
        manoeuvre._lane_goals, manoeuvre._route = goals, route
        return manoeuvre

    def step(self, scene: Scene, tracks: Tracks | None = None, forecast: Forecast | None = None) -> Trajectory | None:
        """The piece being driven, or None to hold still. Given only a scene, it tracks and predicts for itself."""
        if self.done or self.failure:
            return None
        if tracks is None or forecast is None:
            tracker, predictor = self._own_perception
            tracks = tracker.update(scene, scene.actors)
            forecast = predictor.predict(scene, tracks, None)
        if self._frame is None:
            self._look_towards_the_goal(scene)
        self._frame = frame = self._pacer.observe(Surroundings(scene, tracks, forecast), self.goal)
        trajectory, self.causes, planning = None, (), not self._pieces
        try:
            if planning:
                self._plan(scene)
                self._pacer.patience.update(scene.t, {Hold.NO_WAY: frame.dt * bool(self.causes), Hold.CROSSING: 0.0})
            else:
                trajectory = self._drive(scene, frame)
        except NoPathError as error:
            if self._fallback:
                self._take(self._fallback, scene)
            else:
                self.failure = self.reason = str(error)
        self.waiting_for = "; ".join(map(str, self.causes)) or ("planning" if planning else "")
        return trajectory

    def stop_short_of(self, pose: Pose, metres: float, scene: Scene) -> None:
        """End the move in comfort, if possible `metres` before its path passes a pose."""
        if self.cut_short:
            return
        self.cut_short = True
        if not self._pieces or abs(scene.ego.speed) < _AT_REST:
            self.done = True
            return
        path, reverse = self._pieces[0]
        soonest = path.project(scene.ego.x, scene.ego.y)[0] + scene.ego.speed**2 / (2 * BRAKING)
        end = max(path.project(pose.x, pose.y)[0] - metres, soonest)
        self._take([(path[: max(int(path.s.searchsorted(end)), 1) + 1], reverse)], scene)

    @functools.cached_property
    def _own_perception(self) -> tuple[Tracker, Predictor]:
        return Tracker(self._settings.perception), Predictor(self._map)

    def _look_towards_the_goal(self, scene: Scene) -> None:
        """Until there is a path, the actors' status is read along the line on which the move is to end."""
        straight = Path.through(np.array([self.goal.moved(ahead)[:2] for ahead in (-20.0, 0.0, 20.0)]))
        self._pacer.follow(Course.along(self._map, self._vehicle, straight, False, scene.ego.z))

    def _may_move(self, actor_id: int) -> bool:
        """With no way round, even what counts as parked is waited for until patience runs out, unless it is a thing."""
        frame = self._frame
        if not frame or not (obstacle := frame.find(actor_id)) or obstacle.kind == PROP:
            return False
        worth_a_long_wait = obstacle.kind != VEHICLE and not self.has_alternatives
        return not frame.is_parked(obstacle) or frame.waits.rung(worth_a_long_wait) < Rung.GIVE_UP

    def _plan(self, scene: Scene) -> None:
        planning, self._planning = self._planning, None  # One that raises cannot go on.
        try:
            if planning is not None:
                (self.reason, self.causes), self._planning = planning.send(scene), planning
            elif abs(scene.ego.speed) < _AT_REST and not self._has_arrived(scene):
                self._plans += 1
                if self._plans > _PLANS:
                    raise NoPathError(f"gave up after {_PLANS} plans ({self.reason})")
                sweep = self._settings.planner == "bezier" and bool(self._lane_goals)
                turns = bool(self._lane_goals) and math.cos(self.goal.yaw - scene.ego.yaw) < 0.0
                replanner = Replanner(self._map, self._vehicle, self._may_move, sweep, turns_round=turns)
                self._planning = replanner.plan(self._lane_goals or [self.goal], scene)
                self.reason, self.causes = next(self._planning)
        except StopIteration as finished:
            plan, self.goal = finished.value
            self._take(plan.pieces(), scene)

    def _has_arrived(self, scene: Scene) -> bool:
        last_chance = self._corrections > _CORRECTIONS
        tolerance = _ON_LANE if self._lane_goals or not self._exact else _GOOD_ENOUGH if last_chance else _PARKED
        if self.cut_short or tolerance.holds(scene.ego.pose, self.goal):
            self._finish()
        elif last_chance:
            raise NoPathError(
                f"still {math.dist(scene.ego[:2], self.goal[:2]):.2f} m off after {_CORRECTIONS} corrections"
            )
        return self.done

    def _finish(self) -> None:
        self.done, self.reason = True, "on the lane" if self._lane_goals else "in the bay"

    @property
    def _rolls_on(self) -> bool:
        return bool(self._lane_goals) and len(self._pieces) == 1 and not self._pieces[0][1]

    def _take(self, pieces: list[tuple[Path, bool]], scene: Scene) -> None:
        """Begin the first of these, or go on along it."""
        self._pieces, self._fallback, self._planning = pieces, [], None
        if pieces:
            path, reverse = pieces[0]
            top_speed = _LEAVING_SPEED if self._lane_goals or path.length > _LONG_WAY else _PARKING_SPEED
            self._limits = speed_limits(path, reverse, max(min(top_speed, self._settings.driving.max_speed), 0.5))
            onward = onward_from(self._route, self.goal) if self._route and self._rolls_on else None
            course = Course.along(self._map, self._vehicle, path, reverse, scene.ego.z, onward)
            self._pacer.follow(course, path.project(scene.ego.x, scene.ego.y)[0])

    def _replan(self, reason: str, scene: Scene) -> None:
        self._pieces, self.reason = [], reason
        self._look_towards_the_goal(scene)

    def _drive(self, scene: Scene, frame: Frame) -> Trajectory | None:
        ego, (path, reverse) = scene.ego, self._pieces[0]
        s, end = path.project(ego.x, ego.y)[0], float(path.s[-1])
        if self._rolls_on and (s >= end or _HANDOVER.holds(ego.pose, self.goal)):
            self._finish()
        elif s > end - _ARRIVED and (abs(ego.speed) < _AT_REST or s >= end):
            if abs(ego.speed) < _AT_REST:
                self._end_piece(scene)
            return None
        elif not _ON_TRACK.holds(ego.pose, path.pose_at(s)):
            self._replan("off track", scene)
            return None
        joins = self.goal if self._lane_goals else None
        pace = self._pacer.pace(frame, s, self._limits, _RUN_OUT if self._rolls_on else 0.0, joins)
        if not self.done:
            self.causes, self.reason = pace.causes, pace.reason or ("reversing" if reverse else "driving forwards")
            self._climb_the_ladder(scene, frame, pace)
        return Trajectory(scene.t, path, pace.profile, reverse) if pace.profile and self._pieces else None

    def _end_piece(self, scene: Scene) -> None:
        path, _ = self._pieces[0]
        if len(self._pieces) == 1:
            self._corrections += 1
            self._replan("checking the final pose", scene)
        elif _AT_CUSP.holds(scene.ego.pose, path.pose_at(float(path.s[-1]))):
            self.reason, self._tried_round = "changing gear", False
            self._take(self._pieces[1:], scene)
        else:
            self._replan("off track at a gear change", scene)

    def _climb_the_ladder(self, scene: Scene, frame: Frame, pace: Pace) -> None:
        """The car waits for whoever may move on. It plans again round what is parked, and round a lasting stream."""
        stands, holds = frame.still_for > 0.0, {}
        if pace.yields or frame.waits[Hold.CROSSING]:
            holds[Hold.CROSSING] = frame.dt * (pace.yields and frame.speed < _CREEPING)
        if stands and not pace.causes:
            holds[Hold.NO_WAY] = frame.dt
        self._pacer.patience.update(scene.t, holds)
        if not stands:
            return
        if pace.blocker and frame.is_parked(pace.blocker) and pace.profile is None:
            self._replan(f"blocked by a {ActorKind(pace.blocker.kind).name.lower()}", scene)
        elif not pace.causes and frame.waits.rung(may_clear=False) is Rung.GIVE_UP:
            self._pacer = Pacer(self._vehicle, self._settings.driving)
            self._replan("the car does not move", scene)
        elif pace.yields and frame.waits.urgency(Hold.CROSSING) == 1.0 and not self._tried_round:
            self._go_round_the_traffic(scene, frame, pace.causes)

    def _go_round_the_traffic(self, scene: Scene, frame: Frame, causes: tuple[Cause, ...]) -> None:
        """The path may cross a lane that the move neither begins nor ends in, and so need not wait for."""
        prediction, keep_off = frame.forecast.prediction, list[Array]()
        for way in prediction.boxes[np.isin(prediction.ids, [cause.id for cause in causes])]:
            gap = min(gaps_to(self._vehicle.body(pose), way).min() for pose in (scene.ego.pose, self.goal))
            if gap > _ARRIVED:
                room = min(_TRAFFIC_ROOM, gap / 2)
                keep_off += list(box_corners(way + np.array([0.0, 0.0, 0.0, room, room])))
        if keep_off:
            replanner = Replanner(self._map, self._vehicle, lambda _: False, keep_off=keep_off)
            self._tried_round, self._fallback, self._pieces = True, self._pieces, []
            self._planning = replanner.plan([self.goal], scene)
            next(self._planning)

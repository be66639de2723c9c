"""From a local goal to a checked trajectory: path, then speed, then safety, stitched onto the last plan."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kerbline.agent.stopwatch import Stopwatch
from kerbline.behaviour.gaps import LAUNCH_DELAY
from kerbline.behaviour.hazards import find_hazards, obstacles_to_pass
from kerbline.behaviour.prediction import Forecast
from kerbline.behaviour.rules import keep_out, must_give_way
from kerbline.behaviour.situation import Situation
from kerbline.config.settings import Settings
from kerbline.planners.road.problem import RoadPlan, RoadPlanner, RoadProblem
from kerbline.planners.road.registry import make_planner
from kerbline.planners.speed.planner import SpeedPlan, SpeedProblem, plan_speed
from kerbline.planners.speed.safety import braking_trajectory, find_danger
from kerbline.scene.geometry import wrap_angle
from kerbline.scene.plan import LocalGoal, Path, Prediction, Trajectory
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

_RESTART_OFFSET = 0.4
_RESTART_HEADING = 0.25
"""A car further than these from the last plan is planned for from where it is."""
_SPEED_SLACK = 0.3
_BOOST_SPEED = 1.3
"""Times the speed limit."""


@dataclass(frozen=True)
class Planned:
    trajectory: Trajectory
    planner: str
    emergency: bool = False
    note: str = ""
    """Why the path ends early, or why the car brakes instead."""


def stitch(car: CarState, t: float, previous: Trajectory | None) -> CarState:
    """The state to plan from: the last plan's own, abreast of the car, while the car is close to it."""
    speed = max(car.speed, 0.0)
    if previous is None or previous.reverse:
        return car._replace(speed=speed, acceleration=0.0, curvature=car.curvature if speed > 1.0 else 0.0)
    path, profile = previous.path, previous.profile
    planned = float(np.interp(t - previous.t0, profile.t, profile.speed))
    acceleration = float(np.interp(t - previous.t0, profile.t, profile.acceleration))
    start = car._replace(speed=min(max(planned, speed - _SPEED_SLACK), speed + _SPEED_SLACK), acceleration=acceleration)
    s, offset = path.project(car.x, car.y)
    pose, curvature = path.pose_at(s), path.curvature_at(s)
    if (
        abs(offset) > _RESTART_OFFSET
        or abs(wrap_angle(car.yaw - pose.yaw)) > _RESTART_HEADING
        or not -0.5 < s < path.s[-1] + 0.1
    ):
        return start._replace(curvature=curvature)
    return start._replace(x=pose.x, y=pose.y, yaw=pose.yaw, curvature=curvature)


class RoadPlanning:
    def __init__(self, vehicle: VehicleSpec, settings: Settings) -> None:
        self._vehicle, self._settings = vehicle, settings
        spare = "bezier" if settings.planner == "piecewise-jerk" else "piecewise-jerk"
        self.planners: list[RoadPlanner] = [
            make_planner(name, settings.qp_solver) for name in (settings.planner, spare)
        ]
        self.previous: Trajectory | None = None
        self._launching_for = 0.0

    def plan(
        self,
        now: Situation,
        goal: LocalGoal,
        forecast: Forecast,
        hurry: bool,
        measured: CarState | None,
        watch: Stopwatch,
    ) -> Planned:
        """`measured` is where the car is when a plan made from an older scene arrives."""
        scene, lag = now.scene, self._settings.lag
        start = stitch(scene.ego, scene.t, self.previous)
        if lag.delay_ms and not lag.compensate:
            start = scene.ego._replace(speed=start.speed, acceleration=start.acceleration)
        hazards = find_hazards(now, goal, forecast, must_give_way(now))
        moving = np.flatnonzero((hazards.weight >= 1.0) & (hazards.boxes[:, 0] != hazards.boxes[:, -1]).any(axis=1))
        problem = RoadProblem(
            goal, start, self._vehicle, obstacles_to_pass(now, goal),
            Prediction(forecast.prediction.t, hazards.boxes[moving], hazards.ids[moving]),
            self.previous, min(now.driving.side_margin, 0.15 if now.waited > 10.0 else math.inf),
        )  # fmt: skip
        name, road = self._path(problem, measured)
        watch.lap("path")
        if road is None:
            return self._brake(now, None, "no planner found a path")
        launching = scene.ego.speed < 0.05 and start.acceleration > 0.0
        self._launching_for = self._launching_for + 0.05 if launching else 0.0
        wait = max(LAUNCH_DELAY - 0.1 - self._launching_for, 0.0) if scene.ego.speed < 0.05 else 0.0
        path = road.path
        pace = plan_speed(
            SpeedProblem(
                path, start.speed, start.acceleration, np.interp(now.s + path.s, goal.reference.s, goal.speed_limit),
                _stop_on(road, goal, now.s), hazards, keep_out(now), now.waited, wait, hurry,
                min(_BOOST_SPEED * now.speed_limit, now.max_speed), road.profile,
            ),
            self._vehicle, now.driving,
        )  # fmt: skip
        now.pace = pace
        watch.lap("speed")
        trajectory = Trajectory(scene.t, path, pace.profile)
        danger = find_danger(trajectory, self._vehicle, hazards)
        watch.lap("safety")
        if danger:
            return self._brake(
                now, path if math.isfinite(path.x.sum() + path.y.sum() + path.yaw.sum()) else None, danger
            )
        self.previous = trajectory
        return Planned(trajectory, name, pace.emergency, road.blocked)

    def _path(self, problem: RoadProblem, measured: CarState | None) -> tuple[str, RoadPlan | None]:
        for planner in self.planners:
            if road := planner.plan(problem):
                realign = getattr(planner, "realign", None)
                return planner.name, (realign(problem, road, measured) if realign and measured else None) or road
        return "", None

    def _brake(self, now: Situation, path: Path | None, why: str) -> Planned:
        ego = now.scene.ego
        if path is None and self.previous:
            path = _rest_of(self.previous.path, ego)
        self.previous = braking_trajectory(now.scene.t, ego, path)
        now.pace = replace(
            now.pace or SpeedPlan(self.previous.profile), profile=self.previous.profile, emergency=ego.speed > 1.0
        )
        return Planned(self.previous, "braking", ego.speed > 0.1, why)


def _rest_of(path: Path, car: CarState) -> Path | None:
    s, offset = path.project(car.x, car.y)
    rest = path[max(int(np.searchsorted(path.s, s)) - 1, 0) :]
    return replace(rest, s=rest.s - s) if len(rest) > 2 and abs(offset) < 1.0 else None


def _stop_on(road: RoadPlan, goal: LocalGoal, s: float) -> float:
    """The goal's stop, measured along the planned path."""
    path, stop_s = road.path, goal.stop_s - s
    if 0.0 < stop_s < min(30.0, path.s[-1] - 3.0):
        place = goal.reference.pose_at(goal.stop_s, float(np.interp(goal.stop_s, goal.reference.s, goal.centre)))
        stop_s = path[: int(np.searchsorted(path.s, stop_s + 5.0)) + 1].project(place.x, place.y)[0]
    return min(stop_s, float(path.s[-1]) - 0.2) if road.blocked else stop_s

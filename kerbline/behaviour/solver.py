"""From a proposal to a checked plan: a path planner, then the speed planner, then the safety check."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.hazards import extra_room, path_obstacles, speed_hazards, standing_near
from kerbline.behaviour.local_goal import local_goal
from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import Proposal
from kerbline.behaviour.resting import plan_off_the_line
from kerbline.behaviour.rules import stop_sign
from kerbline.behaviour.stitching import stitch
from kerbline.config.settings import Settings
from kerbline.control.launch import Launch
from kerbline.control.performance import greatest_acceleration
from kerbline.planners.road.problem import RoadPlan, RoadPlanner, RoadProblem
from kerbline.planners.road.registry import make_checked_planner
from kerbline.planners.speed.planner import SpeedProblem
from kerbline.planners.speed.rollout import FIRM_BRAKING
from kerbline.planners.speed.safety import braking_trajectory, find_danger
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import TIMES
from kerbline.scene.kernels import kernel
from kerbline.scene.lookup import value_at
from kerbline.scene.plan import LocalGoal, Path, Prediction, Trajectory
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

_LEAST_MARGIN = 0.18
"""m from obstacles, where there is no other way."""
_TRAILS_FROM, _TRAILING = 15.0, 0.03
"""Above this many m/s the tyres take so long to bite that the car trails a sudden move, by this many m for each."""
_ASK_SPARE_EVERY = 0.5
"""s, while it too finds no way."""
_BLOCKER_WITHIN = 15.0
"""m beyond the end of a blocked path."""
_SHORT_OF_THE_END = 0.2
"""m"""
_EXACT_WITHIN, _ABREAST_WITHIN = 30.0, 5.0
"""m: how near a stop is placed exactly on the path, and how much the path and the line may differ by then."""
_TUCKING_IN = 1.0
"""m that are left to a queue by a car that has to get back into its lane behind it."""
_COMMITTED_FOR = 0.5
"""s for which a gap counts as being taken after the last boost."""
_FASTEST = 45
"""m/s"""


def spare_of(planner: str) -> str:
    """The planner that is asked when this one finds no way."""
    return "bezier" if planner == "piecewise-jerk" else "piecewise-jerk"


class Solver:
    """Call `begin` once a tick, `solve` for each proposal, and `drive` with what was chosen."""

    def __init__(self, vehicle: VehicleSpec, settings: Settings) -> None:
        self._lag = settings.lag
        self.planners: list[RoadPlanner] = [
            make_checked_planner(name, settings.qp_solver) for name in (settings.planner, spare_of(settings.planner))
        ]
        self.previous: Trajectory | None = None
        self.stitch_reset = False
        self.drives = True
        """False while the plans are only advice, so that each must start from the car as it is."""
        self._power = np.array([greatest_acceleration(speed + 0.5, vehicle) for speed in range(_FASTEST)])
        self._start = self._measured = CarState(0.0, 0.0, 0.0)
        self._lap: Callable[[str], None] = lambda stage: None
        self._launch, self._boosted_at, self._launch_wait = Launch(), -math.inf, 0.0
        self._spare_failed_at: dict[str, float] = {}

    def begin(self, scene: Scene, measured: CarState, lap: Callable[[str], None]) -> None:
        """`measured` is where the car is now, which with time lag is not where `scene` has it. `lap` times a stage."""
        start, self.stitch_reset = stitch(scene.ego, scene.t, self.previous)
        if not (self._lag.stitch and self.drives):
            speed = start.speed if self.drives else max(scene.ego.speed, 0.0)
            curvature = scene.ego.curvature if speed > 1.0 else start.curvature
            start = scene.ego._replace(speed=speed, acceleration=start.acceleration, curvature=curvature)
        self._start, self._measured, self._lap = start, measured, lap
        self._launch_wait = self._launch.wait(scene.t, scene.ego.speed, self.previous)

    def solve(self, proposal: Proposal, constraints: Constraints, shift: float = 0.0) -> Plan | None:
        """None if no planner finds a path. `shift` takes the constraints' places to the proposal's line."""
        frame, pace, start = proposal.frame, proposal.pace, self._start
        vehicle, t = frame.vehicle, frame.scene.t
        standing = standing_near(proposal)
        goal, ceiling = local_goal(proposal, constraints, shift, standing)
        hazards = speed_hazards(proposal, standing, constraints)
        moving = (hazards.weight[: len(hazards.ids) - len(standing)] >= 1.0).nonzero()[0]
        margin = min(frame.driving.side_margin, _LEAST_MARGIN if proposal.squeeze else math.inf)
        margin += _TRAILING * max(frame.speed - _TRAILS_FROM, 0.0)
        problem = RoadProblem(
            goal, start, vehicle, path_obstacles(proposal, standing, margin),
            Prediction(TIMES, hazards.boxes.take(moving, 0), hazards.ids[moving]), self.previous, margin,
            driving=frame.driving, urgency=pace.urgency if pace.finishing or pace.evasive else 0.0,
        )  # fmt: skip
        self._lap("behaviour")
        planner, road = self._path(problem, proposal, standing)
        self._lap("path")
        if road is None:
            return None
        path, stop_s = road.path, _along(road.path, goal, frame.s)
        blocked_s, blocker = _dead_end(frame, path, standing) if road.blocked else (math.inf, None)
        if road.blocked:
            end, firm = float(path.s[-1]) - _SHORT_OF_THE_END, frame.speed**2 / (2 * 0.9 * FIRM_BRAKING)
            gap = _TUCKING_IN if proposal.borrows else frame.driving.standstill_gap
            stop_s = min(stop_s, end, max(end - gap + margin, firm))
        moving_over = bool(proposal.lane and not proposal.optional)
        limit, ceiling = _along_the_path(path.s, frame.s, goal.reference.s, goal.speed_limit, ceiling)
        keep_clear = [(first + (shift - frame.s), last + (shift - frame.s)) for first, last in constraints.keep_clear]
        at_a_sign = constraints.stop.rule == stop_sign.RULE and goal.stop_s == constraints.stop.s + shift
        stops_briefly = at_a_sign and not road.blocked
        pacing = SpeedProblem(
            path, start.speed, start.acceleration, limit, stop_s,
            hazards, np.array(keep_clear) if keep_clear else np.zeros((0, 2)), ceiling,
            streams={stream.actor: stream.speed for stream in constraints.streams},
            urgency=pace.urgency, committed=moving_over or t - self._boosted_at < _COMMITTED_FOR,
            courtesy=pace.courtesy,
            finishing=pace.finishing, hurry=pace.hurry,
            launch_wait=self._launch_wait, power=self._power, overtakes=proposal.overtakes,
            pressed=any(stream.close for stream in constraints.streams), offered=road.profile, travelled=frame.s,
        )  # fmt: skip
        lines = [] if stops_briefly else constraints.stop_lines
        speed, short_by = plan_off_the_line(pacing, frame, lines, shift)
        self._lap("speed")
        trajectory = Trajectory(t, path, speed.profile)
        danger = find_danger(trajectory, vehicle, hazards)
        self._lap("safety")
        return Plan(
            trajectory, goal, planner, speed, frame.line, frame.s, vehicle, stop_s, road.blocked, blocked_s,
            blocker.id if blocker else None, danger, self._launch_wait,
            stops_briefly, short_by,
        )  # fmt: skip

    def drive(self, plan: Plan | None, scene: Scene) -> Trajectory:
        """The plan's trajectory, or a braking one if there is no plan or it is dangerous."""
        if plan and not plan.danger:
            self.previous = plan.trajectory
            self._boosted_at = scene.t if plan.speed.boost else self._boosted_at
            return self.previous
        path = plan.trajectory.path if plan else None
        if path is None or not math.isfinite(path.x.sum() + path.y.sum() + path.yaw.sum()):
            path = _rest_of(self.previous.path, scene.ego) if self.previous else None
        self.previous = braking_trajectory(scene.t, scene.ego, path)
        return self.previous

    def _path(self, problem: RoadProblem, proposal: Proposal, standing: list[Obstacle]) -> tuple[str, RoadPlan | None]:
        """The first planner's path, or the spare's if the first finds none, or is blocked and the spare is not."""
        planner, t = self.planners[0], proposal.frame.scene.t
        road = planner.plan(problem)
        due = not 0.0 <= t - self._spare_failed_at.get(proposal.name, -math.inf) < _ASK_SPARE_EVERY
        if road is None or (road.blocked and due and _may_get_through(proposal, road.path, standing, problem)):
            spare = self.planners[-1].plan(problem)
            if road is None or (spare and not spare.blocked):
                planner, road = self.planners[-1], spare
            else:
                self._spare_failed_at[proposal.name] = t
        if road and self._lag.realign and self._lag.delay_ms and (realign := getattr(planner, "realign", None)):
            road = realign(problem, road, self._measured) or road
        return planner.name, road


@kernel
def _along_the_path(path_s: Array, here: float, s: Array, limit: Array, ceiling: Array) -> tuple[Array, Array]:
    """Two speeds that are given at `s` on the line, at each point of a path that starts at `here`."""
    limits, ceilings = np.empty(len(path_s)), np.empty(len(path_s))
    for i in range(len(path_s)):
        limits[i], ceilings[i] = value_at(here + path_s[i], s, limit), value_at(here + path_s[i], s, ceiling)
    return limits, ceilings


def _dead_end(frame: Frame, path: Path, standing: list[Obstacle]) -> tuple[float, Obstacle | None]:
    """Where on the line a blocked path leaves the nose, and the obstacle that is most in its way there."""
    s, offset = frame.line.project(
        float(path.x[-1]), float(path.y[-1]), frame.s + path.length, 10.0 + 0.3 * path.length
    )
    nose, reach = s + frame.vehicle.front, frame.half_width + frame.driving.side_margin + 0.3
    near = [obstacle for obstacle in standing if obstacle.front > s and obstacle.back < nose + _BLOCKER_WITHIN]
    in_the_way = [
        obstacle
        for obstacle in near
        if any(obstacle.overlaps(at, reach + extra_room(frame, obstacle)) for at in (offset, 0.0))
    ]
    squarely = [
        obstacle
        for obstacle in in_the_way
        if obstacle.overlaps(offset, frame.half_width) and obstacle.back < nose + 3.0
    ]
    return nose, next(iter(squarely or in_the_way), None)


def _may_get_through(proposal: Proposal, path: Path, standing: list[Obstacle], problem: RoadProblem) -> bool:
    """Whether a blocked path is worth a second opinion: it ends before any stop, and no one obstacle fills the road."""
    frame, goal = proposal.frame, problem.goal
    blocker = _dead_end(frame, path, standing)[1]
    if blocker is None:
        return frame.s + path.length < frame.end_s
    row = min(int(goal.reference.s.searchsorted(blocker.back)), len(goal.left) - 1)
    return max(goal.left[row] - blocker.left, blocker.right - goal.right[row]) > frame.vehicle.width + problem.margin


def _rest_of(path: Path, car: CarState) -> Path | None:
    s, offset = path.project(car.x, car.y)
    rest = path[max(int(np.searchsorted(path.s, s)) - 1, 0) :]
    return replace(rest, s=rest.s - s) if len(rest) > 2 and abs(offset) < 1.0 else None


def _along(path: Path, goal: LocalGoal, s: float) -> float:
    """The goal's stop, measured along the planned path: where that comes abreast of it."""
    stop_s = goal.stop_s - s
    if not 0.0 < stop_s < min(_EXACT_WITHIN, path.s[-1] - _ABREAST_WITHIN / 2):
        return stop_s
    place = goal.reference.pose_at(goal.stop_s)
    first, last = path.s.searchsorted((stop_s - _ABREAST_WITHIN, stop_s + _ABREAST_WITHIN)).tolist()
    near = path[first : last + 1]
    beyond = (near.x - place.x) * math.cos(place.yaw) + (near.y - place.y) * math.sin(place.yaw)
    return float(np.interp(0.0, np.maximum.accumulate(beyond), near.s))

"""The speed along a free-space path, from the same rules, predictions and speed planner as on the road."""

import math
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.hazards import hazards_along
from kerbline.behaviour.obstacles import OUR_WAY, WALKER, Obstacle
from kerbline.behaviour.parking.course import Course
from kerbline.behaviour.parking.footprints import LEAST_GAP, gaps_to
from kerbline.behaviour.parking.pace import ACCELERATION, profile_to
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.progress import Progress
from kerbline.behaviour.resting import plan_off_the_line
from kerbline.behaviour.rules import all_rules
from kerbline.config.settings import Driving
from kerbline.perception.prediction import Forecast
from kerbline.perception.tracking import Tracks
from kerbline.planners.speed.occupancy import occupy
from kerbline.planners.speed.planner import Hazards, SpeedPlan, SpeedProblem
from kerbline.planners.speed.safety import find_danger
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, KIND, ActorKind, X, Y
from kerbline.scene.explanation import Cause
from kerbline.scene.geometry import Array, Pose, wrap_angle
from kerbline.scene.horizon import STEP, STEPS, TIMES
from kerbline.scene.plan import Path, SpeedProfile, Trajectory
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_NEAR = 12.0
"""m from the rear axle: the nose, and the room to stop in."""
_ERROR_FADES_OVER = 2.5
"""m within which the car gets back on to its path."""
_PAST_THE_END = 0.45
"""m. The speed planner's stops end a little short, and a piece has to be driven to its very end."""
_STANDOFF = 1.0
"""m that are left to whatever is in the way."""
_SQUARELY = 0.3
"""m by which the car must reach into a driver's way for it to be up to them to stop."""
_POWER = np.array([ACCELERATION, ACCELERATION, ACCELERATION, 2.0, 3.0])
"""m/s2 at each whole m/s: gentle until the road planners have taken over."""
_LAUNCH_WAIT = 0.3
"""s"""
_COURTESY = 4.0
"""m/s2 with which a driver going our way is expected to let the car pull out, after a long wait."""
_REACTION = 0.5
"""s"""
_UNDER_WAY = 0.3
"""m/s"""
_PRESSING_ON = 0.5
"""m/s2. A driver who gains speed like this has not seen the car, or will not let it in."""
_MANOEUVRING = 3.5
"""m/s. A slower vehicle may stop anywhere on its way, as to change gear."""
_AT_A_STOP, _NOT_WORTH_MOVING, _JOINING_WITHIN = 3.0, 0.2, 25.0
"""m"""


class Surroundings(NamedTuple):
    scene: Scene
    tracks: Tracks
    forecast: Forecast


class Pace(NamedTuple):
    profile: SpeedProfile | None
    """By place on the piece. None to stand."""
    causes: tuple[Cause, ...] = ()
    reason: str = ""
    blocker: Obstacle | None = None
    """What stands in the way."""
    yields: bool = False
    """The car holds back for someone who moves."""


class Pacer:
    """Call `follow` with each course, and on each tick `observe` and then `pace`."""

    def __init__(self, vehicle: VehicleSpec, driving: Driving) -> None:
        self._progress, self._rules = Progress(vehicle, driving), all_rules()
        self._letting_in: set[int] = set()
        """The drivers who are counted on to brake. A gap is given up only while the car can stop short of it."""
        self.patience = self._progress.patience

    def follow(self, course: Course, driven: float = 0.0) -> None:
        self._course = course
        self._progress.follow((course.line,), driven)

    def observe(self, seen: Surroundings, goal: Pose) -> Frame:
        course, (scene, tracks, forecast) = self._course, _near(seen, goal)
        frame = self._progress.observe(course.facing_ahead(scene), tracks, forecast, math.inf, math.inf)
        assert frame
        return replace(frame, vehicle=course.vehicle)

    def pace(self, frame: Frame, s: float, limits: Array, run_out: float, joins: Pose | None) -> Pace:
        """For a car at `s`. `limits` are the piece's. It stops `run_out` metres after the piece's end at the latest.

        `joins` is the place in a lane at which the move ends, if it does.
        """
        course = self._course
        path, left = _from_the_car(course.path, s, frame), course.end - s
        frame = frame if run_out else replace(frame, goal_s=frame.s + left)
        constraints = Constraints.of(self._rules, frame)
        piece, urgency = path[: max(int(path.s.searchsorted(left)) + 1, 2)], frame.waits.urgency(Hold.CROSSING)
        pushes = urgency == 1.0 and joins and math.dist(joins[:2], frame.scene.ego[:2]) < _JOINING_WITHIN
        spare = _time_to_spare(frame, piece, joins.yaw) if pushes and joins else {}
        self._letting_in = {each for each in self._letting_in if spare.get(each, 0.0) > -_REACTION}
        self._letting_in |= {each for each, seconds in spare.items() if seconds > 0.0}
        hazards = _hazards(frame, piece, self._letting_in)
        limit = np.interp(path.s + s, course.path.s[: len(limits)], limits)
        beyond = path.s > left
        limit[beyond] = np.fmin(course.line.speed_limit[course.line.index(course.line.end_s)], frame.driving.max_speed)
        for cap in constraints.caps:
            capped = (path.s > cap.first - frame.s) & (path.s < cap.last - frame.s)
            limit[capped] = np.minimum(limit[capped], cap.speed)
        ruled_stop = constraints.stop.s - frame.s
        problem = SpeedProblem(
            path, frame.speed, min(max(frame.scene.ego.acceleration, 0.0), ACCELERATION), limit,
            min(ruled_stop, math.inf if run_out else left + _PAST_THE_END), hazards,
            np.array(constraints.keep_clear).reshape(-1, 2) - frame.s,
            urgency=urgency, power=_POWER, travelled=frame.s,
            launch_wait=_LAUNCH_WAIT * (frame.still_for > 0.0),
        )  # fmt: skip
        plan = plan_off_the_line(problem, frame, constraints.stop_lines, 0.0)[0]
        if find_danger(Trajectory(frame.scene.t, path, plan.profile), course.vehicle, hazards):
            plan = replace(plan, profile=replace(plan.profile, speed=0.0 * plan.profile.speed, s=0.0 * plan.profile.s))
        rest = _first_rest(plan.profile)
        pace = _explained(frame, constraints, plan, rest, left)
        room = min(rest, ruled_stop)
        stop_s = min(s + room, course.end + run_out)
        if room < min(_NOT_WORTH_MOVING, left) or stop_s < s + 0.01:
            return pace
        at = course.path.s[: len(limits)] - s
        limits = np.minimum(limits, np.interp(at, path.s, limit))
        if plan.holds_for or plan.leader is not None:
            limits = np.minimum(limits, np.interp(at, plan.profile.s, plan.profile.speed).clip(min=_UNDER_WAY))
        # In front of traffic the car has to keep up with the plan, so it asks for the speed that it needs next.
        speed = max(frame.speed, plan.profile.motion_at(1.0)[0]) if plan.cuts_in_on or self._letting_in else frame.speed
        return pace._replace(profile=profile_to(course.path[: len(limits)], limits, s, speed, stop_s))


def _near(seen: Surroundings, goal: Pose) -> Surroundings:
    """Without what has always stood far from both the car and its goal, which is most of a car park."""
    scene, tracks, forecast = seen
    table = tracks.actors.table
    metres = np.minimum(*(np.hypot(table[:, X] - x, table[:, Y] - y) for x, y in (scene.ego[:2], goal[:2])))
    kept = (metres - table[:, HALF_LENGTH] - table[:, HALF_WIDTH] < _NEAR) | (tracks.has_moved > 0) | (tracks.speed > 0)
    kept[forecast.rows] = True
    tracks = tracks.where(kept)
    return Surroundings(scene, tracks, forecast._replace(rows=np.cumsum(kept)[forecast.rows] - 1))


def _from_the_car(path: Path, s: float, frame: Frame) -> Path:
    """What is left of a path, with the car's own error fading out along it."""
    ego, on_path = frame.scene.ego, path.pose_at(s)
    at = np.append(s, path.s[path.s > s + 0.01] if s + 0.01 < path.s[-1] else s + 0.01)
    fade = np.maximum(1.0 - (at - s) / _ERROR_FADES_OVER, 0.0)
    errors = ego.x - on_path.x, ego.y - on_path.y, wrap_angle(ego.yaw - on_path.yaw), 0.0
    columns = zip((path.x, path.y, path.yaw, path.curvature), errors, strict=True)
    return Path(at - s, *(np.interp(at, path.s, values) + fade * error for values, error in columns))


def _hazards(frame: Frame, piece: Path, letting_in: set[int]) -> Hazards:
    """Those that touch the piece. What lies further on is left to the road planners."""
    hazards, moving = hazards_along(frame, piece)
    hazards.standoff[:] = _STANDOFF
    walks = np.isin(hazards.ids, frame.tracks.actors.ids[frame.tracks.actors.table[:, KIND] == WALKER])
    hazards.margin[moving:] = np.where(walks[moving:], hazards.margin[moving:], LEAST_GAP)
    gaps = gaps_to(frame.vehicle.body(frame.scene.ego.pose), hazards.boxes[:moving])
    for row in np.flatnonzero(gaps.min(axis=1) < hazards.margin[:moving]).tolist():
        least = gaps[row].min()
        if least > -_SQUARELY:
            # It passes close by. The car may stay where it is, but go no nearer.
            hazards.margin[row] = least - LEAST_GAP
        elif not walks[row]:
            # The car already bars its way, so it will have to stop, and waiting for it would only keep it there.
            stops = max(int(np.argmax(gaps[row] < 2 * _STANDOFF)) - 1, 0)
            hazards.boxes[row, stops:STEPS] = hazards.boxes[row, stops]
    taken = occupy(piece, frame.vehicle, hazards.boxes, hazards.margin)
    rows = taken.source
    for row, nearest in zip(rows.tolist(), taken.low.argmin(axis=1).tolist(), strict=True):
        way = hazards.boxes[row]
        if row < moving and not walks[row] and math.dist(way[0, :2], way[1, :2]) < _MANOEUVRING * STEP:
            way[nearest:] = way[nearest]
    rows = rows[(rows >= moving) | ~np.isin(hazards.ids[rows], list(letting_in))]
    return Hazards(*(getattr(hazards, field.name)[rows] for field in fields(Hazards)))


def _time_to_spare(frame: Frame, piece: Path, lane_yaw: float) -> dict[int, float]:
    """For each driver going the lane's way, how much earlier than needed to stop they see the car in their path."""
    hazards, moving = hazards_along(frame, piece)
    taken = occupy(piece, frame.vehicle, hazards.boxes[:moving], hazards.margin[:moving])
    spare: dict[int, float] = {}
    for low, actor in zip(taken.low, map(frame.tracks.actors.find, hazards.ids[taken.source].tolist()), strict=True):
        assert actor
        speed, metres = frame.speed, max(float(low.min()), 0.0)
        enters = (math.sqrt(speed**2 + 2 * ACCELERATION * metres) - speed) / ACCELERATION
        arrives = float(TIMES[np.isfinite(low).argmax()])
        if actor.kind == ActorKind.VEHICLE and math.cos(actor.yaw - lane_yaw) > math.cos(OUR_WAY):
            seconds = arrives - enters - _REACTION - actor.speed / (2 * _COURTESY)
            obstacle = frame.find(actor.id)
            seconds -= _REACTION * bool(obstacle and obstacle.acceleration > _PRESSING_ON)
            if speed >= _UNDER_WAY and speed**2 / (2 * _COURTESY) > metres:
                seconds = max(seconds, 0.0)
            spare[actor.id] = min(spare.get(actor.id, math.inf), seconds)
    return spare


def _first_rest(profile: SpeedProfile) -> float:
    """Metres until the car stands; infinite if it does not."""
    rests = np.flatnonzero(profile.speed[1:] <= 0.0)
    return float(profile.s[rests[0] + 1]) if len(rests) else math.inf


def _explained(frame: Frame, constraints: Constraints, plan: SpeedPlan, rest: float, left: float) -> Pace:
    stop = constraints.stop
    leader = plan.leader if plan.leader_gap < min(_AT_A_STOP + _STANDOFF + frame.speed, left + _STANDOFF) else None
    actors = [each for each in (leader, plan.yields_to, plan.risk_from if rest == 0.0 else None) if each is not None]
    ruled = [stop.cause] if stop.cause and stop.s - frame.s < min(_AT_A_STOP + frame.speed, left) else []
    found = [actor for actor in map(frame.tracks.actors.find, actors) if actor]
    reason = stop.reason if ruled else f"waiting for a {found[0].kind.name.lower()}" if found else ""
    blocker = next((each for each in map(frame.find, actors) if each and each.still), None)
    causes = tuple(dict.fromkeys([*ruled, *map(Cause.actor, actors)]))
    return Pace(None, causes, reason, blocker, bool(actors) and not blocker)

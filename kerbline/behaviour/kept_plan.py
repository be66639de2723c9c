"""Event-triggered replanning: a routine plan is driven for a few ticks, while the world does what the plan expected."""

import math
from collections.abc import Sequence

from kerbline.behaviour.candidates import Wish
from kerbline.behaviour.decision import Decision
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import DRIFTING, Obstacle
from kerbline.behaviour.scorer import Ruling
from kerbline.config.settings import Settings
from kerbline.control.demand import AT_REST
from kerbline.perception.tracking import STILL, Tracks
from kerbline.planners.road.registry import is_shipped
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, ID, KIND, SIREN, VX, VY, YAW, X, Y
from kerbline.scene.explanation import StGraph
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel
from kerbline.scene.scene import CarState, Scene

_FURTHEST = 2.5
"""m that are driven on one plan."""
_ROLLING, _ROLLING_FOR = 0.3, 0.5
"""m/s and s. A car that is slower, or soon will be, is setting off or coming to rest, which is planned tick by tick."""
_OFF_PATH, _OFF_SPEED = 0.1, 0.3
"""m and m/s by which the car may miss its plan."""
_NEAR, _NEAR_IN = 15.0, 4.0
"""m and s. An actor that could not come this near in this time can wait for the next plan."""
_PLACE, _VELOCITY, _HEADING = 0.1, 0.15, 0.05
"""m, m/s and rad by which an actor may miss what was expected of it."""
_CLOSE_IN = 1.5
"""s. Those grow in proportion beyond `_NEAR` and what the car covers in this time."""
_CLOCK_SLACK = 1e-3
"""s"""
_Car = tuple[float, float, float, float]
"""x, y, yaw and speed."""


def keeps_plans_for(settings: Settings) -> float:
    """Seconds. A plug-in is promised a call on every tick, and estimated or late tracks bring news on each."""
    exact = settings.perception.source == "truth" and settings.lag.stitch and not settings.lag.delay_ms
    return settings.keep_plan_ms / 1000 if exact and is_shipped(settings.planner) else 0.0


def is_routine(frame: Frame, wishes: Sequence[Wish], ruling: Ruling) -> bool:
    """Whether the car only cruises, follows or stands in its lane, with nothing to decide and nothing at stake."""
    chosen, plan = ruling.chosen, ruling.chosen.plan
    if not plan or chosen.refusal or len(ruling.verdicts) > 1 or any(wish.candidates for wish in wishes):
        return False
    speed, profile = plan.speed, plan.trajectory.profile
    if speed.emergency or speed.boost or speed.yields_to is not None:
        return False
    if frame.speed < AT_REST:
        return bool(profile.s[-1] < AT_REST)
    rolls = min(frame.speed, profile.motion_at(_ROLLING_FOR)[0]) > _ROLLING
    gentle = profile.acceleration[0] > -frame.driving.braking
    if not (rolls and gentle) or any(_drifts_ahead(frame, each) for each in frame.obstacles if not each.still):
        return False
    return not _is_crossed(speed.st_graph.low, profile.s.item(-1))


def _drifts_ahead(frame: Frame, obstacle: Obstacle) -> bool:
    """Where one that cuts in or crosses is predicted to go changes with each tick, however steadily it moves."""
    reach = frame.nose + _NEAR + _NEAR_IN * max(frame.speed - obstacle.along, 0.0)
    return abs(obstacle.across) > DRIFTING and obstacle.front > frame.s and obstacle.back < reach


@inner_kernel
def _is_crossed(low: Array, end: float) -> bool:
    """Whether an actor is predicted to enter or leave the part of the path that the plan covers."""
    for row in range(len(low)):
        for step in range(1, low.shape[1]):
            before, after = low[row, step - 1], low[row, step]
            if min(before, after) < end and max(before, after) == math.inf:
                return True
    return False


class KeptPlan:
    """A routine decision, and the frame that it was made from."""

    def __init__(self, decision: Decision, frame: Frame, seconds: float) -> None:
        self.decision, self.frame, self._seconds = decision, frame, seconds
        self._lights = dict(frame.scene.lights)  # A caller may change one mapping from tick to tick.

    def still_holds(self, scene: Scene, tracks: Tracks) -> bool:
        then, ego, trajectory = self.frame.scene, scene.ego, self.decision.trajectory
        age = scene.t - then.t
        if not trajectory or not 0.0 < age < self._seconds - _CLOCK_SLACK:
            return False
        if scene.lights != self._lights or scene.stop_signs != then.stop_signs:
            return False
        driven, offset = trajectory.path.project(ego.x, ego.y)
        if abs(driven) > _FURTHEST or abs(offset) > _OFF_PATH:
            return False
        if abs(ego.speed - trajectory.profile.motion_at(age)[0]) > _OFF_SPEED:
            return False
        # Nothing that an actor does is urgent to a car that stands and means to stay.
        return self.frame.speed < AT_REST or _is_as_expected(self.frame.tracks, tracks, age, ego)


def warm_up(tracks: Tracks, ego: CarState) -> None:
    _is_as_expected(tracks, tracks, 0.05, ego)
    _is_crossed(StGraph().low, 0.0)


def _is_as_expected(before: Tracks, now: Tracks, age: float, ego: CarState) -> bool:
    """Whether no actor has come or gone near the car, and each there has kept its acceleration, heading and shape."""
    car = float(ego.x), float(ego.y), float(ego.yaw), abs(float(ego.speed))
    return _compare(before.actors.table, before.acceleration, now.actors.table, float(age), car)


@inner
def _is_near(actor: Array, car: _Car) -> bool:
    dx, dy = actor[X] - car[0], actor[Y] - car[1]
    distance, ahead = max(math.hypot(dx, dy), _PLACE), dx * math.cos(car[2]) + dy * math.sin(car[2]) > 0.0
    closing = car[3] * ahead + max(-(actor[VX] * dx + actor[VY] * dy) / distance, 0.0)
    return bool(distance < _NEAR + actor[HALF_LENGTH] + _NEAR_IN * closing)


@inner
def _surprises(old: Array, acceleration: float, new: Array, age: float, slack: float) -> bool:
    """Steering is always news, however steady: it may be the start of a cut-in, which changes the prediction."""
    gain = max(1.0 + acceleration * age / max(math.hypot(old[VX], old[VY]), STILL), 0.0)
    travel = age * (1.0 + gain) / 2
    return bool(
        math.hypot(new[VX] - gain * old[VX], new[VY] - gain * old[VY]) > _VELOCITY * slack
        or math.hypot(new[X] - old[X] - travel * old[VX], new[Y] - old[Y] - travel * old[VY]) > _PLACE * slack
        or abs(math.sin(new[YAW] - old[YAW])) > _HEADING * slack
        or abs(new[HALF_LENGTH] - old[HALF_LENGTH]) + abs(new[HALF_WIDTH] - old[HALF_WIDTH]) > _PLACE
        or new[SIREN] != old[SIREN]
        or new[KIND] != old[KIND]
    )


@inner_kernel
def _compare(before: Array, acceleration: Array, now: Array, age: float, car: _Car) -> bool:
    """Tracks keep their order, and new ones come last."""
    row = 0
    for old_row in range(len(before)):
        old = before[old_row]
        if row < len(now) and now[row, ID] == old[ID]:
            new, row = now[row], row + 1
            slack = max(math.hypot(new[X] - car[0], new[Y] - car[1]) / (_NEAR + _CLOSE_IN * car[3]), 1.0)
            if (_is_near(old, car) or _is_near(new, car)) and _surprises(old, acceleration[old_row], new, age, slack):
                return False
        elif _is_near(old, car):
            return False
    while row < len(now) and not _is_near(now[row], car):
        row += 1
    return row == len(now)

"""Plan the pace along a path: stop, follow, yield or pass, within the speed limit, curvature and jerk."""

import math
from dataclasses import dataclass, field

import numpy as np

from kerbline.config.settings import Driving
from kerbline.planners.speed.occupancy import STEPS, TIMES, occupy
from kerbline.planners.speed.search import (
    BOOST_ACCELERATION,
    FIRM_BRAKING,
    FULL_ACCELERATION,
    Course,
    Style,
    brake_backwards,
    choose,
    risk,
    roll_out,
)
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Path, SpeedProfile
from kerbline.scene.vehicle import VehicleSpec

_FINE_TIMES = np.arange(121) * 0.05
_SPACING = 0.5
_EASING = 1.4
"""Seconds"""
_BOOST_LATERAL = 4.5
"""m/s2"""
PATIENCE = 15.0
"""Seconds of waiting after which the tightest gaps are taken."""


@dataclass(frozen=True)
class Hazards:
    """Everything that the pace must respect, a row for each way that an actor may go."""

    boxes: Array = field(default_factory=lambda: np.zeros((0, STEPS, 5)))
    """(rows, STEPS, 5) at the s-t plane's times."""
    ids: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    margin: Array = field(default_factory=lambda: np.zeros(0))
    standoff: Array = field(default_factory=lambda: np.zeros(0))
    """The gap to leave when stopped behind it."""
    weight: Array = field(default_factory=lambda: np.zeros(0))
    """1 for what is expected, less for what is only possible, more for a walker."""


@dataclass(frozen=True)
class SpeedProblem:
    path: Path
    speed: float
    acceleration: float
    limit: Array
    """The speed limit at each point of the path."""
    stop_s: float = math.inf
    hazards: Hazards = field(default_factory=Hazards)
    keep_out: Array = field(default_factory=lambda: np.zeros((0, 2)))
    waited: float = 0.0
    """Seconds spent waiting for a gap."""
    launch_wait: float = 0.0
    hurry: bool = False
    """The car is in other traffic's way, and gathers speed as fast as it can."""
    boost_limit: float = 0.0
    """The speed that may be reached to get out of a conflict, where that is above `limit`."""
    proposal: SpeedProfile | None = None
    """A path planner's own profile, which is used if it proves safe."""

    @property
    def impatience(self) -> float:
        return min(self.waited / PATIENCE, 1.0)


@dataclass(frozen=True)
class SpeedPlan:
    profile: SpeedProfile
    emergency: bool = False
    yields_to: int | None = None
    """The actor that is let through first."""
    leader: int | None = None
    leader_gap: float = math.inf


def plan_speed(problem: SpeedProblem, vehicle: VehicleSpec, driving: Driving) -> SpeedPlan:
    hazards = problem.hazards
    taken = occupy(problem.path, vehicle, hazards.boxes, hazards.margin)
    ids = hazards.ids[taken.source]
    standoff = hazards.standoff[taken.source] * (0.6 if problem.hurry else 1.0)
    envelopes = _envelopes(problem, driving, float(taken.speed.max(initial=0.0)))
    course = Course(
        _SPACING, *envelopes, float(problem.stop_s), problem.keep_out,
        taken.low, taken.high, taken.speed, taken.leads, standoff, hazards.weight[taken.source],
    )  # fmt: skip
    style = _style(problem, driving)
    speed, acceleration = max(float(problem.speed), 0.0), float(problem.acceleration)
    tactic, _, conflict = choose(course, style, speed, acceleration)
    states = np.empty((3, len(_FINE_TIMES)))
    roll_out(course, style._replace(launch_wait=0.0), tactic, speed, acceleration, float(_FINE_TIMES[1]), states)
    profile = SpeedProfile(_FINE_TIMES, states[0], states[1], states[2])
    emergency = bool(states[2, 1] < -FIRM_BRAKING - 0.3 and speed > 1.0)
    if problem.proposal and conflict < 0 and not problem.hurry and _is_sound(problem.proposal, profile, course, style):
        profile = problem.proposal
    yields_to = int(ids[conflict]) if conflict >= 0 and tactic.release > 0.0 else None
    gaps = np.where(taken.leads[:, 0], taken.low[:, 0], np.inf)
    if not len(gaps) or gaps.min() == np.inf:
        return SpeedPlan(profile, emergency, yields_to)
    return SpeedPlan(profile, emergency, yields_to, int(ids[gaps.argmin()]), float(gaps.min()))


def _style(problem: SpeedProblem, driving: Driving) -> Style:
    impatience = problem.impatience
    return Style(
        acceleration=FULL_ACCELERATION if problem.hurry else driving.acceleration,
        braking=max(driving.braking, 0.9 * FIRM_BRAKING) if problem.hurry else driving.braking,
        jerk=driving.jerk * (2.0 if problem.hurry else 1.0),
        headway=driving.headway * (0.25 if problem.hurry else 1.0),
        time_gap=driving.time_gap * (1.0 - 0.5 * impatience),
        boost_acceleration=BOOST_ACCELERATION + impatience * (FULL_ACCELERATION - BOOST_ACCELERATION),
        boost_cost=10.0 + 240.0 * max(1.0 - problem.waited / 6.0, 0.0),
        launch_wait=float(problem.launch_wait),
    )


def _envelopes(problem: SpeedProblem, driving: Driving, stream: float) -> tuple[Array, Array]:
    """The fastest speeds for normal driving and for a boost. `stream` is the speed of the fastest actor on the path."""
    path = problem.path
    stations = np.arange(0.0, path.s[-1] + 2 * _SPACING, _SPACING)
    limit = np.interp(stations, path.s, problem.limit)
    root_radius = (np.abs(np.interp(stations, path.s, path.curvature)) + 1e-6) ** -0.5
    lateral = max(_BOOST_LATERAL * (1.0 + 0.5 * problem.impatience), driving.lateral_acceleration)
    top = max(problem.boost_limit, stream + 0.5 if problem.impatience > 0.5 else 0.0)
    brisk = np.minimum(np.maximum(limit, 0.0 if problem.hurry else top), math.sqrt(lateral) * root_radius)
    brisk = brake_backwards(brisk, _SPACING, driving.braking)
    if problem.hurry:
        return brisk, brisk
    normal = np.minimum(limit, math.sqrt(driving.lateral_acceleration) * root_radius)
    normal = brake_backwards(normal, _SPACING, 0.8 * driving.braking)
    # Easing off the brakes takes time, so each drop is aimed at a little early.
    return np.minimum(normal, np.interp(stations + _EASING * normal, stations, normal)), brisk


def _is_sound(proposal: SpeedProfile, ours: SpeedProfile, course: Course, style: Style) -> bool:
    """Whether a profile is free of risk, and in the next two seconds neither outruns ours nor dawdles."""
    states = np.array([np.interp(TIMES, proposal.t, values) for values in (proposal.s, proposal.speed, proposal.s)])
    states[0] += np.maximum(TIMES - proposal.t[-1], 0.0) * proposal.speed[-1]
    soon = TIMES[:9]
    ahead = states[1, :9] - np.interp(soon, ours.t, ours.speed)
    close = ahead.max() < 0.3 and ahead.min() > -0.25 * ours.speed[: len(ours.t) // 3].max()
    return bool(
        close and ours.speed[20] > 1.0 and states[0, -1] <= course.stop_s + 0.1 and risk(course, style, states)[1] < 0
    )

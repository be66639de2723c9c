"""Plan the speed along a path: stop, follow, yield or pass, within the speed limit, curvature and jerk."""

import math
from dataclasses import dataclass, field

import numpy as np

from kerbline.config.settings import Driving
from kerbline.planners.speed.occupancy import occupy
from kerbline.planners.speed.rollout import FIRM_BRAKING, StPlane, Style, brake_backwards
from kerbline.planners.speed.search import DT, SAMPLES, Choice, choose, risk
from kerbline.planners.speed.windows import SPACING, slow_and_short_of_the_path, time_windows
from kerbline.scene.explanation import StGraph
from kerbline.scene.geometry import Array
from kerbline.scene.horizon import HORIZON, STEPS
from kerbline.scene.kernels import kernel
from kerbline.scene.plan import Path, SpeedProfile
from kerbline.scene.vehicle import VehicleSpec

NAME = "s-t-search"
_TIMES_IN_A_STEP = 5
_TIMES = np.linspace(0.0, HORIZON, _TIMES_IN_A_STEP * (STEPS - 1) + 1)
_SEARCH_TIMES = np.arange(SAMPLES) * DT
_JOINS = 1.0
"""m/s. An actor that will go along the path faster than this is traffic to join."""
_EASING = 1.4
"""s. Easing off the brakes takes time, so each drop of the limit is aimed at this early."""
_LASTING = 3.0
"""s, as `Style.lasting`."""
_BOOST = (3.4, 5.3)
_BOOST_LATERAL = (4.2, 6.2)
"""m/s2 forwards and sideways while taking a gap, from no urgency to full."""
_BOOST_COST = (250.0, 10.0)
"""Metres of progress that it must gain, likewise."""
_TIME_GAP, _LEAST_AFTER = (1.0, 0.21, 0.13), (0.18, 0.18, 0.11)
"""At an urgency of 0, 1 and 2: the share of `time_gap` that is left, and the seconds kept behind an actor. A shift of
gear can put the car 0.09 s ahead of its plan."""
_CLOSE_HEADWAY = 0.2
"""The share of the headway that is kept by a car in a hurry."""
_GENTLE_JERK, _HURRIED_JERK = 0.8, 3.0
"""Times `driving.jerk`: where nothing presses, which leaves room for the car's own response; and in a hurry."""
_FINISHING = 1.4
"""The most, times the limit, at which a move is finished."""
_GIVING_UP = 220.0
"""Metres of progress that it costs to give up a gap that is being taken."""
_OVER_ENVELOPE, _PAST_STOP = 0.5, 0.1
"""m/s and m that another planner's profile may exceed them by."""
_SOON = 0.6
"""s. A boost that begins within this counts as under way."""
_JUDGED = 3.0
"""s of another planner's profile that are held to the envelope, and to not dawdling."""
_DAWDLING, _DAWDLING_SLACK = 0.6, 2.0
"""It may fall behind our own to this share of the distance, less these metres."""


@dataclass(slots=True)
class Hazards:
    """Everything that the speed must respect, a row for each way that an actor may go."""

    boxes: Array = field(default_factory=lambda: np.zeros((0, STEPS, 5)))
    """(rows, STEPS, 5) at the s-t plane's times."""
    ids: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    margin: Array = field(default_factory=lambda: np.zeros(0))
    standoff: Array = field(default_factory=lambda: np.zeros(0))
    """The gap to leave when stopped behind it."""
    weight: Array = field(default_factory=lambda: np.zeros(0))
    """1 for what is expected, less for what is only possible, more for a walker."""


@dataclass(slots=True)
class SpeedProblem:
    path: Path
    speed: float
    acceleration: float
    limit: Array
    """The speed limit at each point of the path."""
    stop_s: float = math.inf
    hazards: Hazards = field(default_factory=Hazards)
    keep_clear: Array = field(default_factory=lambda: np.zeros((0, 2)))
    ceiling: Array | None = None
    """At each point, the speed above `limit` that a boost may reach to match a stream or, with `finishing`, at all."""
    streams: dict[int, float] = field(default_factory=dict)
    """For each vehicle that the car has cut in front of, its speed before that."""
    urgency: float = 0.0
    """From 0 to 1: how much comfort and time gap to give up for a gap. Up to 2, only the time gap shrinks."""
    committed: bool = False
    """The car is taking a gap."""
    finishing: bool = False
    hurry: bool = False
    """The car is in other traffic's way, and gathers speed as fast as it can."""
    courtesy: float = 0.0
    """As in `Style`."""
    launch_wait: float = 0.0
    power: Array = field(default_factory=lambda: np.full(1, _BOOST[1]))
    """The car's greatest acceleration at each whole m/s."""
    overtakes: tuple[int, ...] = ()
    """Actors that the path leads past, and that are therefore not followed."""
    pressed: bool = False
    """A follower that does not ease off is close, so the car does not drop back from its leader."""
    offered: SpeedProfile | None = None
    """A path planner's own profile, which is used unless it is vetoed."""
    travelled: float = 0.0
    """m along the road. It fixes the stations to the road: if they moved with the car, a conflict would seem to
    begin and end up to a station off from tick to tick, and a gap that just fits would be taken and then given up."""


@dataclass(frozen=True, slots=True)
class SpeedPlan:
    profile: SpeedProfile
    emergency: bool = False
    yields_to: int | None = None
    """The actor that is let through first."""
    conflict_s: float = math.inf
    """Where that actor's way meets the path."""
    leader: int | None = None
    leader_gap: float = math.inf
    risk: float = 0.0
    """What is left of it in the best profile; `search.CLOSE_CALL` times an actor's weight, or more, is contact."""
    risk_from: int | None = None
    boost: bool = False
    cuts_in_on: dict[int, float] = field(default_factory=dict)
    """The vehicles that will be behind the car on its path, and their speeds."""
    as_offered: bool = False
    st_graph: StGraph = field(default_factory=StGraph)
    holds_for: float = 0.0
    """Seconds for which it holds back for `yields_to`."""
    matches: dict[int, float] = field(default_factory=dict)
    """The vehicles whose speed its boost may reach, whether they will be behind the car or ahead of it."""


def plan_speed(problem: SpeedProblem, vehicle: VehicleSpec, driving: Driving) -> SpeedPlan:
    hazards = problem.hazards
    taken = occupy(problem.path, vehicle, hazards.boxes, hazards.margin)
    ids = hazards.ids[taken.source]
    if problem.overtakes:
        taken.leads[np.isin(ids, problem.overtakes)] = False
    paces, nearest, gap = _traffic(taken.low, taken.speed, taken.leads)
    joining = {
        actor: min(pace, problem.streams.get(actor, pace))
        for actor, pace in zip(ids.tolist(), paces.tolist(), strict=True)
        if pace > _JOINS
    }
    phase = float(problem.travelled) % SPACING
    enter, leave = time_windows(problem.path, vehicle, hazards.boxes, hazards.margin, taken, phase)
    plane = StPlane(
        *_envelopes(problem, driving, max(joining.values(), default=0.0)), float(problem.stop_s), problem.keep_clear,
        taken.low, taken.high, taken.speed, taken.leads, enter, leave, phase,
        hazards.standoff[taken.source], hazards.weight[taken.source],
        slow_and_short_of_the_path(hazards.boxes, taken.source, enter),
    )  # fmt: skip
    style = _style(problem, driving)
    speed, acceleration = max(float(problem.speed), 0.0), float(problem.acceleration)
    choice = Choice(*choose(plane, style, speed, acceleration, _TIMES))
    states, boost = choice.states, choice.boost and choice.release < _SOON
    profile = SpeedProfile(_TIMES, states[0], states[1], states[2])
    emergency = states.item(2, 1) < -FIRM_BRAKING - 0.3 and speed > 1.0
    offered = None if emergency or boost else problem.offered
    as_offered = bool(offered and _is_sound(offered, profile, choice.risk, plane, style))
    if offered and as_offered:
        profile = offered
    if not len(ids):
        return SpeedPlan(profile, emergency, as_offered=as_offered)
    yields = choice.conflict >= 0 and choice.release > 0.0
    passed = (
        set(ids[(taken.leads & (taken.high < states[0, ::_TIMES_IN_A_STEP])).any(axis=1)].tolist()) if joining else ()
    )
    return SpeedPlan(
        profile, emergency, ids.item(choice.conflict) if yields else None, choice.conflict_s if yields else math.inf,
        ids.item(nearest) if nearest >= 0 else None, gap,
        choice.risk, ids.item(choice.worst) if choice.worst >= 0 else None, boost,
        {actor: pace for actor, pace in joining.items() if actor in passed}, as_offered,
        StGraph(ids, taken.low, taken.high), choice.release, joining if choice.boost else {},
    )  # fmt: skip


@kernel
def _traffic(low: Array, speed: Array, leads: Array) -> tuple[Array, int, float]:
    """The top speed of each row along the path, or 0 if it is ahead on it already; the nearest such row; its gap."""
    paces, nearest, gap = np.zeros(len(low)), -1, math.inf
    for row in range(len(low)):
        if not (leads[row, 0] and low[row, 0] > -1.0):
            for k in range(STEPS):
                paces[row] = max(paces[row], speed[row, k] if leads[row, k] else 0.0)
        elif low[row, 0] < gap:
            nearest, gap = row, low[row, 0]
    return paces, nearest, gap


def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] + min(share, 1.0) * (ends[1] - ends[0])


def _by_urgency(values: tuple[float, float, float], urgency: float) -> float:
    return _between(values[:2], urgency) if urgency <= 1.0 else _between(values[1:], urgency - 1.0)


def _style(problem: SpeedProblem, driving: Driving) -> Style:
    urgency, hurry = problem.urgency, problem.hurry
    boost = max(_between(_BOOST, urgency), driving.acceleration)
    return Style(
        acceleration=boost if hurry else driving.acceleration,
        braking=max(driving.braking, 0.9 * FIRM_BRAKING) if hurry else driving.braking,
        jerk=driving.jerk * (_HURRIED_JERK if hurry else 1.0),
        gentle_jerk=driving.jerk * (_HURRIED_JERK if hurry else _GENTLE_JERK),
        headway=driving.headway * (_CLOSE_HEADWAY if hurry or problem.pressed else 1.0),
        time_gap=driving.time_gap * _by_urgency(_TIME_GAP, urgency),
        least_after=_by_urgency(_LEAST_AFTER, urgency),
        boost_acceleration=_BOOST[1] if hurry else boost,
        boost_cost=_between(_BOOST_COST, 1.0 if problem.committed else 2.0 * urgency),
        giving_up_cost=_GIVING_UP if problem.committed else 0.0,
        courtesy=float(problem.courtesy),
        launch_wait=float(problem.launch_wait),
        power=problem.power,
        lasting=0.0 if hurry or problem.committed else _LASTING,
    )


def _envelopes(problem: SpeedProblem, driving: Driving, stream: float) -> tuple[Array, Array]:
    """The fastest speeds for normal driving and for a boost. `stream` is the speed of the traffic that is joined."""
    limit = top = problem.limit
    if problem.ceiling is not None and (stream or problem.finishing):
        top = np.maximum(limit, np.minimum(problem.ceiling, _FINISHING * limit if problem.finishing else stream))
    s, curvature = np.ascontiguousarray(problem.path.s), np.ascontiguousarray(problem.path.curvature)
    comfort, braking = float(driving.lateral_acceleration), float(driving.braking)
    boost = max(_between(_BOOST_LATERAL, problem.urgency), comfort)
    brisk = _envelope(s, curvature, top, boost, braking, 0.0)
    if not problem.hurry:
        return _envelope(s, curvature, limit, comfort, 0.8 * braking, _EASING), brisk
    return brisk if problem.finishing else _envelope(s, curvature, limit, boost, braking, 0.0), brisk


@kernel
def _envelope(s: Array, curvature: Array, limit: Array, lateral: float, braking: float, early: float) -> Array:
    """At each station, the fastest speed within `limit` and `lateral` that meets each drop `early` seconds ahead."""
    fastest, i = np.empty(math.ceil(s[-1] / SPACING) + 2), 0
    for station in range(len(fastest)):
        while i < len(s) - 2 and s[i + 1] < station * SPACING:
            i += 1
        share = min(max((station * SPACING - s[i]) / max(s[i + 1] - s[i], 1e-12), 0.0), 1.0)
        bend = abs(curvature[i] + share * (curvature[i + 1] - curvature[i])) + 1e-6
        fastest[station] = min(limit[i] + share * (limit[i + 1] - limit[i]), math.sqrt(lateral / bend))
    fastest = brake_backwards(fastest, SPACING, braking)
    for station in range(len(fastest) - 1):
        ahead = min(station + early * fastest[station] / SPACING, len(fastest) - 1.0)
        i = min(int(ahead), len(fastest) - 2)
        fastest[station] = min(fastest[station], fastest[i] + (ahead - i) * (fastest[i + 1] - fastest[i]))
    return fastest


def _is_sound(offered: SpeedProfile, ours: SpeedProfile, danger: float, plane: StPlane, style: Style) -> bool:
    """The veto on a path planner's profile: it must be as safe as ours, keep every limit and stop, and get on."""
    states = np.array([np.interp(_SEARCH_TIMES, offered.t, values) for values in (offered.s, offered.speed, offered.s)])
    states[0] += np.maximum(_SEARCH_TIMES - offered.t[-1], 0.0) * offered.speed[-1]
    if not np.isfinite(states).all():
        return False
    s, speed = states[:2, : round(_JUDGED / DT)]
    envelope = plane.boost_envelope[np.clip((s / SPACING).astype(int), 0, len(plane.envelope) - 1)]
    allowed = np.maximum(envelope, np.interp(_SEARCH_TIMES[: len(s)], ours.t, ours.speed))
    end = float(offered.s[-1])
    rests_in_the_way = offered.speed[-1] < 0.5 and any(
        first < end < last and not first < ours.s[-1] < last for first, last in plane.keep_clear.tolist()
    )
    return bool(
        (speed <= allowed + _OVER_ENVELOPE).all()
        and end
        <= max(plane.stop_s, ours.s[-1] if ours.speed[-1] == 0.0 and ours.s[-1] > plane.stop_s else 0.0) + _PAST_STOP
        and s[-1]
        >= _DAWDLING * np.interp(_JUDGED, ours.t, ours.s) - _DAWDLING_SLACK * (speed[0] > 0.1 or speed[-1] > 0.1) - 0.2
        and not rests_in_the_way
        and risk(plane, style, states)[0] <= danger + 1.0
    )

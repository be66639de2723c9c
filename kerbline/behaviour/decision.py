"""What the behaviour hands over on one tick."""

import math
from dataclasses import dataclass, field

from kerbline.behaviour.candidates import Verdict, Wish
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import HELD_UP, Frame
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import RUN_UP
from kerbline.behaviour.scorer import Ruling
from kerbline.scene.explanation import Assessment, Cause, Explanation, StGraph, VehicleLights
from kerbline.scene.plan import Path, Trajectory

_AT_A_STOP = 3.0
"""m"""
_SURGE = 0.3
"""s for which hard acceleration goes on while it is let go of."""


@dataclass(frozen=True, slots=True)
class Decision:
    trajectory: Trajectory | None = None
    """None to stand still."""
    planner: str = "none"
    plan: Plan | None = None
    """On the road, unless no planner found a path."""
    note: str = ""
    waiting_for: str = ""
    over_limit: str = ""
    indicators: VehicleLights = VehicleLights.NONE
    explanation: Explanation = field(default_factory=Explanation)
    causes: tuple[Cause, ...] = ()
    intent: Path | None = None


def causes_of_slowing(frame: Frame, constraints: Constraints, ruling: Ruling) -> tuple[Cause, ...]:
    """Everything that the car brakes for, follows or waits for."""
    plan, driving = ruling.chosen.plan, frame.driving
    if not plan:
        return ()
    near = frame.stopping_place(frame.s, 0.75 * driving.braking) - frame.s + _AT_A_STOP + frame.speed * driving.headway
    near += plan.short_by
    actors = [plan.speed.yields_to]
    if frame.speed <= HELD_UP:
        actors += [each.refusal.actor for each in ruling.verdicts if each.refusal and each.proposal.optional]
    if plan.speed.leader_gap < near + RUN_UP and (leader := frame.find(plan.speed.leader)):
        actors += [leader.id] if leader.along < frame.cruise - HELD_UP else []
    actors += [plan.blocker] if plan.blocked_s < frame.nose + near + RUN_UP else []
    ruled = [constraints.stop.cause] if constraints.stop.s < frame.s + near else []
    if frame.speed > HELD_UP:
        binding = (cap for cap in constraints.caps if cap.speed < min(frame.cruise, frame.speed + HELD_UP))
        ruled += [cap.cause for cap in binding if cap.first < frame.s + near and cap.last > frame.s]
    return tuple(dict.fromkeys([*filter(None, ruled), *(Cause.actor(each) for each in actors if each is not None)]))


def waiting_for(frame: Frame, causes: tuple[Cause, ...]) -> str:
    return "; ".join(map(str, causes)) if frame.speed <= HELD_UP else ""


def intent(ruling: Ruling, wishes: list[Wish]) -> Path | None:
    """The way round that only traffic forbids, or a sketch of one not yet planned; else the way that is driven."""
    chosen = ruling.chosen
    if not chosen.proposal.optional and not ruling.no_way_round:
        if waited_for := next((each.plan for each in ruling.ways_round if each.plan and not each.impassable), None):
            return waited_for.trajectory.path
        sketches = (wish.sketch() for wish in wishes if wish.sketch and chosen.proposal.move is None)
        if sketch := next(filter(None, sketches), None):
            return sketch
    return chosen.plan.trajectory.path if chosen.plan else None


def reason_to_speed(frame: Frame, constraints: Constraints, chosen: Verdict, before: str) -> str:
    """Why the plan may pass the legal limit, if it may. The reason from `before` stands until its surge is over."""
    surge = float(chosen.plan.trajectory.profile.acceleration[0]) * _SURGE if before and chosen.plan else 0.0
    before = before if frame.speed + max(surge, 0.0) > frame.speed_limit else ""
    if not frame.driving.limit_allowance or not chosen.plan:
        return before
    speeds = {stream.actor: stream.speed for stream in constraints.streams}
    speeds |= chosen.plan.speed.cuts_in_on | chosen.plan.speed.matches
    fastest = max(speeds, key=speeds.__getitem__, default=None)
    if fastest is not None and speeds[fastest] > frame.speed_limit:
        return f"matching the stream of actor {fastest}"
    return "finishing a move" if chosen.proposal.pace.finishing else before


def explain(frame: Frame, constraints: Constraints, verdicts: list[Verdict], chosen: Verdict) -> Explanation:
    assessments = tuple(
        Assessment(
            each.proposal.name,
            each is chosen,
            each.cost if each.plan else math.inf,
            each.refusal.reason if each.refusal else "",
        )
        for each in verdicts
    )
    return Explanation(
        constraints.explain(frame.s), assessments, chosen.plan.speed.st_graph if chosen.plan else StGraph()
    )

"""What the behaviour hands over on one tick."""

import math
from dataclasses import dataclass, field

from kerbline.behaviour.assessor import Verdict
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import RUN_UP
from kerbline.scene.explanation import Assessment, Explanation, StGraph, VehicleLights
from kerbline.scene.plan import Trajectory

_SLOW = 1.0
"""m/s under which the car counts as held up."""
_AT_A_STOP = 3.0
"""m"""
_SURGE = 0.3
"""s for which hard acceleration goes on while it is let go of."""


@dataclass(slots=True)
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


def causes_of_waiting(frame: Frame, constraints: Constraints, plan: Plan | None, refused: list[Verdict]) -> str:
    """Everything that holds the car where it is."""
    if frame.speed > _SLOW or not plan:
        return ""
    actors = [plan.speed.yields_to, *(verdict.refusal.actor for verdict in refused if verdict.refusal)]
    actors += [plan.speed.leader] if plan.speed.leader_gap < RUN_UP + _AT_A_STOP else []
    actors += [plan.blocker] if plan.blocked_s < frame.nose + RUN_UP + _AT_A_STOP else []
    causes = [constraints.stop.cause] if constraints.stop.s < frame.s + _AT_A_STOP else []
    return "; ".join(dict.fromkeys(causes + [f"actor {actor}" for actor in actors if actor is not None]))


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
    return "finishing a move" if chosen.proposal.finishing else before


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

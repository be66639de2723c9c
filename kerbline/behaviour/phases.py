"""The names that the log gives to lane keeping. They differ only in what they tell the user."""

from collections.abc import Iterator, Sequence

from kerbline.behaviour.candidates import Wish
from kerbline.behaviour.constraints import Stop
from kerbline.behaviour.manoeuvres.base import Situation
from kerbline.behaviour.patience import Hold
from kerbline.behaviour.rules import stop_sign, traffic_light

PHASES = (
    "emergency_stop", "seeking_gap", "waiting_to_overtake", "traffic_light", "stop_sign", "yielding", "approaching",
    "junction", "nudging", "following", "lane_keeping",
)  # fmt: skip
"""Most pressing first."""
_IN_VIEW, _IN_VIEW_TIME = 15.0, 2.5
"""m and s; how near a stop, an obstacle or a leader must be to name the phase."""
_NUDGE = 0.25
"""m"""


def phases_that_apply(situation: Situation, wishes: Sequence[Wish], bay: str) -> Iterator[tuple[str, str]]:
    """Each with its reason, most pressing first. `bay` is the reason to approach one, if there is any."""
    _, frame, constraints, chosen = situation
    assert frame and constraints and chosen
    plan, near = chosen.plan, _IN_VIEW + _IN_VIEW_TIME * frame.speed
    if plan and (plan.speed.emergency or plan.danger):
        actors = [each for each in (plan.speed.yields_to, plan.speed.leader, plan.blocker) if each is not None]
        yield "emergency_stop", f"braking hard for actor {actors[0]}" if actors else "braking hard"
    for phase, hold in (("seeking_gap", Hold.NEXT_LANE), ("waiting_to_overtake", Hold.BLOCKAGE)):
        yield from ((phase, wish.reason) for wish in wishes if wish.hold is hold)
    in_view = constraints.stop.s < frame.stopping_place(frame.s, 0.75 * frame.driving.braking) + near
    stop = constraints.stop if in_view else Stop()
    if stop.rule in (traffic_light.RULE, stop_sign.RULE):
        yield stop.rule.replace(" ", "_"), stop.reason
    if plan and plan.speed.yields_to is not None:
        yield "yielding", f"giving way to actor {plan.speed.yields_to}"
    if stop.rule and stop.rule not in (traffic_light.RULE, stop_sign.RULE):
        yield "yielding", stop.reason
    if bay:
        yield "approaching", bay
    junction = frame.junction
    if junction and junction.entry < frame.nose + frame.vehicle.length:
        yield "junction", "crossing a junction"
    if abs(frame.offset) >= _NUDGE and (constraints.bounds or frame.between(frame.tail, frame.nose + near)):
        yield "nudging", constraints.bounds[0].reason if constraints.bounds else "giving room to an obstacle"
    if plan and plan.speed.leader_gap < near:
        yield "following", f"behind actor {plan.speed.leader}"
    if plan and plan.blocker is not None and plan.blocked_s < frame.nose + near:
        yield "following", f"behind actor {plan.blocker}"
    yield "lane_keeping", "the lane is clear"

"""Never rest astride a light's stop line, whatever the car stops for. From there it would run the next red."""

from dataclasses import replace

from kerbline.behaviour.constraints import StopLine
from kerbline.behaviour.frame import Frame
from kerbline.planners.speed.planner import SpeedPlan, SpeedProblem, plan_speed
from kerbline.planners.speed.rollout import FIRM_BRAKING, HARD_BRAKING
from kerbline.scene.plan import SpeedProfile

_AT_REST, _SLACK = 0.3, 0.5
"""m/s, and m by which a stop may run on."""


def plan_off_the_line(
    problem: SpeedProblem, frame: Frame, lines: list[StopLine], shift: float
) -> tuple[SpeedPlan, float]:
    """The speed plan, and the metres by which it stops short for a line. `shift` takes `lines` to the frame's line."""
    speed, here = plan_speed(problem, frame.vehicle, frame.driving), frame.s - shift
    rest = _rest_of(speed.profile) if lines else None
    if rest is None or frame.s + rest > frame.end_s - _SLACK:
        return speed, 0.0
    place = _earlier_stop(lines, here + rest, here, frame.speed)
    if place is None:
        return speed, 0.0
    earlier = plan_speed(replace(problem, stop_s=place - here), frame.vehicle, frame.driving)
    if earlier.risk > speed.risk:
        return speed, 0.0
    return replace(speed, profile=earlier.profile, boost=False, as_offered=earlier.as_offered), here + rest - place


def _rest_of(profile: SpeedProfile) -> float | None:
    """Where a profile next comes to rest, after driving there; None if it does not."""
    if profile.s.item(-1) <= _SLACK / 2:
        return None
    resting = (profile.speed < _AT_REST) & (profile.acceleration <= 0.0) & (profile.s > _SLACK / 2)
    first = resting.argmax()
    return profile.s.item(first) if resting[first] else None


def _earlier_stop(lines: list[StopLine], rest: float, here: float, speed: float) -> float | None:
    """For a car at `here` that would rest at `rest`: before the line, or failing that before its tail gets to it."""
    for line in lines:
        for place, braking in ((line.wait, FIRM_BRAKING), (line.tail_short, 0.7 * HARD_BRAKING)):
            if place + _SLACK < rest < line.through and here + speed**2 / (2 * braking) < place + _SLACK:
                return max(place, here)
    return None

"""The values of a recorded tick that need earlier ticks: acceleration, planned speed and deviation."""

import math
from collections import deque

import numpy as np

from kerbline.agent.deviation import AGE, OldPlan
from kerbline.agent.step import Step
from kerbline.scene.plan import Trajectory


class Hindsight:
    """Every plan starts at the car's own speed and place, so the car is compared with the plan of a second ago."""

    def __init__(self) -> None:
        self._old_plan = OldPlan()
        self._plans: deque[tuple[float, Trajectory | None]] = deque()
        self._t = self._speed = math.nan

    def of(self, step: Step) -> dict[str, float]:
        """Call it once for each step, in order. What is not known yet is NaN."""
        t, speed = step.scene.t, step.scene.ego.speed
        acceleration = (speed - self._speed) / (t - self._t) if t > self._t else math.nan
        self._t, self._speed = t, speed
        return {
            "acceleration": acceleration,
            "planned_speed": self._planned_speed(t, step.trajectory),
            "deviation_1s_m": self._old_plan.deviation(step),
        }

    def _planned_speed(self, t: float, trajectory: Trajectory | None) -> float:
        if not math.isfinite(t):
            return math.nan
        plans = self._plans
        if plans and t < plans[-1][0]:
            plans.clear()
        plans.append((t, trajectory))
        while len(plans) > 1 and plans[1][0] <= t - AGE + 1e-6:
            plans.popleft()
        old = plans[0][1]
        if old is None:
            return math.nan
        speed = float(np.interp(t - old.t0, old.profile.t, old.profile.speed))
        return -speed if old.reverse else speed

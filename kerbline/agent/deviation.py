"""How far the car is from an earlier plan. Unlike its distance from the latest, replanning does not reset this."""

import math
from collections import deque

from kerbline.agent.step import Step
from kerbline.scene.plan import Path

AGE = 1.0
"""s"""


class OldPlan:
    """The car's distance from the path that was planned a second ago.

    A plan that restarts at the car makes the distance from the last plan small, however far the car strays. This one
    grows with all that the car did not do as planned in a second, and with any change of mind.
    """

    def __init__(self) -> None:
        self._plans: deque[tuple[float, Path | None]] = deque()

    def deviation(self, step: Step) -> float:
        """Call it once for each step, in order. Where no plan is that old, the oldest since then stands in."""
        t, ego, plans = step.scene.t, step.scene.ego, self._plans
        if not math.isfinite(t + ego.x + ego.y):
            return math.nan
        if plans and t < plans[-1][0]:
            plans.clear()
        while len(plans) > 1 and plans[1][0] <= t - AGE + 1e-6:
            plans.popleft()
        path = next((path for _, path in plans if path is not None), None)
        plans.append((t, step.trajectory.path if step.trajectory else None))
        return 0.0 if path is None else abs(path.project(ego.x, ego.y)[1])

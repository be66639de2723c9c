"""Speed, comfort by the tick, and what the agent reports: latency, deviation, faults and the planner used."""

import math
from array import array
from collections import Counter, defaultdict
from typing import Any

from kerbline.agent.deviation import OldPlan
from kerbline.agent.step import Step
from kerbline.agent.telemetry import percentiles
from kerbline.scene.geometry import wrap_angle
from kerbline.scene.scene import Scene

HARDEST_BRAKING, HARDEST_ACCELERATION, HARDEST_CORNERING = -4.0, 2.4, 3.0
"""The comfortable range, in m/s2."""
KEPT_FAULTS = 5


class Basics:
    """Accelerations come from how the car moved between ticks, unsmoothed, and not from what the agent planned."""

    def __init__(self) -> None:
        self._latency, self._deviation = array("f"), array("f")
        self._old_plan, self._old_deviation = OldPlan(), array("f")
        self._stitch_resets = 0
        self._stages: defaultdict[str, float] = defaultdict(float)
        self._planners: Counter[str] = Counter()
        self._faults = 0
        self._fault_messages: dict[str, float] = {}
        self._last: Scene | None = None
        self._emergency = False
        self._calm_ticks = self._comfortable_ticks = 0
        self._speed_sum = self._top_speed = self._limit_at_top = self._top_share = 0.0

    def add(self, step: Step, scene: Scene, observe_ms: float, speed_limit: float) -> None:
        """`speed_limit` is the map's; where that is NaN the agent's assumption stands in."""
        self._latency.append(step.latency_ms + observe_ms)
        self._stages["observe"] += observe_ms
        self._deviation.append(step.deviation_m)
        self._old_deviation.append(self._old_plan.deviation(step))
        self._stitch_resets += step.stitch_reset
        self._planners[step.planner] += 1
        for stage, milliseconds in step.stage_ms.items():
            self._stages[stage] += milliseconds
        if step.fault:
            self._faults += 1
            if len(self._fault_messages) < KEPT_FAULTS:
                self._fault_messages.setdefault(step.fault, scene.t)
        if math.isfinite(scene.ego.speed + scene.ego.yaw):
            self._add_speed(abs(scene.ego.speed), speed_limit if speed_limit > 0.0 else step.speed_limit)
            if self._last and scene.t > self._last.t and not self._emergency:
                self._add_comfort(self._last, scene)
            self._last, self._emergency = scene, step.emergency

    def _add_speed(self, speed: float, limit: float) -> None:
        self._speed_sum += speed
        known = 0.0 < limit < math.inf
        if speed > self._top_speed:
            self._top_speed, self._limit_at_top = speed, limit if known else 0.0
        if known:
            self._top_share = max(self._top_share, speed / limit)

    def _add_comfort(self, before: Scene, now: Scene) -> None:
        dt = now.t - before.t
        along = (abs(now.ego.speed) - abs(before.ego.speed)) / dt
        across = (now.ego.speed + before.ego.speed) / 2 * wrap_angle(now.ego.yaw - before.ego.yaw) / dt
        self._calm_ticks += 1
        self._comfortable_ticks += bool(
            HARDEST_BRAKING <= along <= HARDEST_ACCELERATION and abs(across) <= HARDEST_CORNERING
        )

    def summary(self) -> dict[str, Any]:
        ticks = len(self._latency)
        if not ticks:
            return {}
        return {
            "ticks": ticks,
            "mean_speed": round(self._speed_sum / ticks, 4),
            "top_speed": round(self._top_speed, 4),
            "limit_at_top_speed": round(self._limit_at_top, 4),
            "top_speed_share": round(self._top_share, 4),
            "calm_ticks": self._calm_ticks,
            "comfort": round(self._comfortable_ticks / self._calm_ticks, 6) if self._calm_ticks else 1.0,
            "latency_ms": percentiles(self._latency),
            "deviation_m": percentiles(self._deviation),
            "deviation_1s_m": percentiles(self._old_deviation),
            "stitch_resets": self._stitch_resets,
            "stage_ms": {stage: round(total / ticks, 4) for stage, total in self._stages.items()},
            "planner_share": {planner: round(count / ticks, 6) for planner, count in self._planners.most_common()},
            "faults": self._faults,
            "fault_messages": [f"{t:.1f} s: {message}" for message, t in self._fault_messages.items()],
        }

"""A tick's explanation as the report shows it."""

import math
import re
from typing import Any

import numpy as np

from kerbline.agent.recording.messages import Tick
from kerbline.scene.explanation import StGraph
from kerbline.scene.horizon import HORIZON, STEP

ST_UNITS = 10
"""Distances in the s-t graph are whole decimetres."""
PROFILE_TIMES = np.arange(0.0, HORIZON + STEP, 2 * STEP)
_ACTOR = re.compile(r"\bactor (-?\d+)")


def why_data(tick: Tick, waiting_for: str) -> dict[str, Any]:
    """Empty entries are left out."""
    why, profile = tick.explanation, tick.profile
    words = [tick.fault, tick.reason, waiting_for, tick.over_limit]
    words += [each.reason for each in why.constraints] + [each.refusal for each in why.assessments]
    data = {
        "state": tick.state,
        "reason": tick.reason,
        "fault": tick.fault,
        "planner": tick.planner,
        "speedPlanner": tick.speed_planner,
        "waitingFor": waiting_for,
        "sceneAge": round(tick.scene_age, 2),
        "planAge": round(tick.plan_age, 2),
        "reverse": bool(tick.command.reverse),
        "overLimit": tick.over_limit,
        "stopPoint": tick.stop and _short(math.dist(tick.stop[:2], tick.ego[:2])),
        "stitchReset": bool(tick.stitch_reset),
        "lamps": int(tick.vehicle_lights),
        "named": sorted({int(number) for number in _ACTOR.findall(" ".join(words))}),
        "constraints": [[rule, reason, _short(ahead), _short(speed)] for rule, reason, ahead, speed in why.constraints],
        "proposals": [[name, chosen, _short(cost), refusal] for name, chosen, cost, refusal in why.assessments],
        "boundaries": _boundaries(why.st_graph),
    }
    if len(profile) and np.isfinite(profile).all():
        s = np.interp(PROFILE_TIMES + tick.plan_age, profile[:, 0], profile[:, 1])
        way = -1 if tick.command.reverse else 1
        covered = PROFILE_TIMES + tick.plan_age <= profile[-1, 0] + STEP
        data["profile"] = np.diff(((s[covered] - s[0]) * way * ST_UNITS).round().astype(int), prepend=0).tolist()
    return {key: value for key, value in data.items() if value}


def _short(value: float) -> float | None:
    return round(value, 1) if math.isfinite(value) else None


def _boundaries(graph: StGraph) -> list[Any]:
    """For each time that an actor is on the path: its id, the first step, and both edges as steps from the last."""
    found = []
    for actor, low, high in zip(graph.ids.tolist(), graph.low, graph.high, strict=True):
        changes = np.flatnonzero(np.diff(np.isfinite(low), prepend=False, append=False))
        for first, after in changes.reshape(-1, 2).tolist():
            edges = (np.array([low[first:after], high[first:after]]) * ST_UNITS).round().astype(int)
            found.append([actor, first, *np.diff(edges, prepend=0).tolist()])
    return found

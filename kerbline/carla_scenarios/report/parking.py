"""A run's parking as the report shows it: the target, the way driven, the changes of gear and the final error."""

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from kerbline.agent.recording import Recording
from kerbline.agent.recording.messages import Tick
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Pose, wrap_angle

_STATES = ("parking", "parked")
_MOVING = 0.05  # m/s
_TRACK_STRIDE = 4


def parking_data(recording: Recording, ticks: Sequence[Tick]) -> dict[str, Any] | None:
    """Of the run's last parking; None if no mission asked for one. Places are in CARLA's frame."""
    asked = [mission.park for mission in recording.missions.values() if mission.park]
    spells = [list(spell) for is_parking, spell in groupby(ticks, lambda tick: tick.state in _STATES) if is_parking]
    if not asked and not spells:
        return None
    spell, vehicle = spells[-1] if spells else [], recording.vehicle
    goals = [*(park for park in asked[-1:] if isinstance(park, Pose)), *(tick.move_goal for tick in spell)]
    goal = next(filter(None, reversed(goals)), None)
    moving = (tick for tick in spell if abs(tick.ego.speed) > _MOVING)
    legs = [(reverse, list(leg)) for reverse, leg in groupby(moving, lambda tick: tick.ego.speed < 0)]
    data: dict[str, Any] = {
        "legs": [
            {
                "t": round(leg[0].t, 3),
                "reverse": reverse,
                "points": [_place(tick.ego.pose)[:2] for tick in (*leg[::_TRACK_STRIDE], leg[-1])],
            }
            for reverse, leg in legs
        ]
    }
    if spell:
        data |= {"from": round(spell[0].t, 3), "to": round(spell[-1].t, 3)}
    if goal:
        data["target"] = _place(vehicle.body(goal).pose)
    if goal and spell:
        end = spell[-1].ego.pose
        ahead, left = vehicle.body(goal).pose.to_local(*vehicle.body(end)[:2])
        turn = flip_side(math.degrees(wrap_angle(end.yaw - goal.yaw)))
        data["error"] = {"ahead": round(ahead, 3), "right": round(flip_side(left), 3), "degrees": round(turn, 2)}
    return data


def _place(pose: Pose) -> list[float]:
    return [round(float(value), 2) for value in to_carla(*pose)]

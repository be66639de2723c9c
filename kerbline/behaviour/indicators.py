"""Which way to indicate."""

import numpy as np

from kerbline.behaviour.candidates import Wish
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.plan import Plan
from kerbline.roads.conflicts import TURN
from kerbline.scene.explanation import VehicleLights
from kerbline.scene.geometry import Pose, wrap_angle

_BEFORE_A_TURN, _BEFORE_A_MOVE, _WARNING_TIME = 30.0, 15.0, 3.0
"""m, m and s"""
_MOVES_OVER = 0.8
"""m sideways"""
_BY_SIDE = {1: VehicleLights.LEFT, 0: VehicleLights.NONE, -1: VehicleLights.RIGHT}


def on_the_road(frame: Frame, moving_over: Plan | None, wishes: list[Wish]) -> VehicleLights:
    """For a move between lanes that is under way or wanted, or else for the next turn."""
    if moving_over:
        sweep = moving_over.sweep
        soon = sweep.offset[
            : int(sweep.s.searchsorted(sweep.s[0] + max(_BEFORE_A_MOVE, _WARNING_TIME * frame.speed))) + 1
        ]
        moved = np.flatnonzero(np.abs(soon - soon[0]) > _MOVES_OVER)
        if len(moved):
            return _BY_SIDE[1 if soon[moved[0]] > soon[0] else -1]
    side = next((wish.side for wish in wishes if wish.side), 0)
    junction = frame.junction
    if (
        junction
        and junction.turns
        and junction.entry < min(frame.nose + max(_BEFORE_A_TURN, _WARNING_TIME * frame.speed), frame.end_s)
    ):
        side = side or (1 if junction.zone.turn > 0.0 else -1)
    return _BY_SIDE[side]


def towards(car: Pose, goal: Pose) -> VehicleLights:
    """For pulling out, turning round and parking."""
    left = car.to_local(goal.x, goal.y)[1]
    straight = abs(left) < _MOVES_OVER / 2 and abs(wrap_angle(goal.yaw - car.yaw)) < TURN
    return _BY_SIDE[0 if straight else 1 if left > 0.0 else -1]

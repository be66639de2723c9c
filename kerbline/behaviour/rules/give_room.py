"""Keep to the far side of the lane from those who move close beside it."""

import math
from collections.abc import Iterator

from kerbline.behaviour.constraints import Bound, Constraint
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import AGAINST_US, CROSSING, CYCLIST, PROP, VEHICLE, WALKER, Obstacle
from kerbline.behaviour.rules.places import reach_of
from kerbline.roads.reference import Beside
from kerbline.scene.horizon import HORIZON

RULE = "give room"
_FOR_A_RIDER, _FOR_A_VEHICLE = 1.5, 0.75
"""m. Someone who rides or walks may wobble."""
_MEETING_TIME = 6.0
"""s. Later meetings are left for later."""
_HEAD_ON, _TO_PULL_OVER = 0.2, 2.5
"""m beside the body within which an oncoming vehicle is in the way, and the s in which the car then moves over."""
_LANE_FOR_A_CAR, _CLOSED = 2.9, 0.5
"""m of the oncoming lane that a prop must leave open for traffic to keep to it, and for any traffic to come at all."""
_SWING = 15.0
"""m before a prop at which oncoming drivers begin to steer round it."""


class GiveRoom:
    def apply(self, frame: Frame) -> Iterator[Constraint]:
        facing = any(
            each.kind == VEHICLE and abs(each.heading) > AGAINST_US and each.front > frame.tail
            for each in frame.obstacles
        )
        reach = 2 * reach_of(frame) - frame.s
        for obstacle in frame.between(frame.tail - _SWING, math.inf if facing else reach):
            if obstacle.back > reach and not _is_head_on(frame, obstacle):
                continue
            side = 1 if obstacle.offset > 0.0 else -1
            near_side = obstacle.right if side > 0 else -obstacle.left
            if obstacle.kind == PROP and facing:
                yield from _for_oncoming(frame, obstacle, side, near_side)
            elif not obstacle.still and obstacle.front > frame.tail:
                yield from _for_a_mover(frame, obstacle, side, near_side)


def _is_head_on(frame: Frame, obstacle: Obstacle) -> bool:
    """Whether it comes towards the car in its way, and near enough for the speed planner to see them meet."""
    in_reach = obstacle.back - frame.nose < HORIZON * (frame.cruise + max(-obstacle.along, frame.speed_limit))
    return obstacle.is_oncoming and in_reach and obstacle.overlaps(0.0, frame.half_width + _HEAD_ON)


def _for_a_mover(frame: Frame, obstacle: Obstacle, side: int, near_side: float) -> Iterator[Bound]:
    room = _FOR_A_RIDER if obstacle.kind in (CYCLIST, WALKER) else _FOR_A_VEHICLE
    leads = obstacle.along > 0.0 and near_side < frame.half_width and obstacle.back > frame.nose
    if near_side > frame.half_width + room or near_side < 0.0 or abs(obstacle.across) > CROSSING or leads:
        return
    # In a turn, and until the car has straightened after it, the body needs the whole lane.
    junction = frame.line.junction_after(max(obstacle.back - 2 * frame.vehicle.length, frame.s))
    closing = max(frame.speed - obstacle.along, 1.0)
    meets, parts = max(obstacle.back - frame.nose, 0.0) / closing, (obstacle.front - frame.tail) / closing
    # The speed planner stops for a head-on meeting as soon as it sees one, so the car has to be aside by then.
    head_on = _is_head_on(frame, obstacle)
    if (head_on or meets < _MEETING_TIME) and not (junction and junction.entry < obstacle.back and junction.turns):
        first = min(obstacle.back + obstacle.along * meets, frame.nose + 0.6 * frame.speed * meets)
        first = min(first, frame.nose + _TO_PULL_OVER * frame.speed) if head_on else first
        last = obstacle.front + max(obstacle.along, 0.0) * min(parts, _MEETING_TIME)
        yield Bound(
            first - frame.vehicle.length,
            last,
            side,
            side * (near_side - room),
            RULE,
            f"giving room to actor {obstacle.id}",
        )


def _for_oncoming(frame: Frame, prop: Obstacle, side: int, near_side: float) -> Iterator[Bound]:
    """Where a prop narrows the oncoming lane, its traffic will come over the line, from a little way before it."""
    row = frame.line.index(prop.back)
    left_open = near_side - float(frame.line.half_width[row])
    if _CLOSED < left_open < _LANE_FOR_A_CAR and frame.line.side(side).use[row] == Beside.ONCOMING:
        offset = side * (frame.half_width - (_LANE_FOR_A_CAR - left_open))
        yield Bound(
            prop.back - frame.vehicle.length,
            prop.front + _SWING,
            side,
            offset,
            RULE,
            f"actor {prop.id} narrows the oncoming lane",
        )

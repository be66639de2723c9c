"""One way round a blockage: where it begins and ends, and the proposal that it makes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.manoeuvres.change_lane import SLOWEST_BLEND
from kerbline.behaviour.manoeuvres.gap_seeking import urgency_before
from kerbline.behaviour.manoeuvres.passing_room import (
    CHAIN_GAP,
    TUCK_IN,
    Width,
    chain,
    far_end,
    room_to_return,
    shortest_pocket,
    way_back,
)
from kerbline.behaviour.patience import URGENT_AFTER, Hold
from kerbline.behaviour.proposal import (
    RUN_UP,
    Blend,
    Edges,
    Pace,
    Proposal,
    blend_length,
    braking_for,
    lane_edges,
    short_of_blockage,
    window,
)
from kerbline.perception.tracking import SIGHT

OVERTAKE, SWING_WIDE = "overtake", "swing wide"
WANTED = 60.0
ROUND_A_BEND = 20.0
"""m of borrowed road beyond the place where a bend gets too tight, and m that are planned beyond any move."""
_COURTESY = 2.0
"""m/s2 with which a driver going our way is expected to let in a car that has waited; doubled as the wait doubles."""
_SIDEWAYS = 1.8
"""m/s2"""


class Pass(NamedTuple):
    """One way round. Places are on the reference line."""

    name: str
    width: Width
    first: float
    front: float
    """Where what is passed begins and ends."""
    until: float
    """Where the borrowed road ends."""
    overtakes: tuple[int, ...] = ()
    """Those of the actors to pass that move."""
    blend: Blend | None = None
    urgency: float = 0.0
    """From how little road was left for `blend`."""
    pocket_s: float = math.inf
    """Where the car stops short of the end of the row: in a pocket, or to back out of it."""
    pressing: bool = False
    """Going on as planned was refused: the car asks its own traffic for room, or passes the limit before oncoming."""
    evades: int | None = None
    """The actor that it swerves round."""


def lay_out(frame: Frame, road: Carriageway, move: Pass) -> Proposal:
    width, blend, until = move.width, move.blend, min(move.until, frame.end_s - frame.vehicle.front)
    rows = window(frame, min(until + ROUND_A_BEND, frame.s + SIGHT))
    s, lane = frame.line.path.s[rows], lane_edges(frame, rows)
    left, right = road.edges(frame.line, rows, width.ground)
    wide = Edges(left if width.side >= 0 else lane.left, right if width.side <= 0 else lane.right)
    resting = lane.widened(Edges(*road.edges(frame.line, rows, Ground.SAME_WAY)), s, math.inf)
    return Proposal(
        move.name,
        "passing",
        frame,
        rows,
        corridor=lane.widened(wide, s, until),
        lane=lane,
        resting=resting if move.name == OVERTAKE else None,
        blend=blend,
        way_back=Blend(move.front, max(until - move.front, TUCK_IN), blend.target) if blend else None,
        stop_s=_stop_of(frame, move),
        preference=WANTED,
        overtakes=move.overtakes,
        borrows=True,
        squeeze=width.squeeze,
        pace=_pace(frame, move),
        move=move,
    )


def restarted(frame: Frame, move: Pass) -> Pass:
    """The route has new lines, on which the places that were noted mean nothing."""
    front = frame.s + CHAIN_GAP
    return Pass(move.name, move.width, -math.inf, front, front + way_back(frame), move.overtakes)


def _stop_of(frame: Frame, move: Pass) -> float:
    if threat := frame.find(move.evades):
        return math.inf if threat.still else braking_for(frame, threat)
    if move.pocket_s < math.inf:
        return move.pocket_s
    beyond = frame.blockage and frame.blockage.back > move.front
    return max(short_of_blockage(frame), _tucked_in(frame, move.front) if beyond else -math.inf)


def _tucked_in(frame: Frame, front: float) -> float:
    """The first place past a row at which the car is back in its lane. That comes before any run-up to the next."""
    return front + TUCK_IN + frame.vehicle.rear_overhang


def _pace(frame: Frame, move: Pass) -> Pace:
    if move.evades is not None:
        return Pace(urgency=1.0, evasive=True)
    waits, same_way = frame.waits[Hold.BLOCKAGE] // URGENT_AFTER, move.width.ground == Ground.SAME_WAY
    urgency, asks = max(frame.waits.urgency(Hold.BLOCKAGE), move.urgency), same_way and move.pressing
    in_their_way = frame.s < move.front or abs(frame.offset) > frame.half_lane - frame.half_width
    oncoming = not same_way and any(each.along < 0.0 and not each.still for each in frame.between(frame.s, math.inf))
    hurry = oncoming and in_their_way and move.name == OVERTAKE
    return Pace(urgency, _COURTESY * min(max(waits, asks), 2.0), hurry or asks, hurry and (move.pressing or waits > 0))


def passes(frame: Frame, blockage: Blockage, name: str, width: Width, last_s: float) -> Iterator[Pass]:
    """Past the whole row that the blockage begins, and where the row has a pocket, also as far as that."""
    first = blockage.obstacle
    if not first:
        yield Pass(name, width, blockage.back, blockage.back, blockage.back + ROUND_A_BEND)
        return
    row = chain(frame, first, 2 * CHAIN_GAP if first.still else CHAIN_GAP)
    front, overtakes = far_end(frame, row), tuple(each.id for each in row if not each.still)
    whole = Pass(name, width, first.back, front, front + room_to_return(frame, front), overtakes)
    if width.side:
        whole = whole._replace(
            blend=_blend_out(frame, blockage, width.side), urgency=urgency_before(frame, last_s - RUN_UP)
        )
    yield whole
    group = chain(frame, first, shortest_pocket(frame))
    if first.still and width.ground != Ground.SAME_WAY and len(group) < len(row):
        yield into_pocket(frame, whole, far_end(frame, group), min(each.back for each in row if each not in group))


def into_pocket(frame: Frame, move: Pass, front: float, beyond: float) -> Pass:
    """The same move, but only as far as the free lane from `front` to `beyond`."""
    pocket_s = max(beyond - frame.vehicle.front - RUN_UP, _tucked_in(frame, front))
    return move._replace(front=front, until=pocket_s - frame.vehicle.front, pocket_s=pocket_s)


def _blend_out(frame: Frame, blockage: Blockage, side: int) -> Blend | None:
    """Into the lane on that side, from here, and by the blockage at the latest."""
    if not side:
        return None
    target = 2 * side * frame.half_lane
    length = blend_length(target - frame.offset, max(frame.speed + 1.0, SLOWEST_BLEND), _SIDEWAYS)
    return Blend(frame.s, min(length, max(blockage.back - frame.s, TUCK_IN)), frame.offset, target)

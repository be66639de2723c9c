"""How much road an overtake needs: the corridors that it may use, and how far along the lane it lasts."""

import math
from typing import NamedTuple

from kerbline.behaviour.blockage import is_slow
from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.hazards import extra_room, may_open_a_door, meeting
from kerbline.behaviour.obstacles import PROP, Obstacle
from kerbline.perception.tracking import SIGHT
from kerbline.roads.reference import Beside

CHAIN_GAP = 24.0
"""m. Slow actors closer together than this are passed in one move, and standing ones at twice that if they can be."""
IN_SIGHT = 0.6 * SIGHT
"""m within which the overtaking of something that moves must end."""
TUCK_IN = 9.0
"""m of free lane that the car needs to get back in before a queue."""
_WAY_BACK, _WAY_BACK_TIME = 16.0, 1.6
"""m and s of borrowed road beyond the last obstacle."""
_BEFORE_A_LINE = 30.0
"""m. Whoever is overtaken nearer to a stop line only catches up there."""
TOO_CLOSE = 7.0
"""m behind a blockage within which the car may have to back out to steer round it."""
_A_LANE, _A_STRIP = 2.0, 0.6
"""m of extra width that make a corridor worth trying."""


class Width(NamedTuple):
    """How much of the road a proposal may use."""

    ground: Ground
    squeeze: bool = False
    side: int = 0
    """1 or -1 to change to the lane on the left or the right for the length of the move."""


def widths_beside(frame: Frame, road: Carriageway, blockage: Blockage) -> list[Width]:
    """The corridors that differ here, in the order in which to try them."""
    same, oncoming, paved = (sum(road.width_at(frame.line, blockage.back, ground)) for ground in Ground)
    has_lane, has_oncoming = same > 2 * frame.half_lane + _A_LANE, oncoming > same + _A_LANE
    if blockage.speed > 0.0:
        return [Width(Ground.SAME_WAY)] if has_lane else [Width(Ground.ONCOMING)] if has_oncoming else []
    widths = [Width(Ground.SAME_WAY), Width(Ground.SAME_WAY, squeeze=True)] if has_lane else []
    widths += [Width(Ground.ONCOMING)] * has_oncoming + [Width(Ground.PAVED)] * (paved > oncoming + _A_STRIP)
    widths += [Width(Ground.PAVED, squeeze=True)]
    # A squeeze gives up the room for a door. From close by, backing out for a better line comes first.
    door = blockage.obstacle and may_open_a_door(frame, blockage.obstacle)
    roomy = [width for width in widths if not width.squeeze]
    return roomy if roomy and door and blockage.back - frame.nose < TOO_CLOSE else widths


def sides_with_a_lane(frame: Frame, road: Carriageway, s: float) -> list[int]:
    """The sides on which a lane goes our way at `s`: 1 for left and -1 for right."""
    left, right = road.width_at(frame.line, s, Ground.SAME_WAY)
    return [side for side, reach in ((1, left), (-1, right)) if reach > frame.half_lane + _A_LANE]


def far_end(frame: Frame, row: list[Obstacle]) -> float:
    """Where the last of the obstacles that are passed in one move ends, or will when the car is by it."""
    return max(each.front if each.still else meeting(frame, each)[1] for each in row)


def shortest_pocket(frame: Frame) -> float:
    """The free lane between two obstacles in which the car can pull in, wait, and pull out again."""
    return TUCK_IN + frame.vehicle.length + TOO_CLOSE


def room_to_return(frame: Frame, front: float) -> float:
    """The borrowed road beyond `front`. It is cut short to get back in before a queue, where there is room to."""
    queue = (
        each.back
        for each in frame.between(front, math.inf)
        if each.still and each.is_traffic and each.overlaps(0.0, frame.half_width)
    )
    room = min(queue, default=math.inf) - front
    return min(way_back(frame), room - TUCK_IN if room > TUCK_IN else math.inf)


def way_back(frame: Frame) -> float:
    return _WAY_BACK + _WAY_BACK_TIME * min(frame.cruise, frame.speed + 6.0)


def crawls_in_lane(frame: Frame, obstacle: Obstacle) -> bool:
    return is_slow(frame, obstacle) and obstacle.overlaps(0.0, frame.half_width + frame.driving.side_margin)


def chain(frame: Frame, first: Obstacle, gap: float) -> list[Obstacle]:
    """`first`, and the obstacles in the lane that follow it closely and will not move on either."""
    found, last = [first], first.front
    for each in frame.between(first.back, math.inf):
        if each.back > last + gap:
            break
        # Cones along the lane's edge are no blockage alone, but they do bar the way back.
        reach = max(
            frame.half_width + frame.driving.side_margin + extra_room(frame, each),
            frame.half_lane * (each.kind == PROP),
        )
        stays = (
            each.still and (not each.has_moved or first.has_moved)
            if first.still
            else each.still or is_slow(frame, each)
        )
        if each.id != first.id and stays and each.overlaps(0.0, reach):
            found.append(each)
            last = max(last, each.front)
    return found


def has_road_for(frame: Frame, until: float, width: Width) -> bool:
    """Whether overtaking something that moves ends in sight, before the route turns off, and crosses no solid line."""
    line, done = frame.line, until - way_back(frame) / 2
    junction, rows = line.junction_after(frame.s), line.rows(frame.s, done)
    last = min(line.change.closes if line.change else line.end_s, frame.s + IN_SIGHT)
    if junction and (width.ground != Ground.SAME_WAY or junction.turns):
        last = min(last, junction.entry)
    last = min([last, *(control.line - _BEFORE_A_LINE for control in line.controls if control.line > frame.nose)])
    use = Beside.SAME_WAY if width.ground == Ground.SAME_WAY else Beside.ONCOMING
    sides = [line.side(side) for side in ((width.side,) if width.side else (1, -1))]
    return done < last and not any(side.solid[rows].any() for side in sides if side.use[rows.start] == use)

"""A rough way round a standing blockage, for `Step.intent` while none has been planned. It is never driven."""

import numpy as np

from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.passing_room import CHAIN_GAP, Width, chain, far_end, room_to_return
from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.proposal import RUN_UP, Blend
from kerbline.scene.plan import Path

_CLEARANCE = 1.0
"""m beside the blockage, where the road has that much."""


def sketch_way_round(frame: Frame, road: Carriageway, first: Obstacle, widths: list[Width]) -> Path | None:
    """On the wider side, within the first of `widths` that has room for the car."""
    row = chain(frame, first, CHAIN_GAP)
    left, right = max(each.left for each in row), -min(each.right for each in row)
    for width in widths:
        to_left, to_right = road.width_at(frame.line, first.back, width.ground)
        room, side, taken = max((to_left - left, 1, left), (to_right - right, -1, right))
        if room > frame.vehicle.width + frame.driving.side_margin:
            offset = side * (taken + min(frame.half_width + _CLEARANCE, room / 2))
            return _path(frame, first.back, far_end(frame, row), offset)
    return None


def _path(frame: Frame, back: float, front: float, offset: float) -> Path:
    start, home = max(back - frame.vehicle.front - RUN_UP, frame.s), max(room_to_return(frame, front), 1.0)
    line = frame.line.path[frame.line.rows(frame.tail, front + home)]
    out = Blend(start, max(back - start, frame.vehicle.length), frame.offset if start == frame.s else 0.0, offset)
    offsets = out.offsets(line.s) - Blend(front, home, 0.0, offset).offsets(line.s)
    return Path.through(np.column_stack([line.x - offsets * np.sin(line.yaw), line.y + offsets * np.cos(line.yaw)]))

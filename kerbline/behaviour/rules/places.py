"""Places on the reference line that several rules need."""

from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.reference_line import Control
from kerbline.scene.lookup import value_at

BEFORE_THE_LINE = 0.4
"""m between the nose and a line."""
LEAD_IN = 8.0
"""m before the nose draws level with something at which the speed for passing it is reached."""
NEAR_THE_LINE = 8.0
"""m. No path passes close to what is further out."""
_LOOK_AHEAD, _LOOK_BACK = 40.0, 30.0
"""m; the first is added to twice the braking distance."""
_CROSSWALK_AT_LINE = 3.0
"""m. A crosswalk that ends this near a stop line belongs to it."""


def reach_of(frame: Frame) -> float:
    """How far along the line the rules look."""
    return frame.s + _LOOK_AHEAD + frame.speed**2 / frame.driving.braking


def controls_near(frame: Frame) -> tuple[Control, ...]:
    return frame.line.controls_between(frame.s - _LOOK_BACK, reach_of(frame))


def waiting_place(frame: Frame, line: float) -> float:
    """Where the rear axle waits at a stop line, or before the crosswalk that lies just ahead of that line."""
    walks = (first for first, last in frame.line.crosswalks if first < line < last + _CROSSWALK_AT_LINE)
    return min([line, *walks]) - frame.vehicle.front - BEFORE_THE_LINE


def clearance_of(frame: Frame, obstacle: Obstacle) -> float:
    """The gap that the last plan leaves beside an obstacle; negative if that is on the path."""
    offset = 0.0
    if frame.last and obstacle.back <= (sweep := frame.last.sweep).s.item(-1):
        offset = value_at(obstacle.back, sweep.s, sweep.offset)
    return max(obstacle.right - offset, offset - obstacle.left) - frame.half_width

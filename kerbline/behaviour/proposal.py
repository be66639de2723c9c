"""What a manoeuvre asks the planners for: which lanes may be used, which to end in, and where to stop."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kerbline.behaviour.frame import Frame
from kerbline.behaviour.obstacles import Obstacle
from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.planners.speed.rollout import HARD_BRAKING
from kerbline.roads.reference import Beside
from kerbline.scene.geometry import Array

RUN_UP = 13.0
"""m that are left to a lasting blockage, to gather speed in before leaving the lane."""
_PULL_OUT = 9.0
"""m that are left to any other standing vehicle, unless it is in a queue."""
_SHORT_OF_A_BEND = 7.0
"""m before the place at which a bend gets too tight."""
_LEAST_ROOM = 0.4
"""m on each side of the body that even a narrow lane is taken to have."""
_ON_THE_LINE, _ON_PAVING = 0.1, 0.9
"""m by which the body may leave its lane, towards another lane and on to a paved strip."""
_SPILL = np.zeros(len(Beside))
_SPILL[[Beside.SAME_WAY, Beside.ONCOMING, Beside.PAVED]] = _ON_THE_LINE, _ON_THE_LINE, _ON_PAVING
_BLEND_ROOM = 0.8
"""m beside the body in the lane that is being left."""
_TAPER = 8.0
"""m over which a corridor narrows to the lane."""
_LOOK_AHEAD, _LOOK_AHEAD_TIME = 60.0, 6.5
"""m and s; the least that is planned."""
_BEYOND_A_STOP = 25.0
"""m"""
_GENTLEST_BLEND = 0.12
"""1/m; the curvature of a blend at walking pace."""
_SHORTEST_BLEND = 4.0
"""m"""


class Blend(NamedTuple):
    """The middle of the lane to be in, going over from offset `origin` to `target` in half a cosine wave."""

    start: float
    length: float
    origin: float
    target: float = 0.0

    @property
    def end(self) -> float:
        return self.start + self.length

    def offsets(self, s: Array) -> Array:
        share = np.minimum(np.maximum((s - self.start) / self.length, 0.0), 1.0)
        return self.origin + (self.target - self.origin) * (0.5 - 0.5 * np.cos(math.pi * share))


def blend_length(shift: float, speed: float, lateral_acceleration: float) -> float:
    """The length over which a blend moves `shift` metres sideways with this acceleration at `speed`."""
    curvature = min(lateral_acceleration / max(speed * speed, 1e-3), _GENTLEST_BLEND)
    return max(math.pi * math.sqrt(abs(shift) / (2.0 * curvature)), _SHORTEST_BLEND)


class Edges(NamedTuple):
    """Offsets for each row of a proposal."""

    left: Array
    right: Array

    def widened(self, other: "Edges", s: Array, until: float) -> "Edges":
        """These edges, or `other` where that is wider, as far as `until`."""
        share = np.minimum(np.maximum(1.0 - (s - until) / _TAPER, 0.0), 1.0)
        left, right = np.maximum(other.left - self.left, 0.0), np.minimum(other.right - self.right, 0.0)
        return Edges(self.left + share * left, self.right + share * right)


class Pace(NamedTuple):
    """How much comfort a move may give up."""

    urgency: float = 0.0
    """From 0 to 1, as in `SpeedProblem`."""
    courtesy: float = 0.0
    """m/s2 with which a driver going our way is expected to let the car pull out."""
    hurry: bool = False
    """The car is in other traffic's way, and gathers speed as fast as it can."""
    finishing: bool = False
    """It may pass the legal limit by `limit_allowance`, to get out of the oncoming lane in time."""
    evasive: bool = False
    """It steers as sharply as the tyres allow."""


@dataclass(frozen=True, slots=True)
class Proposal:
    name: str
    reason: str
    frame: Frame
    """On the reference line that it follows."""
    rows: slice
    corridor: Edges
    """What the body may use."""
    lane: Edges | None = None
    """The lane to end in, if the corridor is wider. The move lasts until the body is in it."""
    resting: Edges | None = None
    """Where the body may come to rest, if not anywhere in the corridor."""
    blend: Blend | None = None
    stop_s: float = math.inf
    speed: float = math.inf
    """The car comes down to this in comfort."""
    targets: tuple[float, ...] = ()
    optional: bool = False
    """It would begin a move, so it is refused unless it is safe by the full margins."""
    preference: float = 0.0
    """How much the manoeuvre wants it, in metres of progress."""
    must_pass: float = -math.inf
    """It is pointless unless the nose gets beyond this."""
    overtakes: tuple[int, ...] = ()
    """Moving actors to be passed, which the planners are given as obstacles where the car will meet them."""
    borrows: bool = False
    """The car will come back to its lane, so those behind it there are followers."""
    squeeze: bool = False
    """The least margins, and no room for doors."""
    way_back: Blend | None = None
    """From the end of `blend` back to the lane."""
    pace: Pace = field(default_factory=Pace)
    move: Any = None
    """The manoeuvre's own record of the move, which it is handed on the next tick if this proposal is chosen."""

    @property
    def s(self) -> Array:
        return self.frame.line.path.s[self.rows]


def window(frame: Frame, until: float = -math.inf) -> slice:
    """The line's rows to plan on: far enough to stop in comfort, and as far as `until`."""
    speed = frame.speed
    ahead = max(_LOOK_AHEAD, 10.0 + _LOOK_AHEAD_TIME * speed, speed**2 / (2 * frame.driving.braking) + _BEYOND_A_STOP)
    return frame.line.window(frame.tail - 2.0, max(ahead, until - frame.s))


def lane_edges(frame: Frame, rows: slice) -> Edges:
    """The lane, and the little beside it that still counts as keeping it."""
    left, right = _whole_lane(frame.line, frame.half_width)
    return Edges(left[rows].copy(), right[rows].copy())


@lru_cache(maxsize=4)
def _whole_lane(line: ReferenceLine, half_width: float) -> Edges:
    left, right = (np.minimum(_SPILL[side.use], side.width) + line.half_width for side in (line.left, line.right))
    least, middle = half_width + _LEAST_ROOM, line.lane_centre
    return Edges(middle + np.maximum(left, least), middle - np.maximum(right, least))


def room_in_lane(frame: Frame, s: float, side: int) -> float:
    """How far the car can move to one side at `s` and still keep its lane."""
    row = frame.line.index(s)
    edges = lane_edges(frame, slice(row, row + 1))
    return float(edges.left[0] if side > 0 else -edges.right[0]) - frame.half_width


def blended_corridor(frame: Frame, rows: slice, blend: Blend) -> tuple[Edges, Edges]:
    """The corridor of a move from one lane to another, and the lane that it ends in."""
    s, lane = frame.line.path.s[rows], lane_edges(frame, rows)
    if blend.target:
        half = np.maximum(frame.line.half_width[rows], frame.half_width + _LEAST_ROOM)
        lane = Edges(blend.target + half, blend.target - half)
    body, ones = frame.half_width + _BLEND_ROOM, np.ones(len(s))
    left, right = max(blend.origin, frame.offset) + body, min(blend.origin, frame.offset) - body
    leaving = Edges(
        ones * left if blend.origin > blend.target else lane.left,
        ones * right if blend.origin < blend.target else lane.right,
    )
    return lane.widened(leaving, s, max(blend.end, frame.s) + frame.vehicle.front), lane


def short_of_blockage(frame: Frame) -> float:
    """Behind something that may not move again, the car leaves itself room to pull out."""
    blockage = frame.blockage
    if (
        not blockage
        or blockage.speed > 0.0
        or (blockage.queueing and not blockage.lasting)
        or blockage.back > frame.end_s + frame.vehicle.front + 1.0
    ):
        return math.inf
    hides = frame.tracks.sight is not None  # From close behind, a sensor would see nothing past it.
    gap = _SHORT_OF_A_BEND if not blockage.obstacle else RUN_UP if blockage.lasting or hides else _PULL_OUT
    return frame.stopping_place(blockage.back - frame.vehicle.front - gap, 1.1 * frame.driving.braking)


def braking_for(frame: Frame, cutter: Obstacle) -> float:
    """A stop that keeps the car behind a driver who may take its whole lane at once, until it is out of that lane."""
    closing, gap = frame.speed - cutter.along, cutter.back - frame.nose - _LEAST_ROOM
    if closing <= 0.0 or cutter.front < frame.nose or abs(frame.offset) > frame.vehicle.width + _LEAST_ROOM:
        return math.inf
    return frame.stopping_place(frame.s, min(closing**2 / max(2 * gap, 1e-3) + 1.0, HARD_BRAKING))

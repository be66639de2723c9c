"""Keep the lane: follow, stop, give way, and pass what leaves room within it."""

import math
from collections.abc import Iterable, Sequence

from kerbline.behaviour.candidates import Verdict, Wish
from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.hazards import is_follower
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre
from kerbline.behaviour.manoeuvres.swerve import swerves
from kerbline.behaviour.obstacles import WALKER, Obstacle
from kerbline.behaviour.patience import URGENT_AFTER, Hold
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.proposal import (
    Blend,
    Pace,
    Proposal,
    blend_length,
    blended_corridor,
    lane_edges,
    room_in_lane,
    short_of_blockage,
    window,
)
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.roads.reference import Beside
from kerbline.scene.actors import KIND

_FREE = 3.0
"""m/s from which a wait for a gap is over."""
_CLOSING, _BRAKES = 1.5, 0.4
"""m/s and m/s2"""
_REACHES_US = 3.5
"""s"""
_PEEK = 0.7
"""m from the lane's middle."""


class KeepLane(RoadManoeuvre[None]):
    def __init__(self, carriageway: Carriageway) -> None:
        self.offset = 0.0
        """Where in the lane the user wants the car, in metres to the left of its middle."""
        self._road = carriageway
        self._queued_behind: set[int] = set()

    def go_on(self, frame: Frame, move: None, wishes: Sequence[Wish]) -> Proposal:
        # A blockage stays in view while the car slows down for it.
        until = frame.blockage.back + frame.vehicle.length if frame.blockage and frame.blockage.lasting else -math.inf
        rows, junction = window(frame, until), frame.junction
        corridor = lane_edges(frame, rows)
        if frame.is_astray:
            way_back = Blend(frame.s, blend_length(frame.offset, frame.speed, 1.0), frame.offset)
            corridor = blended_corridor(frame, rows, way_back)[0]
        return Proposal(
            "keep lane", "the lane is clear", frame, rows, corridor, blend=self._beside_the_middle(frame),
            stop_s=min([short_of_blockage(frame), *(wish.stop_s for wish in wishes)]),
            speed=min((wish.speed for wish in wishes), default=math.inf),
            targets=(junction.exit,) if junction else (),
            pace=Pace(frame.waits.urgency(Hold.CROSSING, most=2.0), hurry=self._is_chased(frame)),
        )  # fmt: skip

    def ways_out(self, verdict: Verdict) -> Iterable[Proposal]:
        return swerves(verdict, self._road)

    def _beside_the_middle(self, frame: Frame) -> Blend | None:
        if not (wanted := _to_see_past(frame) or self.offset):
            return None
        offset = min(max(wanted, -room_in_lane(frame, frame.s, -1)), room_in_lane(frame, frame.s, 1))
        return Blend(frame.s, 1.0, offset, offset)

    def _is_chased(self, frame: Frame) -> bool:
        """Whether a follower closes in without braking, while the car is free to get up to the speed limit sooner.

        One that has stood behind the car has shown that it minds it, however briskly it sets off.
        """
        followers = [each for each in frame.between(-math.inf, frame.s) if is_follower(frame, each, frame.offset)]
        self._queued_behind = {each.id for each in followers if each.still_for > 1.0 or each.id in self._queued_behind}
        if not frame.last or frame.last.trajectory.profile.acceleration[1] < 0.5 * frame.driving.acceleration:
            return False
        return any(_bears_down(frame, each) for each in followers if each.id not in self._queued_behind)


def _to_see_past(frame: Frame) -> float:
    """The offset from which a sensor sees down the oncoming lane, past something that stands and is in no queue."""
    blockage = frame.blockage
    if not (frame.tracks.sight and blockage and blockage.obstacle and blockage.obstacle.still) or blockage.queueing:
        return 0.0
    return next((_PEEK * side for side in (1, -1) if frame.line.side(side).use[frame.row] == Beside.ONCOMING), 0.0)


def wait_for_crossing(frame: Frame, plan: Plan) -> dict[Hold, float]:
    """What this plan adds to the wait for traffic that crosses or joins. No wait for a walker makes the car urgent."""
    speed, actors = plan.speed, frame.tracks.actors
    if speed.yields_to is not None and not (actors.table[actors.ids == speed.yields_to, KIND] == WALKER).any():
        return {Hold.CROSSING: frame.dt}
    if speed.risk > CLOSE_CALL:
        return {Hold.CROSSING: max(URGENT_AFTER - frame.waits[Hold.CROSSING], 0.0)}
    return {Hold.CROSSING: 0.0} if frame.speed < _FREE or speed.boost else {}


def _bears_down(frame: Frame, follower: Obstacle) -> bool:
    closing = follower.along - frame.speed
    unheeding = closing > _CLOSING and follower.acceleration > -_BRAKES and not follower.siren
    return unheeding and frame.tail - follower.front < _REACHES_US * closing

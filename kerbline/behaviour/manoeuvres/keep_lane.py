"""Keep the lane: follow, stop, give way, and pass what leaves room within it."""

import math

from kerbline.behaviour.constraints import Stop
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.hazards import is_follower
from kerbline.behaviour.manoeuvres.base import PATIENCE, RoadManoeuvre, Situation, Wish
from kerbline.behaviour.obstacles import WALKER, Obstacle
from kerbline.behaviour.proposal import (
    Blend,
    Proposal,
    blend_length,
    blended_corridor,
    lane_edges,
    room_in_lane,
    short_of_blockage,
    window,
)
from kerbline.behaviour.rules import stop_sign, traffic_light
from kerbline.planners.speed.search import CLOSE_CALL
from kerbline.scene.actors import KIND

_CALM_AFTER = 3.0
"""s of free driving after which a wait is forgotten."""
_FREE = 3.0
"""m/s"""
_ASTRAY = 0.2
"""m of body outside the lane from which the corridor takes in where the car is."""
_CLOSING, _BRAKES = 1.5, 0.4
"""m/s and m/s2"""
_REACHES_US = 3.5
"""s"""
_STOP_IN_VIEW, _JUNCTION_IN_VIEW, _LEADER_IN_VIEW, _LEADER_TIME = 25.0, 5.0, 15.0, 2.5
"""m, and s for the last; how near each must be to name the state."""
_NUDGE = 0.25
"""m"""


class KeepLane(RoadManoeuvre):
    def __init__(self) -> None:
        self.offset = 0.0
        """Where in the lane the user wants the car, in metres to the left of its middle."""
        self._waited = self._free_for = 0.0
        self._queued_behind: set[int] = set()

    def propose(self, frame: Frame, wishes: list[Wish]) -> Proposal:
        # A blockage stays in view while the car slows down for it.
        until = frame.blockage.back + frame.vehicle.length if frame.blockage and frame.blockage.lasting else -math.inf
        rows, junction = window(frame, until), frame.line.junction_after(frame.s)
        corridor = lane_edges(frame, rows)
        if abs(frame.offset) + frame.half_width > frame.half_lane + _ASTRAY:
            way_back = Blend(frame.s, blend_length(frame.offset, frame.speed, 1.0), frame.offset)
            corridor = blended_corridor(frame, rows, way_back)[0]
        return Proposal(
            "keep lane", "the lane is clear", frame, rows, corridor, blend=self._beside_the_middle(frame),
            stop_s=min([_behind_the_blockage(frame), *(wish.stop_s for wish in wishes)]),
            speed=min((wish.speed for wish in wishes), default=math.inf),
            targets=(junction.exit,) if junction else (), urgency=self._urgency(frame), hurry=self._is_chased(frame),
        )  # fmt: skip

    def _beside_the_middle(self, frame: Frame) -> Blend | None:
        if not self.offset:
            return None
        offset = min(max(self.offset, -room_in_lane(frame, frame.s, -1)), room_in_lane(frame, frame.s, 1))
        return Blend(frame.s, 1.0, offset, offset)

    def _urgency(self, frame: Frame) -> float:
        if not frame.last:
            return 0.0
        speed, actors = frame.last.speed, frame.tracks.actors
        if speed.yields_to is not None and not (actors.table[actors.ids == speed.yields_to, KIND] == WALKER).any():
            self._waited, self._free_for = self._waited + frame.dt, 0.0
        elif speed.risk > CLOSE_CALL:
            self._waited = PATIENCE
        elif frame.speed > _FREE and not speed.boost:
            self._free_for += frame.dt
            self._waited = self._waited if self._free_for < _CALM_AFTER else 0.0
        return min(self._waited / PATIENCE, 1.0)

    def _is_chased(self, frame: Frame) -> bool:
        """Whether a follower closes in without braking, while the car is free to get up to the speed limit sooner.

        One that has stood behind the car has shown that it minds it, however briskly it sets off.
        """
        followers = [each for each in frame.between(-math.inf, frame.s) if is_follower(frame, each, frame.offset)]
        self._queued_behind = {each.id for each in followers if each.still or each.id in self._queued_behind}
        if not frame.last or frame.last.trajectory.profile.acceleration[1] < 0.5 * frame.driving.acceleration:
            return False
        return any(_bears_down(frame, each) for each in followers if each.id not in self._queued_behind)

    # The guards of its phases, which differ only in what they tell the user.

    def emergency(self, situation: Situation) -> str:
        plan = situation.chosen and situation.chosen.plan
        if not plan or not (plan.speed.emergency or plan.danger):
            return ""
        actor = next(
            (each for each in (plan.speed.yields_to, plan.speed.leader, plan.blocker) if each is not None), None
        )
        return "braking hard" + (f" for actor {actor}" if actor is not None else "")

    def light_ahead(self, situation: Situation) -> str:
        stop = _stop_in_view(situation)
        return stop.reason if stop.rule == traffic_light.RULE else ""

    def sign_ahead(self, situation: Situation) -> str:
        stop = _stop_in_view(situation)
        return stop.reason if stop.rule == stop_sign.RULE else ""

    def someone_first(self, situation: Situation) -> str:
        plan, stop = situation.chosen and situation.chosen.plan, _stop_in_view(situation)
        if plan and plan.speed.yields_to is not None:
            return f"giving way to actor {plan.speed.yields_to}"
        return stop.reason if stop.cause.startswith("actor") else ""

    def junction_near(self, situation: Situation) -> str:
        frame = situation.frame
        junction = frame and frame.line.junction_after(frame.s)
        return "crossing a junction" if frame and junction and junction.entry < frame.nose + _JUNCTION_IN_VIEW else ""

    def off_centre(self, situation: Situation) -> str:
        frame = situation.frame
        if not frame or abs(frame.offset) < _NUDGE:
            return ""
        bounds = situation.constraints.bounds if situation.constraints else []
        return (
            bounds[0].reason
            if bounds
            else "giving room to an obstacle"
            if frame.between(frame.tail, frame.nose + _STOP_IN_VIEW)
            else ""
        )

    def leader_near(self, situation: Situation) -> str:
        frame, plan = situation.frame, situation.chosen and situation.chosen.plan
        if not frame or not plan:
            return ""
        near = _LEADER_IN_VIEW + _LEADER_TIME * frame.speed
        if plan.speed.leader_gap < near:
            return f"behind actor {plan.speed.leader}"
        return f"behind actor {plan.blocker}" if plan.blocker is not None and plan.blocked_s < frame.nose + near else ""

    def lane_clear(self, situation: Situation) -> str:
        return "the lane is clear"


def _behind_the_blockage(frame: Frame) -> float:
    """Where to wait for what stands ahead. If that would be astride a light's line, it is before the line."""
    stop_s, blockage = short_of_blockage(frame), frame.blockage
    if not blockage or blockage.speed > 0.0:
        return stop_s
    rests = min(stop_s, blockage.back - frame.vehicle.front - frame.driving.standstill_gap)
    moved = traffic_light.off_the_line(frame, rests)[0]
    return moved if moved < rests else stop_s


def _stop_in_view(situation: Situation) -> Stop:
    frame, stop = situation.frame, situation.constraints.stop if situation.constraints else Stop()
    return (
        stop
        if frame and stop.s < frame.stopping_place(frame.s, 0.75 * frame.driving.braking) + _STOP_IN_VIEW
        else Stop()
    )


def _bears_down(frame: Frame, follower: Obstacle) -> bool:
    closing = follower.along - frame.speed
    unheeding = closing > _CLOSING and follower.acceleration > -_BRAKES and not follower.siren
    return unheeding and frame.tail - follower.front < _REACHES_US * closing

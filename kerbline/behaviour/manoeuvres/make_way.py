"""Leave the lane to someone who needs it: an emergency vehicle from behind, or a driver coming the wrong way."""

import math
from dataclasses import replace

from kerbline.behaviour.assessor import Verdict
from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.base import RoadManoeuvre, Situation, Wish
from kerbline.behaviour.manoeuvres.change_lane import CHANGE, LAST_CHANGE, along_blend, as_offer, move_to
from kerbline.behaviour.manoeuvres.gap_seeking import speed_to_reach_gap
from kerbline.behaviour.obstacles import CYCLIST, Obstacle
from kerbline.behaviour.proposal import Blend, Proposal, room_in_lane
from kerbline.planners.speed.rollout import FIRM_BRAKING

MAKE_WAY = "make way"
_SIREN_WITHIN, _SIREN_TIME, _SIREN_MOVES = 40.0, 5.0, 2.0
"""m, s and m/s"""
_HEAD_ON_WITHIN, _HEAD_ON_TIME = 20.0, 6.0
"""m and s"""
_AGAINST_US, _TURNING = 2.6, 0.7
"""rad, and m/s sideways"""
_TURNS = 0.5
"""rad"""
_PASSING_ROOM = 0.3
"""m"""
_A_LANE, _A_STRIP = 2.5, 1.2
"""m of road beside the lane."""
_ON_THE_STRIP = 0.45
"""m by which the car's middle goes over the lane's edge for a siren."""
_PULLING_OVER, _PULLED_OVER = 4.0, 1.5
"""m/s"""
_ROAD_LEFT, _ROAD_LEFT_TIME = 15.0, 2.0
"""m and s before the car must be back in its lane."""
_BRISK = 2.0
"""m/s2 sideways"""
_STRANDED = 20.0
"""s of standing"""
_SEEK_WITHIN = 150.0
"""m"""


class MakeWay(RoadManoeuvre):
    def __init__(self, carriageway: Carriageway) -> None:
        self._road = carriageway
        self._blend = Blend(0.0, 1.0, 0.0)
        self._actor: Obstacle | None = None
        self._targets: list[float] = []
        self._turn, self._running = 0, False

    def wish(self, frame: Frame, constraints: Constraints, running: bool) -> Wish | None:
        self._running = running
        road_left = _last_s(frame) > frame.s + _ROAD_LEFT + _ROAD_LEFT_TIME * frame.speed
        if running:
            actor = frame.find(self._actor.id) if self._actor else None
            coming = actor and (
                _needs_to_pass(frame, actor) and road_left if actor.along > 0.0 else actor.front > frame.tail
            )
            coming = coming or any(_comes_head_on(frame, each) for each in frame.obstacles)
            return None if coming else Wish("the lane is free again", side=-1 if frame.offset > 0.0 else 1)
        threats = (frame.last.speed.yields_to, frame.last.speed.risk_from) if frame.last else ()
        actor = next(
            (
                each
                for each in frame.obstacles
                if (road_left and _siren_behind(frame, each)) or (each.id in threats and _comes_head_on(frame, each))
            ),
            None,
        )
        self._actor, self._targets = actor, self._places(frame, actor) if actor else []
        if not actor or not self._targets:
            self._turn = 0
            return None
        side = 1 if self._targets[0] > 0.0 else -1
        if actor.along < 0.0:
            return Wish(f"actor {actor.id} comes the wrong way", side=side)
        speed = max(speed_to_reach_gap(frame, target, frame.s + _SEEK_WITHIN) for target in self._targets)
        return Wish(f"emergency vehicle {actor.id} is behind", side=side, speed=speed)

    def _places(self, frame: Frame, actor: Obstacle) -> list[float]:
        """Offsets to move to, best first: our own lanes, the roadside, and to escape a crash the oncoming lane."""
        s, half = frame.s + frame.speed + frame.vehicle.length, frame.half_lane
        same, oncoming, paved = (
            dict(zip((1, -1), self._road.width_at(frame.line, s, ground), strict=True)) for ground in Ground
        )
        lanes = [
            side * min(2 * half, same[side] - frame.half_width - _PASSING_ROOM)
            for side in (-1, 1)
            if same[side] > half + _A_LANE
        ]
        kerb = 1 if oncoming[-1] > same[-1] + _A_LANE else -1
        strip = paved[kerb] - half
        if actor.along > 0.0:
            return lanes or [kerb * (half + _ON_THE_STRIP if strip > 2 * _A_STRIP else room_in_lane(frame, s, kerb))]
        roadside = (
            [kerb * min(2 * half, paved[kerb] - frame.half_width - _PASSING_ROOM / 2)]
            if strip > _A_STRIP and same[kerb] < half + _A_LANE
            else []
        )
        across = [-kerb * 2 * half] if oncoming[-kerb] > same[-kerb] + _A_LANE and same[-kerb] < half + _A_LANE else []
        return [
            target
            for target in lanes + roadside + across
            if not actor.overlaps(target, frame.half_width + _PASSING_ROOM)
        ]

    def offer(self, frame: Frame) -> Proposal | None:
        assert self.wished
        if self._running:
            return as_offer(
                move_to(CHANGE, self.wished.reason, frame, within=_last_s(frame) + LAST_CHANGE - frame.s), 1.0
            )
        target = self._targets[self._turn % len(self._targets)]
        offer = as_offer(move_to(MAKE_WAY, self.wished.reason, frame, target, lateral=_BRISK), 1.0)
        assert offer.blend
        return replace(offer, stop_s=math.inf, resting=None, speed=self._speed(frame, offer.blend))

    def hear(self, verdict: Verdict, chosen: bool) -> None:
        self._turn += 1
        if chosen and verdict.proposal.blend:
            self._blend = verdict.proposal.blend

    def propose(self, frame: Frame, wishes: list[Wish]) -> Proposal:
        proposal = along_blend(MAKE_WAY, "making way", frame, self._blend)
        stop_s = frame.stopping_place(_last_s(frame), 0.9 * FIRM_BRAKING)
        return replace(
            proposal, stop_s=min(proposal.stop_s, stop_s), speed=self._speed(frame, self._blend), urgency=1.0
        )

    def stranded(self, situation: Situation) -> str:
        """Lane keeping has the means to get round what bars the way back, or to give up."""
        assert situation.frame
        return "the way back is blocked" if situation.frame.still_for > _STRANDED else ""

    def _speed(self, frame: Frame, blend: Blend) -> float:
        """In a lane of its own the car drives on. At the kerb it all but stops."""
        if abs(blend.target) > _A_LANE:
            return math.inf
        return _PULLING_OVER if frame.s < blend.end - 2.0 else _PULLED_OVER


def _last_s(frame: Frame) -> float:
    """Where the car must be back in the route's lane: for its next change, its next turn or its end."""
    change, junction = frame.line.change, frame.line.junction_after(frame.nose)
    turn = (
        junction.entry - LAST_CHANGE
        if junction and abs(junction.turn) > _TURNS and junction.entry > frame.nose
        else math.inf
    )
    return min(change.closes - LAST_CHANGE if change else frame.end_s - LAST_CHANGE, turn)


def _needs_to_pass(frame: Frame, actor: Obstacle) -> bool:
    return actor.siren and actor.along > _SIREN_MOVES and actor.back < frame.nose + 2.0


def _siren_behind(frame: Frame, actor: Obstacle) -> bool:
    near = actor.siren and frame.tail - actor.front < _SIREN_WITHIN + _SIREN_TIME * max(actor.along - frame.speed, 0.0)
    return near and _needs_to_pass(frame, actor) and actor.overlaps(0.0, frame.half_lane)


def _comes_head_on(frame: Frame, actor: Obstacle) -> bool:
    """Whether it comes down the car's lane and is not merely over the line with room left beside it."""
    if (
        actor.along >= 0.0
        or actor.still
        or actor.kind > CYCLIST
        or abs(actor.heading) < _AGAINST_US
        or abs(actor.across) > _TURNING
    ):
        return False
    gap, junction = actor.back - frame.nose, frame.line.junction_after(frame.nose)
    if not 0.0 < gap < _HEAD_ON_WITHIN + _HEAD_ON_TIME * (frame.speed - actor.along) or (
        junction and junction.entry < actor.front and abs(junction.turn) > _TURNS
    ):
        return False
    reach = frame.half_width + _PASSING_ROOM
    away = -1 if actor.offset > 0.0 else 1
    squarely = actor.overlaps(0.0, 0.0) or abs(actor.offset) < frame.half_width
    return squarely or actor.overlaps(away * room_in_lane(frame, actor.back, away), reach)

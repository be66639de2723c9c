"""Leave the lane to someone who needs it: an emergency vehicle from behind, or a driver coming the wrong way."""

import math
from dataclasses import replace
from functools import partial

from kerbline.behaviour.candidates import Candidate, Wish
from kerbline.behaviour.carriageway import Carriageway, Ground
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.change_lane import as_offer, move_to
from kerbline.behaviour.manoeuvres.gap_seeking import speed_to_reach_gap
from kerbline.behaviour.manoeuvres.sidestep import Sidestep, has_road_left
from kerbline.behaviour.obstacles import AGAINST_US, CROSSING, CYCLIST, Obstacle
from kerbline.behaviour.proposal import Blend, Proposal, room_in_lane

MAKE_WAY = "make way"
_SIREN_WITHIN, _SIREN_TIME, _SIREN_MOVES = 40.0, 5.0, 2.0
"""m, s and m/s"""
_HEAD_ON_WITHIN, _HEAD_ON_TIME = 20.0, 6.0
"""m and s"""
_PASSING_ROOM = 0.3
"""m"""
_A_LANE, _A_STRIP = 2.5, 1.2
"""m of road beside the lane."""
_ON_THE_STRIP = 0.45
"""m by which the car's middle goes over the lane's edge for a siren."""
_PULLING_OVER, _PULLED_OVER = 4.0, 1.5
"""m/s"""
_BRISK = 2.0
"""m/s2 sideways"""
_SEEK_WITHIN = 150.0
"""m"""


class MakeWay(Sidestep):
    def __init__(self, carriageway: Carriageway) -> None:
        self._road = carriageway

    def wish_to_leave(self, frame: Frame) -> Wish | None:
        threats = (frame.last.speed.yields_to, frame.last.speed.risk_from) if frame.last else ()
        pressing = (
            each
            for each in frame.obstacles
            if (_siren_behind(frame, each) and has_road_left(frame))
            or (each.id in threats and _comes_head_on(frame, each))
        )
        actor = next(pressing, None)
        targets = _places(frame, self._road, actor) if actor else []
        if not actor or not targets:
            return None
        if actor.along < 0.0:
            reason, speed = f"actor {actor.id} comes the wrong way", math.inf
        else:
            reason = f"emergency vehicle {actor.id} is behind"
            speed = max(speed_to_reach_gap(frame, target, frame.s + _SEEK_WITHIN) for target in targets)
        candidates = tuple(
            Candidate((MAKE_WAY, rank), partial(self._aside, frame, reason, target, rank))
            for rank, target in enumerate(targets)
        )
        return Wish(reason, candidates, 1 if targets[0] > 0.0 else -1, speed)

    def _aside(self, frame: Frame, reason: str, target: float, rank: int) -> Proposal:
        offer = as_offer(move_to(MAKE_WAY, reason, frame, target, lateral=_BRISK), 1.0)
        speed, preference = self.speed(frame, offer.move.blend), offer.preference / (1 + rank)
        return replace(offer, stop_s=math.inf, resting=None, speed=speed, preference=preference)

    def stays_aside(self, frame: Frame, blend: Blend) -> bool:
        for each in frame.obstacles:
            if (
                each.siren
                and _needs_to_pass(frame, each)
                and each.overlaps(0.0, frame.half_lane)
                and has_road_left(frame)
            ):
                return True
            level = each.front > frame.tail and each.back <= frame.nose and each.overlaps(0.0, frame.half_width)
            if _comes_head_on(frame, each) or (level and each.is_oncoming):
                return True
        return False

    def speed(self, frame: Frame, blend: Blend) -> float:
        """In a lane of its own the car drives on. At the kerb it all but stops."""
        if abs(blend.target) > _A_LANE:
            return math.inf
        return _PULLING_OVER if frame.s < blend.end - 2.0 else _PULLED_OVER


def _places(frame: Frame, road: Carriageway, actor: Obstacle) -> list[float]:
    """Offsets to move to, best first: our own lanes, the roadside, and to escape a crash the oncoming lane."""
    s, half = frame.s + frame.speed + frame.vehicle.length, frame.half_lane
    same, oncoming, paved = (dict(zip((1, -1), road.width_at(frame.line, s, ground), strict=True)) for ground in Ground)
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
        target for target in lanes + roadside + across if not actor.overlaps(target, frame.half_width + _PASSING_ROOM)
    ]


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
        or abs(actor.heading) < AGAINST_US
        or abs(actor.across) > CROSSING
    ):
        return False
    gap, junction = actor.back - frame.nose, frame.line.junction_after(frame.nose)
    if not 0.0 < gap < _HEAD_ON_WITHIN + _HEAD_ON_TIME * (frame.speed - actor.along) or (
        junction and junction.entry < actor.front and junction.turns
    ):
        return False
    reach = frame.half_width + _PASSING_ROOM
    away = -1 if actor.offset > 0.0 else 1
    squarely = actor.overlaps(0.0, 0.0) or abs(actor.offset) < frame.half_width
    return squarely or actor.overlaps(away * room_in_lane(frame, actor.back, away), reach)

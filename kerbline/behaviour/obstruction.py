"""Sort what intrudes on the lane: what a nudge clears, what is only queueing, and what must be overtaken."""

import math
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.shift import ramp, ramp_length
from kerbline.behaviour.situation import Situation
from kerbline.behaviour.surroundings import Neighbour
from kerbline.roads.reference import Beside
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Array

WIDE_BERTH = 0.75
_CYCLIST_BERTH = 0.9
_RIDER_BERTH = 1.5
"""A riding cyclist may wobble, and gets this much where the lane has room."""
_SLOW = 0.45
_CRAWL = 6.0
"""A vehicle under this share of the cruising speed, and this speed, is worth overtaking."""
_CHAIN_GAP = 24.0
"""Obstacles closer together than this are passed in one move."""
_QUEUE_GAP = 12.0
_LANE_FOR_A_CAR = 2.9
_SWING = 15.0
"""How far before an obstacle a driver begins to steer round it."""


class Nudge(NamedTuple):
    start: float
    end: float
    height: float
    actor: int


class Blockage(NamedTuple):
    """A run of standing or slow actors in the lane."""

    back: float
    front: float
    right: float
    left: float
    speed: float
    actor: int
    lasting: bool
    """It is not expected to clear by itself."""
    queueing: bool
    """It stands at a junction or a signal, or is itself held up by traffic."""


def room(now: Situation, s: float, sign: int) -> float:
    """How far the car may move to one side and still count as keeping its lane."""
    guide = now.guide
    i, side = guide.index(s), guide.side(sign)
    spill = (
        min(float(side.width[i]), 0.9) if side.use[i] == Beside.PAVED else 0.0 if side.use[i] == Beside.NOTHING else 0.1
    )
    junction = guide.junction_after(s)
    if junction and junction.entry < s + 3.0 and now.waited > 3.0:
        spill = 1.2
    return max(float(guide.half_width[i]) - now.half_width + spill, 0.2)


def _is_slow(now: Situation, actor: Neighbour) -> bool:
    if actor.still:
        return True
    cruise = float(now.guide.cruise[now.guide.index(actor.back)])
    crawl = min(0.75 * cruise, 8.0) if actor.kind == ActorKind.CYCLIST else min(_SLOW * cruise, _CRAWL)
    return 0.0 < actor.along < crawl and abs(actor.across) < 0.4 and abs(actor.heading) < 0.35


def _in_junction(now: Situation, s: float) -> bool:
    junction = now.guide.junction_after(s)
    return bool(junction and junction.entry < s and abs(junction.turn) > 0.5)


def _berth(now: Situation, actor: Neighbour) -> float:
    if actor.kind in (ActorKind.CYCLIST, ActorKind.WALKER):
        return 0.6 if actor.still else _CYCLIST_BERTH
    return now.driving.side_margin + 0.05


def _rides_along(actor: Neighbour) -> bool:
    return actor.kind == ActorKind.CYCLIST and actor.along > 1.0 and abs(actor.heading) < 0.6


def _room_for_oncoming(now: Situation, prop: Neighbour) -> list[Nudge]:
    """Where a prop narrows the oncoming lane, its traffic will come over the line, from a little way before it."""
    guide, sign = now.guide, 1 if prop.offset > 0.0 else -1
    i = guide.index(prop.back)
    left_open = min(abs(prop.left), abs(prop.right)) - float(guide.half_width[i])
    if guide.side(sign).use[i] != Beside.ONCOMING or not 0.5 < left_open < _LANE_FOR_A_CAR:
        return []
    height = min(_LANE_FOR_A_CAR - left_open, room(now, prop.back, -sign))
    return [Nudge(prop.back - now.vehicle.front, prop.front + _SWING, -sign * height, prop.id)]


def find_intruders(now: Situation) -> tuple[list[Nudge], Blockage | None]:
    nudges, blockers = [], []
    horizon = now.nose + 55.0 + 4.5 * now.speed
    for actor in now.around.between(now.tail - _SWING, horizon):
        if actor.kind == ActorKind.PROP:
            nudges += _room_for_oncoming(now, actor)
    for actor in now.around.between(now.tail - 1.0, horizon):
        berth, riding = _berth(now, actor), _rides_along(actor)
        wanted = _RIDER_BERTH if riding else max(berth, WIDE_BERTH)
        if not actor.overlaps(0.0, now.half_width + wanted):
            continue
        oncoming = actor.along < -1.0 and abs(actor.heading) > 2.6 and not _in_junction(now, actor.back)
        alongside = riding and actor.back < now.nose
        if not (oncoming or alongside or _is_slow(now, actor)):
            continue
        sign = 1 if actor.offset < 0.0 else -1
        touching = now.half_width + (actor.left if sign > 0 else -actor.right)
        free = room(now, actor.back, sign)
        height = sign * min(touching + wanted, free)
        if oncoming:
            nudges.append(Nudge(now.s + 0.25 * (actor.back - now.s), actor.front, height, actor.id))
        elif (alongside and touching < 0.0) or (
            touching + berth <= free and not (now.still_for > 8.0 and touching > 0.0 and now.waited > 8.0)
        ):
            drift = 0.0 if actor.still else 3.0 * actor.along
            nudges.append(Nudge(actor.back - now.vehicle.front, actor.front + drift + 1.5, height, actor.id))
        elif actor.front > now.nose - 1.0 and _is_slow(now, actor):
            blockers.append(actor)
    if not blockers:
        return nudges, None
    return [nudge for nudge in nudges if nudge.start < blockers[0].back - now.vehicle.front], _blockage(now, blockers)


def nudge_offsets(now: Situation, nudges: list[Nudge], s: Array) -> Array:
    left, right = np.zeros(len(s)), np.zeros(len(s))
    for nudge in nudges:
        length = ramp_length(nudge.height, now.cruise, 1.0)
        bump = abs(nudge.height) * (ramp(s, nudge.start - length, length) - ramp(s, nudge.end, length))
        side = left if nudge.height > 0 else right
        np.maximum(side, bump, out=side)
    return left - right


def is_traffic(now: Situation, actor: Neighbour) -> bool:
    return actor.kind == ActorKind.VEHICLE and bool(now.tracks.has_moved[actor.row])


def chain_from(now: Situation, first: float, reach: float) -> list[Neighbour]:
    """Standing or slow actors in the lane that follow one another closely, the first within `reach` of `first`."""
    chain: list[Neighbour] = []
    last = first + reach
    for actor in now.around.between(first, math.inf):
        if actor.back > last:
            break
        # Cones along the lane's edge are no blockage alone, but they do bar the way back.
        fence = actor.kind == ActorKind.PROP and actor.front - actor.back < 2.0 and (chain or now.shift)
        reach_aside = float(now.guide.half_width[now.guide.index(actor.back)]) if fence else 0.0
        if not actor.overlaps(0.0, max(now.half_width + _berth(now, actor), reach_aside)) or not _is_slow(now, actor):
            continue
        # Traffic beyond an obstacle will move on, so the car need only fit in behind it.
        if chain and is_traffic(now, actor) and not is_traffic(now, chain[-1]) and actor.back > last - 0.5 * _CHAIN_GAP:
            break
        chain.append(actor)
        last = max(passed.front for passed in chain) + _CHAIN_GAP
    return chain


def _blockage(now: Situation, blockers: list[Neighbour]) -> Blockage:
    first = blockers[0]
    chain = chain_from(now, first.back, 1.0) or [first]
    front = max(actor.front for actor in chain)
    junction = now.guide.junction_after(first.back - 12.0)
    lines = [control.line for control in now.guide.controls if control.line > first.back - 2.0]
    queueing = min([junction.entry if junction else math.inf, *lines]) < front + 12.0 or _is_queue(now, chain)
    return Blockage(
        first.back, front, min(actor.right for actor in chain), max(actor.left for actor in chain),
        max(max(actor.along for actor in chain), 0.0), first.id, _is_lasting(now, chain, queueing), queueing,
    )  # fmt: skip


def _follows_traffic(now: Situation, actor: Neighbour) -> bool:
    ahead = now.around.between(actor.front + 0.1, actor.front + _QUEUE_GAP)
    return is_traffic(now, actor) and any(is_traffic(now, other) and other.overlaps(0.0, 0.5) for other in ahead)


def _is_queue(now: Situation, chain: list[Neighbour]) -> bool:
    """Vehicles that hold each other up, unless they are a convoy at one speed with a clear road beyond."""
    speeds = [actor.along for actor in chain]
    convoy = min(speeds) > max(1.0, max(speeds) - 0.5) and not _follows_traffic(now, chain[-1])
    return _follows_traffic(now, chain[0]) and not convoy


def _is_lasting(now: Situation, chain: list[Neighbour], queueing: bool) -> bool:
    tracks, first = now.tracks, chain[0]
    if any(actor.is_walker for actor in chain):
        return all(min(tracks.still_for[actor.row], now.blocked_for) > 15.0 for actor in chain)
    if not first.still:
        steady = all(abs(tracks.acceleration[actor.row]) < 0.6 for actor in chain)
        crawls_on = now.blocked_for > 1.0 and tracks.acceleration[first.row] < 0.2
        return steady and not queueing and (first.kind == ActorKind.CYCLIST or bool(crawls_on))
    if first.kind == ActorKind.PROP or (not queueing and any(actor.kind == ActorKind.PROP for actor in chain)):
        return True
    standing = min(float(tracks.still_for[actor.row]) for actor in chain)
    drove = any(is_traffic(now, actor) for actor in chain)
    abandoned = not is_traffic(now, first) and abs(first.offset) > 0.6
    if abandoned and min(float(tracks.still_for[first.row]), now.blocked_for if queueing else math.inf) > 1.0:
        return True
    # The head of a queue at a junction may be waiting out a whole cycle of the lights.
    return min(standing, now.blocked_for) > (60.0 if queueing else 13.0 if drove else 2.0)


def caution_limits(now: Situation, s: Array, centre: Array, limit: Array) -> None:
    """Lower `limit` beside walkers and standing vehicles, from which someone may step out or pull out."""
    start, spacing = float(s[0]), float(s[1] - s[0])

    def row(at: float) -> int:
        return min(max(math.ceil((at - start) / spacing), 0), len(s) - 1)

    caps = None
    for actor in now.around.between(now.nose - 1.0, float(s[-1])):
        if not actor.is_walker and not (actor.still and actor.front - actor.back > 2.0):
            continue
        ours = float(centre[row(actor.back)])
        clearance = max(actor.right - ours, ours - actor.left) - now.half_width
        if 0.0 < clearance < (3.0 if actor.is_walker else 1.8):
            caps = np.full(len(s), np.inf) if caps is None else caps
            beside = caps[row(actor.back - now.vehicle.front - 8.0) : row(actor.front - now.vehicle.front + 1.0)]
            np.minimum(beside, 6.0 + 2.5 * clearance if actor.is_walker else 6.5 + 3.5 * clearance, out=beside)
    if caps is not None:
        # What is seen late is slowed for in comfort: this is caution, not a rule.
        reachable = np.sqrt(np.maximum(now.speed**2 - 2 * now.driving.braking * (s - now.s), 0.0))
        np.minimum(limit, np.maximum(caps, reachable), out=limit)

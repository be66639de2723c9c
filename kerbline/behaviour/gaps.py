"""Gap acceptance: whether a neighbouring lane can be entered now, and at what speed a gap is reached soonest."""

import math

import numpy as np

from kerbline.behaviour.situation import Situation
from kerbline.behaviour.surroundings import Neighbour
from kerbline.planners.speed.search import BOOST_ACCELERATION
from kerbline.roads.reference import SPACING
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner_kernel

LAUNCH_DELAY = 0.6
"""Seconds that a CARLA car takes to move off."""
_DRIFT_TIME = 1.2
_RUN_UP = 2.5


def in_lane(now: Situation, offset: float) -> list[Neighbour]:
    """Actors that are in, or drifting into, a car's width of road at `offset`."""
    reach = now.half_width + 0.3
    return [
        actor
        for actor in now.around.near
        if (actor.overlaps(offset, reach) or actor.overlaps(offset - actor.across * _DRIFT_TIME, reach))
        and not (actor.still and actor.front < now.s + 1.0)
    ]


def _as_array(now: Situation, actors: list[Neighbour]) -> Array:
    rows = [(actor.back - now.nose, actor.front - now.tail, actor.along) for actor in actors]
    return np.array(rows, dtype=float).reshape(-1, 3)


def _margin(now: Situation) -> float:
    return now.driving.time_gap * (0.65 - 0.45 * max(now.impatience, now.urgency))


def gap_is_open(now: Situation, offset: float, strictness: float = 1.0) -> bool:
    """Whether traffic going our way leaves room at `offset`. A move under way is held to a lower `strictness`."""
    acceleration = now.driving.acceleration + now.impatience * (BOOST_ACCELERATION - now.driving.acceleration) * 0.7
    # What counts is the moment at which the nose reaches the lane, which from rest is well after the decision.
    under_way = now.shift is not None and strictness < 1.0
    run_up = max(_RUN_UP - (now.s - now.shift.start if now.shift and under_way else 0.0), 0.0)
    rolling = time_to_cover(run_up, now.speed, max(now.speed, 5.0), acceleration)
    t = rolling + (LAUNCH_DELAY if now.speed < 0.1 else 0.0)
    speed = min(now.speed + acceleration * rolling, max(now.speed, 5.0))
    # After a long wait the car counts on the next driver easing off, as a person would.
    acceleration += 3.0 * min(max(now.waited - 15.0, 0.0) / 20.0, 1.0)
    actors = [actor for actor in in_lane(now, offset) if strictness == 1.0 or not actor.still]
    return _fits(_as_array(now, actors), t, run_up, speed, now.speed_limit, _margin(now), acceleration, strictness)


def speed_to_reach_gap(now: Situation, offset: float, last_s: float) -> float:
    """The speed to drive now, so as to come level with a gap soonest and before `last_s`."""
    actors = sorted(in_lane(now, offset), key=lambda actor: actor.back)
    if not actors:
        return math.inf
    cruise = np.minimum(now.guide.cruise[now.guide.rows(now.s, now.s + 300.0)], now.max_speed)
    margin = min(_margin(now), 0.35 * now.driving.time_gap)
    return _quickest(
        _as_array(now, actors), cruise, now.speed_limit, now.speed, last_s - now.s, margin, now.driving.acceleration
    )


@inner_kernel
def _fits(
    actors: Array,
    t: float,
    travelled: float,
    speed: float,
    posted: float,
    margin: float,
    acceleration: float,
    strictness: float,
) -> bool:
    for i in range(len(actors)):
        pace = actors[i, 2]
        ahead, behind = actors[i, 0] + pace * t - travelled, travelled - actors[i, 1] - pace * t
        if ahead > behind:
            closing = max(speed - pace, 0.0)
            needed = 1.5 + 0.7 * margin * speed + closing**2 / 5.0 + (6.0 if abs(pace) < 0.5 else 0.0)
            if ahead < strictness * needed:
                return False
        elif pace > 0.0:
            closing = max(pace - speed, 0.0)
            lag = 0.4 + (LAUNCH_DELAY if speed < 1.0 else 0.0)
            needed = (
                1.5
                + margin * pace
                + closing * lag
                + closing**2 / (2.0 * acceleration)
                + 20.0 * margin * max(pace - 1.1 * posted, 0.0)
            )
            if behind < strictness * needed:
                return False
        elif behind < 0.0:
            return False
    return True


@inner_kernel
def _quickest(
    actors: Array, cruise: Array, posted: float, speed: float, room: float, margin: float, acceleration: float
) -> float:
    """Try making for each gap in turn, the open road before and after the actors included."""
    best, least, dt = math.inf, math.inf, 0.25
    for gap in range(len(actors) + 1):
        behind, ahead = max(gap - 1, 0), min(gap, len(actors) - 1)
        v, travelled, first = speed, 0.0, math.inf
        for step in range(56):
            t = step * dt
            rear = actors[behind, 1] + actors[behind, 2] * t if gap > 0 else -math.inf
            front = actors[ahead, 0] + actors[ahead, 2] * t if gap < len(actors) else math.inf
            pace = max(actors[ahead, 2] if front - travelled < travelled - rear else actors[behind, 2], 0.0)
            berth = min(5.0 + 0.7 * pace, 0.5 * (front - rear))
            error = min(max(travelled, rear + berth), front - berth) - travelled
            wanted = max(pace + min(max(0.6 * error, -5.0), 6.0), 2.0)
            wanted = math.inf if error >= 0.0 and front - berth - travelled > 25.0 + pace else wanted
            first = wanted if step == 0 else first
            limit = cruise[min(int(travelled / SPACING), len(cruise) - 1)]
            wanted = min(wanted, limit, math.sqrt(5.0 * max(room - travelled, 0.0)))
            v += min(max((wanted - v) / 0.8, -2.5), acceleration) * dt
            travelled += v * dt
            if rear < travelled < front and _fits(actors, t + dt, travelled, v, posted, margin, acceleration, 1.0):
                cost = t + 0.15 * (limit - v)
                if cost < least:
                    best, least = first, cost
                break
    return best


def time_to_cover(distance: float, speed: float, top_speed: float, acceleration: float) -> float:
    """Seconds to cover `distance` when accelerating up to `top_speed`."""
    distance, top_speed = max(distance, 0.0), max(top_speed, speed, 0.1)
    run_up = (top_speed**2 - speed**2) / (2 * acceleration)
    reached = math.sqrt(speed**2 + 2 * acceleration * min(distance, run_up))
    return (reached - speed) / acceleration + max(distance - run_up, 0.0) / top_speed


def warm_up() -> None:
    _quickest(np.ones((1, 3)), np.ones(1), 1.0, 1.0, 1.0, 1.0, 1.0)
    _fits(np.ones((1, 3)), 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0)

"""The local goal that each state on the road issues."""

import math
from dataclasses import dataclass

import numpy as np

from kerbline.behaviour.context import Context
from kerbline.behaviour.gaps import gap_is_open, speed_to_reach_gap
from kerbline.behaviour.hazards import followers
from kerbline.behaviour.obstruction import caution_limits, nudge_offsets, room
from kerbline.behaviour.overtaking import RUN_UP, passing_speed, update_return
from kerbline.behaviour.shift import Shift, ramp_length
from kerbline.behaviour.situation import Situation
from kerbline.planners.speed.search import FIRM_BRAKING
from kerbline.roads.reference import SPACING, Beside
from kerbline.scene.geometry import Array
from kerbline.scene.plan import LocalGoal, Path, Trajectory

LAST_CHANGE = 12.0
"""A car that has found no gap waits this far before its lane change closes."""


@dataclass(frozen=True)
class Order:
    """A state's output: a goal for the road planners, a manoeuvre's own trajectory, or neither to stand still."""

    goal: LocalGoal | None = None
    trajectory: Trajectory | None = None
    hurry: bool = False
    planner: str = "none"


def stand_still(context: Context) -> Order:
    return Order()


def keep_lane(context: Context) -> Order:
    """Along the lane, clear of what intrudes on it, as far as the next place where the car must stop."""
    return _order(context, stop_s=_short_of_blockage(context))


def cross_junction(context: Context) -> Order:
    junction = context.now.guide.junction_after(context.now.s)
    return _order(context, stop_s=_short_of_blockage(context), targets=(junction.exit,) if junction else ())


def seek_gap(context: Context) -> Order:
    """In lane, at the speed that comes level with a gap in the next lane of the route."""
    now = context.now
    if not now.guide.change:
        return keep_lane(context)
    last_s = now.guide.change.closes - LAST_CHANGE
    speed = speed_to_reach_gap(now, now.next_guide_offset(), last_s)
    return _order(context, stop_s=min(_reachable(now, last_s), _short_of_blockage(context)), speed=speed)


def wait_to_overtake(context: Context) -> Order:
    now, blockage, stop_s = context.now, context.blockage, _short_of_blockage(context)
    same_way = [shift for shift in context.ways_round if not shift.oncoming]
    last_s = min(stop_s, blockage.back + 6.0 * blockage.speed - RUN_UP) if blockage else stop_s
    speeds = [speed_to_reach_gap(now, shift.height, last_s) for shift in same_way]
    return _order(context, stop_s=stop_s, speed=max(speeds, default=math.inf))


def follow_shift(context: Context) -> Order:
    """A lane change, or the way back from one that was given up."""
    shift = context.now.shift
    return _order(context, targets=(shift.end,) if shift else ())


def abort(context: Context) -> Order:
    now, blockage = context.now, context.blockage
    stop_s = now.s + now.speed**2 / (2 * FIRM_BRAKING) if blockage and blockage.speed == 0.0 else math.inf
    return _order(context, stop_s=stop_s, targets=(now.shift.end,) if now.shift else ())


def overtake(context: Context) -> Order:
    now, shift = context.now, context.now.shift
    assert shift
    update_return(now, shift)
    return _order(context, targets=(shift.start + shift.length, shift.back, shift.end), hurry=shift.oncoming)


def make_way(context: Context) -> Order:
    """Into a free lane going our way, or else to the kerb at walking pace."""
    now, guide = context.now, context.now.guide
    i = guide.index(now.s + 10.0)
    lanes = [
        sign * float(guide.half_width[i] + guide.side(sign).width[i] / 2)
        for sign in (-1, 1)
        if guide.side(sign).use[i] == Beside.SAME_WAY and guide.side(sign).width[i] > 2.5
    ]
    if not now.shift:
        kerb = 1 if guide.right.use[i] == Beside.ONCOMING else -1
        wide = guide.side(kerb).use[i] == Beside.PAVED and guide.side(kerb).width[i] > 2.0
        aside = [kerb * (float(guide.half_width[i]) + 0.45 if wide else room(now, now.s, kerb))]
        height = next((offset for offset in lanes or aside if gap_is_open(now, offset) or not lanes), None)
        if height is None:
            return _order(context, speed=max(speed_to_reach_gap(now, lane, now.s + 150.0) for lane in lanes))
        now.shift = Shift(now.s, ramp_length(height, max(now.speed, 5.0), 2.0), now.offset, height)
    end = now.shift.start + now.shift.length
    in_a_lane = abs(now.shift.height) > 2.5
    return _order(context, speed=math.inf if in_a_lane else 4.0 if now.s < end - 2.0 else 1.5, targets=(end,))


def _reachable(now: Situation, s: float) -> float:
    """`s`, or the nearest place beyond it at which the car can stop without an emergency."""
    return max(s, now.s + now.speed**2 / (2 * 0.9 * FIRM_BRAKING))


def _short_of_blockage(context: Context) -> float:
    """Behind something that may not move again, the car leaves itself room to pull out."""
    now, blockage = context.now, context.blockage
    if not blockage or blockage.speed > 0.0 or (blockage.queueing and not blockage.lasting):
        return math.inf
    if (
        blockage.back > now.guide.end_s + now.vehicle.front
        and not now.guide.change
        and not context.mission.drive_through
    ):
        return math.inf
    return _reachable(now, blockage.back - now.vehicle.front - (RUN_UP if blockage.lasting else 0.7 * RUN_UP))


def route_end(context: Context) -> float:
    """Where the rear axle must stop on the current guide at the latest."""
    guide = context.now.guide
    if guide.change or (context.mission.drive_through and not context.mission.park):
        return float(guide.path.s[-1]) - context.vehicle.front - 2.0
    return context.hand_over_s if context.bay else guide.end_s - context.vehicle.origin_ahead + 0.3


def _order(
    context: Context,
    stop_s: float = math.inf,
    speed: float = math.inf,
    targets: tuple[float, ...] = (),
    hurry: bool = False,
) -> Order:
    now, guide = context.now, context.now.guide
    rows = _window(now)
    reference = Path(*(values[rows].copy() for values in vars(guide.path).values()))
    s = reference.s
    if now.shift:
        centre = now.shift.offsets(s)
    else:
        centre = nudge_offsets(now, context.nudges, s) if context.nudges else np.zeros(len(s))
    limit = np.minimum(guide.cruise[rows], now.max_speed)
    chased = _chaser_speed(now) if not context.siren else 0.0
    if hurry:
        limit = np.maximum(limit, passing_speed(now))
    elif chased:
        limit = np.minimum(np.maximum(limit, chased + 0.5), now.max_speed)
    else:
        caution_limits(now, s, centre, limit)
        _slow_for(now, s, limit, speed)
    stop_s = min(stop_s, context.stop.s, route_end(context))
    targets = tuple(sorted(target for target in targets if now.s + 2.0 < target < s[-1]))
    goal = LocalGoal(reference, *_edges(now, rows, centre), centre, limit, targets, stop_s)
    return Order(goal, hurry=hurry or chased > now.speed - 0.5 > 0.0)


def _window(now: Situation) -> slice:
    """The guide's rows to plan on. They lie on a fixed grid, so that consecutive plans agree."""
    horizon = max(60.0, 6.5 * now.speed + 10.0, now.speed**2 / (2 * now.driving.braking) + 25.0)
    stride = 2 if horizon < 130.0 else 3
    first = now.guide.index(now.tail - 2.0) // stride * stride
    first = min(first, len(now.guide.z) - 8 * stride)
    count = 20 * math.ceil(horizon / (stride * SPACING) / 20)
    return slice(max(first, 0), first + stride * (count + 4), stride)


def _edges(now: Situation, rows: slice, centre: Array) -> tuple[Array, Array]:
    """The lane-use decision: the lane, and as much beside it as the wanted offset needs."""
    guide = now.guide
    half = np.maximum(guide.half_width[rows], now.half_width + 0.4)
    left, right = guide.lane_centre[rows] + half, guide.lane_centre[rows] - half
    if now.shift:
        body = now.half_width + 0.8
        return np.maximum(left, max(centre.max(), now.offset) + body), np.minimum(
            right, min(centre.min(), now.offset) - body
        )
    body = now.half_width + 0.25
    return np.maximum(left, centre + body), np.minimum(right, centre - body)


def _slow_for(now: Situation, s: Array, limit: Array, speed: float) -> None:
    """Come down to `speed` in comfort."""
    if speed < limit.max():
        slowed = np.sqrt(np.maximum(now.speed**2 - 2 * 0.9 * now.driving.braking * (s - now.s), speed**2))
        np.minimum(limit, slowed, out=limit)


def _chaser_speed(now: Situation) -> float:
    """The speed of a vehicle that is closing from behind and not braking, or 0."""
    if now.pace and now.pace.profile.speed[20] < min(now.speed - 1.0, 2.0):
        return 0.0
    for actor in followers(now):
        closing, gap = actor.along - now.speed, now.tail - actor.front
        unheeding = actor.along > 5.0 and closing > -1.0 and now.tracks.acceleration[actor.row] > -0.4
        if unheeding and gap < 2.0 + 0.2 * actor.along + max(closing, 0.0) * (2.0 + closing / 3.0):
            return actor.along
    return 0.0

"""Choose what the planners must avoid, and how widely."""

import numpy as np

from kerbline.behaviour.prediction import Forecast
from kerbline.behaviour.situation import Situation
from kerbline.behaviour.surroundings import Neighbour
from kerbline.planners.speed.occupancy import STEPS
from kerbline.planners.speed.planner import Hazards
from kerbline.scene.actors import HALF_WIDTH, ID, KIND, ActorKind, X
from kerbline.scene.geometry import Array
from kerbline.scene.plan import LocalGoal

_MARGINS = np.array([0.25, 0.45, 0.6, 0.1])
"""By `ActorKind`, for those that move."""
_OUT_OF_REACH = 0.9
"""No path comes near what stands this far beyond the road's edges."""
_STILL_MARGINS = np.array([0.1, 0.2, 0.35, 0.08])


def _standing(now: Situation, goal: LocalGoal) -> list[Neighbour]:
    low, high = float(goal.right.min()) - 2.5, float(goal.left.max()) + 2.5
    near = now.around.between(now.tail - 1.0, float(goal.reference.s[-1]) + now.vehicle.front)
    return [actor for actor in near if actor.still and actor.left > low and actor.right < high]


def obstacles_to_pass(now: Situation, goal: LocalGoal) -> Array:
    """Boxes of the standing actors that the goal leads past. The others are stopped behind, not steered round."""
    rows = []
    standing, s = _standing(now, goal), goal.reference.s
    places = np.array([max(actor.back + 1.0, now.s) for actor in standing])
    left, right = float(goal.left.max()) + _OUT_OF_REACH, float(goal.right.min()) - _OUT_OF_REACH
    for actor, ours in zip(standing, np.interp(places, s, goal.centre).tolist(), strict=True):
        if actor.right < left and actor.left > right and not actor.overlaps(ours, now.half_width):
            rows.append(actor.row)
    return now.tracks.actors.table[rows, X : HALF_WIDTH + 1]


def followers(now: Situation) -> list[Neighbour]:
    """Vehicles behind us in the lane that we are in or committed to. Keeping their distance is up to them."""
    lanes = [now.offset] if not now.shift or now.shift.oncoming else [now.offset, now.shift.height]
    return [
        actor
        for actor in now.around.near
        if actor.front < now.s + 0.5
        and not actor.is_walker
        and abs(actor.heading) < 0.9
        and any(abs(actor.offset - lane) < 1.5 for lane in lanes)
    ]


def _beyond_the_gap(now: Situation) -> list[Neighbour]:
    """Distant oncoming traffic during an overtake, for which the move is aborted or finished but never paused."""
    if not now.shift or not now.shift.oncoming:
        return []
    ahead = now.around.between(now.nose, np.inf)
    return [
        actor
        for actor in ahead
        if actor.along < -1.0 and actor.back - now.nose > 12.0 + 1.2 * (now.speed - actor.along)
    ]


def find_hazards(now: Situation, goal: LocalGoal, forecast: Forecast, give_way: bool) -> Hazards:
    """With `give_way`, every way that an actor could go counts; without, only the likely ones."""
    table, count = now.tracks.actors.table, len(now.tracks.speed)
    heeded = np.ones(count, dtype=bool)
    heeded[[actor.row for actor in (*followers(now), *_beyond_the_gap(now))]] = False
    ways = np.flatnonzero(heeded[forecast.rows] & (forecast.weights >= (0.0 if give_way else 1.0)))
    standing = np.array([actor.row for actor in _standing(now, goal)], dtype=np.int64)
    rows = np.concatenate([forecast.rows[ways], standing])
    boxes = np.empty((len(rows), STEPS, 5))
    boxes[: len(ways)] = forecast.prediction.boxes[ways]
    boxes[len(ways) :] = table[standing, None, X : HALF_WIDTH + 1]
    kinds = table[rows, KIND].astype(np.int64)
    margin = np.concatenate([_MARGINS[kinds[: len(ways)]], _STILL_MARGINS[kinds[len(ways) :]]])
    standoff = np.where(kinds == ActorKind.WALKER, 2.0, now.driving.standstill_gap)
    weight = np.concatenate([forecast.weights[ways], np.ones(len(standing))])
    weight[kinds == ActorKind.WALKER] = 3.0
    return Hazards(boxes, table[rows, ID].astype(np.int64), margin, standoff, weight)

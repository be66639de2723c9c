"""A* along and across lanes, from any of several places to each of several others."""

import heapq
import itertools
import math
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from kerbline.roads.graph import USABLE_WIDTH, open_sides
from kerbline.roads.model import Lane, LanePosition, RoadMap
from kerbline.roads.turning import Turn, has_room_before, is_hairpin, is_sharp, places_to_turn, turn_at
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.vehicle import VehicleSpec

CHANGE_LENGTHS = (60.0, 40.0, 25.0, 15.0, 8.0)
"""The road that a lane change may be given, in metres."""
SHORTEST_FORCED_CHANGE = 2.0
CHANGE_COST = 10.0
CRAMPED_COST = 12_000.0
"""Divided by the square of a change's length: 3 m of detour is worth it at 60 m, and 190 m at 8 m."""
FORCED_COST = 25.0
NARROW_COST = 60.0
TURN_COST = 300.0
"""The detour that is as good as turning round, which takes half a minute and holds up both directions."""
CRAMPED_TURN = 4
"""A hairpin with no room to turn before it costs this many times as much."""
AFTER_A_TURN = 10.0
"""The car is back in lane this far beyond the place of its turn."""
NEAR_THE_GOAL = 90.0
"""Within this many metres of the goal, which leaves room for a lane change, every place to turn is tried."""
SEARCH_SLACK = 80.0
"""Once one target is reached, the others are given up when they cost this much more."""


class Piece(NamedTuple):
    lane: int
    start: float
    end: float
    change: float = 0.0
    """The length of the lane change whose middle is at `start`, if there is one."""
    turned: bool = False
    """The car turns round in the street to get to `start`."""


class Trail(NamedTuple):
    """A way to a place: `pieces` driven after `before`."""

    cost: float
    lane: int
    s: float
    pieces: tuple[Piece, ...] = ()
    before: "Trail | None" = None
    at_waypoint: bool = False

    def history(self) -> list["Trail"]:
        trails: list[Trail] = []
        trail: Trail | None = self
        while trail is not None:
            trails.append(trail)
            trail = trail.before
        return trails[::-1]


class _Task(Enum):
    """What is left to do for a trail in the queue. Turns are slow to find, so they wait until they could pay."""

    GO_ON = auto()
    TURN = auto()
    ARRIVE = auto()


class _Stretch(NamedTuple):
    """Part of a lane from which `beside` can be entered."""

    lane: Lane
    beside: Lane
    start: float
    end: float


class RouteSearch:
    """With `follows_plan`, the waypoints have chosen the lanes already, so a short lane change beats any detour."""

    def __init__(
        self, road_map: RoadMap, follows_plan: bool, avoid: Iterable[int | LanePosition], vehicle: VehicleSpec
    ) -> None:
        self._map, self._vehicle, self.follows_plan = road_map, vehicle, follows_plan
        self._table, self._lanes = road_map.table, road_map.lanes
        self._hairpin_cost = 0.0 if follows_plan else TURN_COST
        self._closed: dict[int, list[tuple[float, float]]] = {}
        for place in avoid:
            lane, *span = (place.lane, place.s, place.s) if isinstance(place, LanePosition) else (place, 0.0, math.inf)
            self._closed.setdefault(int(lane), []).append((span[0], span[1]))
        self._cramped_cost = CRAMPED_COST / 300 if follows_plan else CRAMPED_COST
        self._narrow_cost = 0.0 if follows_plan else NARROW_COST
        self._lengths = (*CHANGE_LENGTHS, SHORTEST_FORCED_CHANGE) if follows_plan else CHANGE_LENGTHS
        self._stretches: dict[tuple[int, bool, bool], list[_Stretch]] = {}

    @property
    def avoids(self) -> bool:
        return bool(self._closed)

    def reach(
        self, starts: list[Trail], targets: dict[int, float], forced: bool, turning: bool, budget: float = math.inf
    ) -> list[Trail]:
        """The cheapest trails to `targets` (s by lane). `forced` lets lane changes cross markings, at a price."""
        aim = next(self._lanes[lane].pose_at(s) for lane, s in targets.items())
        order = itertools.count()
        queue = [(trail.cost, next(order), _Task.GO_ON, trail) for trail in starts]
        heapq.heapify(queue)
        settled: dict[int, list[tuple[float, float]]] = {}
        reached: dict[int, Trail] = {}

        def push(steps: Iterable[Trail]) -> None:
            for step in filter(self._is_open, steps):
                row = self._table.first[step.lane]
                to_go = math.hypot(self._table.x[row] - aim.x, self._table.y[row] - aim.y) - step.s - 2.0
                heapq.heappush(queue, (step.cost + max(to_go, 0.0), next(order), _Task.GO_ON, step))

        while queue and len(reached) < len(targets):
            estimate, _, task, trail = heapq.heappop(queue)
            if estimate > budget:
                break
            if task is _Task.TURN:
                push(self._turns(trail, targets, aim))
                continue
            if task is _Task.ARRIVE:
                reached.setdefault(trail.lane, trail)
                budget = min(budget, estimate + SEARCH_SLACK)
                continue
            earlier = settled.setdefault(trail.lane, [])
            if any(
                s <= trail.s + 1e-6
                and cost - s <= trail.cost - trail.s + 0.01
                and self._closed_at(trail.lane, s) >= trail.s
                for s, cost in earlier
            ):
                continue
            earlier.append((trail.s, trail.cost))
            goal = targets.get(trail.lane, -math.inf)
            if trail.s - 1e-6 <= goal < self._closed_at(trail.lane, trail.s):
                end = Trail(trail.cost + goal - trail.s, trail.lane, goal, (Piece(trail.lane, trail.s, goal),), trail)
                heapq.heappush(queue, (end.cost, next(order), _Task.ARRIVE, end))
            push(self._steps(trail, targets, forced))
            if turning:
                heapq.heappush(queue, (estimate + TURN_COST, next(order), _Task.TURN, trail))
        return list(reached.values())

    def _closed_at(self, lane: int, s: float) -> float:
        """The first place from `s` on that is to be avoided."""
        return min((max(start, s) for start, end in self._closed.get(lane, ()) if end >= s), default=math.inf)

    def _is_open(self, step: Trail) -> bool:
        return not self._closed or all(self._closed_at(piece.lane, piece.start) > piece.end for piece in step.pieces)

    def _turns(self, trail: Trail, targets: dict[int, float], aim: Pose) -> Iterator[Trail]:
        lane = self._lanes[trail.lane]
        closed_at = self._closed_at(lane.index, trail.s)
        if self._closed and lane.successors:
            closed_at = min(closed_at, lane.length + max(self._closed_at(after, 0.0) for after in lane.successors))
        for turn in self._worth_trying(trail, places_to_turn(self._map, lane, trail.s, closed_at), aim):
            joined = min(turn.lane_s + AFTER_A_TURN, self._lanes[turn.lane].length)
            goal = targets.get(turn.lane, math.inf)
            if turn.lane_s <= goal < joined and goal < 2 * AFTER_A_TURN and not lane.successors:
                joined = goal  # So near a dead end there is no turning any further on.
            pieces = Piece(lane.index, trail.s, turn.s), Piece(turn.lane, turn.lane_s, joined, turned=True)
            cost = TURN_COST + sum(piece.end - piece.start for piece in pieces)
            yield Trail(trail.cost + cost, turn.lane, joined, pieces, trail)

    def _worth_trying(self, trail: Trail, places: Array, aim: Pose) -> Iterator[Turn]:
        """The turns that fit near the goal; and elsewhere the first, and one that leaves room for a lane change more.

        Any later one would come back through the same place, and so would a second turn straight after a first.
        """
        lane = self._lanes[trail.lane]
        to_go = np.hypot(np.interp(places, lane.s, lane.x) - aim.x, np.interp(places, lane.s, lane.y) - aim.y)
        has_turned = bool(trail.pieces) and trail.pieces[-1].turned
        due, gaps = math.inf if has_turned else -math.inf, iter((CHANGE_LENGTHS[0], math.inf))
        for s, distance in zip(places.tolist(), to_go.tolist(), strict=True):
            if (s >= due or distance < NEAR_THE_GOAL) and (turn := turn_at(self._map, self._vehicle, lane, s)):
                due = s + next(gaps) if s >= due else due
                yield turn

    def _steps(self, trail: Trail, targets: dict[int, float], forced: bool) -> Iterator[Trail]:
        lane = self._lanes[trail.lane]
        cost = trail.cost + lane.length - trail.s
        if min(lane.width[-1], lane.width_at(trail.s) if trail.s else lane.width[0]) < USABLE_WIDTH:
            cost += self._narrow_cost
        if is_hairpin(self._map, lane):
            cost += self._hairpin_cost * (1 if has_room_before(self._map, self._vehicle, lane) else CRAMPED_TURN)
        elif is_sharp(self._map, lane):
            cost += self._hairpin_cost / 2
        for after in lane.successors:
            yield Trail(cost, after, 0.0, (Piece(lane.index, trail.s, lane.length),), trail)
        for left in (True, False):
            for marked in (True, False) if forced else (True,):
                for stretch in self._open(lane, left, marked):
                    if stretch.end > trail.s:
                        run = self._run(stretch._replace(start=max(stretch.start, trail.s)), left, marked)
                        yield from self._changes(trail, run, targets, 0.0 if marked else FORCED_COST)

    def _open(self, lane: Lane, left: bool, marked: bool) -> list[_Stretch]:
        key = lane.index, left, marked
        if key not in self._stretches:
            other, is_open = open_sides(self._table, *key)
            for start, end in self._closed.get(other, ()):
                is_open = is_open & ((self._lanes[other].s[1:] < start) | (self._lanes[other].s[:-1] > end))
            ends = lane.s[np.flatnonzero(np.diff(is_open, prepend=False, append=False))].tolist() if other >= 0 else []
            spans = zip(ends[::2], ends[1::2], strict=True)
            self._stretches[key] = [_Stretch(lane, self._lanes[other], start, end) for start, end in spans]
        return self._stretches[key]

    def _run(self, first: _Stretch, left: bool, marked: bool) -> list[_Stretch]:
        """`first`, and the stretches that carry it on through the next sections as far as a lane change can need."""
        run, length = [first], first.end - first.start
        while length < CHANGE_LENGTHS[0] and run[-1].end >= run[-1].lane.length and len(run) < 50:
            onward = (one for after in run[-1].lane.successors for one in self._open(self._lanes[after], left, marked))
            found = next(
                (one for one in onward if one.start == 0 and one.beside.index in run[-1].beside.successors), None
            )
            if found is None:
                break
            run.append(found)
            length += found.end
        return run

    def _changes(self, trail: Trail, run: list[_Stretch], targets: dict[int, float], extra: float) -> Iterator[Trail]:
        lengths, room = set(), 0.0
        for lane, beside, start, end in run:
            if beside.index in targets:
                lengths.add(room + beside.s_beside(lane, targets[beside.index]) - start - 1e-3)
            room += end - start
        lengths.update(min(length, room) for length in self._lengths)
        for length in sorted(lengths):
            if self._lengths[-1] <= length <= min(room, CHANGE_LENGTHS[0]):
                pieces = (Piece(trail.lane, trail.s, run[0].start), *_change_pieces(run, length))
                cost = sum(piece.end - piece.start for piece in pieces) + self._cramped_cost / length**2
                # Of two changes that are otherwise as good, the earlier leaves more time to find a gap.
                lateness = 5.0 * trail.cost / (trail.cost + 500.0)
                yield Trail(
                    trail.cost + cost + CHANGE_COST + extra + lateness, pieces[-1].lane, pieces[-1].end, pieces, trail
                )


def _change_pieces(run: list[_Stretch], length: float) -> Iterator[Piece]:
    """The first half of a lane change on the old lanes, and the second on the new."""
    done = 0.0
    for lane, beside, start, end in run:
        end = min(end, start + length - done)
        middle = start + length / 2 - done
        if middle >= start:
            yield Piece(lane.index, start, min(middle, end))
        if middle < end:
            entry = lane.s_beside(beside, max(middle, start))
            yield Piece(beside.index, entry, lane.s_beside(beside, end), length if middle >= start else 0.0)
        done += end - start
        if done >= length - 1e-9:
            return

"""A route cut at its lane changes into legs, each an unbroken line of lane centres."""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

import numpy as np

from kerbline.roads.graph import USABLE_WIDTH
from kerbline.roads.lanes import Marking
from kerbline.roads.model import Lane, LaneKind, RoadMap, StopLine
from kerbline.roads.routing import Route
from kerbline.roads.seams import joined
from kerbline.roads.turning import is_hairpin
from kerbline.scene.geometry import Array

SPACING = 0.5
_BEHIND = 280.0
_BEYOND = 250.0
"""Metres that a leg runs on, to see traffic there and to leave room for a late lane change."""
_WEAVE = 300.0
"""m of route within which a lane change that is taken back is left out."""
_PAVED = (LaneKind.PARKING, LaneKind.SHOULDER, LaneKind.BIKING, LaneKind.BIDIRECTIONAL, LaneKind.STOP)


class Beside(IntEnum):
    NOTHING = 0
    SAME_WAY = 1
    ONCOMING = 2
    PAVED = 3
    """Flat ground that is not a driving lane."""


@dataclass(frozen=True)
class Side:
    """What lies on one side of a line, at each of its points."""

    lane: Array
    use: Array
    width: Array
    may_cross: Array
    solid: Array
    """The marking is a solid line."""


@dataclass(frozen=True)
class Leg:
    """Lane centres, joined but not smoothed, `SPACING` apart."""

    points: Array
    z: Array
    lane: Array
    width: Array
    speed_limit: Array
    junction: Array
    left: Side
    right: Side
    stop_lines: tuple[tuple[float, StopLine], ...]
    start_s: float
    end_s: float
    """Where the route joins and leaves the line."""


def route_legs(road_map: RoadMap, route: Route) -> list[Leg]:
    """`route` may not turn round."""
    lanes, merges = _leaving_tapers(road_map, _without_weaving(road_map, route))
    chains = [[lanes[0]]]
    for before, lane in pairwise(lanes):
        if lane in road_map.lanes[before].successors:
            chains[-1].append(lane)
        else:
            chains.append([lane])
    legs, row, enter = [], 0, float(route.start.s)
    for chain, following in zip(chains, [*chains[1:], None], strict=True):
        leave, next_enter = float(route.goal.s), 0.0
        if following:
            here, there = road_map.lanes[chain[-1]], road_map.lanes[following[0]]
            if (here.index, there.index) in merges:
                next_enter = max(merges[here.index, there.index], enter if len(chain) == 1 else 0.0)
            else:
                row, next_enter = _change_place(route, there.index, row)
            leave = next_enter * here.length / max(there.length, 1e-6)
        legs.append(_line_along(road_map, chain, enter, leave))
        enter = next_enter
    return legs


def _without_weaving(road_map: RoadMap, route: Route) -> list[int]:
    """Leave out lane changes that the route soon takes back. CARLA's route planner makes them to cut bends."""
    lanes, entered, i = list(route.lanes), _entered_at(route), 0
    while i < len(lanes) - 1:
        own = [road_map.lanes[lanes[i]]]
        for j in range(i + 1, len(lanes) if lanes[i + 1] not in own[0].successors else 0):
            if entered[j] - entered[i + 1] > _WEAVE:
                break
            lane = road_map.lanes[lanes[j]]
            if lane.index in road_map.lanes[lanes[j - 1]].successors:
                following = (road_map.lanes[index] for index in own[-1].successors)
                abreast = [other for other in following if (other.road, other.section) == (lane.road, lane.section)]
                if not abreast or min(own[-1].width[-1], abreast[0].width[0]) < USABLE_WIDTH:
                    break
                own.append(abreast[0])
            if lane.index == own[-1].index:
                lanes[i : j + 1] = [kept.index for kept in own]
                entered[i : j + 1] = [entered[j]] * len(own)
                break
        i += 1
    return lanes


def _leaving_tapers(road_map: RoadMap, lanes: list[int]) -> tuple[list[int], dict[tuple[int, int], float]]:
    """Change lanes where the route follows a link out of a lane that tapers away, as CARLA's own plans do.

    Also gives, by the two lanes of each such change, its place on the second.
    """
    lanes, merges = list(lanes), {}
    for i in range(len(lanes) - 2, -1, -1):
        lane = road_map.lanes[lanes[i]]
        if lane.width[-1] >= USABLE_WIDTH:
            continue
        # In a taper of several sections, the next one has been given a change already. It moves back to here.
        onward = i + 2 if tuple(lanes[i + 1 : i + 3]) in merges else i + 1
        for index, oncoming in ((lane.left, lane.left_oncoming), (lane.right, lane.right_oncoming)):
            if index < 0 or oncoming or lanes[i + 1] not in lane.successors:
                continue
            beside = road_map.lanes[index]
            if lanes[onward] in beside.successors and beside.width.min() >= USABLE_WIDTH:
                lanes[i + 1 : onward] = [index]
                merges[lane.index, index] = float(beside.s[lane.width >= USABLE_WIDTH].max(initial=0.0))
                break
    return lanes, merges


def _entered_at(route: Route) -> list[float]:
    """Where on the route each of its lanes begins. A very short lane may hold none of its points."""
    rows, run, entered = np.flatnonzero(np.diff(route.point_lanes, prepend=-1)).tolist(), 0, []
    for lane in route.lanes:
        run += run + 1 < len(rows) and int(route.point_lanes[rows[run + 1]]) == lane
        entered.append(float(route.s[rows[run]]))
    return entered


def _change_place(route: Route, lane: int, row: int) -> tuple[int, float]:
    rows = np.flatnonzero(route.point_lanes[row:] == lane)
    return (row + int(rows[0]), float(route.point_s[row + rows[0]])) if len(rows) else (row, 0.0)


def _run_on(road_map: RoadMap, lane: Lane, distance: float, forwards: bool) -> list[Lane]:
    """The straightest lanes after, or before, `lane`. One that tapers away ends there, whatever it is linked to."""
    found: list[Lane] = []
    while distance > 0.0 and len(found) < 60:
        options = [road_map.lanes[i] for i in (lane.successors if forwards else lane.predecessors)]
        options = [option for option in options if option.kind == lane.kind and not is_hairpin(road_map, option)]
        if not options or (forwards and lane.width[-1] < USABLE_WIDTH and lane.width[-1] < lane.width[0]):
            break
        lane = min(options, key=lambda option: abs(option.yaw[-1] - option.yaw[0]))
        found.append(lane)
        distance -= lane.length
    return found


def _line_along(road_map: RoadMap, chain: list[int], enter: float, leave: float) -> Leg:
    own = [road_map.lanes[index] for index in chain]
    before = _run_on(road_map, own[0], _BEHIND - enter, forwards=False)[::-1]
    lanes = [*before, *own, *_run_on(road_map, own[-1], _BEYOND - (own[-1].length - leave), forwards=True)]
    starts = np.concatenate([[0.0], np.cumsum([lane.length for lane in lanes])])
    start_s, end_s = starts[len(before)] + enter, starts[len(before) + len(own) - 1] + leave
    # A dead end is run on straight, so that the line always reaches past the car's tail and nose.
    stations = np.arange(max(start_s - _BEHIND, -10.0), min(max(start_s, end_s) + _BEYOND, starts[-1] + 15.0), SPACING)
    inside = np.clip(stations, 0.0, starts[-1])
    owner = np.minimum(np.searchsorted(starts, inside, side="right") - 1, len(lanes) - 1)
    edges = np.searchsorted(owner, np.arange(len(lanes) + 1))
    parts = [
        _sample(road_map, lane, inside[first:last] - start)
        for lane, start, first, last in zip(lanes, starts, edges, edges[1:], strict=False)
    ]
    samples = np.concatenate(parts, axis=1)
    x, y, yaw = samples[:3]
    centres = np.column_stack([x + (stations - inside) * np.cos(yaw), y + (stations - inside) * np.sin(yaw)])
    points, rows = joined(centres, yaw, SPACING)
    z, width, limit, index, junction, *sides = samples[3:, np.rint(rows).astype(int)]

    def place(station: float) -> float:
        row = (station - stations[0]) / SPACING
        return float(np.interp(row, rows, np.arange(len(rows))) + row - np.clip(row, rows[0], rows[-1])) * SPACING

    left, right = (
        Side(a.astype(int), b.astype(int), c, d > 0.5, e == Marking.SOLID) for a, b, c, d, e in (sides[:5], sides[5:])
    )
    lines = [
        (place(start + line.s), line)
        for lane, start in zip(lanes, starts, strict=False)
        for line in road_map.stop_lines_on(lane.index)
    ]
    return Leg(
        points, z, index.astype(int), width, limit, junction.astype(int), left, right,
        tuple(sorted(lines, key=lambda pair: pair[0])), place(start_s), place(end_s),
    )  # fmt: skip


def _sample(road_map: RoadMap, lane: Lane, s: Array) -> Array:
    row = np.clip(np.searchsorted(lane.s, s, side="right") - 1, 0, len(lane.s) - 1)
    columns = [np.interp(s, lane.s, values) for values in (lane.x, lane.y, lane.yaw, lane.z, lane.width)]
    columns += [lane.speed_limit[row], np.full(len(s), lane.index), np.full(len(s), lane.junction)]
    for index, may_cross, marking in (
        (lane.left, lane.can_change_left, lane.left_marking),
        (lane.right, lane.can_change_right, lane.right_marking),
    ):
        use, width = Beside.NOTHING, np.zeros(len(s))
        if index >= 0:
            other = road_map.lanes[index]
            oncoming = lane.left_oncoming if index == lane.left else lane.right_oncoming
            share = s / max(lane.length, 1e-6)
            width = np.interp((1.0 - share if oncoming else share) * other.length, other.s, other.width)
            if other.kind == LaneKind.DRIVING:
                use = Beside.ONCOMING if oncoming else Beside.SAME_WAY
            elif other.kind in _PAVED:
                use = Beside.PAVED
        columns += [np.full(len(s), index), np.full(len(s), use), width, may_cross[row], marking[row]]
    return np.array(columns, dtype=float)

"""Speed limits: signs override speed records, and both carry on downstream."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kerbline.roads.model import LaneKind, RoadMap, Signal, SignalKind
from kerbline.roads.opendrive.sign_types import END_OF_LIMIT
from kerbline.roads.opendrive.signals import Gate
from kerbline.scene.geometry import Array

TURN = math.radians(35.0)
TURN_COST = 2000.0
"""How much further away, in metres, a sign counts for each turn at a junction."""
MERGE_COST = 1000.0
"""The same for joining a road with more lanes, whose own limit goes on."""


def apply_limits(road_map: RoadMap, placed: list[tuple[Signal, list[Gate]]]) -> None:
    """Rewrite `table.speed_limit`, which holds the speed records."""
    table, limits = road_map.table, road_map.table.speed_limit
    flow = _Flow(road_map)
    signs: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for signal, gates in placed:
        for lane, s in gates if signal.kind == SignalKind.SPEED else ():
            row = lane.row_at(s + 0.02)
            # A sign that only repeats the record leaves the limit to the records downstream as well.
            repeats = abs(lane.speed_limit[row] - signal.value) < 0.01
            signs[lane.index].append((int(table.first[lane.index]) + row, math.inf if repeats else signal.value))
    records = limits.copy()
    # What holds after the end of a limit: the records, or else nothing, which must not be filled in from upstream.
    unsigned = records
    if any(signal.value == END_OF_LIMIT for signal, _ in placed):
        unsigned = np.nan_to_num(_inherited(records.copy(), table.first, flow), nan=math.inf)
    for index, limit, turned in flow.carry({index: max(found)[1] for index, found in signs.items()}):
        rows = slice(table.first[index], table.first[index + 1])
        if limit < math.inf:
            limits[rows] = np.fmin(records[rows], limit) if turned else limit
    for index, found in signs.items():
        for row, limit in sorted(found):
            rows = slice(row, table.first[index + 1])
            limits[rows] = limit if limit < math.inf else unsigned[rows]
    _inherited(limits, table.first, flow)
    limits[limits == math.inf] = math.nan


def _inherited(limits: Array, first: Array, flow: "_Flow") -> Array:
    """Fill in, in place, the lanes that have no limit from those that lead to them."""
    ends = limits[first[1:] - 1]
    known = {index: float(ends[index]) for index in flow.driving if not math.isnan(ends[index])}
    unknown = np.logical_or.reduceat(np.isnan(limits), first[:-1])
    for index, limit, _ in flow.carry(known):
        if unknown[index]:
            own = limits[first[index] : first[index + 1]]
            own[np.isnan(own)] = limit
    return limits


class _Flow:
    """How a limit passes from lane to lane."""

    def __init__(self, road_map: RoadMap) -> None:
        table = road_map.table
        self.lanes = road_map.lanes
        driving = table.kind == LaneKind.DRIVING
        self.driving = np.flatnonzero(driving).tolist()
        turns = np.abs(table.yaw[table.first[1:] - 1] - table.yaw[table.first[:-1]]) > TURN
        self.turns = (turns & (table.junction >= 0)).tolist()
        sides = (table.road * (table.section.max() + 1) + table.section) * 2 + (table.lane_id > 0)
        side = np.unique(sides, return_inverse=True)[1]
        self.abreast = np.bincount(side, weights=driving)[side].tolist()

    def carry(self, leaving: dict[int, float]) -> Iterator[tuple[int, float, bool]]:
        """For each lane in reach of those in `leaving`: the limit that enters it, and whether round a turn."""
        queue = [(0.0, limit, after, False) for lane, limit in leaving.items() for after in self.lanes[lane].successors]
        heapq.heapify(queue)
        seen = set()
        while queue:
            cost, limit, index, turned = heapq.heappop(queue)
            if index in seen:
                continue
            seen.add(index)
            lane = self.lanes[index]
            yield index, limit, turned or self.turns[index]
            for other, oncoming in ((lane.left, lane.left_oncoming), (lane.right, lane.right_oncoming)):
                if other >= 0 and not oncoming and self.lanes[other].kind == LaneKind.DRIVING:
                    heapq.heappush(queue, (cost, limit, other, turned))
            if index not in leaving:
                cost += lane.length + TURN_COST * self.turns[index]
                for after in lane.successors:
                    merge = MERGE_COST * (self.abreast[after] > self.abreast[index])
                    heapq.heappush(queue, (cost + merge, limit, after, turned or self.turns[index]))

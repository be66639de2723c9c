"""The speed limit as PDM-Lite's tables have it. PlanT reads those at test time, so the data must agree with them.

A table holds the next sign ahead, not the one last passed; the highest such within 5 m; rounded up to one of four.
"""

import heapq
from collections import defaultdict
from functools import lru_cache

from kerbline.roads.model import LaneKind, RoadMap, SignalKind
from kerbline.scene.plan import project_on

LIMITS_KMH = (50, 80, 100, 120)
"""PlanT fails on any other. The first holds where no sign is ahead."""
SIGN_WITHIN = 4000.0  # m
BESIDE = 5.0  # m


class TabledLimits:
    def __init__(self, road_map: RoadMap) -> None:
        self._map = road_map
        self._signs: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for signal in road_map.signals.values():
            if signal.kind == SignalKind.SPEED and signal.value > 0:
                for index, box in zip(signal.lanes, signal.boxes, strict=True):
                    lane = road_map.lanes[index]
                    s = project_on(lane.s, lane.x, lane.y, box.x, box.y)[0]
                    self._signs[index].append((min(max(s, 0.0), lane.length), signal.value))
        self._after: dict[int, float] = {}

    def at(self, x: float, y: float) -> float:
        """m/s"""
        places = self._map.candidates(x, y, None, None, (LaneKind.DRIVING,), BESIDE) if self._signs else []
        signs = (self._next_sign(place.lane, place.s + along) for _, place in places for along in (-BESIDE, BESIDE))
        highest = max(signs, default=0.0)
        return next((kmh for kmh in LIMITS_KMH if round(highest * 3.6) <= kmh), LIMITS_KMH[-1]) / 3.6

    def _next_sign(self, lane: int, s: float) -> float:
        if ahead := [sign for sign in self._signs.get(lane, ()) if sign[0] >= s]:
            return min(ahead)[1]
        if lane not in self._after:
            self._after[lane] = self._nearest_after(lane)
        return self._after[lane]

    def _nearest_after(self, first: int) -> float:
        """The limit of the nearest sign along any way on from a lane's end; 0 if there is none."""
        lanes, seen = self._map.lanes, set()
        queue = [(0.0, 0.0, int(after)) for after in sorted(lanes[first].successors)]
        while queue:
            metres, limit, index = heapq.heappop(queue)
            if limit:
                return limit
            if index in seen or metres > SIGN_WITHIN:
                continue
            seen.add(index)
            for s, limit in self._signs.get(index, ()):
                heapq.heappush(queue, (metres + s, limit, index))
            for after in lanes[index].successors:
                heapq.heappush(queue, (metres + lanes[index].length, 0.0, int(after)))
        return 0.0


@lru_cache(maxsize=2)
def tabled_limits(road_map: RoadMap) -> TabledLimits:
    return TabledLimits(road_map)

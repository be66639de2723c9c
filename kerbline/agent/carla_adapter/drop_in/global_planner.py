"""Our routes in the form of CARLA's plans: (waypoint, road option) pairs."""

import itertools
import math
from enum import IntEnum
from typing import Any

import numpy as np

from kerbline.agent.carla_adapter.client import read_map
from kerbline.agent.carla_adapter.convert import location_of, waypoint_of
from kerbline.roads.routing import Route, plan_route
from kerbline.scene.geometry import Array

_TURN = math.radians(35.0)  # through a junction; less is straight on


class RoadOption(IntEnum):
    """Equal to the members of CARLA's own, which is not in its wheel."""

    VOID = -1
    LEFT = 1
    RIGHT = 2
    STRAIGHT = 3
    LANEFOLLOW = 4
    CHANGELANELEFT = 5
    CHANGELANERIGHT = 6


Plan = list[tuple[Any, RoadOption]]


class GlobalRoutePlanner:
    def __init__(self, carla_map: Any, sampling_resolution: float) -> None:
        self._map, self._spacing = carla_map, sampling_resolution
        self.road_map = read_map(carla_map)

    def trace_route(self, origin: Any, destination: Any) -> Plan:
        """The shortest way between two locations, transforms or waypoints. May raise `NoPathError`."""
        ends = [waypoint_of(origin), waypoint_of(destination)]
        return self.sample(plan_route(self.road_map, ends, turn_round=False))[1]

    def sample(self, route: Route) -> tuple[Array, Plan]:
        """A route as a plan, and each pair's distance along the route."""
        along = np.append(np.arange(0.0, route.length - self._spacing / 2, self._spacing), route.length)
        rows = np.minimum(route.s.searchsorted(along), len(route.s) - 1)
        lanes, lane_s = route.point_lanes[rows], route.point_s[rows] - (route.s[rows] - along)
        options = self._turns(route)[rows]
        for change in route.changes:  # as in CARLA, the pairs on either side of the jump carry it
            after = int(along.searchsorted((change.start + change.end) / 2))
            options[max(after - 1, 0) : after + 1] = (
                RoadOption.CHANGELANELEFT if change.left else RoadOption.CHANGELANERIGHT
            )
        waypoints = map(self._waypoint, lanes.tolist(), lane_s.tolist())
        return along, list(zip(waypoints, map(RoadOption, options.tolist()), strict=True))

    def nearest(self, location: Any) -> Any:
        return self._map.get_waypoint(location)

    def _turns(self, route: Route) -> Array:
        """A road option for each of the route's points."""
        options, first = np.full(len(route.s), RoadOption.LANEFOLLOW), 0
        for junction, points in itertools.groupby(self.road_map.table.junction[route.point_lanes].tolist()):
            last = first + len(list(points)) - 1
            if junction >= 0:
                turn = route.points[last, 3] - route.points[first, 3]
                side = RoadOption.LEFT if turn > 0 else RoadOption.RIGHT
                options[first : last + 1] = side if abs(turn) > _TURN else RoadOption.STRAIGHT
            first = last + 1
        return options

    def _waypoint(self, index: int, s: float) -> Any:
        """By its lane's ids, since in a junction the nearest lane may be another."""
        lane = self.road_map.lanes[index]
        road_s = float(np.interp(min(max(s, 0.01), lane.length - 0.01), lane.s, lane.road_s))
        found = self._map.get_waypoint_xodr(int(lane.road), lane.lane_id, road_s) if lane.road.isdigit() else None
        return found or self.nearest(location_of(*lane.pose_at(s)[:2], lane.z_at(s)))

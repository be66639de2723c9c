"""The network that SUMO has loaded, laid over our map."""

import math
import re
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.model import LanePosition, RoadMap
from kerbline.scene.geometry import Pose

_ON_OUR_LANE = 1.5  # m
_LEAST_FIT = 0.5  # the share of SUMO's lanes that must lie on ours
_WAY_ON = 80.0  # m
_SAMPLES = 200
_NET_OFFSET = re.compile(rb'netOffset="(-?[\d.]+),(-?[\d.]+)')


def to_angle(yaw: float) -> float:
    """SUMO's angles are degrees clockwise from north."""
    return (90.0 - math.degrees(yaw)) % 360.0


class Network:
    """`sumo` is the libsumo module, and `content` the network's file."""

    def __init__(self, sumo: Any, road_map: RoadMap, content: bytes, source: str) -> None:
        self._sumo, self._map = sumo, road_map
        self.lanes = [lane for lane in sumo.lane.getIDList() if "passenger" not in sumo.lane.getDisallowed(lane)]
        # A map that was exported from the network has its coordinates; one that it was imported from lacks its offset.
        found = _NET_OFFSET.search(content)
        fit, self.offset = max(
            (self._fit(offset), offset) for offset in {(0.0, 0.0), tuple(map(float, found.groups() if found else "00"))}
        )
        if fit < _LEAST_FIT:
            raise InputError(f"{source}: only {fit:.0%} of SUMO's lanes lie on those of {road_map.name}")
        self._exits: dict[str, list[str]] = {}

    def _fit(self, offset: tuple[float, ...]) -> float:
        self.offset = offset
        streets = [lane for lane in self.lanes if not lane.startswith(":")]
        places = [self.place_of(lane, 0.5) for lane in streets[:: len(streets) // _SAMPLES + 1]]
        return sum(place is not None for place in places) / max(len(places), 1)

    def to_sumo(self, x: float, y: float) -> tuple[float, float]:
        return x + self.offset[0], y + self.offset[1]

    def pose_of(self, lane: str, share: float) -> Pose:
        """On our map, at this share of one of SUMO's lanes."""
        points = np.array(self._sumo.lane.getShape(lane))[:, :2] - self.offset
        steps = np.diff(points, axis=0)
        s = np.concatenate([[0.0], np.cumsum(np.hypot(*steps.T))])
        dx, dy = steps[min(max(int(s.searchsorted(share * s[-1])) - 1, 0), len(steps) - 1)]
        x, y = (float(np.interp(share * s[-1], s, values)) for values in points.T)
        return Pose(x, y, math.atan2(dy, dx))

    def place_of(self, lane: str, share: float) -> LanePosition | None:
        place = self._map.locate(*self.pose_of(lane, share))
        return place if place and place.distance < _ON_OUR_LANE else None

    def take_speed_limits(self) -> None:
        """netconvert does not read CARLA's speed signs. In junctions its own speeds for the bends are kept."""
        for lane in self.lanes:
            if place := self.place_of(lane, 0.5):
                ours = self._map.lanes[place.lane]
                limit = float(ours.speed_limit[ours.row_at(place.s)])
                if limit > 0.0 and (not lane.startswith(":") or limit < self._sumo.lane.getMaxSpeed(lane)):
                    self._sumo.lane.setMaxSpeed(lane, limit)

    def exits(self, edge: str) -> list[str]:
        """The edges that a car takes after this one. It turns round only where there is no other.

        It does not leave the main network for a part with no way back, where all the cars would end up.
        """
        if edge not in self._exits:
            onward = self._links_of_edge(edge)
            onward = {name: letter for name, letter in onward.items() if name in self._main_part} or onward
            self._exits[edge] = [name for name, letter in onward.items() if letter != "t"] or list(onward)
        return self._exits[edge]

    @cached_property
    def _main_part(self) -> set[str]:
        """The most edges that all lead to each other; none in a network with no loop."""
        edges = (edge for edge in self._sumo.edge.getIDList() if not edge.startswith(":"))
        graph = nx.DiGraph([(edge, onward) for edge in edges for onward in self._links_of_edge(edge)])
        loops = (part for part in nx.strongly_connected_components(graph) if len(part) > 1)
        return max(loops, key=len, default=set[str]())

    def _links_of_edge(self, edge: str) -> dict[str, str]:
        return self.links_from(*(f"{edge}_{index}" for index in range(self._sumo.edge.getLaneNumber(edge))))

    def links_from(self, *lanes: str) -> dict[str, str]:
        """The edges that these lanes lead a car to, each with SUMO's letter for its direction."""
        links = (link for lane in lanes if self.takes_cars(lane) for link in self._sumo.lane.getLinks(lane))
        return {self._sumo.lane.getEdgeID(link[0]): link[6].lower() for link in links if self.takes_cars(link[0])}

    def way_on(self, lane: str, turn: str) -> list[str]:
        """A lane's edge and the next few: by the first link with the letter `turn`, and otherwise straight on."""
        sumo = self._sumo
        edges, metres = [sumo.lane.getEdgeID(lane)], 0.0
        while metres < _WAY_ON and (links := [link for link in sumo.lane.getLinks(lane) if self.takes_cars(link[0])]):
            ranks = [(turn + "slrt").find(link[6].lower()) for link in links]
            link = links[ranks.index(min(ranks))]
            lane, turn = link[0], "" if link[6].lower() == turn else turn
            edges.append(sumo.lane.getEdgeID(lane))
            metres += sumo.lane.getLength(lane) + 1.0
        return edges

    def takes_cars(self, lane: str) -> bool:
        return "passenger" not in self._sumo.lane.getDisallowed(lane)

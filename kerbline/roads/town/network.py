"""From a layout to roads with geometry, and the lanes that join them inside each junction."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from kerbline.roads.town.layouts import Road, Side, Town
from kerbline.roads.town.shapes import Piece, joining, rounded
from kerbline.scene.geometry import Pose, wrap_angle


@dataclass(frozen=True)
class Arm:
    """One end of a road, at a junction. Lanes are counted from 0 at the middle of the road."""

    road_id: int
    road: Road
    at_end: bool
    pose: Pose
    """On the reference line, facing into the junction."""

    @property
    def contact(self) -> str:
        return "end" if self.at_end else "start"

    def lanes(self, kind: str, entering: bool) -> list[int]:
        if self.road.one_way and entering != self.at_end:
            return []
        return [i for i, lane in enumerate(self.road.side) if lane[0] == kind]

    def lane_id(self, lane: int, entering: bool) -> int:
        return -(lane + 1) if entering == self.at_end else lane + 1

    def inner_edge(self, lane: int, entering: bool) -> Pose:
        facing = self.pose if entering else self.pose._replace(yaw=self.pose.yaw + math.pi)
        return facing.moved(0.0, -width_before(self.road.side, lane))


@dataclass(frozen=True)
class Connector:
    source: Arm
    source_lane: int
    target: Arm
    target_lane: int

    @property
    def pieces(self) -> list[Piece]:
        return joining(self.source.inner_edge(self.source_lane, True), self.target.inner_edge(self.target_lane, False))

    @property
    def side(self) -> Side:
        return (min(self.source.road.side[self.source_lane], self.target.road.side[self.target_lane]),)


def width_before(side: Side, lane: int) -> float:
    return sum(width for _, width in side[:lane])


def reference_line(town: Town, road: Road) -> list[Piece]:
    junctions = {junction.name: junction for junction in town.junctions}
    start, end = junctions[road.start], junctions[road.end]
    return rounded([road.start_at or start.at, *road.via, road.end_at or end.at], road.radius, start.reach, end.reach)


def arms_of(town: Town, junction: str) -> list[Arm]:
    """The junction's arms, anticlockwise."""
    arms = []
    for road_id, road in enumerate(town.roads, 1):
        pieces = reference_line(town, road)
        if road.start == junction:
            arms.append(Arm(road_id, road, False, pieces[0].start._replace(yaw=pieces[0].start.yaw + math.pi)))
        if road.end == junction:
            arms.append(Arm(road_id, road, True, pieces[-1].end))
    return sorted(arms, key=lambda arm: (arm.pose.yaw + 1e-6) % math.tau)


def connectors(arms: list[Arm]) -> Iterator[Connector]:
    """Left turns join the innermost lanes, right turns the outermost; pavements go round each corner."""
    for source, target in permutations(arms, 2):
        entries, exits = source.lanes("driving", True), target.lanes("driving", False)
        turn = wrap_angle(target.pose.yaw + math.pi - source.pose.yaw)
        pairs = zip(entries, exits, strict=False) if turn > 0.5 else zip(entries[::-1], exits[::-1], strict=False)
        for entry, leaving in list(pairs)[: 1 if abs(turn) > 0.5 else None]:
            yield Connector(source, entry, target, leaving)
    for source, target in zip(arms, [*arms[1:], arms[0]], strict=True):
        for entry, leaving in zip(source.lanes("sidewalk", True), target.lanes("sidewalk", False), strict=False):
            yield Connector(source, entry, target, leaving)

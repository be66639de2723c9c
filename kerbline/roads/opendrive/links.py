"""Which lane leads into which. OpenDRIVE joins ends of lanes; the side of the road says which way traffic flows."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from kerbline.roads.lanes import LaneKind
from kerbline.roads.opendrive.curves import place_at
from kerbline.roads.opendrive.records import Connection, LaneRecord, Network, Road
from kerbline.scene.geometry import Array

WIDEST_GAP = 6.0
"""Lanes whose linked ends lie further apart than this are not joined."""

LaneEnd = tuple[Road, LaneRecord | None, int]
"""0 is the end at the lower s, 1 the other."""


def link_lanes(network: Network, columns: dict[str, Array]) -> dict[str, Array]:
    """The successor and predecessor columns of a `LaneTable`."""
    pairs = set()
    for (road, lane, end), (other_road, other, other_end) in joints(network):
        if lane is None or other is None or (lane.kind == LaneKind.DRIVING) != (other.kind == LaneKind.DRIVING):
            continue
        for index, leaves in _directions(road, lane, end):
            for other_index, other_leaves in _directions(other_road, other, other_end):
                if leaves != other_leaves:
                    pairs.add((index, other_index) if leaves else (other_index, index))
    links = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
    exits, entries = columns["first"][links[:, 0] + 1] - 1, columns["first"][links[:, 1]]
    gaps = np.hypot(columns["x"][exits] - columns["x"][entries], columns["y"][exits] - columns["y"][entries])
    names = list(network.roads)
    for row in np.flatnonzero((gaps > WIDEST_GAP) & (columns["kind"][links[:, 0]] == LaneKind.DRIVING)):
        first, second = (names[index] for index in columns["road"][links[row]])
        network.warnings.append(f"road {first} links to road {second}, whose lane begins {gaps[row]:.0f} m away")
    links = links[gaps <= WIDEST_GAP]
    backwards = links[np.argsort(links[:, 1], kind="stable")]
    lanes = np.arange(len(columns["first"]))
    return {
        "successor_first": links[:, 0].searchsorted(lanes),
        "successors": links[:, 1].copy(),
        "predecessor_first": backwards[:, 1].searchsorted(lanes),
        "predecessors": backwards[:, 0].copy(),
    }


def _directions(road: Road, lane: LaneRecord, end: int) -> list[tuple[int, bool]]:
    """A record's lanes in the table, each with whether its traffic leaves by this end."""
    leaves = road.runs_forward(lane) == end
    return [(lane.index, leaves), (lane.twin, not leaves)] if lane.shared else [(lane.index, leaves)]


def joints(network: Network) -> Iterator[tuple[LaneEnd, LaneEnd]]:
    for road in network.roads.values():
        for before, after in pairwise(road.sections):
            for end, section, other in ((1, before, after), (0, after, before)):
                for lane in section.lanes.values():
                    for lane_id in lane.links[end]:
                        yield (road, lane, end), (road, other.lanes.get(lane_id), 1 - end)
        yield from _road_joints(network, road)
    for junction in network.junctions:
        for connection in junction.connections:
            missing = [name for name in (connection.incoming, connection.other) if name not in network.roads]
            if missing:
                network.warnings.append(f"junction {junction.id} names road {missing[0]}, which is not in the map")
            else:
                yield from _junction_joints(network, junction.id, connection)


def _road_joints(network: Network, road: Road) -> Iterator[tuple[LaneEnd, LaneEnd]]:
    for end, link in enumerate(road.links):
        if link is None or link.is_junction:
            continue
        other = network.roads.get(link.id)
        if other is None:
            network.warnings.append(f"road {road.id} links to road {link.id}, which is not in the map")
            continue
        other_end = _nearer_end(other, road, end) if link.end is None else link.end
        for lane in road.sections[-end].lanes.values():
            for lane_id in lane.links[end]:
                yield (road, lane, end), _lane_end(other, lane_id, other_end)


def _junction_joints(network: Network, junction: str, connection: Connection) -> Iterator[tuple[LaneEnd, LaneEnd]]:
    road, other = network.roads[connection.incoming], network.roads[connection.other]
    ends = [end for end, link in enumerate(road.links) if link and link.is_junction and link.id == junction]
    other_end = connection.other_end
    if other_end is None:
        other_end = _nearer_end(other, road, ends[0]) if ends else 0
    end = ends[0] if len(ends) == 1 else _nearer_end(road, other, other_end)
    for lane_id, other_id in connection.lanes:
        yield _lane_end(road, lane_id, end), _lane_end(other, other_id, other_end)


def _lane_end(road: Road, lane_id: int, end: int) -> LaneEnd:
    return road, road.sections[-end].lanes.get(lane_id), end


def _nearer_end(road: Road, other: Road, other_end: int) -> int:
    def place(of: Road, end: int) -> tuple[float, float]:
        return place_at(of.geometry, of.elevations, of.length * end, 0.0)[:2]

    return min((0, 1), key=lambda end: math.dist(place(road, end), place(other, other_end)))

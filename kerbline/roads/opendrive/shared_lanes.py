"""Single-track roads: a `bidirectional` lane that is the whole carriageway becomes two driving lanes on one ground."""

from collections.abc import Iterator

import numpy as np

from kerbline.roads.lanes import LaneKind
from kerbline.roads.opendrive.links import joints
from kerbline.roads.opendrive.records import LaneRecord, Network, Road
from kerbline.scene.geometry import Array

_SWAPPED = (("left", "right"), ("left_marking", "right_marking"), ("can_change_left", "can_change_right"))
_HOLD_TO_THE_NEXT_POINT = ("speed_limit", *_SWAPPED[1], *_SWAPPED[2])


def open_shared_lanes(network: Network) -> None:
    """Beside driving lanes the same type is a centre lane for turning, which stays as it is, in junctions too."""
    connectors = {}
    for road, lane in list(_lone_bidirectional_lanes(network)):
        if road.junction is None:
            lane.kind, lane.shared = LaneKind.DRIVING, True
        else:
            connectors[id(lane)] = road
    for (_, one, _), (_, other, _) in joints(network) if connectors else ():
        for connector, street in ((one, other), (other, one)):
            if connector and street and id(connector) in connectors and street.shared:
                connector.kind, connector.shared = LaneKind.DRIVING, True


def _lone_bidirectional_lanes(network: Network) -> Iterator[tuple[Road, LaneRecord]]:
    for road in network.roads.values():
        for section in road.sections:
            lanes = section.lanes.values()
            if not any(lane.kind == LaneKind.DRIVING for lane in lanes):
                yield from ((road, lane) for lane in lanes if lane.kind == LaneKind.BIDIRECTIONAL)


def add_twins(network: Network, columns: dict[str, Array]) -> dict[str, Array]:
    """The sampled columns with `twin`, and with a lane at their end for each shared lane's other direction."""
    sections = (section for road in network.roads.values() for section in road.sections)
    records = [lane for section in sections for lane in section.lanes.values() if lane.shared]
    first, count = columns["first"], len(columns["kind"])
    twin = np.full(count + len(records), -1, dtype=np.int64)
    if not records:
        return columns | {"twin": twin}
    for index, record in enumerate(records, count):
        record.twin = twin[record.index] = index
        twin[index] = record.index
    lanes = twin[count:]
    sizes = np.diff(first)[lanes]
    points = np.concatenate([np.arange(first[lane + 1] - 1, first[lane] - 1, -1) for lane in lanes])
    segments = np.maximum(points - 1, np.repeat(first[lanes], sizes))
    added = {
        name: column[lanes if len(column) == count else segments if name in _HOLD_TO_THE_NEXT_POINT else points]
        for name, column in columns.items()
        if name != "first"
    }
    for left, right in _SWAPPED:
        added[left], added[right] = added[right], added[left]
    added["left_oncoming"], added["right_oncoming"] = (
        ~added["right_oncoming"] & (added["left"] >= 0),
        ~added["left_oncoming"] & (added["right"] >= 0),
    )
    added["s"] = np.repeat(added["length"], sizes) - added["s"]
    added["yaw"] += np.pi
    added["first"] = first[-1] + np.cumsum(sizes)
    return {name: np.concatenate([column, added[name]]) for name, column in columns.items()} | {"twin": twin}

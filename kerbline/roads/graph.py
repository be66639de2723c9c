"""The driving lanes as a directed graph."""

from typing import TYPE_CHECKING

import numpy as np

from kerbline.roads.lanes import LaneKind, LaneTable
from kerbline.scene.geometry import Array

if TYPE_CHECKING:
    import networkx

USABLE_WIDTH = 2.0
"""A lane that is opening or closing takes no part in a lane change where it is narrower than this."""


def open_sides(table: LaneTable, lane: int, left: bool, marked: bool = True) -> tuple[int, Array]:
    """The neighbour that a lane can change to, or -1, and for each of its segments whether the change is open.

    With `marked`, solid lines and junctions close it.
    """
    other = int((table.left if left else table.right)[lane])
    oncoming = (table.left_oncoming if left else table.right_oncoming)[lane]
    if other < 0 or oncoming or table.kind[other] != LaneKind.DRIVING or (marked and table.junction[lane] >= 0):
        return -1, np.zeros(0, dtype=bool)
    rows = slice(table.first[lane], table.first[lane + 1])
    if not marked:
        return other, np.ones(rows.stop - rows.start - 1, dtype=bool)
    wide = np.minimum(table.width[rows], table.width[table.first[other] : table.first[other + 1]]) >= USABLE_WIDTH
    return other, (table.can_change_left if left else table.can_change_right)[rows][:-1] & wide[:-1] & wide[1:]


def _successors(table: LaneTable, lanes: list[int]) -> list[int]:
    first = table.successor_first
    return [after for lane in lanes for after in table.successors[first[lane] : first[lane + 1]].tolist()]


def lane_graph(table: LaneTable) -> "networkx.DiGraph":
    import networkx

    graph = networkx.DiGraph()
    for lane in np.flatnonzero(table.kind == LaneKind.DRIVING).tolist():
        graph.add_node(lane)
        for after in _successors(table, [lane]):
            graph.add_edge(lane, after, kind="follow", length=float(table.length[lane]))
        for side in ("left", "right"):
            other, is_open = open_sides(table, lane, side == "left")
            if other >= 0 and is_open.any():
                graph.add_edge(lane, other, kind=side, length=float(table.width[table.first[lane]]))
    return graph


def connected_lanes(table: LaneTable) -> list[int]:
    """The longest set of lanes that can all be driven to from each other; empty if no lane leads back to itself."""
    import networkx

    graph = lane_graph(table)
    parts = [list(part) for part in networkx.strongly_connected_components(graph)]
    # Lanes side by side reach each other without going anywhere.
    loops = [part for part in parts if not set(part).isdisjoint(_successors(table, part))]
    return max(loops, key=lambda part: table.length[part].sum(), default=[])

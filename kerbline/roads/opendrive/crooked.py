"""Connectors that loop or zigzag, as netconvert writes them where a junction has next to no room."""

import math

import numpy as np

from kerbline.roads.lanes import LaneKind, LaneTable

_NEEDLESS_TURNING = math.radians(120.0)
_TURNS_BACK = math.radians(140.0)
_LONGEST = 25.0  # m


def straighten_connectors(table: LaneTable) -> int:
    """Redraw them in place, straight from the lane before to the lane after. Returns how many there were."""
    single = (np.diff(table.predecessor_first) == 1) & (np.diff(table.successor_first) == 1)
    lanes = np.flatnonzero(
        single & (table.kind == LaneKind.DRIVING) & (table.junction >= 0) & (table.length < _LONGEST)
    )
    leave = table.first[table.predecessors[table.predecessor_first[lanes]] + 1] - 1
    enter = table.first[table.successors[table.successor_first[lanes]]]
    first, last, yaw = table.first[lanes], table.first[lanes + 1] - 1, table.yaw

    def turn(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return (yaw[end] - yaw[start] + math.pi) % math.tau - math.pi

    turned = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(yaw)))])
    total = np.abs(turn(leave, first)) + turned[last] - turned[first] + np.abs(turn(last, enter))
    net = turn(leave, enter)
    crooked = np.flatnonzero((total > np.abs(net) + _NEEDLESS_TURNING) & (np.abs(net) < _TURNS_BACK))
    for i in crooked.tolist():
        rows, share = slice(first[i], last[i] + 1), np.linspace(0.0, 1.0, last[i] - first[i] + 1)
        for column in (table.x, table.y):
            column[rows] = column[leave[i]] + share * (column[enter[i]] - column[leave[i]])
        yaw[rows] = yaw[leave[i]] + share * net[i]
        length = math.hypot(table.x[last[i]] - table.x[first[i]], table.y[last[i]] - table.y[first[i]])
        table.length[lanes[i]] = max(length, 0.01)
        table.s[rows] = share * table.length[lanes[i]]
    return len(crooked)

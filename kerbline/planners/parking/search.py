"""Hybrid A* (Algorithm 1) over position, heading and gear, on a grid that is finer where there is less room."""

import math
from typing import NamedTuple

from kerbline.planners.parking.collision import EXACT_WITHIN, ObstacleMap, clearance, drive, free_length, map_distance
from kerbline.planners.parking.goal_distance import GOAL_CELL
from kerbline.planners.parking.heap import pop, push
from kerbline.planners.parking.heuristic_table import TABLE_CELL
from kerbline.planners.parking.shots import Shooter, move_cost, shoot
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner, inner_kernel

STEP = 1.41
"""Metres of a move in the open, where a cell is 1 m and 10 degrees."""
_HEADINGS = 36
_ROOT_ZONE = 5.0
_OFFSET = 2000.37
"""Keeps cell numbers positive, and the root off any cell's border."""
_HEURISTIC_WEIGHT = 1.6
_METRES_A_SKIPPED_SHOT = 5.0
MEETING_CELL, MEETING_HEADINGS = 2.0, 8
CHAINS = 1 << 15
_CELL, _NEXT, _OWNER = range(3)
_CLOSED = -1
X, Y, YAW, COST, CURVATURE, LENGTH, PARENT, SLOT = range(8)
STORED, EXPANDED, NEXT_SHOT, LAST_NODE, MET_NODE = range(5)
GROWING, SETTLED, EXHAUSTED = range(3)


class Tree(NamedTuple):
    """A search from one end of the problem towards the other."""

    nodes: Array
    """A row a node: its pose, the cost so far, the arc from its parent, and its cell's slot."""
    heap: Array
    chains: Array
    cells: Array
    """The paper's grid state map as a hash table. A slot holds its cell, the next of its chain and its best node."""
    meetings: Array
    """(rows, columns, headings) the first node expanded in each coarse cell, for the opposite tree to aim at."""
    counts: Array
    best: Array
    """(6, 2) the shot that ends the cheapest path so far, then that path's cost."""
    goal_distance: Array
    table: Array
    max_curvature: float
    refinement: int


@inner
def _estimate(tree: Tree, target: Array, curvature: float, x: float, y: float, yaw: float) -> float:
    """Equation 3. An empty map or table is left out."""
    dx, dy = x - target[X], y - target[Y]
    metres = straight = math.sqrt(dx * dx + dy * dy)
    if tree.goal_distance.shape[0]:
        metres = max(metres, tree.goal_distance[int(y / GOAL_CELL + 0.5), int(x / GOAL_CELL + 0.5)])
    if tree.table.shape[0]:
        cos, sin, size, headings = math.cos(target[YAW]), math.sin(target[YAW]), len(tree.table), tree.table.shape[2]
        ahead, left = (dx * cos + dy * sin) * curvature / TABLE_CELL, (dy * cos - dx * sin) * curvature / TABLE_CELL
        turn = (yaw - target[YAW]) * (1.0 if ahead * left >= 0 else -1.0)
        share = min(1.0, (size - 1) / max(abs(ahead), abs(left), 1.0))
        heading = math.floor(turn / math.tau * headings + 0.5) % headings
        radii = tree.table[int(abs(ahead) * share + 0.5), int(abs(left) * share + 0.5), heading]
        metres = max(metres, radii / curvature + straight * (1 - share))
    return metres


@inner
def _slot(tree: Tree, root: Array, level: int, x: float, y: float, yaw: float, length: float) -> int:
    """The slot of a pose's cell, on the grid that has been halved `level` times. A new one is the next node's row."""
    scale, cos, sin = 1 << level, math.cos(root[YAW]), math.sin(root[YAW])
    # In a slot, moving sideways is what counts; lengthways, fine cells would only multiply the nodes.
    ahead = int(((x - root[X]) * cos + (y - root[Y]) * sin + _OFFSET) * min(scale, max(4, scale // 4)))
    left = int(((y - root[Y]) * cos - (x - root[X]) * sin + _OFFSET) * scale)
    heading = math.floor((yaw - root[YAW]) / math.tau * _HEADINGS * scale + 0.5) % (_HEADINGS * scale)
    cell = (((ahead << 20 | left) << 16 | heading) << 4 | level) << 2 | (1 if length > 0 else 2)
    cells, chain = tree.cells, (cell % 1000000007 * 2654435761 >> 12) % CHAINS
    slot = int(tree.chains[chain])
    while slot > 0 and cells[slot, _CELL] != cell:
        slot = cells[slot, _NEXT]
    if slot == 0:
        slot = tree.counts[STORED]
        cells[slot, _CELL], cells[slot, _NEXT], cells[slot, _OWNER] = cell, tree.chains[chain], 0
        tree.chains[chain] = slot
    return slot


@inner_kernel
def grow(area: ObstacleMap, tree: Tree, other: Tree, shooter: Shooter, until: int) -> int:
    """Expand nodes until the map's work count reaches `until`, or no node can better the best path."""
    nodes, heap, counts, target, reach = tree.nodes, tree.heap, tree.counts, other.nodes[0], shooter.costs
    root = nodes[0]
    while area.work[0] < until:
        if heap[0, 0] == 0 or counts[STORED] + 12 > len(nodes):
            return EXHAUSTED
        if heap[1, 0] >= tree.best[5, 0]:
            return SETTLED
        index = pop(heap)
        node = nodes[index]
        if index > 0 and tree.cells[int(node[SLOT]), _OWNER] != index:
            continue
        tree.cells[int(node[SLOT]), _OWNER] = _CLOSED
        counts[EXPANDED] += 1
        area.work[0] += 120
        x, y, yaw = node[X], node[Y], node[YAW]

        row, column = int(y / MEETING_CELL), int(x / MEETING_CELL)
        sector = math.floor(yaw / math.tau * MEETING_HEADINGS + 0.5) % MEETING_HEADINGS
        if tree.meetings[row, column, sector] == 0:
            tree.meetings[row, column, sector] = index
        met = other.meetings[row, column, sector]
        if met > 0 or counts[EXPANDED] >= counts[NEXT_SHOT]:
            aim = other.nodes[met]
            known = node[COST] + aim[COST]
            cost = known + shoot(area, shooter, node, aim, node[LENGTH], -aim[LENGTH], tree.best[5, 0] - known)
            if cost < tree.best[5, 0]:
                tree.best[5, 0], counts[LAST_NODE], counts[MET_NODE] = cost, index, met
                for part in range(5):
                    tree.best[part, 0], tree.best[part, 1] = shooter.arcs[part, 0], shooter.arcs[part, 1]
            if met == 0:
                left = _estimate(tree, target, shooter.curvature, x, y, yaw)
                counts[NEXT_SHOT] = counts[EXPANDED] + int(left / _METRES_A_SKIPPED_SHOT)

        # The tight places that matter most are the ends, and each tree looks after its own.
        at_root = (x - root[X]) ** 2 + (y - root[Y]) ** 2 < _ROOT_ZONE**2
        near = (at_root or tree.refinement > 0) and clearance(area, x, y, yaw) < EXACT_WITHIN
        level = (tree.refinement + (2 if at_root else 1)) // 2 if near else 0
        lock, step = (tree.max_curvature if near else shooter.curvature), STEP / (1 << level)
        room, longest = 0.0, STEP if at_root else step
        for move in range(6):
            reach[move] = free_length(area, x, y, yaw, (move % 3 - 1) * lock, longest if move < 3 else -longest)
            room = max(room, abs(reach[move]))
        if at_root and room < STEP:  # Boxed in: progress comes in centimetres, which the cells must show.
            level = min(tree.refinement + (3 if room > STEP / 2 else 4), 6)

        # Each arc is driven for one step and, where an obstacle cuts it short, also right up to that.
        for move in range(12):
            curvature, length = (move % 3 - 1) * lock, reach[move % 6]
            if move < 6:
                length = math.copysign(min(abs(length), step), length)
            elif abs(length) <= step or abs(length) == longest:
                continue
            if abs(length) < shooter.shortest_move:
                continue
            px, py, heading = drive(x, y, yaw, curvature, length)
            cost = node[COST] + move_cost(shooter, length, node[LENGTH])
            slot = _slot(tree, root, level, px, py, heading, length)
            owner = tree.cells[slot, _OWNER]
            if owner == _CLOSED or (owner > 0 and nodes[owner, COST] <= cost):
                continue
            child = nodes[counts[STORED]]
            child[X], child[Y], child[YAW], child[COST] = px, py, heading, cost
            child[CURVATURE], child[LENGTH], child[PARENT], child[SLOT] = curvature, length, index, slot
            crowding = 1.0 / max(map_distance(area.distance, px, py), 0.5)
            left = _estimate(tree, target, shooter.curvature, px, py, heading)
            push(heap, crowding + cost + _HEURISTIC_WEIGHT * left, counts[STORED])
            tree.cells[slot, _OWNER] = counts[STORED]
            counts[STORED] += 1
    return GROWING

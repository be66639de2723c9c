"""One attempt at a problem: a tree from the tighter end, joined by one from the other end if that is not enough."""

import math
from collections.abc import Generator

import numpy as np

from kerbline.planners.parking import search
from kerbline.planners.parking.collision import CELL, ObstacleMap, free_length
from kerbline.planners.parking.goal_distance import goal_distances
from kerbline.planners.parking.heap import new_heap
from kerbline.planners.parking.heuristic_table import reeds_shepp_table
from kerbline.planners.parking.problem import ParkingOptions
from kerbline.planners.parking.search import Tree
from kerbline.planners.parking.shots import new_shooter
from kerbline.scene.geometry import Array, Pose

_SLICE = 300_000
"""Work between two yields: about 4 ms."""
_HEAD_START = 2
"""Slices that the tree from the tighter end grows alone."""
_NODES = 150_000
OPEN_LOCK = 0.9
"""The share of the curvature limit used away from obstacles, which leaves the smoother something to work with."""


class Attempt:
    """`guides` keeps each tree's goal distance map from one attempt to the next; it is made when first needed."""

    def __init__(
        self,
        area: ObstacleMap,
        ends: tuple[Pose, Pose],
        guides: dict[int, Array],
        curvature: float,
        options: ParkingOptions,
        refinement: int,
    ) -> None:
        self._area, self._ends, self._guides = area, ends, guides
        self._guided = options.heuristic in ("both", "goal-distance")
        table = reeds_shepp_table()[: None if options.heuristic in ("both", "reeds-shepp") else 0]
        self._trees = [_plant(area, end, table, curvature, refinement) for end in ends]
        lock = curvature * (1.0 if refinement else OPEN_LOCK)
        self._shooters = [new_shooter(options, lock, forwards) for forwards in (1.0, -1.0)]
        self._tighter = int(_room(area, ends[1], curvature) <= _room(area, ends[0], curvature))
        self.slices = 0
        self.boxed_in: int | None = None
        """The end, 0 or 1, whose tree ran out of places to go."""

    @property
    def nodes(self) -> int:
        return sum(int(tree.counts[search.EXPANDED]) for tree in self._trees)

    def run(self, slices: int) -> Generator[None, None, Array | None]:
        """The arcs from start to goal, or None. Yields after each slice of work."""
        for count in range(slices):
            # The tree with fewer open nodes is the one in a bottleneck, where work counts for most.
            narrower = int(self._trees[1].heap[0, 0] < self._trees[0].heap[0, 0])
            side = self._tighter if count < _HEAD_START else narrower if count % 4 else 1 - narrower
            yield from self._guide(side)
            status = self._grow(side)
            yield
            if self._trees[side].best[5, 0] < math.inf:
                if status == search.GROWING:  # One more slice, to look for a cheaper path.
                    self._grow(side)
                    yield
                return self._path(side)
            if status == search.EXHAUSTED:
                self.boxed_in = side if self._trees[side].heap[0, 0] == 0 else None
                break
        return None

    def _guide(self, side: int) -> Generator[None, None, None]:
        if side not in self._guides:
            self._guides[side] = yield from goal_distances(self._area, self._ends[side], self._ends[1 - side])
            yield
        if self._guided:
            self._trees[side] = self._trees[side]._replace(goal_distance=self._guides[side])

    def _grow(self, side: int) -> int:
        self.slices += 1
        until = int(self._area.work[0]) + _SLICE
        return search.grow(self._area, self._trees[side], self._trees[1 - side], self._shooters[side], until)

    def _path(self, side: int) -> Array:
        tree, other = self._trees[side], self._trees[1 - side]
        met = _branch(other, tree.counts[search.MET_NODE])
        arcs = np.concatenate([_branch(tree, tree.counts[search.LAST_NODE]), tree.best[:5], _backwards(met)])
        return _backwards(arcs) if side else arcs


def _plant(area: ObstacleMap, root: Pose, table: Array, curvature: float, refinement: int) -> Tree:
    nodes = np.empty((_NODES, 8))
    nodes[0] = *root, 0, 0, 0, 0, 0
    chains, cells = np.zeros(search.CHAINS, np.int32), np.empty((_NODES, 3), np.int64)
    rows, columns = (int(size * CELL / search.MEETING_CELL) + 1 for size in area.distance.shape)
    meetings = np.zeros((rows, columns, search.MEETING_HEADINGS), np.int32)
    counts, best = np.array([1, 0, 0, 0, 0], np.int64), np.full((6, 2), math.inf)
    guide = np.zeros((0, 0))
    return Tree(nodes, new_heap(_NODES, 0), chains, cells, meetings, counts, best, guide, table, curvature, refinement)


def _room(area: ObstacleMap, pose: Pose, curvature: float) -> float:
    """How far the car can drive from a pose, summed over both gears and three steering angles."""
    arcs = [(turn * curvature, length) for turn in (-1, 0, 1) for length in (-4.0, 4.0)]
    return sum(abs(free_length(area, *pose, *arc)) for arc in arcs)


def _branch(tree: Tree, node: int) -> Array:
    """The arcs from the root to a node."""
    rows = []
    while node > 0:
        rows.append(node)
        node = int(tree.nodes[node, search.PARENT])
    return tree.nodes[rows[::-1], search.CURVATURE : search.LENGTH + 1]


def _backwards(arcs: Array) -> Array:
    return arcs[::-1] * (1.0, -1.0)

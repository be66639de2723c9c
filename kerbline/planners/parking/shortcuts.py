"""Replace stretches of a found path by cheaper Reeds-Shepp curves, which takes out the grid's detours."""

from collections.abc import Generator

import numpy as np

from kerbline.planners.parking.arcs import divided, joints, merged
from kerbline.planners.parking.collision import ObstacleMap
from kerbline.planners.parking.shots import Shooter, move_cost, shoot
from kerbline.scene.geometry import Array, Pose

_LONGEST_ARC = 2.0
_SPANS = (48, 32, 22, 16, 12, 9, 7, 5, 4, 3)
_WORTHWHILE = 0.05
_JOINTS_A_SLICE = 12


def shorten(area: ObstacleMap, shooter: Shooter, start: Pose, arcs: Array) -> Generator[None, None, Array]:
    """The shortened arcs. Yields after each slice of work."""
    arcs = divided(merged(arcs), _LONGEST_ARC)
    poses, lengths = joints(start, arcs), [*arcs[:, 1].tolist(), 0.0]
    costs = np.cumsum([0.0, *(move_cost(shooter, length, lengths[i - 1]) for i, length in enumerate(lengths))])
    kept, at, before = [arcs[:0]], 0, 0.0
    while at < len(arcs):
        stretch, reached = arcs[at : at + 1], at + 1
        for to in sorted({min(at + span, len(arcs)) for span in _SPANS}, reverse=True):
            after = lengths[to]
            gear_change = move_cost(shooter, after, lengths[to - 1]) - move_cost(shooter, after, 0.0)
            old = move_cost(shooter, lengths[at], before) + costs[to] - costs[at + 1] + gear_change
            if shoot(area, shooter, poses[at], poses[to], before, after, old - _WORTHWHILE) < old:
                stretch, reached = merged(shooter.arcs), to
                break
        kept.append(stretch)
        at, before = reached, float(stretch[-1, 1]) if len(stretch) else before
        if len(kept) % _JOINTS_A_SLICE == 0:
            yield
    return merged(np.concatenate(kept))

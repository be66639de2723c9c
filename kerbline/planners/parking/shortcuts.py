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
    changes = shooter.gear_change_penalty * (np.multiply(lengths, np.roll(lengths, 1)) < 0)
    driving = [move_cost(shooter, length, 0.0) for length in lengths]
    # From the start to each joint, with the gear change that leaves it.
    costs = (np.cumsum(driving + changes) - driving).tolist()
    kept, at, before = [arcs[:0]], 0, 0.0
    while at < len(arcs):
        stretch, reached = arcs[at : at + 1], at + 1
        for to in sorted({min(at + span, len(arcs)) for span in _SPANS}, reverse=True):
            after, old = lengths[to], costs[to] - costs[at] + shooter.gear_change_penalty * (before * lengths[at] < 0)
            if shoot(area, shooter, poses[at], poses[to], before, after, old - _WORTHWHILE) < old:
                stretch, reached = merged(shooter.arcs), to
                break
        kept.append(stretch)
        at, before = reached, float(stretch[-1, 1]) if len(stretch) else before
        if len(kept) % _JOINTS_A_SLICE == 0:
            yield
    return merged(np.concatenate(kept))

"""A path as a start pose and (n, 2) arcs, each a curvature and a signed length. A car can drive any such path."""

import numpy as np

from kerbline.planners.parking.shots import NO_LENGTH
from kerbline.scene.geometry import Array, Pose

_SPACING = 0.05
_CLOSEST = 0.005
"""Far from the origin, rounding would show as curvature between poses nearer than this."""


def joints(start: Pose, arcs: Array) -> Array:
    """(n + 1, 3) the poses before and after each arc."""
    turns = arcs[:, 0] * arcs[:, 1]
    yaw = start.yaw + np.concatenate([[0.0], np.cumsum(turns)])
    chords = arcs[:, 1] * np.sinc(turns / (2 * np.pi)) * np.exp(1j * (yaw[:-1] + turns / 2))
    points = complex(start.x, start.y) + np.concatenate([[0.0], np.cumsum(chords)])
    return np.column_stack([points.real, points.imag, yaw])


def stations(arcs: Array) -> Array:
    """(n + 1,) metres driven at each joint."""
    return np.concatenate([[0.0], np.cumsum(np.abs(arcs[:, 1]))])


def merged(arcs: Array) -> Array:
    """The same path without empty arcs, and with like neighbours joined."""
    arcs = arcs[np.abs(arcs[:, 1]) > NO_LENGTH]
    if not len(arcs):
        return arcs
    firsts = np.flatnonzero(np.concatenate([[True], (np.diff(arcs[:, 0]) != 0) | (arcs[1:, 1] * arcs[:-1, 1] < 0)]))
    return np.column_stack([arcs[firsts, 0], np.add.reduceat(arcs[:, 1], firsts)])


def divided(arcs: Array, longest: float) -> Array:
    """The same path in arcs no longer than `longest`."""
    counts = np.ceil(np.abs(arcs[:, 1]) / longest).astype(int)
    return np.repeat(np.column_stack([arcs[:, 0], arcs[:, 1] / counts]), counts, axis=0)


def cut_at(arcs: Array, at: Array) -> tuple[Array, Array]:
    """The same path with a joint at each of the stations `at`, and those joints' indices."""
    old = stations(arcs)
    new = np.unique(np.concatenate([old, at]))
    source = arcs[np.clip(np.searchsorted(old, (new[1:] + new[:-1]) / 2) - 1, 0, len(arcs) - 1)]
    return np.column_stack([source[:, 0], np.copysign(np.diff(new), source[:, 1])]), np.searchsorted(new, at)


def sampled(start: Pose, arcs: Array) -> tuple[Array, Array, Array, Array]:
    """Poses at most 6 cm apart, and for each the gear, curvature and station."""
    if not len(arcs):
        return np.array([start], dtype=float), np.ones(1, int), np.zeros(1), np.zeros(1)
    arcs = divided(arcs, _SPACING)
    moves = np.concatenate([arcs[:1], arcs])
    gear = np.where(moves[:, 1] < 0, -1, 1)
    fixed = np.concatenate([[True], gear[1:-1] != gear[2:], [True]])
    tiny = np.abs(arcs[:, 1]) < _CLOSEST
    keep = fixed | ~np.concatenate([[False], tiny[:-1] | (tiny[1:] & fixed[2:]), [False]])
    return joints(start, arcs)[keep], gear[keep], moves[keep, 0], stations(arcs)[keep]

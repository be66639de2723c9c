"""Reference lines made of straights and arcs."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from kerbline.scene.geometry import Pose, wrap_angle

Point = tuple[float, float]


class Piece(NamedTuple):
    start: Pose
    length: float
    curvature: float = 0.0

    @property
    def end(self) -> Pose:
        if not self.curvature:
            return self.start.moved(self.length)
        turn = self.length * self.curvature
        x, y, yaw = self.start.moved(math.sin(turn) / self.curvature, (1 - math.cos(turn)) / self.curvature)
        return Pose(x, y, yaw + turn)


def chain(start: Pose, parts: Sequence[tuple[float, float]]) -> list[Piece]:
    """Pieces end to end, from (length, curvature) pairs; empty ones are left out."""
    pieces: list[Piece] = []
    for length, curvature in parts:
        if length > 1e-6:
            pieces.append(Piece(pieces[-1].end if pieces else start, length, curvature))
    return pieces


def rounded(corners: Sequence[Point], radius: float, trim_start: float, trim_end: float) -> list[Piece]:
    """A polyline with its corners rounded and both ends cut back."""
    yaws = [math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in pairwise(corners)]
    turns = [wrap_angle(after - before) for before, after in pairwise(yaws)]
    cuts = [trim_start, *(radius * math.tan(abs(turn) / 2) for turn in turns), trim_end]
    parts = []
    for i, (a, b) in enumerate(pairwise(corners)):
        straight = math.dist(a, b) - cuts[i] - cuts[i + 1]
        if straight < -1e-6:
            raise ValueError(f"no room for a bend of radius {radius} between {a} and {b}")
        parts.append((straight, 0.0))
        if i < len(turns):
            parts.append((radius * abs(turns[i]), math.copysign(1 / radius, turns[i])))
    return chain(Pose(*corners[0], yaws[0]).moved(trim_start), parts)


def joining(start: Pose, end: Pose) -> list[Piece]:
    """The widest single bend between two poses, or an S where they are parallel."""
    ahead, left = start.to_local(end.x, end.y)
    turn = wrap_angle(end.yaw - start.yaw)
    if abs(turn) > 1e-6:
        after = left / math.sin(turn)
        before = ahead - after * math.cos(turn)
        cut = min(before, after)
        radius = cut / math.tan(abs(turn) / 2)
        bend = (radius * abs(turn), math.copysign(1 / radius, turn))
        return chain(start, [(before - cut, 0.0), bend, (after - cut, 0.0)])
    if abs(left) < 1e-6:
        return [Piece(start, ahead)]
    curvature = 4 * left / (ahead**2 + left**2)
    half = 2 * math.atan(left / ahead) / curvature
    return chain(start, [(half, curvature), (half, -curvature)])

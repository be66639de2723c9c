"""What is solid and no actor: as a scene carries it, and as a world is built of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kerbline.scene.geometry import Array, Box, box_corners

_FURTHEST = 1e7
"""m from the origin."""
_FACING = 0.04
"""m; the thickness of the walls round an outline."""


def _places(values: ArrayLike, what: str) -> Array:
    """(n, 3), with NaN for a height that was not given."""
    try:
        places = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must be rows of numbers: {error}") from error
    if not places.size:
        return np.zeros((0, 3))
    if places.ndim != 2 or places.shape[1] not in (2, 3):
        raise ValueError(f"{what} must be rows of x, y and perhaps z, not an array of shape {places.shape}")
    if not np.abs(places[:, :2]).max() < _FURTHEST or np.isinf(places).any():
        raise ValueError(f"{what} must be finite, and within {_FURTHEST:.0e} m of the origin")
    return places if places.shape[1] == 3 else np.column_stack([places, np.full(len(places), np.nan)])


@dataclass(frozen=True, init=False, eq=False)
class Statics:
    """Static obstacles. Each row is x, y and, if known, the height of the ground that the obstacle stands on.

    An outline is closed; one of two points is a thin wall. Hand in the same object for as long as nothing changes.
    """

    outlines: tuple[Array, ...]
    points: Array

    def __init__(self, outlines: Iterable[ArrayLike] = (), points: ArrayLike = ()) -> None:
        checked = (_places(outline, "a static obstacle's outline") for outline in outlines)
        object.__setattr__(self, "outlines", tuple(outline for outline in checked if len(outline)))
        object.__setattr__(self, "points", _places(points, "static obstacles' points"))

    def __bool__(self) -> bool:
        return bool(self.outlines or len(self.points))

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, Statics) or len(self.outlines) != len(other.outlines):
            return False
        pairs = zip((self.points, *self.outlines), (other.points, *other.outlines), strict=True)
        return all(ours.tobytes() == theirs.tobytes() for ours, theirs in pairs)

    def __hash__(self) -> int:
        return hash((len(self.outlines), len(self.points)))

    @staticmethod
    def of(solids: Sequence["Solid"]) -> "Statics":
        corners = box_corners(np.array([solid.box for solid in solids]).reshape(-1, 5))
        return Statics(np.insert(outline, 2, solid.z, axis=1) for outline, solid in zip(corners, solids, strict=True))


NO_STATICS = Statics()


class SolidKind(IntEnum):
    WALL = 0
    PILLAR = 1
    POLE = 2
    BUILDING = 3
    TREE = 4


class Solid(NamedTuple):
    """An upright block that is part of the level. For a tree it is the trunk, and for a street light the post."""

    kind: SolidKind
    box: Box
    z: float = 0.0
    """Its foot."""
    height: float = 2.5
    overhang: Box | None = None
    """The outline of a crown or an arm, which cars pass under. It takes in `box`."""


def walls_along(points: ArrayLike, z: float = 0.0, height: float = 2.5, thickness: float = 0.2) -> list[Solid]:
    """A wall from each of (n, 2) points to the next, with its middle on that line."""
    line = np.asarray(points, dtype=float)
    middles, runs = (line[1:] + line[:-1]) / 2, np.diff(line, axis=0)
    boxes = np.column_stack([middles, np.arctan2(runs[:, 1], runs[:, 0]), np.hypot(*runs.T) / 2])
    return [Solid(SolidKind.WALL, Box(x, y, yaw, half, thickness / 2), z, height) for x, y, yaw, half in boxes.tolist()]


def solids_within(outline: Array, kind: SolidKind, z: float, height: float) -> list[Solid]:
    """One block for (n, 2) corners that make a rectangle, and thin walls along any other outline."""
    sides = walls_along([*outline, outline[0]], z, height, _FACING)
    if len(outline) == 4:
        x, y = outline.mean(axis=0).tolist()
        box = Box(x, y, sides[0].box.yaw, sides[0].box.half_length, sides[1].box.half_length)
        if np.linalg.norm(box.corners()[:, None] - outline, axis=2).min(axis=0).max() < _FACING:
            return [Solid(kind, box, z, height)]
    return [side._replace(kind=kind) for side in sides]

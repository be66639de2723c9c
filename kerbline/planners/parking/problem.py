"""What the parking planner is asked, and what it answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, get_args

import numpy as np

from kerbline.config.errors import InputError
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.plan import Path
from kerbline.scene.vehicle import VehicleSpec

Heuristic = Literal["both", "goal-distance", "reeds-shepp", "euclidean"]


@dataclass(frozen=True)
class ParkingProblem:
    """Poses are the rear axle's. Polygons are (n, 2) arrays, convex or not, wound either way."""

    start: Pose
    goal: Pose
    obstacles: Sequence[Array]
    vehicle: VehicleSpec
    ground: Sequence[Array] = ()
    """Outlines of the ground the body must stay on; an outline inside another is a hole. Empty: anywhere."""


@dataclass(frozen=True)
class ParkingOptions:
    margins: tuple[float, ...] = (0.1, 0.04, 0.02, 0.01)
    """The clearance in metres that each attempt keeps. A later attempt also searches a finer grid."""
    max_curvature: float | None = None
    """Default: the vehicle's."""
    shortest_move: float = 0.03
    """Metres that the car drives in a gear, at least."""
    reverse_penalty: float = 0.5
    gear_change_penalty: float = 5.0
    """What a metre in reverse and a gear change add to a path's cost, in metres."""
    heuristic: Heuristic = "both"
    smooth: bool = True
    roomy_margins: tuple[float, ...] = (0.5, 0.3, 0.22)
    """Once there is a path, each of these is tried briefly, and kept if the path is not much worse for it."""
    least_clearance: float = 0.0
    """Metres that are kept everywhere, also at the start and the goal. The margins come on top."""

    def __post_init__(self) -> None:
        if not self.margins or not all(0.005 <= margin <= 0.6 for margin in (*self.margins, *self.roomy_margins)):
            raise InputError(f"margins must lie between 0.005 and 0.6 m, not {(*self.margins, *self.roomy_margins)}")
        if not 0.0 <= self.least_clearance <= 2.0:
            raise InputError(f"the least clearance must lie between 0 and 2 m, not {self.least_clearance}")
        if self.max_curvature is not None and not self.max_curvature > 0:
            raise InputError(f"max_curvature must be positive, not {self.max_curvature}")
        if not all(value >= 0 for value in (self.shortest_move, self.reverse_penalty, self.gear_change_penalty)):
            raise InputError("shortest_move and the penalties cannot be negative")
        if self.heuristic not in get_args(Heuristic):
            raise InputError(f"unknown heuristic '{self.heuristic}'; choose from {', '.join(get_args(Heuristic))}")


@dataclass(frozen=True)
class ParkingPlan:
    """Poses from start to goal. `gear` (1 or -1) and `curvature` belong to the move into each pose."""

    x: Array
    y: Array
    yaw: Array
    gear: Array
    curvature: Array
    s: Array
    """Metres driven, in either gear."""
    nodes: int
    """How many the search expanded."""
    smoothed: float
    """The share of the length that smoothing replaced."""

    @staticmethod
    def forwards(path: Path) -> "ParkingPlan":
        """A path from another planner, driven in one go."""
        return ParkingPlan(path.x, path.y, path.yaw, np.ones(len(path), dtype=int), path.curvature, path.s, 0, 0.0)

    @staticmethod
    def chain(plans: Sequence["ParkingPlan"]) -> "ParkingPlan":
        """One plan of several, each of which begins where the one before ends."""
        whole = plans[0]
        for plan in plans[1:]:
            yaw = plan.yaw + math.tau * round(float(whole.yaw[-1] - plan.yaw[0]) / math.tau)
            before = whole.x, whole.y, whole.yaw, whole.gear, whole.curvature, whole.s
            after = plan.x, plan.y, yaw, plan.gear, plan.curvature, plan.s + whole.length
            x, y, yaw, gear, curvature, s = (np.append(one, two[1:]) for one, two in zip(before, after, strict=True))
            smoothed = (whole.smoothed * whole.length + plan.smoothed * plan.length) / max(s[-1], 1e-9)
            whole = ParkingPlan(x, y, yaw, gear, curvature, s, whole.nodes + plan.nodes, smoothed)
        return whole

    @property
    def length(self) -> float:
        return float(self.s[-1])

    @property
    def gear_changes(self) -> int:
        return int(np.count_nonzero(np.diff(self.gear)))

    def as_csv(self) -> str:
        """x, y, yaw and gear at full precision."""
        rows = zip(self.x.tolist(), self.y.tolist(), self.yaw.tolist(), self.gear.tolist(), strict=True)
        return "x,y,yaw,gear\n" + "".join(f"{x!r},{y!r},{yaw!r},{gear}\n" for x, y, yaw, gear in rows)

    def pieces(self) -> list[tuple[Path, bool]]:
        """The path between gear changes, and whether each piece is driven in reverse."""
        if len(self.s) < 2:
            return []
        cuts = [0, *np.flatnonzero(np.diff(self.gear)).tolist(), len(self.s) - 1]
        pieces = []
        for first, last in pairwise(cuts):
            rows = slice(first, last + 1)
            curvature = self.curvature[rows].copy()
            curvature[0] = curvature[1]
            path = Path(self.s[rows] - self.s[first], self.x[rows], self.y[rows], self.yaw[rows], curvature)
            pieces.append((path, bool(self.gear[last] < 0)))
        return pieces

"""What the stages of a tick hand to each other."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kerbline.scene.geometry import Array, Pose
from kerbline.scene.kernels import inner_kernel
from kerbline.scene.lookup import lower_bound, value_at


@dataclass(frozen=True)
class Path:
    """A sampled curve of at least two points. `s` is arc length and rises; `yaw` is unwrapped.

    On a path driven in reverse, `yaw` is still where the nose points and `curvature` is still what the wheels steer.
    """

    s: Array
    x: Array
    y: Array
    yaw: Array
    curvature: Array

    @staticmethod
    def through(points: Array) -> "Path":
        """The path through (n, 2) points, with heading and curvature by finite differences."""
        steps = np.hypot(*np.diff(points, axis=0).T)
        points = points[np.concatenate([[True], steps > 1e-9])]
        s = np.concatenate([[0.0], np.cumsum(steps[steps > 1e-9])])
        x, y = np.array(points.T, dtype=float, order="C")
        order = 2 if len(s) > 2 else 1
        yaw = np.unwrap(np.arctan2(np.gradient(y, s, edge_order=order), np.gradient(x, s, edge_order=order)))  # type: ignore[call-overload]
        return Path(s, x, y, yaw, np.gradient(yaw, s))

    @property
    def length(self) -> float:
        return float(self.s[-1] - self.s[0])

    def __len__(self) -> int:
        return len(self.s)

    def __getitem__(self, rows: slice) -> "Path":
        return Path(self.s[rows], self.x[rows], self.y[rows], self.yaw[rows], self.curvature[rows])

    def pose_at(self, s: float, offset: float = 0.0) -> Pose:
        """The pose at `s`, moved `offset` to the left. Past either end it is the end's."""
        pose = Pose(*pose_on(self.s, self.x, self.y, self.yaw, s))
        return pose.moved(0.0, offset) if offset else pose

    def curvature_at(self, s: float) -> float:
        return value_at(float(s), self.s, self.curvature)

    def project(self, x: float, y: float) -> tuple[float, float]:
        """Arc length of the nearest point and the offset to its left. Both ends are extended straight."""
        return project_on(self.s, self.x, self.y, x, y)


@inner_kernel
def pose_on(s: Array, x: Array, y: Array, yaw: Array, at: float) -> tuple[float, float, float]:
    i = lower_bound(s, 1, len(s) - 1, at) - 1
    share = min(max((at - s[i]) / (s[i + 1] - s[i]), 0.0), 1.0)
    dx, dy, turn = x[i + 1] - x[i], y[i + 1] - y[i], yaw[i + 1] - yaw[i]
    # On the arc, not the chord: plans stitched onto chords would drift to the inside of every bend.
    bulge = 0.5 * share * (1.0 - share) * turn
    return x[i] + share * dx + bulge * dy, y[i] + share * dy - bulge * dx, yaw[i] + share * turn


@inner_kernel
def project_on(s: Array, x: Array, y: Array, px: float, py: float) -> tuple[float, float]:
    nearest, best = 0, math.inf
    for i in range(len(s)):
        squared = (x[i] - px) ** 2 + (y[i] - py) ** 2
        if squared < best:
            nearest, best = i, squared
    i = min(nearest, len(s) - 2)
    if i > 0 and (px - x[i]) * (x[i + 1] - x[i - 1]) + (py - y[i]) * (y[i + 1] - y[i - 1]) < 0.0:
        i -= 1
    dx, dy = x[i + 1] - x[i], y[i + 1] - y[i]
    chord = max(math.hypot(dx, dy), 1e-12)
    share = ((px - x[i]) * dx + (py - y[i]) * dy) / chord**2
    if i > 0:
        share = max(share, 0.0)
    if i < len(s) - 2:
        share = min(share, 1.0)
    return s[i] + share * (s[i + 1] - s[i]), ((py - y[i]) * dx - (px - x[i]) * dy) / chord


@dataclass(frozen=True)
class SpeedProfile:
    """Progress along a path. `t` counts from the plan's start; `s` is the path's; speed is never negative."""

    t: Array
    s: Array
    speed: Array
    acceleration: Array

    def motion_at(self, t: float) -> tuple[float, float]:
        """Speed and acceleration."""
        return value_at(float(t), self.t, self.speed), value_at(float(t), self.t, self.acceleration)


@dataclass(frozen=True)
class Trajectory:
    """A path of the rear axle and the pace at which to drive it, from world time `t0`."""

    t0: float
    path: Path
    profile: SpeedProfile
    reverse: bool = False


@dataclass(frozen=True)
class Prediction:
    """Where moving actors may be. An actor that has several ways to go has a row for each."""

    t: Array
    """(steps,) evenly spaced seconds from now, starting at 0."""
    boxes: Array
    """(rows, steps, 5)"""
    ids: Array
    """(rows,) the actor of each row."""

    @staticmethod
    def empty() -> "Prediction":
        return Prediction(np.array([0.0, 1.0]), np.zeros((0, 2, 5)), np.zeros(0, dtype=np.int64))

    def where(self, rows: Array) -> "Prediction":
        return Prediction(self.t, self.boxes[rows], self.ids[rows])


@dataclass(frozen=True)
class LocalGoal:
    """What the behaviour asks of the planners. Arrays have a value for each point of `reference`."""

    reference: Path
    """The reference line, evenly sampled, from behind the car's tail to the horizon. `s` may start anywhere."""
    left: Array
    right: Array
    """Offsets of the edges of the road that the body may use; `right` is the smaller."""
    centre: Array
    """Offset of the middle of the lane to be in, blended where that lane changes. It knows nothing of obstacles."""
    speed_limit: Array
    targets: tuple[float, ...] = ()
    """Rising `s` of the manoeuvre's own goal points on `centre`: the end of a lane change, a junction's exit."""
    stop_s: float = math.inf
    """The rear axle stops here, on `reference`."""


class Command(NamedTuple):
    throttle: float = 0.0
    brake: float = 0.0
    steer: float = 0.0
    """-1 to 1, positive to the left."""
    reverse: bool = False

"""Any on-road planner as a function of plain arrays, with no map and no simulator."""

import math

import numpy as np
from numpy.typing import ArrayLike

from kerbline.config.errors import InputError, NoPathError
from kerbline.planners.road.guide_line import smooth_guide_line
from kerbline.planners.road.problem import RoadPlan, RoadProblem
from kerbline.planners.road.registry import make_checked_planner
from kerbline.scene.geometry import Array
from kerbline.scene.plan import LocalGoal, Path, Prediction
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

__all__ = ["plan_path"]

SPACING = 0.5  # m between the points of the resampled reference
SHORTEST, LONGEST = 5.0, 2000.0  # m of reference
WIDEST = 50.0  # m from the reference to an edge, or to the start
LARGEST = 200.0  # m of a box's half length or half width


def plan_path(
    planner: str,
    reference: ArrayLike,
    start: ArrayLike,
    *,
    speed: float = 0.0,
    curvature: float = 0.0,
    left: ArrayLike = 1.75,
    right: ArrayLike = -1.75,
    centre: ArrayLike = 0.0,
    speed_limit: ArrayLike = 13.89,
    obstacles: ArrayLike = (),
    moving: ArrayLike = (),
    moving_step: float = 0.25,
    margin: float = 0.3,
    smoothing: float = 0.2,
    vehicle: VehicleSpec | None = None,
    solver: str = "piqp",
) -> RoadPlan:
    """Plan from `start`, the rear axle's (x, y, yaw), along the (n, 2) points of `reference`.

    The frame is right-handed, in metres and radians. `left`, `right` and `centre` are the offsets of the edges and of
    the centre line, positive to the left; they and `speed_limit` are one number, or one for each reference point.
    `obstacles` are (m, 5) boxes: x, y, yaw, half length, half width. `moving` is (m, steps, 5), `moving_step` seconds
    apart from now. The reference is first smoothed, by at most `smoothing` metres.

    Raises InputError for input that cannot be used, and NoPathError if the planner finds nothing.
    """
    method, vehicle = make_checked_planner(planner, solver), vehicle or VehicleSpec()
    points = _numbers("reference", reference, "(n, 2)", (None, 2))
    x, y, yaw = _numbers("start", start, "(x, y, yaw)", (3,)).tolist()
    car = CarState(x, y, yaw, _within("speed", speed, 0.0, 100.0), curvature=_within("curvature", curvature, -1.0, 1.0))
    line, given_s = _even_line(points, vehicle.length, _within("smoothing", smoothing, 0.0, 5.0), solver)
    s, offset = line.project(x, y)
    if abs(offset) > WIDEST or not line.s[0] <= s < line.s[-1]:
        raise InputError(f"start: ({x:g}, {y:g}) is not beside the reference")

    def along(name: str, values: ArrayLike, low: float, high: float) -> Array:
        given = _numbers(name, values, f"one number or {len(points)}", (), (len(points),))
        for value in (given.min(), given.max()):
            _within(name, value, low, high)
        return np.interp(np.linspace(-vehicle.length, given_s[-1], len(line)), given_s, given + np.zeros(len(points)))

    left, right = along("left", left, -WIDEST, WIDEST), along("right", right, -WIDEST, WIDEST)
    centre = along("centre", centre, -WIDEST, WIDEST)
    if np.any(left < right):
        raise InputError("left: lies to the right of `right`; offsets are positive to the left")
    goal = LocalGoal(line, left, right, centre, along("speed_limit", speed_limit, 0.0, 100.0))
    boxes = _boxes("obstacles", obstacles, "(m, 5)", (None, 5)).reshape(-1, 5)
    prediction = _prediction(moving, _within("moving_step", moving_step, 0.01, 10.0))
    plan = method.plan(RoadProblem(goal, car, vehicle, boxes, prediction, margin=_within("margin", margin, 0.01, 5.0)))
    if plan is None:
        raise NoPathError(f"{planner} found no path from ({x:g}, {y:g})")
    return plan


def _even_line(points: Array, behind: float, smoothing: float, solver: str) -> tuple[Path, Array]:
    """The reference evenly sampled from `behind` its first point, and the arc length at each point given."""
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    given_s = np.concatenate([[0.0], np.cumsum(lengths)])
    length = _within("reference: its length", given_s[-1], SHORTEST, LONGEST)
    first = np.flatnonzero(lengths > 1e-6)[0]
    points = np.vstack([points[0] - behind * steps[first] / lengths[first], points])
    s = np.linspace(-behind, length, math.ceil((behind + length) / SPACING) + 1)
    even = np.column_stack([np.interp(s, np.append(-behind, given_s), values) for values in points.T])
    return Path.through(smooth_guide_line(even, smoothing, solver) if smoothing else even), given_s


def _prediction(moving: ArrayLike, step: float) -> Prediction:
    tracks = _boxes("moving", moving, "(m, steps, 5)", (None, None, 5))
    if not tracks.size:
        return Prediction.empty()
    if tracks.shape[1] < 2:
        raise InputError("moving: each obstacle needs at least two steps")
    return Prediction(step * np.arange(tracks.shape[1]), tracks, np.arange(len(tracks)))


def _boxes(name: str, values: ArrayLike, expected: str, shape: tuple[int | None, ...]) -> Array:
    boxes = _numbers(name, values, expected, shape, (0,))
    for size in (boxes[..., 3:].min(), boxes[..., 3:].max()) if boxes.size else ():
        _within(f"{name}: a half size", size, 0.0, LARGEST)
    return boxes


def _numbers(name: str, values: ArrayLike, expected: str, *shapes: tuple[int | None, ...]) -> Array:
    """Finite numbers in one of `shapes`, where None stands for any length."""
    try:
        array = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: expected {expected}, all numbers") from error
    fitting = (shape for shape in shapes if len(shape) == array.ndim)
    if not any(all(want in (None, got) for want, got in zip(shape, array.shape, strict=True)) for shape in fitting):
        raise InputError(f"{name}: expected {expected}, not shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name}: holds a value that is not a finite number")
    return array


def _within(name: str, value: float, low: float, high: float) -> float:
    if not low <= _numbers(name, value, "one number", ()) <= high:
        raise InputError(f"{name}: {float(value):g} is not between {low:g} and {high:g}")
    return float(value)

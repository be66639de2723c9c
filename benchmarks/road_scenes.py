"""Planning problems on made-up roads, for the on-road planners' tests, pictures and comparison."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from kerbline.planners.road.problem import RoadProblem
from kerbline.scene.geometry import Array, Box
from kerbline.scene.plan import LocalGoal, Path, Prediction
from kerbline.scene.scene import CarState

LANE = 3.5
BEHIND = 5.0


def road(*pieces: tuple[float, float], step: float = 1.0, easing: float = 4.0) -> Path:
    """A line of (length, curvature) pieces along x from the origin, `s` from -5. Curvature changes over `easing`."""
    fine = step / 10
    ends = np.cumsum([length for length, _ in pieces])
    s = np.arange(-BEHIND, ends[-1] + fine / 2, fine)
    curvature = np.full_like(s, pieces[0][1])
    for end, (_, before), (_, after) in zip(ends, pieces, pieces[1:], strict=False):
        curvature += (after - before) * np.clip((s - end) / easing + 0.5, 0.0, 1.0)

    def integral(rate: Array) -> Array:
        total = np.concatenate([[0.0], np.cumsum(rate[1:] + rate[:-1]) * fine / 2])
        return total - np.interp(0.0, s, total)

    yaw = integral(curvature)
    return Path(*(a[::10].copy() for a in (s, integral(np.cos(yaw)), integral(np.sin(yaw)), yaw, curvature)))


def ramp(s: Array, start: float, end: float) -> Array:
    """A smooth step from 0 to 1."""
    share = np.clip((s - start) / (end - start), 0.0, 1.0)
    return share**3 * (10 - 15 * share + 6 * share**2)


def problem_on(
    line: Path,
    speed: float = 10.0,
    left: float = LANE / 2,
    right: float = -LANE / 2,
    centre: Array | float = 0.0,
    targets: tuple[float, ...] = (),
    obstacles: Sequence[Box] = (),
    moving: Prediction | None = None,
) -> RoadProblem:
    """The car is on `line` at s = 0."""
    ones = np.ones(len(line))
    goal = LocalGoal(line, left * ones, right * ones, centre * ones, max(speed, 5.0) * ones, targets)
    start = CarState(*line.pose_at(0.0), speed=speed, curvature=line.curvature_at(0.0))
    boxes = np.array(obstacles, dtype=float).reshape(-1, 5)
    return RoadProblem(goal, start, obstacles=boxes, moving=moving or Prediction.empty())


def parked(line: Path, s: float, offset: float) -> Box:
    return Box(*line.pose_at(s, offset), 2.3, 0.9)


def driving(line: Path, *cars: tuple[float, float, float, float], seconds: float = 7.0) -> Prediction:
    """Cars given as (s, speed, offset now, offset from 2.5 s on)."""
    t = np.arange(0.0, seconds + 0.1, 0.25)
    boxes = np.empty((len(cars), len(t), 5))
    for row, (s, speed, now, later) in zip(boxes, cars, strict=True):
        offsets = now + (later - now) * ramp(t, 0.0, 2.5)
        row[:] = [parked(line, s + speed * time, offset) for time, offset in zip(t, offsets, strict=True)]
        row[:, 2] += np.arctan(np.gradient(offsets, t) / speed)
    return Prediction(t, boxes, np.arange(len(cars)))


def empty() -> RoadProblem:
    return problem_on(road((30, 0.0), (65, 0.01)), speed=14.0)


def junction() -> RoadProblem:
    """A right turn of 6 m radius."""
    arc = 6 * math.pi / 2
    return problem_on(road((15, 0.0), (arc, -1 / 6), (25, 0.0), step=0.5), speed=4.0, left=2.5, targets=(17 + arc,))


def u_turn() -> RoadProblem:
    arc = 5 * math.pi
    line = road((6, 0.0), (arc, 1 / 5), (24, 0.0), step=0.5)
    return problem_on(line, speed=3.0, left=2.0, right=-3.0, targets=(6 + arc / 2, 8 + arc))


def lane_change() -> RoadProblem:
    line = road((95, 0.0))
    return problem_on(line, speed=12.0, left=1.5 * LANE, centre=LANE * ramp(line.s, 5, 50), targets=(50.0,))


def slalom() -> RoadProblem:
    """Cars parked on alternate sides of a 7 m road, each across the line that the car would like."""
    line = road((95, 0.0))
    cars = [parked(line, s, offset) for s, offset in ((22, -1.2), (44, 1.2), (66, -1.2))]
    return problem_on(line, speed=8.0, left=LANE, right=-LANE, obstacles=cars)


def cut_in() -> RoadProblem:
    """A slow car moves in from the left of three lanes, and stays astride the marking."""
    line = road((95, 0.0))
    return problem_on(line, 12.0, 1.5 * LANE, -1.5 * LANE, moving=driving(line, (20.0, 5.0, LANE, 1.2)))


def blocked() -> RoadProblem:
    line = road((95, 0.0))
    return problem_on(line, obstacles=[parked(line, 40, 0.0)])


def kinked(degrees: float = 12.0) -> RoadProblem:
    """Two straight lines that meet 30 m ahead, with no smoothing."""
    s = np.arange(-BEHIND, 80.0)
    points = np.minimum(s, 30.0) + np.maximum(s - 30.0, 0.0) * np.exp(1j * math.radians(degrees))
    line = Path.through(np.column_stack([points.real, points.imag]))
    return problem_on(replace(line, s=s), speed=8.0)


def astray(degrees: float = 0.0, curvature: float = 0.0, offset: float = 0.0) -> RoadProblem:
    """A wide, straight road, and a car that does not start along its middle."""
    problem = problem_on(road((80, 0.0)), left=3 * LANE, right=-LANE)
    return replace(problem, start=problem.start._replace(y=offset, yaw=math.radians(degrees), curvature=curvature))


def random_scene(seed: int) -> RoadProblem:
    """One to six boxes on a winding two-lane road, which they may close. The car starts clear of them, off centre."""
    rng = np.random.default_rng(seed)
    line = road(*((32.0, bend) for bend in rng.uniform(-0.025, 0.025, 3)))
    boxes = []
    for _ in range(rng.integers(1, 7)):
        x, y, yaw = line.pose_at(rng.uniform(16, 85), rng.uniform(-3.0, 6.0))
        boxes.append(Box(x, y, yaw + rng.normal(0, 0.3), rng.uniform(0.2, 2.5), rng.uniform(0.2, 1.0)))
    problem = problem_on(line, rng.uniform(2, 12), left=1.5 * LANE, obstacles=boxes)
    start = problem.start._replace(y=rng.uniform(-0.4, 0.4), yaw=rng.uniform(-0.04, 0.04))
    return replace(problem, start=start)


SCENES: dict[str, Callable[[], RoadProblem]] = {
    scene.__name__: scene for scene in (empty, junction, u_turn, lane_change, slalom, cut_in, blocked)
}

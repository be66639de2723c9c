"""The problems on which the two QP papers were timed, and hard cases for their planners."""

import math
from dataclasses import replace

import numpy as np

from benchmarks.road_scenes import LANE, driving, parked, problem_on, ramp, road
from kerbline.planners.road.problem import RoadProblem
from kerbline.scene.geometry import Array


def raw_line() -> Array:
    """300 m at 0.25 m with two junction turns, abrupt changes of curvature and 2 cm of noise."""
    line = road((60, 0.0), (12, 1 / 8), (70, 0.0), (9, -1 / 6), (80, 0.02), (64, 0.0), step=0.25, easing=0.1)
    return np.column_stack([line.x, line.y]) + np.random.default_rng(0).normal(0.0, 0.02, (len(line), 2))


def long_slalom() -> RoadProblem:
    """150 m at 0.5 m, between five parked cars."""
    line = road((50, 0.0), (100, 0.005), step=0.5)
    cars = [parked(line, 25 * (i + 1), 0.5 * (-1) ** i) for i in range(5)]
    return problem_on(line, 7.5, LANE, -LANE, obstacles=cars)


def corner(radius: float, lane: float) -> RoadProblem:
    line = road((12, 0.0), (radius * math.pi / 2, 1 / radius), (20, 0.0), step=0.5, easing=2.0)
    return problem_on(line, 3.0, lane / 2, -lane / 2)


def pull_out(gap: float) -> RoadProblem:
    """At rest `gap` behind a stopped car, and told to move over."""
    line = road((50, 0.0), step=0.5)
    problem = problem_on(line, 0.0, 1.5 * LANE, centre=LANE * ramp(line.s, 0, 14))
    return replace(problem, obstacles=np.array([parked(line, problem.vehicle.front + gap + 2.3, 0.0)]))


def traffic(seed: int, standing: int = 10, moving: int = 5) -> RoadProblem:
    """100 m of three lanes. Things stand along both kerbs and in the lanes; slower cars drive, and some change lane."""
    rng = np.random.default_rng(seed)
    line = road((40, 0.0), (60, rng.uniform(-0.008, 0.008)))
    boxes = []
    for s in rng.permutation(np.linspace(22, 94, 10))[:standing]:
        if rng.random() < 0.7:
            boxes.append(parked(line, s, rng.choice([-1, 1]) * rng.uniform(3.8, 5.4)))
        else:
            boxes.append(parked(line, s, rng.uniform(-3.0, 3.0))._replace(half_length=0.3, half_width=0.3))
    cars = []
    for s in rng.permutation(np.linspace(24, 72, 5))[:moving]:
        lane = LANE * rng.integers(-1, 2)
        cars.append((s, rng.uniform(3.0, 8.0), lane, lane * (rng.random() < 0.8)))
    problem = problem_on(line, 10.0, 1.5 * LANE, -1.5 * LANE, obstacles=boxes, moving=driving(line, *cars))
    return replace(problem, goal=replace(problem.goal, speed_limit=np.full(len(line), 14.0)))

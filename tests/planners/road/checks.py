"""What every on-road planner's tests assert."""

from dataclasses import replace

import numpy as np

from benchmarks import plan_judge
from kerbline.scene.geometry import wrap_angle
from kerbline.scene.plan import SpeedProfile, Trajectory
from kerbline.scene.scene import CarState


def assert_drivable(problem, plan, gap=None, overhang=0.05):
    """The RoadPlan contract. `gap` is the least clearance, by default the margin less 5 cm."""
    assert plan is not None
    path, start = plan.path, problem.start
    assert np.isfinite([path.s, path.x, path.y, path.yaw, path.curvature]).all()
    assert path.s[0] == 0
    assert np.hypot(path.x[0] - start.x, path.y[0] - start.y) < 0.01
    assert abs(wrap_angle(path.yaw[0] - start.yaw)) < 0.01
    chords = np.diff(path.x + 1j * path.y)
    assert 0 < np.diff(path.s).min() <= np.diff(path.s).max() <= 1.001
    np.testing.assert_allclose(np.abs(chords), np.diff(path.s), rtol=0.02)
    assert np.abs(wrap_angle(np.angle(chords) - (path.yaw[1:] + path.yaw[:-1]) / 2)).max() < 0.03
    assert np.abs(path.curvature).max() <= problem.max_curvature * 1.001
    assert np.abs(plan_judge.measured_curvature(path)).max(initial=0) <= problem.max_curvature * 1.02
    assert plan_judge.clearance(problem, path) >= (problem.margin - 0.05 if gap is None else gap)
    assert plan_judge.overhang(problem, path) <= overhang


def replans(planner, problem, distance, step=0.5):
    """Yield (problem, plan) as the car follows its plans exactly, replanning every `step` metres."""
    for _ in range(round(distance / step)):
        plan = planner.plan(problem)
        assert plan is not None
        yield problem, plan
        path, speed = plan.path, problem.start.speed
        t = np.linspace(0.0, 8.0, 17)
        profile = SpeedProfile(t, speed * t, np.full_like(t, speed), np.zeros_like(t))
        start = CarState(*path.pose_at(step), speed=speed, curvature=path.curvature_at(step))
        problem = replace(problem, start=start, previous=Trajectory(0.0, path, profile))

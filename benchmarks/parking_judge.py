"""Judge a parking path with shapely on the exact body. Shares no geometry with the planner."""

import math
from dataclasses import replace

import numpy as np
import shapely

from kerbline.planners.parking.problem import ParkingPlan, ParkingProblem
from kerbline.scene.geometry import Array, Pose


def least_clearance(problem: ParkingProblem, plan: ParkingPlan) -> float:
    """Over the path's poses and those halfway between them."""
    origin, car = np.array(problem.goal[:2]), problem.vehicle
    poses = np.column_stack([plan.x - origin[0], plan.y - origin[1], plan.yaw])
    poses = np.concatenate([poses, (poses[1:] + poses[:-1]) / 2])
    outline = np.array([car.front, -car.rear_overhang] * 2)[[0, 1, 3, 2]] + 0.5j * car.width * np.array([1, 1, -1, -1])
    corners = poses[:, :1] + 1j * poses[:, 1:2] + outline * np.exp(1j * poses[:, 2:])
    bodies = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
    solids = [shapely.Polygon(polygon - origin) for polygon in problem.obstacles]
    solids += [shapely.LinearRing(ring - origin) for ring in problem.ground]
    if not solids:
        return math.inf
    return float(shapely.STRtree(solids).query_nearest(bodies, return_distance=True, all_matches=False)[1].min())


def faults(problem: ParkingProblem, plan: ParkingPlan) -> list[str]:
    """What is wrong with a path; empty if nothing is."""
    moves = np.diff(plan.x) + 1j * np.diff(plan.y)
    local = moves * np.exp(-1j * (plan.yaw[1:] + plan.yaw[:-1]) / 2)
    checks = {
        "contact": least_clearance(problem, plan) > 0,
        "spacing": (np.abs(moves) <= 0.1).all(),
        "curvature": (np.abs(np.diff(plan.yaw)) <= problem.vehicle.max_curvature * np.abs(moves)).all(),
        "slide": (np.abs(local.imag) <= 0.005 * np.abs(moves)).all(),
        "gear": (local.real * plan.gear[1:] > 0).all(),
    }
    for name, row, pose in (("start", 0, problem.start), ("goal", -1, problem.goal)):
        near = math.hypot(plan.x[row] - pose.x, plan.y[row] - pose.y) <= 0.05
        checks[name] = near and abs(math.remainder(plan.yaw[row] - pose.yaw, math.tau)) <= math.radians(1)
    return [name for name, passed in checks.items() if not passed]


def moved(problem: ParkingProblem, mirror: bool, turn: float, shift: tuple[float, float]) -> ParkingProblem:
    """The same problem mirrored, turned about its goal and shifted."""
    side, origin = -1.0 if mirror else 1.0, np.array(problem.goal[:2])
    rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])

    def place(points: Array) -> Array:
        return ((points - origin) * (1.0, side)) @ rotation + shift

    start, goal = (
        Pose(float(x), float(y), side * pose.yaw + turn)
        for pose in (problem.start, problem.goal)
        for x, y in [place(np.array(pose[:2]))]
    )
    return replace(problem, start=start, goal=goal, obstacles=[place(polygon) for polygon in problem.obstacles])

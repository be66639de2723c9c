"""A picture of a parking problem and its path."""

import cv2
import numpy as np

from kerbline.planners.parking.problem import ParkingPlan, ParkingProblem
from kerbline.scene.geometry import Array, Pose

_BORDER = 4.0
_BODY_EVERY = 1.0
_FRACTION_BITS = 4
_PAPER, _SOLID, _TRAIL = (255, 255, 255), (150, 145, 140), (225, 215, 205)
_FORWARDS, _REVERSE, _START, _GOAL = (180, 100, 20), (20, 120, 230), (60, 60, 60), (60, 150, 30)


def draw_plan(problem: ParkingProblem, plan: ParkingPlan | None, pixels: int = 800) -> Array:
    """A square BGR image: forwards in blue, reverse in orange, the start in black and the goal in green."""
    poses = [problem.start, problem.goal]
    if plan is not None:
        rows = np.searchsorted(plan.s, np.arange(0.0, plan.length, _BODY_EVERY))
        poses += [Pose(plan.x[row], plan.y[row], plan.yaw[row]) for row in rows]
    bodies = [problem.vehicle.body(pose).corners() for pose in poses]
    low, high = np.concatenate(bodies).min(axis=0), np.concatenate(bodies).max(axis=0)
    scale = pixels / ((high - low).max() + 2 * _BORDER)

    def to_pixels(points: Array) -> list[Array]:
        at = (points - (low + high) / 2) * (scale, -scale) + pixels / 2
        return [np.rint(at * (1 << _FRACTION_BITS)).astype(np.int32)]

    image = np.full((pixels, pixels, 3), _SOLID if len(problem.ground) else _PAPER, np.uint8)
    if len(problem.ground):
        cv2.fillPoly(image, [to_pixels(ring)[0] for ring in problem.ground], _PAPER, cv2.LINE_AA, _FRACTION_BITS)
    for polygon in problem.obstacles:
        cv2.fillPoly(image, to_pixels(polygon), _SOLID, cv2.LINE_AA, _FRACTION_BITS)
    lines = [(body, True, _TRAIL, 1) for body in bodies[2:]]
    for body, colour in zip(bodies, (_START, _GOAL), strict=False):
        nose = np.array([body[0] * 0.8 + body[1] * 0.2, (body[0] + body[3]) / 2, body[3] * 0.8 + body[2] * 0.2])
        lines += [(body, True, colour, 2), (nose, False, colour, 1)]
    for path, reverse in plan.pieces() if plan else []:
        lines.append((np.column_stack([path.x, path.y]), False, _REVERSE if reverse else _FORWARDS, 2))
    for points, closed, colour, thickness in lines:
        cv2.polylines(image, to_pixels(points), closed, colour, thickness, cv2.LINE_AA, _FRACTION_BITS)
    return image


def plan_png(problem: ParkingProblem, plan: ParkingPlan | None) -> bytes:
    return bytes(cv2.imencode(".png", draw_plan(problem, plan))[1])

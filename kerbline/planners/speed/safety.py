"""The last word on a trajectory, and the braking trajectory that needs no planner."""

import math

import numpy as np

from kerbline.planners.speed.planner import Hazards
from kerbline.planners.speed.rollout import HARD_BRAKING
from kerbline.scene.geometry import Array, box_gap
from kerbline.scene.horizon import STEP
from kerbline.scene.kernels import inner_kernel
from kerbline.scene.lookup import value_at
from kerbline.scene.plan import Path, SpeedProfile, Trajectory, pose_on
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

_LOOK_AHEAD = 1.5
"""Seconds. Later conflicts are the speed planner's to settle."""


def braking_trajectory(t: float, car: CarState, path: Path | None = None, braking: float = HARD_BRAKING) -> Trajectory:
    """A stop along `path`, which starts at the car, or else along the arc that the car is steering."""
    speed = abs(car.speed)
    times = np.linspace(0.0, max(speed / braking, 0.5) + 0.1, 21)
    speeds = np.maximum(speed - braking * times, 0.0)
    s = (speed**2 - speeds**2) / (2 * braking)
    reverse = car.speed < -0.1
    if path is None or reverse:
        along = np.linspace(0.0, s[-1] + 5.0, 30)
        signed = -along if reverse else along
        turned = car.curvature * signed
        chord = signed * np.sinc(turned / math.tau)
        x, y = car.x + chord * np.cos(car.yaw + turned / 2), car.y + chord * np.sin(car.yaw + turned / 2)
        path = Path(along, x, y, car.yaw + turned, np.full(len(along), car.curvature))
    return Trajectory(t, path, SpeedProfile(times, s, speeds, np.where(speeds > 0, -braking, 0.0)), reverse)


def find_danger(trajectory: Trajectory, vehicle: VehicleSpec, hazards: Hazards) -> str:
    """Why a trajectory must give way to braking; empty if it need not."""
    path, profile = trajectory.path, trajectory.profile
    if not math.isfinite(_total(path.x, path.y, path.yaw, profile.s, profile.speed)):
        return "the plan holds a value that is not a number"
    if not len(hazards.boxes):
        return ""
    row, impact = _contact(trajectory, vehicle, hazards, _LOOK_AHEAD)
    if row < 0 or impact < 0.2:
        return ""
    # Braking in front of an actor that would then hit us is no safer.
    stop = braking_trajectory(trajectory.t0, CarState(0.0, 0.0, 0.0, float(profile.speed[0])), path)
    other = _contact(stop, vehicle, hazards, 2 * _LOOK_AHEAD)[0]
    if other >= 0 and (hazards.boxes[other, 0] != hazards.boxes[other, -1]).any():
        return ""
    return f"the plan touches actor {hazards.ids[row]}"


def _contact(trajectory: Trajectory, vehicle: VehicleSpec, hazards: Hazards, seconds: float) -> tuple[int, float]:
    path, profile = trajectory.path, trajectory.profile
    row, t = _first_contact(
        path.s, path.x, path.y, path.yaw, profile.t, profile.s, round(seconds / STEP),
        vehicle.centre_ahead, vehicle.length / 2, vehicle.width / 2, hazards.boxes, hazards.weight,
    )  # fmt: skip
    return row, profile.motion_at(t)[0] if row >= 0 else 0.0


@inner_kernel
def _total(x: Array, y: Array, yaw: Array, s: Array, speed: Array) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] + y[i] + yaw[i]
    for i in range(len(s)):
        total += s[i] + speed[i]
    return total


@inner_kernel
def _first_contact(
    s: Array, x: Array, y: Array, yaw: Array, times: Array, progress: Array, steps: int,
    ahead: float, half_length: float, half_width: float, boxes: Array, weight: Array,
) -> tuple[int, float]:  # fmt: skip
    for step in range(1, steps + 1):
        px, py, heading = pose_on(s, x, y, yaw, value_at(step * STEP, times, progress))
        px, py = px + ahead * math.cos(heading), py + ahead * math.sin(heading)
        for row in range(len(boxes)):
            box = boxes[row, step]
            if weight[row] < 1.0 or math.hypot(box[0] - px, box[1] - py) > half_length + half_width + box[3] + box[4]:
                continue
            if box_gap(px, py, heading, half_length, half_width, box[0], box[1], box[2], box[3], box[4]) < -0.03:
                return row, step * STEP
    return -1, 0.0

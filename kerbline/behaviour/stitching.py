"""Trajectory stitching: each plan starts on the last one, so that tracking errors do not leak into planning."""

from kerbline.scene.geometry import wrap_angle
from kerbline.scene.plan import Trajectory
from kerbline.scene.scene import CarState

_RESTART_OFFSET, _RESTART_HEADING = 0.4, 0.25
"""m and rad. A car further from the last plan is planned for from where it is."""
_SPEED_SLACK = 0.3
"""m/s by which the planned speed may differ from the car's."""


def stitch(car: CarState, t: float, previous: Trajectory | None) -> tuple[CarState, bool]:
    """The state to plan from, which is the last plan's own abreast of the car, and whether the car was too far off."""
    speed = max(car.speed, 0.0)
    if previous is None or previous.reverse:
        return car._replace(speed=speed, acceleration=0.0, curvature=car.curvature if speed > 1.0 else 0.0), False
    path, (planned, acceleration) = previous.path, previous.profile.motion_at(t - previous.t0)
    speed = min(max(planned, speed - _SPEED_SLACK), speed + _SPEED_SLACK)
    s, offset = path.project(car.x, car.y)
    pose, curvature = path.pose_at(s), path.curvature_at(s)
    off_path = abs(offset) > _RESTART_OFFSET or abs(wrap_angle(car.yaw - pose.yaw)) > _RESTART_HEADING
    if off_path or not -0.5 < s < path.s[-1] + 0.1:
        return car._replace(speed=speed, acceleration=acceleration, curvature=curvature), True
    return CarState(*pose, speed, acceleration, curvature, car.z, car.pitch), False

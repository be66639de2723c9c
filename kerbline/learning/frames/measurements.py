"""The part of a frame's `measurements` that a policy may see: the car, and its route."""

from typing import Any

from kerbline.learning.frames.navigation import ROUTE_AHEAD, Navigation
from kerbline.learning.frames.source import heading_of, inner_pose
from kerbline.scene.geometry import Array

OURS = "kerbline"
"""The key of the fields that PDM-Lite does not have."""


def describe_car(ego: Array, speed: float, navigation: Navigation) -> dict[str, Any]:
    """`ego` is the car's matrix. Lists are still arrays."""
    origin = inner_pose(ego)
    (target, next_target), command, next_command = navigation.targets(origin)
    return {
        "pos_global": ego[:2, 3],
        "theta": heading_of(ego),
        "ego_matrix": ego,
        "speed": speed,
        "speed_limit": navigation.tabled_limit,
        "route_original": navigation.local_points(origin, ROUTE_AHEAD),
        "target_point": target,
        "target_point_next": next_target,
        "command": int(command),
        "next_command": int(next_command),
        "junction": navigation.in_junction,
    }


def merged(measurements: dict[str, Any], labels: dict[str, Any]) -> dict[str, Any]:
    """What a data set stores."""
    return measurements | labels | {OURS: measurements[OURS] | labels[OURS]}

"""Slow, exact tracking for manoeuvres, where the place to stop matters and the time does not."""

import math

import numpy as np

from kerbline.scene.plan import Trajectory

LOOK_AHEAD = 1.2
_BRAKING = 0.6
_ARRIVED = 0.015


def creep_target(trajectory: Trajectory, s: float) -> tuple[float, float]:
    """The speed and acceleration wanted at `s`."""
    profile = trajectory.profile
    left = float(profile.s[-1]) - s
    if left < _ARRIVED:
        return 0.0, -1.0
    planned = max(float(np.interp(s + 0.3, profile.s, profile.speed)), 0.4)
    stopping = math.sqrt(2.0 * _BRAKING * left)
    return (stopping, -_BRAKING) if stopping < planned else (planned, 0.0)

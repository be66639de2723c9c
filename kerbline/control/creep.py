"""Slow, exact tracking for manoeuvres, where the place to stop matters and the time does not."""

import math

import numpy as np

from kerbline.scene.plan import Trajectory

LOOK_AHEAD = 1.2
_PREVIEW = 0.3
_BRAKING = 0.6
_CRAWL = 0.25
"""m/s over the last centimetres: slower, and a slope or a dragging brake would stop the car short."""
_LAUNCH = 1.0
"""m/s2 that are added at rest, and fade as the car gets going."""
_STOP_DELAY, _STOP_SHORT = 0.05, 0.005
_FULL_STOP = -8.0


def creep_target(trajectory: Trajectory, s: float, speed: float) -> tuple[float, float]:
    """The speed and acceleration wanted of a car at `s`, which stops where the profile ends."""
    profile = trajectory.profile
    left = float(profile.s[-1]) - s
    if left < _STOP_SHORT + _STOP_DELAY * speed:
        return 0.0, _FULL_STOP
    stopping = math.sqrt(2.0 * _BRAKING * left)
    planned = float(np.interp(s + _PREVIEW, profile.s, profile.speed))
    if planned**2 + 2.0 * _BRAKING * _PREVIEW >= 0.95 * stopping**2:
        target, acceleration = stopping, -min(speed**2 / (2.0 * left), _BRAKING) * (stopping > _CRAWL)
    else:
        target, acceleration = planned, 0.0
    target = max(target, _CRAWL)
    return target, acceleration + _LAUNCH * max(1.0 - speed / min(0.8 * target, 0.6), 0.0)

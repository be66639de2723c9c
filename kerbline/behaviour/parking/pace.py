"""How fast to drive a piece of a manoeuvre."""

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.plan import Path, SpeedProfile

_REVERSE_SPEED = 1.4
_SLOWEST = 0.5
ACCELERATION, BRAKING = 1.2, 0.6
_LATERAL_ACCELERATION = 1.2
_STEERING_RATE = 0.6
"""Curvature a second that the wheels can follow with ease."""
_WINDOW = 0.25
_SPACING = 0.1


def speed_limits(path: Path, reverse: bool, top_speed: float) -> Array:
    """For each point of a path: slower in bends and where the wheels must swing, with room to slow down."""
    swing = np.abs(np.subtract(*(np.interp(path.s + way, path.s, path.curvature) for way in (_WINDOW, -_WINDOW))))
    limits = np.minimum(
        np.sqrt(_LATERAL_ACCELERATION / (np.abs(path.curvature) + 1e-6)), 2 * _WINDOW * _STEERING_RATE / (swing + 1e-6)
    ).clip(_SLOWEST, _REVERSE_SPEED if reverse else top_speed)
    energy = np.minimum.accumulate((limits**2 + 2 * BRAKING * path.s)[::-1])[::-1]
    return np.sqrt(energy - 2 * BRAKING * path.s)


def profile_to(path: Path, limits: Array, s: float, speed: float, stop_s: float) -> SpeedProfile:
    """From `speed` at `s` to rest at `stop_s`, which lies ahead."""
    at = np.linspace(s, stop_s, int((stop_s - s) / _SPACING) + 3)
    rising = np.sqrt(speed**2 + 2 * ACCELERATION * (at - s))
    speeds = np.minimum(np.minimum(np.interp(at, path.s, limits), rising), np.sqrt(2 * BRAKING * (stop_s - at)))
    steps = 2 * np.diff(at) / (speeds[1:] + speeds[:-1])
    return SpeedProfile(np.append(0.0, np.cumsum(steps)), at, speeds, np.append(np.diff(speeds) / steps, 0.0))

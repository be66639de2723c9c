"""Join lane centres that do not make one line: linked lanes whose ends do not meet, and centres that double back.

A centre doubles back on the inside of each corner where a road is drawn as a chain of straight lines.
"""

import math

import numpy as np

from kerbline.scene.geometry import Array

_FLAW = 0.25
"""m by which a step between points may differ from one straight along the lane."""
_BLEND = 7.0
"""m of lane over which each metre of a step sideways is spread."""
_LONGEST_BLEND = 40.0
"""m"""


def joined(points: Array, yaw: Array, spacing: float) -> tuple[Array, Array]:
    """Points `spacing` apart on an unbroken line, and for each the row, with a fraction, that it comes from.

    `points` are (n, 2) lane centres that are meant to be `spacing` apart, and `yaw` the lanes' headings there.
    """
    rows = np.arange(len(points), dtype=float)
    along, across = _steps(points, yaw)
    if np.hypot(along - spacing, across).max(initial=0.0) < _FLAW:
        return points, rows
    progress = np.concatenate([[0.0], np.cumsum(along)])
    onward = _gains(progress, spacing / 4)
    points, yaw, rows, progress = points[onward], yaw[onward], rows[onward], progress[onward]
    across, shift = _steps(points, yaw)[1], np.zeros(len(points))
    for step in np.flatnonzero(np.abs(across) > _FLAW).tolist():
        beyond = progress - progress[step : step + 2].mean()
        share = np.clip(beyond / min(_BLEND * abs(across[step]), _LONGEST_BLEND), -0.5, 0.5)
        shift += across[step] * (0.5 + 0.5 * np.sin(math.pi * share) - (beyond > 0.0))
    points = points + shift[:, None] * np.column_stack([-np.sin(yaw), np.cos(yaw)])
    s = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
    even = np.arange(0.0, s[-1], spacing)
    return np.column_stack([np.interp(even, s, values) for values in points.T]), np.interp(even, s, rows)


def leading_on(points: Array, yaw: Array) -> Array:
    """Which of a line's (n, 2) points get further along it than any before them. Its last point counts as one."""
    onward = _gains(np.concatenate([[0.0], np.cumsum(_steps(points, yaw)[0])]), 0.0)
    onward[-1] = True
    return onward


def _gains(progress: Array, least: float) -> Array:
    return progress > np.concatenate([[-math.inf], np.maximum.accumulate(progress)[:-1] + least])


def _steps(points: Array, yaw: Array) -> tuple[Array, Array]:
    """Each step from a point to the next: along the lane, and to its left."""
    heading = np.exp(1j * yaw)
    steps = np.diff(points[:, 0] + 1j * points[:, 1]) * np.exp(-1j * np.angle(heading[:-1] + heading[1:]))
    return steps.real, steps.imag

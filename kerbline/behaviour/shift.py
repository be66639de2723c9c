"""Sideways moves as smooth ramps of the wanted offset along a guide line."""

import math
from dataclasses import dataclass

import numpy as np

from kerbline.scene.geometry import Array


def ramp(s: Array, start: float, length: float) -> Array:
    """Half a cosine wave: 0 before `start`, 1 after `length` more."""
    return 0.5 - 0.5 * np.cos(np.minimum(np.maximum((s - start) * (math.pi / length), 0.0), math.pi))


def ramp_length(height: float, speed: float, lateral_acceleration: float) -> float:
    """The length over which `height` is gained in comfort at `speed`, and without steering to the lock."""
    curvature = min(lateral_acceleration / max(speed * speed, 1e-3), 0.12)
    return max(math.pi * math.sqrt(abs(height) / (2.0 * curvature)), 4.0)


@dataclass
class Shift:
    """From offset `origin` to `height`, and from `back` on, to 0."""

    start: float
    length: float
    origin: float
    height: float
    back: float = math.inf
    back_length: float = 1.0
    oncoming: bool = False
    """It borrows a lane of oncoming traffic."""

    @property
    def side(self) -> int:
        return 1 if self.height > self.origin else -1

    @property
    def end(self) -> float:
        return self.back + self.back_length if self.height else self.start + self.length

    def offsets(self, s: Array) -> Array:
        out = self.origin + (self.height - self.origin) * ramp(s, self.start, self.length)
        return out * (1.0 - ramp(s, self.back, self.back_length)) if self.back < math.inf else out

"""What to collect on a route, and what is drawn by chance for it."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from kerbline.learning.frames.rig import Mount
from kerbline.learning.policy.agent import PolicyAgent

AUGMENTED_SUFFIX = "_augmented"
MOST_SHIFT, MOST_TURN = 1.0, 5.0
"""Of the augmented view: metres to either side, and degrees."""


class Options(BaseModel, frozen=True):
    rig: tuple[Mount, ...] = ()
    disturb: bool = False
    student: PolicyAgent | None = None
    beta: float = 0.0
    """With a student: the share of the time in which the expert drives."""
    garage: bool = False
    """Store what carla_garage's loader reads, too."""
    shuffle_weather: bool = False
    seed: int = 0
    route: str = ""
    """Its name, so that routes with one seed draw differently."""

    def for_route(self, name: str, seed: int) -> "Options":
        return self.model_copy(update={"route": name, "seed": seed})

    def with_copies(self, copy_of: Callable[[Path], Path]) -> "Options":
        """For a worker, which may have only copies of the student's files."""
        return self.model_copy(update={"student": self.student and self.student.with_copies(copy_of)})

    def random(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([abs(self.seed), zlib.crc32(f"{self.route} {purpose}".encode(errors="replace"))])

    @property
    def augmentation(self) -> tuple[float, float]:
        """Metres to the right, and degrees to the right."""
        shift, turn = self.random("augmentation").uniform(-1, 1, 2).tolist()
        return shift * MOST_SHIFT, turn * MOST_TURN

    @property
    def mounts(self) -> list[Mount]:
        """The rig, with the augmented sensors moved into place."""
        shift, turn = self.augmentation
        return [
            mount.model_copy(update={"y": mount.y + shift, "yaw": mount.yaw + turn})
            if mount.id.endswith(AUGMENTED_SUFFIX)
            else mount
            for mount in self.rig
        ]

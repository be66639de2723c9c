"""What to collect on a route, and what is drawn by chance for it."""

import zlib

import numpy as np
from pydantic import BaseModel

from kerbline.learning.frames.rig import Mount

AUGMENTED_SUFFIX = "_augmented"
MOST_SHIFT, MOST_TURN = 1.0, 5.0
"""Of the augmented view: metres to either side, and degrees."""


class Options(BaseModel, frozen=True):
    rig: tuple[Mount, ...] = ()
    disturb: bool = False
    seed: int = 0
    route: str = ""
    """Its name, so that routes with one seed draw differently."""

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

"""What the LiDARs, the radar and the cameras share."""

from typing import Any, ClassVar, NamedTuple

from pydantic import BaseModel, ConfigDict

from kerbline.scene.geometry import Array
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Viewpoint
from kerbline.simulator.sensing.solids import Paint

MOST_RAYS = 1 << 22
"""Of a LiDAR or a radar in one reading; more are not cast."""
_LARGEST_POINT = 24  # bytes


class Attributes(BaseModel):
    """A blueprint's attributes, with CARLA's names, units and defaults. Those that we do not model are ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Reading(NamedTuple):
    header: bytes
    """What precedes the elements on the wire."""
    elements: Array
    """As CARLA's `raw_data` has them. So y is to the right."""


class Device:
    kind: ClassVar[int]
    """Its place in LibCarla's `SensorRegistry`, which is the same in 0.9.15 and 0.9.16."""
    attributes: ClassVar[type[Attributes]]
    ignored: ClassVar[dict[str, Any]] = {}
    """Further attributes that scripts set, with their defaults."""

    def __init__(self, settings: Any) -> None:
        self.settings = settings

    @property
    def size(self) -> int:
        """The most bytes that a reading of 0.1 s can have."""
        if width := getattr(self.settings, "image_size_x", 0):
            return 4 * width * self.settings.image_size_y
        return _LARGEST_POINT * min(self.settings.points_per_second // 10, MOST_RAYS)

    def read(self, simulation: Simulation, view: Viewpoint, elapsed: float, paint: Paint) -> Reading:
        """`elapsed` is the seconds that the reading covers."""
        raise NotImplementedError

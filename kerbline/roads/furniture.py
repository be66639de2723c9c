"""What stands on and beside the lanes."""

from enum import IntEnum
from typing import NamedTuple

from kerbline.scene.geometry import Array, Box, Pose


class SignalKind(IntEnum):
    LIGHT = 0
    STOP = 1
    YIELD = 2
    SPEED = 3


class Signal(NamedTuple):
    id: str
    kind: SignalKind
    pose: Pose
    """Where it stands, with the heading that CARLA gives its landmark."""
    z: float
    value: float
    """A speed sign's limit in m/s."""
    trigger: Box
    """`boxes` merged along the world's axes, as CARLA's `trigger_volume` is."""
    boxes: tuple[Box, ...]
    """One for each driving lane that it governs, headed as the lane is."""
    lanes: tuple[int, ...] = ()
    """The lane under each box."""
    trigger_z: float = 0.0
    """The road's height under the boxes."""
    name: str = ""


class StopLine(NamedTuple):
    """Where a front bumper should stop."""

    signal_id: str
    kind: SignalKind
    lane: int
    s: float


class Controller(NamedTuple):
    """Lights that change together."""

    id: str
    signal_ids: tuple[str, ...]
    junction: int
    """-1 if no junction names it."""


class Crosswalk(NamedTuple):
    id: str
    outline: Array
    """(n, 2) corners."""
    z: float


class ParkingSpace(NamedTuple):
    id: str
    box: Box
    """Its length is the way a car stands in it."""
    z: float

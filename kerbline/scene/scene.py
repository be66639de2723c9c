"""One tick's view of the world."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from kerbline.scene.actors import Actors
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.statics import NO_STATICS, Statics
from kerbline.scene.sweep import Sweep


class LightState(IntEnum):
    """Numbered as CARLA numbers them."""

    RED = 0
    YELLOW = 1
    GREEN = 2
    OFF = 3
    """Dark. The car treats it as a stop sign."""
    UNKNOWN = 4
    """Lit, perhaps, but not read. The car waits at its line."""


class CarState(NamedTuple):
    """A car at its rear axle. Speed and acceleration are along its heading, so speed is negative in reverse."""

    x: float
    y: float
    yaw: float
    speed: float = 0.0
    acceleration: float = 0.0
    curvature: float = 0.0
    z: float = 0.0
    pitch: float = 0.0
    """Positive with the nose up."""

    @property
    def pose(self) -> Pose:
        return Pose(self.x, self.y, self.yaw)


class StopSign(NamedTuple):
    """A stop sign that the world reports, which the map may not hold."""

    id: str
    trigger: Box
    z: float


@dataclass(frozen=True)
class Scene:
    t: float
    ego: CarState
    actors: Actors = field(default_factory=Actors.of)
    """Every road user and prop but the ego."""
    lights: Mapping[str, LightState] = field(default_factory=dict)
    """By OpenDRIVE signal id. A light that is left out counts as dark."""
    stop_signs: tuple[StopSign, ...] = ()
    doors: frozenset[int] = frozenset()
    """The vehicles whose doors can open, if the world knows. The driver works that out for itself."""
    statics: Statics = NO_STATICS
    """Walls, pillars and whatever else is solid and no actor."""
    sweep: Sweep | None = None
    """With `perception.source = "lidar"`, the driver reads this in place of `actors` and `statics`."""

    def light(self, signal_id: str) -> LightState:
        return self.lights.get(signal_id, LightState.OFF)

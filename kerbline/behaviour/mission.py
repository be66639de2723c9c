"""What the agent is asked to do."""

from dataclasses import dataclass
from typing import Literal

from kerbline.roads.routing import Route
from kerbline.scene.geometry import Pose


@dataclass(frozen=True)
class Mission:
    """Drive a route, park, or both. A car that is off the route's lane, or faces the other way, joins it first."""

    route: Route | None = None
    park: Pose | Literal["auto"] | None = None
    """The rear axle's final pose, or "auto" for a free bay of the map near the route's end."""
    drive_through: bool = False
    """Pass the route's end at speed instead of stopping there."""

"""The line that a family draws for the witness, before it places anything else."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from kerbline.scene.geometry import Array
from kerbline.scene.plan import Path
from kerbline.scene.vehicle import VehicleSpec

ROOM = 0.6
"""m. The witness stays this far from every actor, or the case is not used."""


@dataclass(frozen=True)
class Way:
    """Stations are metres along the route."""

    offsets: tuple[tuple[float, float], ...] = ()
    """Stations with offsets to the left, joined by S-bends. With none, the lane's middle."""
    hold: float | None = None
    """Where the nose waits until the whole rest of the way is clear."""
    release: float = math.inf
    """From where it follows traffic again; until then it keeps to what it planned at `hold`."""
    time_gap: float = 0.2
    """s kept from moving traffic when it leaves `hold`."""
    acceleration: float = 3.0
    cornering: float = 3.0
    """m/s2, along and across."""
    then: float | None = None
    """A second place at which the nose waits. From `hold`, only the way to there must be clear."""
    room: float = ROOM
    """m that it plans to keep in a gap."""

    def along(self, lane: Path) -> Path:
        """The rear axle's path. It keeps the lane's stations, so that they mean the same on both."""
        if not self.offsets:
            return lane
        stations, offsets = np.array(self.offsets).T
        bends = CubicHermiteSpline(stations, offsets, np.zeros(len(stations)))
        left = bends(np.clip(lane.s, stations[0], stations[-1]))
        x, y = lane.x - left * np.sin(lane.yaw), lane.y + left * np.cos(lane.yaw)
        yaw = lane.yaw + np.arctan2(np.gradient(left, lane.s), 1.0 - lane.curvature * left)
        return Path(lane.s, x, y, yaw, np.gradient(yaw, lane.s))


def swept_boxes(path: Path, vehicle: VehicleSpec) -> Array:
    """The body at each point of a rear axle's path, as (n, 5) boxes."""
    x, y = path.x + vehicle.centre_ahead * np.cos(path.yaw), path.y + vehicle.centre_ahead * np.sin(path.yaw)
    return np.column_stack([x, y, path.yaw, np.full((len(x), 2), (vehicle.length / 2, vehicle.width / 2))])

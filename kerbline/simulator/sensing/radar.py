"""CARLA's radar: random rays in an elliptical cone, each reporting its first hit."""

import math

import numpy as np
from pydantic import Field

from kerbline.scene.geometry import Array
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Fans, Viewpoint, cast
from kerbline.simulator.sensing.device import MOST_RAYS, Attributes, Device, Reading
from kerbline.simulator.sensing.mesh import Mesh
from kerbline.simulator.sensing.solids import Paint, visible


class RadarAttributes(Attributes):
    horizontal_fov: float = Field(30.0, ge=0, lt=180)
    vertical_fov: float = Field(30.0, ge=0, lt=180)
    range: float = Field(100.0, gt=0, le=1e6)
    points_per_second: int = Field(1500, ge=0, le=100_000_000)
    noise_seed: int = 0


class Radar(Device):
    kind, attributes = 9, RadarAttributes
    settings: RadarAttributes

    def __init__(self, settings: RadarAttributes) -> None:
        super().__init__(settings)
        self._random = np.random.default_rng(abs(settings.noise_seed))
        self._last_origin: Array | None = None

    def read(self, simulation: Simulation, view: Viewpoint, elapsed: float, paint: Paint) -> Reading:
        """Rows of velocity, azimuth, altitude and depth, in no order."""
        ends = self._ray_ends(int(min(self.settings.points_per_second * elapsed + 1e-6, MOST_RAYS)))
        azimuths, level, lengths = np.arctan(ends[:, 1]), np.hypot(1.0, ends[:, 1]), np.linalg.norm(ends, axis=1)
        slopes = ends[:, 2] / level
        mesh = Mesh.joined(visible(simulation, view, self.settings.range * lengths.max(initial=1.0)))
        nearness, faces = cast([mesh], view, Fans(azimuths, slopes.astype(np.float32).reshape(-1, 1)))
        hit = nearness[:, 0] * level * self.settings.range >= 1
        actors = mesh.surfaces["actor"][faces[hit, 0]].tolist()
        velocities = np.array([_velocity(simulation, actor) for actor in actors]).reshape(-1, 3)
        own = (
            _velocity(simulation, view.carrier)
            if self._last_origin is None
            else (view.origin - self._last_origin) / elapsed
        )
        self._last_origin = view.origin
        parting = ((velocities - own) @ view.axes * ends[hit]).sum(axis=1) / lengths[hit]
        depths = lengths[hit] / level[hit] / nearness[hit, 0]
        rows = np.column_stack([parting, -azimuths[hit], np.arctan(slopes[hit]), depths]).astype("<f4")
        return Reading(b"", self._random.permutation(rows))

    def _ray_ends(self, count: int) -> Array:
        """Forward, left and up, in units of the range, from right to left."""
        radius, turn = self._random.random(count), self._random.random(count) * math.tau
        left = radius * np.cos(turn) * math.tan(math.radians(self.settings.horizontal_fov / 2))
        up = radius * np.sin(turn) * math.tan(math.radians(self.settings.vertical_fov / 2))
        return np.column_stack([np.ones(count), left, up])[np.argsort(left)]


def _velocity(simulation: Simulation, actor: int) -> Array:
    if actor not in simulation:
        return np.zeros(3)
    return np.array([simulation.body(actor)[name] for name in ("vx", "vy", "vz")])

"""CARLA's spinning LiDARs. All of a reading's rays leave one pose."""

import math
import struct
from typing import NamedTuple

import numpy as np
from pydantic import Field

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Fans, Viewpoint, cast
from kerbline.simulator.sensing.device import MOST_RAYS, Attributes, Device, Reading
from kerbline.simulator.sensing.mesh import Mesh
from kerbline.simulator.sensing.solids import Paint, visible

SEMANTIC_POINT = np.dtype([("point", "<f4", 3), ("cosine", "<f4"), ("actor", "<u4"), ("tag", "<u4")])
_STEEPEST = math.radians(89.999)


class ScanAttributes(Attributes):
    channels: int = Field(32, ge=1, le=1024)
    range: float = Field(10.0, gt=0)
    points_per_second: int = Field(56_000, ge=0, le=100_000_000)
    rotation_frequency: float = Field(10.0, ge=0, le=10_000)
    upper_fov: float = Field(10.0, ge=-90, le=90)
    lower_fov: float = Field(-30.0, ge=-90, le=90)
    horizontal_fov: float = Field(360.0, gt=0, le=360)


class LidarAttributes(ScanAttributes):
    atmosphere_attenuation_rate: float = Field(0.004, ge=0)
    dropoff_general_rate: float = Field(0.45, ge=0, le=1)
    dropoff_intensity_limit: float = Field(0.8, ge=0)
    dropoff_zero_intensity: float = Field(0.4, ge=0, le=1)
    noise_stddev: float = Field(0.0, ge=0, le=1000)
    noise_seed: int = 0


class _Returns(NamedTuple):
    """A row for each ray that hit: by channel from the upper one, then in firing order."""

    meshes: list[Mesh]
    channels: Array
    directions: Array
    """Unit vectors: forward, right, up."""
    distances: Array
    faces: Array


@kernel
def _as_fired(
    nearness: Array, faces: Array, fans_of: Array, rays_of: Array, rightwards: Array, beams: Array, reach: float
) -> tuple[Array, Array, Array, Array]:
    """The columns of `_Returns` from a cast's hits, given the fan of each shot and the ray of each channel."""
    most, count, cos, sin = nearness.size, 0, np.cos(rightwards), np.sin(rightwards)
    channels, hit = np.empty(most, dtype=np.int64), np.empty(most, dtype=np.int32)
    directions, distances = np.empty((most, 3)), np.empty(most)
    for channel in range(len(beams)):
        level, up, ray = math.cos(beams[channel]), math.sin(beams[channel]), rays_of[channel]
        for shot in range(len(rightwards)):
            near = nearness[fans_of[shot], ray] * level
            if near * reach >= 1:
                channels[count], distances[count], hit[count] = channel, 1 / near, faces[fans_of[shot], ray]
                directions[count, 0], directions[count, 1], directions[count, 2] = (
                    level * cos[shot],
                    level * sin[shot],
                    up,
                )
                count += 1
    return channels[:count], directions[:count], distances[:count], hit[:count]


class _Scanner(Device):
    settings: ScanAttributes
    _angle = 0.0
    """Degrees into the turn."""

    def _scan(self, simulation: Simulation, view: Viewpoint, elapsed: float) -> _Returns:
        settings, field = self.settings, self.settings.horizontal_fov
        count = int(min(settings.points_per_second * elapsed, MOST_RAYS) / settings.channels + 0.5)
        sweep = settings.rotation_frequency * field * elapsed
        rightwards = np.radians((self._angle + np.arange(count) * sweep / max(count, 1)) % field - field / 2)
        self._angle = round(self._angle + sweep, 6) % field
        beams = np.radians(np.linspace(settings.upper_fov, settings.lower_fov, settings.channels))
        beams = beams.clip(-_STEEPEST, _STEEPEST)
        by_azimuth, by_slope = np.argsort(-rightwards), np.argsort(beams)
        fans = Fans(-rightwards[by_azimuth], np.tile(np.tan(beams[by_slope]).astype(np.float32), (count, 1)))
        meshes = visible(simulation, view, settings.range)
        hits = cast(meshes, view, fans, settings.range)
        fans_of, rays_of = np.argsort(by_azimuth), np.argsort(by_slope)
        return _Returns(meshes, *_as_fired(*hits, fans_of, rays_of, rightwards, beams, settings.range))

    def _header(self, channels: Array) -> bytes:
        counts = np.bincount(channels, minlength=self.settings.channels).astype("<u4")
        return struct.pack("<fI", math.radians(self._angle), len(counts)) + counts.tobytes()


class SemanticLidar(_Scanner):
    kind, attributes = 10, ScanAttributes

    def read(self, simulation: Simulation, view: Viewpoint, elapsed: float, paint: Paint) -> Reading:
        meshes, channels, directions, distances, faces = self._scan(simulation, view, elapsed)
        mesh, points = Mesh.joined(meshes), np.empty(len(faces), SEMANTIC_POINT)
        points["point"] = directions * distances[:, None]
        points["cosine"] = np.abs((mesh.normals(faces) @ view.axes * (1, -1, 1) * directions).sum(axis=1))
        points["actor"], points["tag"] = mesh.surfaces["actor"][faces], mesh.surfaces["tag"][faces]
        return Reading(self._header(channels), points)


class Lidar(_Scanner):
    kind, attributes = 11, LidarAttributes
    settings: LidarAttributes

    def __init__(self, settings: LidarAttributes) -> None:
        super().__init__(settings)
        self._random = np.random.default_rng(abs(settings.noise_seed))

    def read(self, simulation: Simulation, view: Viewpoint, elapsed: float, paint: Paint) -> Reading:
        settings, (_, channels, directions, distances, _) = self.settings, self._scan(simulation, view, elapsed)
        intensity = np.exp(-settings.atmosphere_attenuation_rate * distances)
        luck = self._random.random(len(distances))
        if settings.noise_stddev:
            distances = self._random.normal(distances, settings.noise_stddev)
        drop_off = settings.dropoff_general_rate, settings.dropoff_zero_intensity, settings.dropoff_intensity_limit
        points, channels = _surviving(channels, directions, distances, intensity, luck, drop_off)
        return Reading(self._header(channels), points)


@kernel
def _surviving(
    channels: Array, directions: Array, distances: Array, intensity: Array, luck: Array,
    drop_off: tuple[float, float, float],
) -> tuple[Array, Array]:  # fmt: skip
    """The points that do not drop off, and their channels."""
    general, at_zero, limit = drop_off
    points, kept, count = np.empty((len(luck), 4), dtype=np.float32), np.empty(len(luck), dtype=np.int64), 0
    for row in range(len(luck)):
        for axis in range(3):
            points[count, axis] = directions[row, axis] * distances[row]
        points[count, 3], kept[count] = intensity[row], channels[row]
        faintness = 1 - min(intensity[row] / max(limit, 1e-9), 1.0)
        count += luck[row] < (1 - general) * (1 - at_zero * faintness)
    return points[:count], kept[:count]

"""Pinhole cameras: one ray through the middle of each pixel, and no lens."""

import math
import struct
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from kerbline.scene.geometry import Array
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Fans, Hits, Viewpoint, cast
from kerbline.simulator.sensing.device import Attributes, Device, Reading
from kerbline.simulator.sensing.mesh import Mesh
from kerbline.simulator.sensing.solids import Paint, visible
from kerbline.simulator.sensing.tags import Tag

FAR_PLANE = 1000.0
"""In metres: the depth that a full 24 bits stand for."""
_OPAQUE = np.uint32(0xFF000000)
_SKY = 0xA9CBEA
_SUN = np.array([0.48, 0.28, 0.83])
_AMBIENT = 0.5
_LENS = {
    "lens_circle_falloff": 5.0, "lens_circle_multiplier": 0.0, "lens_k": -1.0, "lens_kcube": 0.0, "lens_x_size": 0.08,
    "lens_y_size": 0.08,
}  # fmt: skip
_FILM = {
    "enable_postprocess_effects": True, "exposure_mode": "histogram", "gamma": 2.2, "fstop": 1.4, "iso": 100.0,
    "shutter_speed": 200.0, "bloom_intensity": 0.675, "lens_flare_intensity": 0.1, "exposure_compensation": 0.0,
    "exposure_min_bright": 7.0, "exposure_max_bright": 9.0, "exposure_speed_up": 3.0, "exposure_speed_down": 1.0,
    "calibration_constant": 16.0, "focal_distance": 1000.0, "min_fstop": 1.2, "blade_count": 5, "blur_amount": 1.0,
    "blur_radius": 0.0, "motion_blur_intensity": 0.45, "motion_blur_max_distortion": 0.35,
    "motion_blur_min_object_screen_size": 0.1, "slope": 0.88, "toe": 0.55, "shoulder": 0.26, "black_clip": 0.0,
    "white_clip": 0.04, "temp": 6500.0, "tint": 0.0, "chromatic_aberration_intensity": 0.0,
    "chromatic_aberration_offset": 0.0,
}  # fmt: skip


class CameraAttributes(Attributes):
    image_size_x: int = Field(800, ge=1, le=4096)
    image_size_y: int = Field(600, ge=1, le=4096)
    fov: float = Field(90.0, gt=0, lt=180)


class _Camera(Device):
    attributes = CameraAttributes
    ignored: ClassVar[dict[str, Any]] = _LENS
    settings: CameraAttributes

    def __init__(self, settings: CameraAttributes) -> None:
        super().__init__(settings)
        width, height = settings.image_size_x, settings.image_size_y
        focal = width / 2 / math.tan(math.radians(settings.fov / 2))
        left, up = ((np.arange(size) + 0.5 - size / 2) / focal for size in (width, height))
        self._fans = Fans(np.arctan(left), (up / np.hypot(1.0, left)[:, None]).astype(np.float32))

    def read(self, simulation: Simulation, view: Viewpoint, elapsed: float, paint: Paint) -> Reading:
        """(height, width, 4) bytes: blue, green, red, alpha."""
        import cv2

        settings, mesh = self.settings, Mesh.joined(visible(simulation, view, FAR_PLANE, paint))
        columns = self._pixels(mesh, cast([mesh], view, self._fans)).astype("<u4", copy=False)
        # The fans run from the right, and their rays from the bottom.
        image = cv2.flip(cv2.transpose(columns.view(np.uint8).reshape(*columns.shape, 4)), -1)
        return Reading(struct.pack("<IIf", settings.image_size_x, settings.image_size_y, settings.fov), image)

    def _pixels(self, mesh: Mesh, hits: Hits) -> Array:
        """0xAARRGGBB for each ray."""
        raise NotImplementedError


def _by_face(colours: Array, sky: int, hits: Hits) -> Array:
    return (np.append(colours, sky).astype(np.uint32) | _OPAQUE)[hits.faces]


class RgbCamera(_Camera):
    kind = 13
    ignored: ClassVar[dict[str, Any]] = _LENS | _FILM

    def _pixels(self, mesh: Mesh, hits: Hits) -> Array:
        seen = np.zeros(len(mesh.surfaces) + 1, bool)
        seen[hits.faces] = True
        faces = np.flatnonzero(seen[:-1])
        light = _AMBIENT + (1 - _AMBIENT) * np.abs(mesh.normals(faces) @ _SUN)
        colours = mesh.surfaces["colour"].copy()
        channels = colours.view(np.uint8).reshape(-1, 4)
        channels[faces] = channels[faces] * light[:, None]
        return _by_face(colours, _SKY, hits)


class SemanticCamera(_Camera):
    kind = 14

    def _pixels(self, mesh: Mesh, hits: Hits) -> Array:
        return _by_face(mesh.surfaces["tag"] << 16, Tag.SKY << 16, hits)


class InstanceCamera(_Camera):
    kind = 15

    def _pixels(self, mesh: Mesh, hits: Hits) -> Array:
        """Red is the tag, green the low byte of the actor's id, and blue the next."""
        actors = mesh.surfaces["actor"]
        return _by_face(mesh.surfaces["tag"] << 16 | (actors & 0xFF) << 8 | actors >> 8 & 0xFF, Tag.SKY << 16, hits)


class DepthCamera(_Camera):
    kind = 1

    def _pixels(self, mesh: Mesh, hits: Hits) -> Array:
        """Depth is along the camera's axis. Red is its lowest byte, and blue its highest."""
        ahead = (np.cos(self._fans.azimuths) / FAR_PLANE).astype(np.float32)[:, None]
        share = ahead / np.maximum(hits.nearness, ahead)
        return ((share * np.float32(0xFFFFFF)).astype(np.uint32) << 8).byteswap() | _OPAQUE

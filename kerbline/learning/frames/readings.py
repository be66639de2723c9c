"""A rig's readings, and their files."""

import io
import math
from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np

from kerbline.learning.frames import rig
from kerbline.learning.frames.rig import Mount
from kerbline.learning.frames.source import Source, matrix_of, moved_by
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array, Pose

DEPTH_RANGE = 50.0
"""The metres that 255 stands for in a depth image."""
POINT_PRECISION = 0.01  # m
_FAR_PLANE = 1000.0  # m, of CARLA's depth camera
_POINT = {
    rig.LIDAR: np.dtype([("xyz", "<f4", 3), ("intensity", "<f4")]),
    rig.SEMANTIC_LIDAR: np.dtype([("xyz", "<f4", 3), ("intensity", "<f4"), ("actor", "<u4"), ("tag", "<u4")]),
}


def mount_matrix(mount: Mount) -> Array:
    pose = Pose(*from_carla(mount.x, mount.y, mount.yaw))
    return matrix_of(pose, mount.z, math.radians(mount.pitch), math.radians(mount.roll))


class Readings:
    """A LiDAR takes several ticks for a turn, so a frame's cloud is gathered over the ticks that lead up to it."""

    def __init__(self, source: Source, mounts: Sequence[Mount], dt: float) -> None:
        self._source, self._mounts = source, mounts
        self._sweeps: dict[str, deque[tuple[Array, Array]]] = {
            mount.id: deque(maxlen=math.ceil(1 / (dt * mount.rotation_frequency) - 1e-6))
            for mount in mounts
            if mount.type in rig.LIDARS
        }

    def gather(self, ticks_to_frame: int) -> None:
        """Call on every tick."""
        self._source.wait()
        for mount in self._mounts:
            if mount.type in rig.LIDARS and ticks_to_frame < (self._sweeps[mount.id].maxlen or 0):
                points = np.frombuffer(self._source.read(mount), _POINT[mount.type])
                self._sweeps[mount.id].append((self._source.bodies(0.0)[0].matrix @ mount_matrix(mount), points))
            elif mount.type == rig.RADAR and ticks_to_frame == 1:
                self._source.read(mount)  # it knows its own speed by how far it has come since its last reading

    def take(self, ego: Array) -> dict[str, Array]:
        """By sensor: a picture, a radar's detections, or a LiDAR's points as records, in the ego's frame."""
        return {mount.id: self._reading(mount, ego) for mount in self._mounts}

    def _reading(self, mount: Mount, ego: Array) -> Array:
        if mount.type in rig.CAMERAS:
            return _picture(mount, self._source.read(mount))
        if mount.type == rig.RADAR:  # in the Leaderboard's order: depth, altitude, azimuth, velocity
            return np.frombuffer(self._source.read(mount), "<f4").reshape(-1, 4)[:, ::-1]
        sweeps = self._sweeps[mount.id]
        cloud = np.concatenate([points for _, points in sweeps])
        cloud["xyz"] = np.concatenate([moved_by(np.linalg.inv(ego) @ place, points["xyz"]) for place, points in sweeps])
        return cloud


def as_file(mount: Mount, reading: Array) -> tuple[str, bytes]:
    """The suffix and the content."""
    if mount.type in rig.LIDARS:
        return ".laz", _laz(reading)
    if mount.type == rig.RADAR:
        np.save(file := io.BytesIO(), reading)
        return ".npy", file.getvalue()
    suffix = ".jpg" if mount.type == rig.RGB else ".png"
    return suffix, cv2.imencode(suffix, reading)[1].tobytes()


def _picture(mount: Mount, raw: bytes) -> Array:
    image = np.frombuffer(raw, np.uint8).reshape(mount.height, mount.width, 4)[:, :, :3]
    if mount.type == rig.DEPTH:
        metres = image @ (np.array([65536, 256, 1], np.float32) * np.float32(_FAR_PLANE / 0xFFFFFF))
        return (np.minimum(metres / DEPTH_RANGE, 1.0) * 255 + 0.5).astype(np.uint8)
    return image[:, :, 2] if mount.type == rig.SEMANTICS else image


def _laz(cloud: Array) -> bytes:
    import laspy

    header = laspy.LasHeader(point_format=0)
    header.offsets, header.scales = np.zeros(3), np.full(3, POINT_PRECISION)
    data = laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(len(cloud), header=header))
    data.x, data.y, data.z = cloud["xyz"].T
    data.intensity = (cloud["intensity"].clip(0, 1) * 0xFFFF).astype(np.uint16)
    if "tag" in (cloud.dtype.names or ()):
        data.classification, data.point_source_id = cloud["tag"].astype(np.uint8) & 31, cloud["actor"].astype(np.uint16)
    # The parallel compressor's threads would take the other workers' cores.
    data.write(file := io.BytesIO(), do_compress=True, laz_backend=laspy.LazBackend.Lazrs)
    return file.getvalue()

"""Read an occupancy grid as ROS's map_server stores it: a YAML file, and the image that it names."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

import cv2
import numpy as np
from pydantic import BaseModel, Field, model_validator

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, read_bytes
from kerbline.config.yaml_file import YamlFile
from kerbline.scene.geometry import Array, Pose

MAX_BYTES = 64 * MEGABYTE
_AROUND = 100.0
"""m round the start and the goal that are read, which is as far as the search looks."""
_FINE = 0.04
"""m. Larger cells are divided, since an outline runs through the middles of the outermost free ones."""
_MOST_CELLS = 16_000_000
_UNKNOWN_GREY = 205
"""What map_saver writes for unknown. The threshold of 0.25 that ROS 2 has saved beside it would make it free."""

Share = Annotated[float, Field(ge=0, le=1)]
Coordinate = Annotated[float, Field(ge=-1e10, le=1e10)]


class _Grid(BaseModel):
    """Other tools add keys of their own, which are passed over."""

    image: str
    resolution: Annotated[float, Field(ge=0.001, le=5)]
    origin: tuple[Coordinate, Coordinate, Coordinate]
    negate: bool = False
    free_thresh: Share = 0.196
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    @model_validator(mode="before")
    @classmethod
    def _is_a_mapping(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            raise ValueError("expected keys with values: image, resolution, origin")
        return values


def read_free_ground(path: Path, start: Pose, goal: Pose) -> list[Array]:
    """Outlines of the free cells near two poses, for `ParkingProblem.ground`. A cell that is unknown is not free."""
    file = YamlFile.read(path)
    grid = file.read_as(_Grid)
    try:
        free = _free_cells(path.parent / grid.image, grid)
    except InputError as error:
        raise file.error(("image",), str(error)) from error
    origin, size = Pose(*grid.origin), np.array(free.shape[::-1])
    ends = np.array([origin.to_local(*pose[:2]) for pose in (start, goal)]) / grid.resolution
    for name, cell in zip(("start", "goal"), ends, strict=True):
        if not ((cell >= 0) & (cell < size)).all():
            width, height = size * grid.resolution
            raise InputError(
                f"{path}: the {name} lies off the grid, which spans {width:g} by {height:g} m from "
                f"{origin.x:g}, {origin.y:g}"
            )
    low = np.maximum(ends.min(axis=0) - _AROUND / grid.resolution, 0).astype(int)
    high = (ends.max(axis=0) + _AROUND / grid.resolution).astype(int)
    free = free[low[1] : high[1], low[0] : high[0]]
    if not free.any():
        raise InputError(f"{path}: no cell is free; check 'negate' and 'free_thresh'")
    parts = max(min(math.ceil(grid.resolution / _FINE), int(math.sqrt(_MOST_CELLS / free.size))), 1)
    fine = free.astype(np.uint8).repeat(parts, axis=0).repeat(parts, axis=1)
    turn = np.exp(1j * origin.yaw) * grid.resolution
    rings = cv2.findContours(fine, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    outlines = [(ring[:, 0] + 0.5) / parts + low for ring in rings]
    return [(ring.view(complex) * turn).view(float) + origin[:2] for ring in outlines]


def _free_cells(path: Path, grid: _Grid) -> Array:
    """With the image's bottom row first."""
    data = np.frombuffer(read_bytes(path, MAX_BYTES), np.uint8)
    try:
        image = cv2.imdecode(data, cv2.IMREAD_UNCHANGED)
    except cv2.error:
        image = None
    if image is None or image.dtype not in (np.uint8, np.uint16):
        raise InputError(f"{path}: not an image that can be read, such as PGM or PNG")
    white, channels = np.iinfo(image.dtype).max, image.reshape(*image.shape[:2], -1)[::-1]
    shade = channels[..., :3].mean(axis=2, dtype=np.float32) / white
    # A raw image holds the occupancy in percent, and 255 for unknown.
    occupancy = shade * 2.55 if grid.mode == "raw" else shade if grid.negate else 1.0 - shade
    unknown = np.rint(shade * 255) == _UNKNOWN_GREY if grid.mode == "trinary" and not grid.negate else False
    opaque = (channels[..., 3:] == white).all(axis=2)
    return (occupancy < grid.free_thresh) & opaque & np.logical_not(unknown)

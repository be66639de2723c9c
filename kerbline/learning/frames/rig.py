"""A sensor rig: the list that a Leaderboard agent's `sensors()` returns, from a file."""

import ast
import json
import re
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, did_you_mean, read_text

RGB, DEPTH = "sensor.camera.rgb", "sensor.camera.depth"
SEMANTICS, INSTANCES = "sensor.camera.semantic_segmentation", "sensor.camera.instance_segmentation"
LIDAR, SEMANTIC_LIDAR, RADAR = "sensor.lidar.ray_cast", "sensor.lidar.ray_cast_semantic", "sensor.other.radar"
CAMERAS, LIDARS = (RGB, DEPTH, SEMANTICS, INSTANCES), (LIDAR, SEMANTIC_LIDAR)
NOT_STORED = ("sensor.other.gnss", "sensor.other.imu", "sensor.speedometer", "sensor.opendrive_map")
"""The measurements hold the true pose and speed."""
MEASUREMENTS, BOXES = "measurements", "boxes"
BIRDS_EYE, BIRDS_EYE_AUGMENTED = "bev_no_car_semantics", "bev_no_car_semantics_augmented"
SEMANTIC_MAP, SEMANTIC_MAP_AUGMENTED = "bev_semantics", "bev_semantics_augmented"
MOST_SENSORS = 32
TRANSFUSER = Path(__file__).with_name("transfuser.json")

_SCAN = ("channels", "range", "points_per_second", "rotation_frequency", "upper_fov", "lower_fov")
_DROP_OFF = (
    "atmosphere_attenuation_rate", "dropoff_general_rate", "dropoff_intensity_limit", "dropoff_zero_intensity",
    "noise_stddev",
)  # fmt: skip
_OWN_KEYS = {
    **dict.fromkeys(CAMERAS, ("width", "height", "fov")),
    LIDAR: (*_SCAN, *_DROP_OFF),
    SEMANTIC_LIDAR: _SCAN,
    RADAR: ("horizontal_fov", "vertical_fov", "range", "points_per_second"),
}
_COMMON_KEYS = ("type", "id", "x", "y", "z", "roll", "pitch", "yaw")
_IGNORED_KEYS = ("sensor_tick", "reading_frequency", "fov", *_DROP_OFF)
"""Agents give these to sensors that have no use for them, and the Leaderboard passes over them too."""
_BEFORE_THE_LIST = re.compile(r"^[ \t]*(?:return\b|[\w.]+[ \t]*(?::[^=\n]*)?=(?!=))[ \t]*(?=[\[(])", re.MULTILINE)
_AFTER_THE_LIST = re.compile(r"^[ \t]*return[ \t]+[\w.]+\s*\Z", re.MULTILINE)
_ATTRIBUTE_NAMES = {"width": "image_size_x", "height": "image_size_y"}


class Mount(BaseModel):
    """One sensor, placed from the ego's origin in CARLA's frame. The defaults are those that the Leaderboard forces."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    type: str
    id: str
    x: float = Field(0.0, ge=-1000, le=1000)
    y: float = Field(0.0, ge=-1000, le=1000)
    z: float = Field(0.0, ge=-1000, le=1000)
    roll: float = Field(0.0, ge=-360, le=360)
    pitch: float = Field(0.0, ge=-360, le=360)
    yaw: float = Field(0.0, ge=-360, le=360)
    width: int = Field(800, ge=1, le=4096)
    height: int = Field(600, ge=1, le=4096)
    fov: float = Field(90.0, gt=0, lt=180)
    channels: int = Field(64, ge=1, le=1024)
    range: float = Field(85.0, gt=0, le=1000)
    points_per_second: int = Field(600_000, ge=0, le=100_000_000)
    rotation_frequency: float = Field(10.0, ge=4, le=1000)
    """At least a turn for each frame."""
    upper_fov: float = Field(10.0, ge=-90, le=90)
    lower_fov: float = Field(-30.0, ge=-90, le=90)
    horizontal_fov: float = Field(30.0, ge=0, lt=180)
    vertical_fov: float = Field(30.0, ge=0, lt=180)
    atmosphere_attenuation_rate: float = Field(0.004, ge=0)
    dropoff_general_rate: float = Field(0.45, ge=0, le=1)
    dropoff_intensity_limit: float = Field(0.8, ge=0)
    dropoff_zero_intensity: float = Field(0.4, ge=0, le=1)
    noise_stddev: float = Field(0.0, ge=0, le=1000)

    @property
    def attributes(self) -> dict[str, Any]:
        """For its blueprint."""
        return {_ATTRIBUTE_NAMES.get(key, key): getattr(self, key) for key in _OWN_KEYS[self.type]}

    def as_entry(self) -> dict[str, Any]:
        """As a rig file would give it, with the defaults filled in."""
        return self.model_dump(include={*_COMMON_KEYS, *_OWN_KEYS[self.type]})


def read_rig(path: Path) -> tuple[Mount, ...]:
    """JSON, or the list as Python spells it. Nothing in the file is run. `transfuser` names the one we ship."""
    path = TRANSFUSER if str(path).lower() == TRANSFUSER.stem and not path.is_file() else path
    return rig_of(_parse(read_text(path, MEGABYTE), path), str(path))


def rig_of(entries: Any, source: str) -> tuple[Mount, ...]:
    """The mounts of a list of sensors. Errors begin with `source`."""
    if isinstance(entries, dict) and list(entries) == ["sensors"]:
        entries = entries["sensors"]
    if not isinstance(entries, list | tuple) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{source}: expected a list of sensors, each like {{'type': '{RGB}', 'id': 'rgb', 'z': 2.0}}")
    if len(entries) > MOST_SENSORS:
        raise InputError(f"{source}: more than {MOST_SENSORS} sensors")
    taken, mounts = {MEASUREMENTS, BOXES, BIRDS_EYE, BIRDS_EYE_AUGMENTED, SEMANTIC_MAP, SEMANTIC_MAP_AUGMENTED}, []
    for number, entry in enumerate(entries, 1):
        if entry.get("type") not in NOT_STORED:
            mounts.append(mount := _mount(entry, f"{source}: sensor {number}"))
            if mount.id.casefold() in taken:
                raise InputError(f"{source}: sensor {number}: the id '{mount.id}' is taken; each names a folder")
            taken.add(mount.id.casefold())
    return tuple(mounts)


def _parse(text: str, path: Path) -> Any:
    if not text.strip():
        raise InputError(f"{path}: is empty")
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        pass
    try:
        return ast.literal_eval(_list_in(text))
    except SyntaxError as error:
        raise InputError(f"{path}: line {error.lineno}: neither JSON nor a Python list: {error.msg}") from error
    except (ValueError, TypeError, RecursionError, MemoryError) as error:
        raise InputError(f"{path}: a rig holds only numbers and quoted text, and no names or sums") from error


def _list_in(code: str) -> str:
    """Without the `sensors =` or `return` that was pasted with it. Lines keep their numbers."""
    bare = _AFTER_THE_LIST.sub("", _BEFORE_THE_LIST.sub("", code, count=1))
    return "\n".join(line.lstrip() for line in bare.splitlines())


def _mount(entry: dict[Any, Any], where: str) -> Mount:
    kind = str(entry.get("type", ""))
    if kind not in _OWN_KEYS:
        raise InputError(f"{where}: unknown type '{kind}'{did_you_mean(kind, _OWN_KEYS)}")
    keys = (*_COMMON_KEYS, *_OWN_KEYS[kind])
    if unknown := [str(key) for key in entry if key not in (*keys, *_IGNORED_KEYS)]:
        raise InputError(f"{where}: {kind} has no key '{unknown[0]}'{did_you_mean(unknown[0], keys)}")
    entry = {key: value for key, value in entry.items() if key in keys}
    try:
        mount = Mount.model_validate(({"range": 100.0, "points_per_second": 1500} if kind == RADAR else {}) | entry)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{where}: {first['loc'][0]}: {first['msg'].lower()}") from error
    if not re.fullmatch(r"\w[\w -]{0,59}(?<! )", mount.id):
        raise InputError(f"{where}: the id '{mount.id}' names a folder; use up to 60 letters, digits, _ and -")
    return mount

"""A policy's observation as arrays of fixed shapes, which Gymnasium's spaces and vector environments need."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from kerbline.learning.frames import birds_eye, rig
from kerbline.learning.frames.measurements import OURS
from kerbline.learning.frames.navigation import ROUTE_AHEAD
from kerbline.learning.frames.rig import Mount
from kerbline.scene.geometry import Array
from kerbline.scene.scene import LightState

BOX_CLASSES = ("", "ego_car", "car", "walker", "static", "static_car", "traffic_light", "stop_sign")
BOX_COLUMNS = ("class", "x", "y", "z", "yaw", "extent_x", "extent_y", "extent_z", "speed", "id", "state", "affects_ego")
MOST_BOXES = 64
NO_STATE = -1.0
_LARGEST = 1e9
_SHAPES = {
    "pos_global": (2,),
    "theta": (),
    "ego_matrix": (4, 4),
    "speed": (),
    "speed_limit": (),
    "route_original": (len(ROUTE_AHEAD), 2),
    "target_point": (2,),
    "target_point_next": (2,),
    "command": (),
    "next_command": (),
    "junction": (),
}
_OUR_FIELDS = ("t", "speed_limit")


def observation_space(mounts: Sequence[Mount], dt: float) -> spaces.Dict:
    measurements: dict[str, Any] = {key: _numbers(shape) for key, shape in _SHAPES.items()}
    measurements[OURS] = spaces.Dict({key: _numbers(()) for key in _OUR_FIELDS})
    return spaces.Dict(
        {
            rig.MEASUREMENTS: spaces.Dict(measurements),
            rig.BOXES: _numbers((MOST_BOXES, len(BOX_COLUMNS))),
            rig.BIRDS_EYE: spaces.Box(0, birds_eye.BROKEN_LINE, (birds_eye.SIZE, birds_eye.SIZE), np.uint8),
            **{mount.id: _reading_space(mount, dt) for mount in mounts},
        }
    )


def as_arrays(observation: dict[str, Any]) -> dict[str, Any]:
    """What a policy's `act` gets, or a stored frame, in the environment's form. Pictures are passed on as they are."""
    rows = [_box_row(box) for box in sorted(observation[rig.BOXES], key=lambda box: box["distance"])]
    return observation | {
        rig.MEASUREMENTS: measurement_arrays(observation[rig.MEASUREMENTS]),
        rig.BOXES: padded(np.array(rows), MOST_BOXES),
    }


def measurement_arrays(measurements: dict[str, Any]) -> dict[str, Any]:
    arrays: dict[str, Any] = {key: np.array(measurements[key], np.float32) for key in _SHAPES}
    arrays[OURS] = {key: np.array(measurements[OURS][key], np.float32) for key in _OUR_FIELDS}
    return arrays


def padded(rows: Array, length: int) -> Array:
    table = np.zeros((length, rows.shape[1]), np.float32)
    table[: len(rows)] = rows[:length]
    return table


def _box_row(box: dict[str, Any]) -> list[float]:
    state = LightState[box["state"].upper()] if "state" in box else NO_STATE
    motion = (box.get("speed", 0.0), box["id"], state, box.get("affects_ego", False))
    return [BOX_CLASSES.index(box["class"]), *box["position"], box["yaw"], *box["extent"], *motion]


def _numbers(shape: tuple[int, ...]) -> spaces.Box:
    return spaces.Box(-_LARGEST, _LARGEST, shape, np.float32)


def _reading_space(mount: Mount, dt: float) -> spaces.Box:
    if mount.type in rig.CAMERAS:
        channels = () if mount.type in (rig.DEPTH, rig.SEMANTICS) else (3,)
        return spaces.Box(0, 255, (mount.height, mount.width, *channels), np.uint8)
    if mount.type == rig.RADAR:
        return _numbers((math.ceil(mount.points_per_second * dt), 4))
    ticks = math.ceil(1 / (dt * mount.rotation_frequency) - 1e-6)
    return _numbers((ticks * (math.ceil(mount.points_per_second * dt) + mount.channels), 3))

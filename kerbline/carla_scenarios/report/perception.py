"""What the driver made of the world on one tick, for the report's player."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kerbline.agent.recording.messages import Tick
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, ID, KIND, VX, VY, YAW, X, Y
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Array, box_corners

Steps = Callable[[Sequence[Array], Sequence[float]], list[list[int]]]
"""Packs lines of points about an origin."""


def perception_data(tick: Tick, steps: Steps, units: int) -> dict[str, Any]:
    """For a frame of the player. Empty when the driver saw what the simulator has, and nothing is built there."""
    table, ego = tick.tracks.table, tick.ego
    x, y, yaw = to_carla(table[:, X] - ego.x, table[:, Y] - ego.y, table[:, YAW])
    sizes, velocity = table[:, [HALF_LENGTH, HALF_WIDTH]] * units, (table[:, VX] * 10, flip_side(table[:, VY]) * 10)
    tracks = np.column_stack([table[:, [ID, KIND]], x * units, y * units, yaw, sizes, *velocity])
    points, *grid = steps([tick.points, *box_corners(tick.grid.boxes)], ego)
    parts = {"points": points, "grid": grid, "tracks": tracks.round().astype(np.int64).tolist()}
    return {"perception": parts} if any(parts.values()) else {}

"""A LiDAR's points and the static grid on one tick, for the report's player. The tracks are `belief`'s."""

from collections.abc import Callable, Sequence
from typing import Any

from kerbline.agent.recording.messages import Tick
from kerbline.scene.geometry import Array, box_corners

Steps = Callable[[Sequence[Array], Sequence[float]], list[list[int]]]
"""Packs lines of points about an origin."""


def perception_data(tick: Tick, steps: Steps) -> dict[str, Any]:
    points, *grid = steps([tick.points, *box_corners(tick.grid.boxes)], tick.ego)
    return {key: value for key, value in (("points", points), ("grid", grid)) if value}

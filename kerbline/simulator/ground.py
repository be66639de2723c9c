"""The height of the ground. It is the lanes' surface, and beside them the height of the nearest lane."""

import math

from kerbline.roads.matching import _STRIDE, CELL, LaneGrid
from kerbline.roads.model import RoadMap
from kerbline.scene.kernels import inner, kernel
from kerbline.scene.lookup import lower_bound

_STEP_UP = 1.2  # m: a surface further above a body than this is a bridge over it
_BURIED = 20.0  # m under the nearest lane


@inner
def _best_surface(grid: LaneGrid, x: float, y: float, z: float, radius: float) -> tuple[float, float, int, float]:
    """The misfit, height and first point of the segment that best carries a body, and the lowest height seen."""
    best, height, segment, lowest = math.inf, z, -1, math.inf
    for column in range(math.floor((x - radius) / CELL), math.floor((x + radius) / CELL) + 1):
        cell = lower_bound(grid.cells, 0, len(grid.cells), column * _STRIDE + math.floor((y - radius) / CELL))
        while cell < len(grid.cells) and grid.cells[cell] <= column * _STRIDE + math.floor((y + radius) / CELL):
            for item in range(grid.cell_first[cell], grid.cell_first[cell + 1]):
                i = grid.segments[item]
                dx, dy, ex, ey = grid.x[i + 1] - grid.x[i], grid.y[i + 1] - grid.y[i], x - grid.x[i], y - grid.y[i]
                share = min(max((ex * dx + ey * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
                distance = math.sqrt((ex - share * dx) ** 2 + (ey - share * dy) ** 2)
                beside, level = max(distance - grid.width[i] / 2, 0.0), grid.z[i] + share * (grid.z[i + 1] - grid.z[i])
                misfit = beside + 0.1 * distance + 0.5 * max(abs(z - level) - 0.3, 0.0)
                lowest = min(lowest, level)
                if misfit < best and level <= z + _STEP_UP:
                    best, height, segment = misfit, level, i
            cell += 1
    return best, height, segment, lowest


@kernel
def surface_under(grid: LaneGrid, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The height of what would carry a body at `z`, and how it rises with x and y. Deep under the road it is -inf.

    Where no lane says anything, the ground is level with the body.
    """
    if not (abs(x) < 1e9 and abs(y) < 1e9):
        return z, 0.0, 0.0
    for radius in (0.0, 8.0, 32.0, 200.0):
        misfit, height, i, lowest = _best_surface(grid, x, y, z, radius)
        if z + _BURIED < lowest < math.inf:
            return -math.inf, 0.0, 0.0
        if misfit < radius + 0.5:
            break
    if i < 0:
        return z, 0.0, 0.0
    dx, dy = grid.x[i + 1] - grid.x[i], grid.y[i + 1] - grid.y[i]
    rise = (grid.z[i + 1] - grid.z[i]) / max(dx * dx + dy * dy, 1e-6)
    return height, rise * dx, rise * dy


class Ground:
    def __init__(self, road_map: RoadMap) -> None:
        self.grid = road_map.grid

    def height(self, x: float, y: float, z: float) -> float:
        """The ground at or below about `z`; `z` itself where there is none."""
        height = surface_under(self.grid, float(x), float(y), float(z))[0]
        return height if math.isfinite(height) else z

    def below(self, x: float, y: float, z: float, reach: float) -> float | None:
        """The ground that a ray from `z` meets within `reach` metres straight down."""
        height = surface_under(self.grid, float(x), float(y), float(z))[0]
        return height if z - reach <= height <= z + 0.1 else None

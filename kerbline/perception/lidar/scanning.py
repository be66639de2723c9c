"""From sweeps to the cells all round the car: into the map's frame, off with the ground, and joined to the last."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from kerbline.perception.lidar.cells import (
    CELL_COLUMNS,
    CELL_VX,
    CELL_VY,
    CX,
    CY,
    FOOT,
    GROUND,
    LANE_YAW,
    LOWEST,
    SECTORS,
    SEEN_AT,
    TOP,
    UPRIGHT,
    cluster,
    gather,
    sector_of,
)
from kerbline.perception.lidar.fitting import View
from kerbline.perception.lidar.ground import heights_above_ground
from kerbline.perception.lidar.lanes import CARRIAGEWAY, turns
from kerbline.perception.sight import Sight
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.rotations import rotation
from kerbline.scene.scene import CarState
from kerbline.scene.sweep import Sweep
from kerbline.scene.vehicle import VehicleSpec

_IS_CARRIAGEWAY = np.isin(list(LaneKind), CARRIAGEWAY)
_FACES = 0.25
"""The share of a cluster's cells that must be on such faces for the rest to count."""
_FENCE = 1.0
"""m round a car park within which its walls stand."""
_OWN_BODY = 0.08
"""m round the car's box within which a return is from the car itself."""
_KEPT_FOR = 0.16
"""s for which what a sector showed stands in for it, while it is not scanned again."""
_BODY_HEIGHT, _STEEPEST_BEAM = 0.7, math.radians(30.0)
"""m at which a car is widest."""


class Scanner:
    def __init__(self, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        self.use(road_map)
        self._body = np.array([vehicle.centre_ahead, vehicle.length / 2 + _OWN_BODY, vehicle.width / 2 + _OWN_BODY])
        self.cells: Array = np.zeros((0, CELL_COLUMNS))
        """Whoever tracks them writes their velocities in, and they are carried along by those."""
        self.points: Array = np.zeros((0, 3))
        """The last sweep's, in the map's frame."""
        self._reach, self._scanned_at = np.zeros(SECTORS), np.full(SECTORS, -math.inf)
        self._t = -math.inf

    def use(self, road_map: RoadMap) -> None:
        self._map = road_map
        bounds = [(each.area.min(axis=0) - _FENCE, each.area.max(axis=0) + _FENCE) for each in road_map.car_parks]
        self._level = np.array(bounds).reshape(-1, 4)

    def scan(self, sweep: Sweep, ego: CarState, t: float) -> tuple[View, Sight]:
        axes, (_, _, height) = rotation(ego.yaw, ego.pitch), sweep.mount
        sensor = np.array([ego.x, ego.y, ego.z]) + axes @ sweep.mount
        self.points = points = _to_map(sweep.points, np.array(sweep.mount), self._body, axes, sensor)
        rise = math.tan(ego.pitch) * np.array([math.cos(ego.yaw), math.sin(ego.yaw)])
        heights, upright, reach = heights_above_ground(points, sensor, sensor[2] - height / math.cos(ego.pitch), rise)
        scanned = reach > 0.0
        self._reach[scanned], self._scanned_at[scanned] = reach[scanned], t
        self._reach[np.abs(t - self._scanned_at) > _KEPT_FOR] = 0.0
        # A sector at the seam is scanned in part each time, so it keeps its old cells too.
        whole = scanned & np.roll(scanned, 1) & np.roll(scanned, -1)
        old = _carry_on(self.cells, sensor, whole, t, min(t - self._t, _KEPT_FOR))
        new = _without_banks(self._on_lanes(gather(points, heights, upright, sensor, t)), sensor, self._level)
        self.cells, self._t = np.concatenate([new, old]), t
        nearest, shadows = _first_things(self.cells, sensor, height, self._reach)
        view = View(sensor, nearest, shadows, max(height - _BODY_HEIGHT, 0.0) / math.tan(_STEEPEST_BEAM))
        return view, Sight(float(sensor[0]), float(sensor[1]), maximum_filter1d(self._reach, 3, mode="wrap"))

    def _on_lanes(self, cells: Array) -> Array:
        """Note each cell's lane. One that the map shows to be the road itself, or under it, is dropped."""
        table, places = self._map.table, np.column_stack([cells[:, [CX, CY]], cells[:, GROUND] + cells[:, FOOT]])
        matches = self._map.match_lanes(np.column_stack([places, np.zeros(len(cells))]), tuple(LaneKind))
        rows, lanes = matches[:, 0].astype(np.int64), matches[:, 1].astype(np.int64)
        driven = np.flatnonzero(_IS_CARRIAGEWAY[table.kind[lanes]])
        driven = driven[np.argsort(-turns(table, lanes[driven]), kind="stable")]  # The straightest is written last.
        cells[:, LANE_YAW] = np.nan
        cells[rows[driven], LANE_YAW] = -matches[driven, 4]
        above = cells[rows, GROUND] + cells[rows, TOP] - table.sample(lanes, matches[:, 2])[:, 2]
        kept = np.ones(len(cells), dtype=bool)
        kept[rows], kept[rows[above > LOWEST]] = False, True
        return cells.compress(kept, axis=0)


def _without_banks(cells: Array, sensor: Array, level: Array) -> Array:
    """Off the lanes the ground may take any shape, so a cluster counts there only if it shows upright faces.

    A row of `level` has the least x and y, and the most, of ground that has no banks.
    """
    kept, x, y = np.zeros(len(cells), dtype=bool), cells[:, CX], cells[:, CY]
    for west, south, east, north in level.tolist():
        kept |= (x > west) & (x < east) & (y > south) & (y < north)
    rough = cells.compress(~kept, axis=0)
    labels, shows = cluster(rough, sensor), (rough[:, UPRIGHT] > 0.0) | ~np.isnan(rough[:, LANE_YAW])
    kept[~kept] = shows | (np.bincount(labels, shows) > _FACES * np.bincount(labels))[labels]
    return cells.compress(kept, axis=0)


@kernel
def _to_map(points: Array, mount: Array, body: Array, axes: Array, sensor: Array) -> Array:
    out, count = np.empty((len(points), 3)), 0
    for row in range(len(points)):
        point = points[row, 0], points[row, 1], points[row, 2]
        if abs(point[0] + mount[0] - body[0]) > body[1] or abs(point[1] + mount[1]) > body[2]:
            for axis in range(3):
                out[count, axis] = (
                    sensor[axis] + axes[axis, 0] * point[0] + axes[axis, 1] * point[1] + axes[axis, 2] * point[2]
                )
            count += 1
    return out[:count]


@kernel
def _carry_on(cells: Array, sensor: Array, scanned: Array, t: float, dt: float) -> Array:
    kept = np.zeros(len(cells), dtype=np.bool_)
    for row in range(len(cells)):
        cell = cells[row]
        cell[CX], cell[CY] = cell[CX] + cell[CELL_VX] * dt, cell[CY] + cell[CELL_VY] * dt
        is_recent = 0.0 < t - cell[SEEN_AT] < _KEPT_FOR / 2
        kept[row] = is_recent and not scanned[sector_of(cell[CX] - sensor[0], cell[CY] - sensor[1])]
    return cells[kept]


@kernel
def _first_things(cells: Array, sensor: Array, height: float, reach: Array) -> tuple[Array, Array]:
    nearest, shadows = reach.copy(), np.zeros(SECTORS)
    sectors, ranges = np.empty(len(cells), dtype=np.int64), np.empty(len(cells))
    for row in range(len(cells)):
        dx, dy = cells[row, CX] - sensor[0], cells[row, CY] - sensor[1]
        sectors[row], ranges[row] = sector_of(dx, dy), math.sqrt(dx * dx + dy * dy)
        nearest[sectors[row]] = min(nearest[sectors[row]], ranges[row])
    for row in range(len(cells)):
        sector, away = sectors[row], ranges[row]
        if away < nearest[sector] + 2.5:
            shadows[sector] = max(shadows[sector], away * (height - _BODY_HEIGHT) / max(height - cells[row, TOP], 0.01))
    return nearest, shadows

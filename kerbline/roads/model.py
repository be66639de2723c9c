"""A road network as the rest of Kerbline sees it: lanes named by index, and what stands on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from kerbline.config.errors import InputError
from kerbline.roads.car_park import LONGEST_DRIVEWAY, CarPark, Driveway, Entrance
from kerbline.roads.furniture import Controller, Crosswalk, ParkingSpace, Signal, SignalKind, StopLine
from kerbline.roads.lanes import Lane, LaneKind, LanePosition, LaneTable, kind_mask
from kerbline.roads.matching import LaneGrid, find_matches, find_near, find_nearest
from kerbline.scene.frames import to_carla
from kerbline.scene.geometry import Array
from kerbline.scene.statics import Solid

if TYPE_CHECKING:
    import networkx

__all__ = [
    "Controller", "Crosswalk", "Lane", "LaneKind", "LanePosition", "LaneTable", "ParkingSpace", "RoadMap", "Signal",
    "SignalKind", "StopLine",
]  # fmt: skip

LOCATE_REACH = 200.0
SPAWN_SPACING = 30.0
SPAWN_MARGIN = 8.0
SPAWN_WIDTH = 2.5


class Names(NamedTuple):
    """OpenDRIVE's ids, by our indices."""

    roads: list[str]
    junctions: list[str]


class Lanes(Sequence[Lane]):
    """A map's lanes. Each is made when first asked for, since a large town has a few hundred thousand."""

    def __init__(self, table: LaneTable, road_ids: list[str]) -> None:
        self._table, self._road_ids = table, road_ids
        self._made: dict[int, Lane] = {}

    def __len__(self) -> int:
        return len(self._table.kind)

    def __getitem__(self, index: Any) -> Any:
        lane = self._made.get(index)
        if lane is None:
            if not 0 <= index < len(self):
                raise IndexError(f"no lane {index}")
            lane = self._made[int(index)] = Lane.of(self._table, int(index), self._road_ids[self._table.road[index]])
        return lane

    def __iter__(self) -> Iterator[Lane]:
        return (self[index] for index in range(len(self)))


@dataclass(eq=False, repr=False)
class RoadMap:
    name: str
    table: LaneTable
    grid: LaneGrid
    names: Names
    signals: dict[str, Signal]
    stop_lines: tuple[StopLine, ...]
    controllers: tuple[tuple[Controller, ...], ...]
    """A group for each junction, in the order in which its controllers take turns."""
    crosswalks: tuple[Crosswalk, ...]
    parking_spaces: Sequence[ParkingSpace]
    geo_reference: str = ""
    warnings: tuple[str, ...] = ()
    """What was wrong in the file and left out."""
    priorities: frozenset[tuple[str, str]] = field(default=frozenset(), kw_only=True)
    """Pairs of connecting roads by their ids, of which the first goes before the second."""
    car_parks: tuple[CarPark, ...] = ()
    solids: tuple[Solid, ...] = ()
    """What a simulated world on this map is built of. The driver does not read them."""

    def with_car_park(self, car_park: CarPark | None) -> "RoadMap":
        """The map with this car park as its first, in place of any that it overlaps."""
        if car_park is None:
            return self
        driveways = tuple(self._driveway(car_park.name, gate) for gate in car_park.entrances)
        bays = tuple(bay._replace(z=driveways[0].z) for bay in car_park.bays)
        others = (own for own in self.car_parks if not own.overlaps(car_park))
        return replace(self, car_parks=(replace(car_park, bays=bays, driveways=driveways), *others))

    def _driveway(self, name: str, gate: Entrance) -> Driveway:
        place = self.locate(gate.x, gate.y)
        if place is None or place.distance > LONGEST_DRIVEWAY:
            where = "within {:g} m of the entrance at {:g}, {:g}".format(LONGEST_DRIVEWAY, *to_carla(gate.x, gate.y))
            raise InputError(f"car park {name}: {self.name} has no driving lane {where}")
        lane = self.lanes[place.lane]
        return Driveway.between(gate, lane.pose_at(place.s), lane.z_at(place.s))

    def car_park_at(self, x: float, y: float) -> CarPark | None:
        return next((car_park for car_park in self.car_parks if car_park.holds(x, y)), None)

    @cached_property
    def bays(self) -> tuple[ParkingSpace, ...]:
        """`parking_spaces`, and then those of the car parks."""
        return (*self.parking_spaces, *(bay for car_park in self.car_parks for bay in car_park.bays))

    @cached_property
    def lanes(self) -> Sequence[Lane]:
        return Lanes(self.table, self.names.roads)

    @cached_property
    def graph(self) -> "networkx.DiGraph":
        """The driving lanes. An edge's `kind` is "follow", "left" or "right", and its `length` is in metres."""
        from kerbline.roads.graph import lane_graph

        return lane_graph(self.table)

    @cached_property
    def _stop_lines_by_lane(self) -> dict[int, tuple[StopLine, ...]]:
        by_lane: dict[int, tuple[StopLine, ...]] = {}
        for line in sorted(self.stop_lines, key=lambda line: line.s):
            by_lane[line.lane] = (*by_lane.get(line.lane, ()), line)
        return by_lane

    def stop_lines_on(self, lane: int) -> tuple[StopLine, ...]:
        """In driving order."""
        return self._stop_lines_by_lane.get(lane, ())

    def find_lane(self, road: str | int, lane_id: int, road_s: float = 0.0) -> LanePosition | None:
        """The place that OpenDRIVE calls (road, lane, s)."""
        table = self.table
        if str(road) not in self.names.roads:
            return None
        for index in np.flatnonzero((table.road == self.names.roads.index(str(road))) & (table.lane_id == lane_id)):
            lane = self.lanes[int(index)]
            if lane.road_s.min() - 1e-6 <= road_s <= lane.road_s.max() + 1e-6:
                return LanePosition(lane.index, lane.s_of(road_s), 0.0, 0.0)
        return None

    def locate(
        self,
        x: float,
        y: float,
        yaw: float | None = None,
        z: float | None = None,
        kinds: Sequence[LaneKind] = (LaneKind.DRIVING,),
    ) -> LanePosition | None:
        """The lane that best fits a point, with its heading and height if known; None if none is within 200 m."""
        found = self.candidates(x, y, yaw, z, kinds, slack=0.0)
        return found[0][1] if found else None

    def candidates(
        self, x: float, y: float, yaw: float | None, z: float | None, kinds: Sequence[LaneKind], slack: float
    ) -> list[tuple[float, LanePosition]]:
        """The lanes that fit a point within `slack` metres of the best, each with its misfit, best first."""
        point = np.array([x, y, np.nan if z is None else z, np.nan if yaw is None else yaw], dtype=float)
        rows = find_nearest(self.grid, point, kind_mask(kinds), LOCATE_REACH, float(slack)).tolist()
        return [(misfit, LanePosition(int(lane), *rest)) for misfit, lane, *rest in sorted(rows)]

    def lanes_near(self, x: float, y: float, radius: float) -> Array:
        """Rising indices of the lanes, of any kind, whose surface comes within `radius`."""
        return find_near(self.grid, float(x), float(y), float(radius))

    def match_lanes(
        self, xyz_yaw: Array, kinds: Sequence[LaneKind] = (LaneKind.DRIVING,), margin: float = 0.0
    ) -> Array:
        """A row (point index, lane, s, offset, heading error) for every lane that holds each of (n, 4) points.

        Rows are ordered by point. A lane is widened by `margin` on each side; a z of NaN matches every level.
        """
        points = np.ascontiguousarray(xyz_yaw, dtype=float).reshape(-1, 4)
        return find_matches(self.grid, points, kind_mask(kinds), float(margin))

    def spawn_points(self) -> Array:
        """(n, 4) x, y, z, yaw: on driving lanes outside junctions, and away from dead ends if the map has a loop."""
        return self._spawn_points.copy()

    @cached_property
    def _spawn_points(self) -> Array:
        table = self.table
        usable = (table.kind == LaneKind.DRIVING) & (table.junction < 0)
        for wanted in (usable & table.connected & (table.length >= 2 * SPAWN_MARGIN), usable & table.connected, usable):
            if wanted.any():
                break
        lanes = np.flatnonzero(wanted)
        counts = np.maximum((table.length[lanes] - 2 * SPAWN_MARGIN) // SPAWN_SPACING, 0).astype(np.int64) + 1
        lanes, places = (
            np.repeat(lanes, counts),
            np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts),
        )
        s = table.length[lanes] / 2 + (places - (np.repeat(counts, counts) - 1) / 2) * SPAWN_SPACING
        points = table.sample(lanes, s)
        wide = points[:, 4] >= SPAWN_WIDTH
        return np.ascontiguousarray(points[wide if wide.any() else slice(None), :4])

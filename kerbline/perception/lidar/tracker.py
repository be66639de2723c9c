"""Tracks from sweeps. The tracks help to cut the points into things, so detection and tracking are one step."""

import math

import numpy as np

from kerbline.config.errors import InputError
from kerbline.config.settings import Perception
from kerbline.perception.lidar import fitting
from kerbline.perception.lidar.cells import (
    CELL_VX,
    CELL_VY,
    CX,
    CY,
    FURTHEST,
    HEADROOM,
    LANE_YAW,
    SEEN_AT,
    TOP,
    cluster,
    sparseness,
)
from kerbline.perception.lidar.claims import claim_the_rest, claim_within
from kerbline.perception.lidar.fitting import View
from kerbline.perception.lidar.lanes import note_lanes, steadied
from kerbline.perception.lidar.parked import BEHIND, LOOSE, ParkedCars
from kerbline.perception.lidar.scanning import Scanner
from kerbline.perception.lidar.splitting import split
from kerbline.perception.lidar.structures import NEXT_TO, ON, Structures, is_structure
from kerbline.perception.sight import Sight
from kerbline.perception.track_table import ACTOR, AGE, DRIVES, EVIDENCE, HAS_MOVED, SHOWN, SPEED
from kerbline.perception.tracking import Matches, Tracker, Tracks, predict
from kerbline.roads.car_park import CarPark
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import CONFIDENCE, KIND, VX, VY, YAW, ActorKind, Actors, X, Y
from kerbline.scene.geometry import Array
from kerbline.scene.kernels import kernel
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_FRESH = 0.25
"""The share of a thing's cells that must be from this sweep for it to count as detected."""
_MISSED_FOR = 0.35
"""s after which a track that is near and in plain view has gone."""
_WELL_KNOWN = 5.0
"""The evidence that a track needs to be remembered out of sight."""
_UNDER_THE_BEAMS = 1.5
"""Times the blind range, within which something low may be missed."""
_BESIDE_THE_ROAD = 45.0
"""m beyond which nothing off the lanes begins a track. The few returns from a fence would race along it."""
_BAY_IDS, _IDS_A_CAR_PARK = 1_500_000, 10_000
_NONE = np.zeros((0, ACTOR))


class LidarTracker(Tracker):
    """It reads `Scene.sweep`, and nothing of the scene's actors."""

    columns = fitting.COLUMNS
    confirmed, first_look = 1.5, 0.075  # Each thing is scanned only every other tick.

    def __init__(self, settings: Perception, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        super().__init__(settings)
        self._map, self._vehicle = road_map, vehicle
        self._restart()

    def _restart(self) -> None:
        self.scanner, self.structures = Scanner(self._map, self._vehicle), Structures()
        self.sight: Sight | None = None
        self._lay_out()
        self.parked = _NONE
        """An actor table of the cars in the bays of car parks. They have no tracks."""

    def _lay_out(self) -> None:
        with_bays = (car_park for car_park in self._map.car_parks if car_park.bays)
        self._car_parks = [ParkedCars(each, _BAY_IDS + place * _IDS_A_CAR_PARK) for place, each in enumerate(with_bays)]

    def expect(self, car_park: CarPark) -> None:
        """Know of a car park that the map may lack."""
        self._map = self._map.with_car_park(car_park)
        self.scanner.use(self._map)
        self._lay_out()

    def update(self, scene: Scene, detected: Actors) -> Tracks:
        return steadied(super().update(scene, detected), self._map, scene.ego)

    def _match(self, scene: Scene, detected: Actors, memory: Array, dt: float) -> Matches:
        if scene.sweep is None:
            raise InputError("perception.source is lidar, but the scene has no sweep; see `mount_lidar`")
        view, self.sight = self.scanner.scan(scene.sweep, scene.ego, scene.t)
        cells, expected = self.scanner.cells, predict(memory, dt)
        note_lanes(memory, expected, self._map, view.sensor)
        owners = claim_within(cells, memory, expected)
        rows, rest, labels = self._set_aside_what_stands(view, memory, owners, scene.t)
        absorbed = _holds(owners, len(memory)) & ~_holds(owners[rows], len(memory))
        owners = owners[rows]
        pieces = claim_the_rest(rest, labels, owners, memory, expected, view.sensor)
        groups = np.where(owners >= 0, owners, len(memory) + labels)
        order = np.argsort(groups.astype(np.min_scalar_type(len(memory) + len(rest))), kind="stable")  # a radix sort
        table, tracks = _fit(rest.take(order, axis=0), groups[order], memory, expected, view, scene.t)
        _note_velocities(cells, rows, owners, memory)
        covered, gone = _out_of_sight(memory, view)
        return Matches(table, tracks, covered, np.concatenate([np.flatnonzero(absorbed), pieces, gone]))

    def _set_aside_what_stands(self, view: View, tracks: Array, owners: Array, t: float) -> tuple[Array, Array, Array]:
        """Hand on the cells of parked cars and structures. Returns the rest: their rows, cells and labels."""
        cells, shown = self.scanner.cells, np.append(tracks[:, SHOWN] > 0.0, False)[owners]
        moves = shown & np.append(tracks[:, SPEED] > DRIVES / 2, False)[owners]
        roles = np.full(len(cells), LOOSE, dtype=np.int8)
        near = [each for each in self._car_parks if each.is_within(FURTHEST, view.sensor)]
        for car_park in near:
            car_park.update(self.scanner.points, cells, moves, view.sensor, roles)
        self.parked = np.concatenate([_NONE, *(car_park.cars for car_park in near)])
        # A glimpse of a wall is still the wall, and begins no track.
        held = self.structures.hold(cells) * (roles == LOOSE)
        drives = np.append((tracks[:, HAS_MOVED] > 0.0) & (tracks[:, KIND] == ActorKind.VEHICLE), False)[owners]
        fixed, glimpsed = (roles == BEHIND) | (held == ON), (held == NEXT_TO) & (~shown | (cells[:, TOP] > HEADROOM))
        away = np.square(cells[:, CX] - view.sensor[0]) + np.square(cells[:, CY] - view.sensor[1])
        glimpsed |= (away > _BESIDE_THE_ROAD**2) & np.isnan(cells[:, LANE_YAW]) & ~shown
        rows = np.flatnonzero(roles == LOOSE)
        rest = cells.take(rows, axis=0)
        labels = cluster(rest, view.sensor)
        fixed[rows] |= is_structure(rest, labels, (moves | drives)[rows], held[rows] > 0)
        self.structures.update(
            cells.compress(fixed & (cells[:, SEEN_AT] == t), axis=0), view.sensor, view.nearest, view.blind, t
        )
        static = (fixed | glimpsed)[rows]
        rest = rest.compress(~static, axis=0)
        return rows[~static], rest, _without(static, labels, rest, view.sensor)


def _holds(owners: Array, tracks: int) -> Array:
    """Whether each track is among the owners."""
    return np.bincount(owners + 1, minlength=tracks + 1)[1:] > 0


def _without(static: Array, labels: Array, rest: Array, sensor: Array) -> Array:
    """The labels of the cells that are not static. Only a cluster that has lost some can have come apart."""
    broken = np.flatnonzero(_holds(labels[static], len(labels))[labels[~static]])
    labels = (np.cumsum(~static) - 1)[labels[~static]]
    labels[broken] = broken[cluster(rest[broken], sensor)]
    return labels


@kernel
def _note_velocities(cells: Array, rows: Array, owners: Array, tracks: Array) -> None:
    for each in range(len(rows)):
        velocity = (tracks[owners[each], VX], tracks[owners[each], VY]) if owners[each] >= 0 else (0.0, 0.0)
        cells[rows[each], CELL_VX], cells[rows[each], CELL_VY] = velocity


@kernel
def _out_of_sight(tracks: Array, view: View) -> tuple[Array, Array]:
    """Whether each track is hidden, and the rows of those that are not and have been missed for too long."""
    covered, gone = np.zeros(len(tracks), dtype=np.bool_), np.zeros(len(tracks), dtype=np.bool_)
    for row in range(len(tracks)):
        track = tracks[row]
        away, is_low = (
            math.hypot(track[X] - view.sensor[0], track[Y] - view.sensor[1]),
            track[KIND] == ActorKind.PROP.value,
        )
        too_near = away < _UNDER_THE_BEAMS * view.blind
        hidden = is_low if too_near else fitting.is_hidden(view, track[X], track[Y])
        covered[row] = hidden and track[EVIDENCE] > _WELL_KNOWN and track[fitting.SEEN_LOW] > 0.0
        gone[row] = not covered[row] and track[AGE] > _MISSED_FOR * (1.0 + sparseness(away)) * (1 + 2 * is_low)
    return covered, np.flatnonzero(gone)


@kernel
def _fit(cells: Array, groups: Array, tracks: Array, expected: Array, view: View, t: float) -> tuple[Array, Array]:
    """Correct the tracks that have cells. Returns a detection for each group of cells, and its track or -1."""
    table, owners = np.zeros((len(cells), ACTOR)), np.empty(len(cells), dtype=np.int64)
    new, count, first = np.zeros(tracks.shape[1]), 0, 0
    while first < len(cells):
        group, last, fresh = groups[first], first, 0
        while last < len(cells) and groups[last] == group:
            last += 1
        away = math.hypot(cells[first, CX] - view.sensor[0], cells[first, CY] - view.sensor[1])
        yaw, x, y = cells[(first + last) // 2, LANE_YAW], cells[first, CX], cells[first, CY]
        if group < len(tracks):
            track, x, y = tracks[group], expected[group, 0], expected[group, 1]
            yaw = track[YAW] if track[SPEED] > DRIVES or math.isnan(track[fitting.ON_LANE]) else track[fitting.ON_LANE]
        own = last if math.isnan(yaw) else first + split(cells[first:last], yaw, x, y, sparseness(away))
        for row in range(own, last):
            groups[row] = len(tracks) + len(cells) + own
        last = own
        for row in range(first, last):
            fresh += cells[row, SEEN_AT] == t
        if fresh >= math.ceil(_FRESH * (last - first)):
            owners[count] = group if group < len(tracks) else -1
            if group < len(tracks):
                fitting.follow(tracks[group], cells[first:last], view, x, y)
            else:
                new[:] = 0.0
                fitting.first_box(new, cells[first:last], view)
                for column in range(ACTOR):
                    table[count, column] = new[column]
            table[count, KIND], table[count, CONFIDENCE] = ActorKind.UNKNOWN.value, 1.0 / max(2 * sparseness(away), 1.0)
            count += 1
        first = last
    return table[:count], owners[:count]

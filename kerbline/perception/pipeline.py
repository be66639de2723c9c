"""From the scene that a world gives to the one that the driver believes."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kerbline.config.settings import Perception
from kerbline.perception.faults import FaultInjector
from kerbline.perception.grid import StaticGrid
from kerbline.perception.kinds import with_doors
from kerbline.perception.tracking import Tracker, Tracks
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Array
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.statics import Statics
from kerbline.scene.sweep import Sweep
from kerbline.scene.vehicle import VehicleSpec

if TYPE_CHECKING:
    from kerbline.perception.lidar.tracker import LidarTracker

_ALWAYS = 3600.0
"""s for which a static obstacle is said to have stood."""


class Perceiver:
    def __init__(self, settings: Perception, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        self._faults, self.grid = FaultInjector(settings), StaticGrid(settings.range)
        self.lidar: LidarTracker | None = None
        if settings.source == "lidar":
            from kerbline.perception.lidar import tracker

            self.lidar = tracker.LidarTracker(settings, road_map, vehicle)
        self._tracker = self.lidar or Tracker(settings)

    @property
    def points(self) -> Array | None:
        return self.lidar.scanner.cells[:, :2].copy() if self.lidar else None

    def perceive(self, scene: Scene) -> tuple[Scene, Tracks]:
        """The believed scene has the tracks for its actors. The static grid's shapes are among them, as props."""
        scene = self._faults(scene)
        tracks, statics = self._tracker.update(scene, scene.actors), scene.statics
        if self.lidar:
            tracks, statics = replace(tracks, sight=self.lidar.sight), self.lidar.structures.statics
            tracks = _with_standing(tracks, self.lidar.parked)
        self.grid.update(statics, scene.ego)
        if len(shapes := self.grid.shapes):
            tracks = _with_standing(tracks, shapes.table)
        doors = with_doors(tracks.actors)
        return Scene(scene.t, scene.ego, tracks.actors, scene.lights, scene.stop_signs, doors), tracks


def _with_standing(tracks: Tracks, table: Array) -> Tracks:
    none = np.zeros(len(table))
    return Tracks(
        Actors(np.concatenate([tracks.actors.table, table])),
        np.concatenate([tracks.speed, none]),
        np.concatenate([tracks.acceleration, none]),
        np.concatenate([tracks.still_for, none + _ALWAYS]),
        np.concatenate([tracks.has_moved, none]),
        tracks.sight,
    )


def warm_up(settings: Perception, road_map: RoadMap, vehicle: VehicleSpec) -> None:
    """Load every kernel that these settings use."""
    perceiver, car = Perceiver(settings, road_map, vehicle), Actor(1, ActorKind.VEHICLE, 9.0, 0.0, 0.0, 2.0, 1.0)
    statics, sweep = Statics([np.eye(2)], np.eye(2)), Sweep([(9.0, 0.0, -1.0), (9.0, 0.0, -1.5)], (1.0, 0.0, 2.5))
    for t in (0.0, 0.05):
        perceiver.perceive(Scene(t, CarState(0.0, 0.0, 0.0), Actors.of([car]), statics=statics, sweep=sweep))
    perceiver.grid.update(statics, CarState(0.0, 0.0, 0.0))

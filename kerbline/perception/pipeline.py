"""From the scene that a world gives to the one that the driver believes."""

from dataclasses import replace

import numpy as np

from kerbline.config.settings import Perception
from kerbline.perception.faults import FaultInjector
from kerbline.perception.grid import StaticGrid
from kerbline.perception.kinds import with_doors
from kerbline.perception.tracking import Tracker, Tracks
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.statics import Statics

_ALWAYS = 3600.0
"""s for which a static obstacle is said to have stood."""


class Perceiver:
    def __init__(self, settings: Perception) -> None:
        self._source, self._tracker = FaultInjector(settings), Tracker(settings)
        self.grid = StaticGrid(settings.range)

    def perceive(self, scene: Scene) -> tuple[Scene, Tracks]:
        """The believed scene has the tracks for its actors. The static grid's shapes are among them, as props."""
        scene = self._source(scene)
        tracks = self._tracker.update(scene, scene.actors)
        self.grid.update(scene.statics, scene.ego)
        if len(shapes := self.grid.shapes):
            tracks = _with_props(tracks, shapes)
        return Scene(
            scene.t, scene.ego, tracks.actors, scene.lights, scene.stop_signs, with_doors(tracks.actors)
        ), tracks


def _with_props(tracks: Tracks, props: Actors) -> Tracks:
    none = np.zeros(len(props))
    return Tracks(
        Actors(np.concatenate([tracks.actors.table, props.table])),
        np.concatenate([tracks.speed, none]),
        np.concatenate([tracks.acceleration, none]),
        np.concatenate([tracks.still_for, none + _ALWAYS]),
        np.concatenate([tracks.has_moved, none]),
    )


def warm_up(settings: Perception) -> None:
    """Load every kernel that these settings use."""
    perceiver, actors = Perceiver(settings), Actors.of([Actor(1, ActorKind.VEHICLE, 9.0, 0.0, 0.0, 2.0, 1.0)])
    scene = Scene(0.0, CarState(0.0, 0.0, 0.0), actors, statics=Statics([np.eye(2)], np.eye(2)))
    for t in (0.0, 0.05):
        perceiver.perceive(replace(scene, t=t))

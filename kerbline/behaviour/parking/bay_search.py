"""Look for a free bay in a car park: which have been seen, and which aisle to drive down to see more."""

import math

import numpy as np

from kerbline.behaviour.parking.aisles import Aisles, in_front_of
from kerbline.behaviour.parking.bays import Bay, is_free, standing_in
from kerbline.behaviour.parking.footprints import footprints, gaps_to, outlines, standing_near
from kerbline.behaviour.parking.ground import OVERHANG
from kerbline.perception.occlusion import hidden
from kerbline.roads.car_park import CarPark
from kerbline.roads.furniture import ParkingSpace
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_SIGHT = 18.0
"""m within which a bay can be judged."""
_DEPTH = 1.8
"""m into a bay that must be seen, since a short car may stand at its far end."""
_PASSES = 4.0
"""m within which a way passes the front of a bay."""
_SETTING_OFF = 20.0
"""m that each leg of the search costs on top of its length."""
_SHIFTS = (0.0, -3.0, -6.0, -9.0)
"""m by which a leg's end is moved, until nothing stands on it."""
_LAPS = 3
"""Times that the car looks at every bay, since a car or a person may have left one meanwhile."""
_MOST_TRIED = 40
"""Bays whose ways are compared."""


class BaySearch:
    def __init__(self, car_park: CarPark, vehicle: VehicleSpec, tail_in: bool) -> None:
        self._car_park, self._vehicle = car_park, vehicle
        bays = ((space, standing_in(space, vehicle, tail_in)) for space in car_park.bays)
        self._all = {space.id: (space, bay) for space, bay in bays if bay}
        self._open, self._laps = dict(self._all), 1
        """The bays that are not known to be taken."""
        self._to_see: list[str] = []

    def look(self, scene: Scene) -> Bay | None:
        """The nearest bay that is in view and free. Those near that are taken are struck off."""
        ego = scene.ego
        self._strike_off_the_taken(scene, _SIGHT)
        near = [pair for pair in self._open.values() if math.dist(pair[0].box[:2], ego[:2]) < _SIGHT]
        unseen = hidden(Actors.of(_as_target(space) for space, _ in near).table, scene.actors.table, ego)
        seen = [(space, bay) for (space, bay), out_of_view in zip(near, unseen, strict=True) if not out_of_view]
        nose = ego.pose.moved(self._vehicle.front)
        return min(seen, key=lambda pair: math.dist(in_front_of(pair[0])[:2], nose[:2]))[1] if seen else None

    def _strike_off_the_taken(self, scene: Scene, reach: float) -> None:
        for space, bay in list(self._open.values()):
            if math.dist(space.box[:2], scene.ego[:2]) < reach and not is_free(bay, self._vehicle, scene):
                self.strike_off(bay.id)

    def strike_off(self, bay_id: str) -> None:
        self._open.pop(bay_id, None)

    @property
    def leg_is_over(self) -> bool:
        """Every bay that the present leg was to show is taken."""
        return self._open.keys().isdisjoint(self._to_see)

    def give_up_leg(self) -> None:
        """The leg's last bay could not be seen, or not be got to."""
        self.strike_off(self._to_see[0])

    def next_leg(self, scene: Scene) -> Pose | None:
        """Where to drive so as to pass the most bays for each metre; None if no bay is left to look at."""
        self._strike_off_the_taken(scene, math.inf)
        goal = self._best_leg(scene)
        if goal is None and self._laps < _LAPS:
            self._open, self._laps = dict(self._all), self._laps + 1
            return self.next_leg(scene)
        return goal

    def _best_leg(self, scene: Scene) -> Pose | None:
        standing = standing_near(scene, scene.ego.pose, math.inf)
        aisles = Aisles(
            self._car_park, self._vehicle, outlines(standing, self._vehicle.body(scene.ego.pose)), scene.ego.pose
        )
        taken = footprints(standing)
        names = list(self._open)
        fronts = np.array([in_front_of(space)[:2] for space, _ in self._open.values()]).reshape(-1, 2)
        best, goal = 0.0, None
        for row in range(0, len(names), len(names) // _MOST_TRIED + 1):
            way = aisles.way_to(*fronts[row])[::-2]
            passed = np.linalg.norm(fronts[:, None] - way, axis=2).min(axis=1) < _PASSES
            worth = max(passed.sum(), 1) / (aisles.cost_to(*fronts[row]) + _SETTING_OFF)
            if worth > best and (poses := aisles.poses_to(fronts[row, 0], fronts[row, 1], to_the_end=True)):
                places = [poses[-1].moved(ahead) for ahead in _SHIFTS]
                clear = (pose for pose in places if (gaps_to(self._vehicle.body(pose), taken) > OVERHANG).all())
                best, goal = worth, next(clear, poses[-1])
                self._to_see = [names[row], *(names[other] for other in np.flatnonzero(passed))]
        return goal


def _as_target(space: ParkingSpace) -> Actor:
    """A spot on the bay's floor, under the id of no actor."""
    spot = space.box.pose.moved(_DEPTH - space.box.half_length)
    return Actor(0, ActorKind.PROP, *spot, 0.0, 0.0, space.z, 0.6)

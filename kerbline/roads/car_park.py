"""A car park: ground without lanes, with bays on it, joined to the streets by its entrances."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from kerbline.roads.furniture import ParkingSpace
from kerbline.scene.geometry import Array, Box, Pose

LONGEST_DRIVEWAY = 30.0
"""m"""
ON_THE_EDGE = 2.0
"""m by which an entrance may miss the area's edge."""
_FLARE = 4.0
"""m from the lane's middle at which a driveway begins to widen, at 45 degrees."""


class Entrance(NamedTuple):
    """The middle of a gate, on the area's edge."""

    x: float
    y: float
    width: float


class Fixture(NamedTuple):
    """A fixed obstacle that stands on the car park's ground."""

    kind: str
    """wall, pillar, pole or building."""
    outline: Array
    """(n, 2) corners."""
    height: float


class Driveway(NamedTuple):
    """The ground between an entrance and the nearest driving lane."""

    gate: Entrance
    street: Pose
    """The middle of that lane, abreast of the gate."""
    z: float
    outline: Array

    @staticmethod
    def between(gate: Entrance, street: Pose, z: float) -> "Driveway":
        """It reaches a little way into the area, and flares towards the street."""
        inwards, half = Pose(gate.x, gate.y, math.atan2(gate.y - street.y, gate.x - street.x)), gate.width / 2
        length = math.dist(gate[:2], street[:2])
        side = [(ON_THE_EDGE + 0.5, half), (min(_FLARE - length, 0.0), half), (-length, half + _FLARE)]
        corners = [*side, *((ahead, -left) for ahead, left in reversed(side))]
        return Driveway(gate, street, z, np.array([inwards.moved(*corner)[:2] for corner in corners]))


@dataclass(frozen=True, eq=False)
class CarPark:
    """In the inner frame. A bay's yaw is that of a car that stands in it nose first."""

    name: str
    area: Array
    """(n, 2) corners."""
    entrances: tuple[Entrance, ...]
    bays: tuple[ParkingSpace, ...]
    obstacles: tuple[Fixture, ...] = ()
    driveways: tuple[Driveway, ...] = ()
    """One for each entrance, once a map holds the car park."""

    @property
    def z(self) -> float:
        """A car park is level with the street at its first entrance."""
        return self.driveways[0].z if self.driveways else 0.0

    def as_values(self) -> list[Any]:
        """What a file says of it, in plain lists."""
        obstacles = [(each.kind, each.outline.tolist(), each.height) for each in self.obstacles]
        return [self.name, self.area.tolist(), self.entrances, [(bay.id, bay.box) for bay in self.bays], obstacles]

    @staticmethod
    def of_values(values: list[Any]) -> "CarPark":
        name, area, entrances, bays, obstacles = values
        spaces = tuple(ParkingSpace(key, Box(*box), 0.0) for key, box in bays)
        fixtures = tuple(Fixture(kind, np.array(outline), height) for kind, outline, height in obstacles)
        return CarPark(name, np.array(area), tuple(map(Entrance._make, entrances)), spaces, fixtures)

    def holds(self, x: float, y: float) -> bool:
        return bool(inside(self.area, np.array([[x, y]]))[0])

    @property
    def ground(self) -> list[Array]:
        """The outlines of the area, and then of the driveways."""
        return [self.area, *(driveway.outline for driveway in self.driveways)]

    def comes_within(self, x: float, y: float, radius: float) -> bool:
        return self.holds(x, y) or bool(distance_to_edge(self.area, np.array([[x, y]]))[0] < radius)

    def driveway_near(self, x: float, y: float) -> Driveway:
        return min(self.driveways, key=lambda driveway: math.dist(driveway.gate[:2], (x, y)))

    def overlaps(self, other: "CarPark") -> bool:
        return any(one.holds(*bay.box[:2]) for one, two in ((self, other), (other, self)) for bay in two.bays)


def inside(outline: Array, points: Array) -> Array:
    """Which of (n, 2) points lie in a polygon: those from which a ray crosses it an odd number of times."""
    (x0, y0), (x1, y1) = outline.T[:, :, None], np.roll(outline, 1, axis=0).T[:, :, None]
    x, y = points.T
    crossings = ((y0 > y) != (y1 > y)) & (((x - x0) * (y1 - y0) < (y - y0) * (x1 - x0)) == (y1 > y0))
    return crossings.sum(axis=0) % 2 == 1


def distance_to_edge(outline: Array, points: Array) -> Array:
    """From each of (n, 2) points to a polygon's outline."""
    spans, offsets = np.roll(outline, -1, axis=0) - outline, points[:, None] - outline
    shares = ((offsets * spans).sum(axis=2) / np.maximum((spans**2).sum(axis=1), 1e-12)).clip(0.0, 1.0)
    return np.linalg.norm(offsets - shares[..., None] * spans, axis=2).min(axis=1)

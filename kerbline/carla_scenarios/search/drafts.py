"""What the families share. Each turns a place and some numbers, the dials, into a scenario and its witness."""

import random
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from kerbline.carla_scenarios.scripted.blocks.tracks import Spot
from kerbline.carla_scenarios.search.sites import Street, Unfit
from kerbline.carla_scenarios.search.witness.way import ROOM
from kerbline.carla_scenarios.trip import AgentFactory
from kerbline.roads.model import RoadMap
from kerbline.scene.frames import flip_side, to_carla
from kerbline.scene.geometry import Pose
from kerbline.scene.vehicle import VehicleSpec

Values = dict[str, Any]
"""A scenario, or a part of one, as its file holds it."""
T = TypeVar("T")

DIALS = 10
CLEARANCE = 0.15
"""m that the driver must keep from every actor."""
USUAL_ACCELERATION = 2.0
"""m/s2. Sizes the approach, so that a driver is up to speed when the hazard comes."""
CARS = ("vehicle.audi.a2", "vehicle.lincoln.mkz_2020", "vehicle.audi.tt", "vehicle.dodge.charger_2020")
VAN, TRUCK = "vehicle.mercedes.sprinter", "vehicle.carlamotors.carlacola"
MOTORCYCLE, BICYCLE = "vehicle.yamaha.yzf", "vehicle.gazelle.omafiets"
WALKER, CHILD = "walker.pedestrian.0001", "walker.pedestrian.0009"


class Dials:
    """A point of the unit cube, read one number at a time. The search steers these; `rng` decides the small things."""

    def __init__(self, point: Iterable[float], seed: int) -> None:
        self._point, self.rng = list(point), random.Random(seed)
        self.used = 0

    def between(self, low: float, high: float) -> float:
        self.used += 1
        return low + (high - low) * self._point[self.used - 1]

    def one_of(self, options: Sequence[T]) -> T:
        return options[min(int(self.between(0, len(options))), len(options) - 1)]


@dataclass
class Draft:
    description: str
    mission: Values
    witness: AgentFactory
    actors: Values = field(default_factory=dict)
    flows: Values = field(default_factory=dict)
    lights: Values = field(default_factory=dict)
    expect: Values = field(default_factory=dict)
    room: float = ROOM
    """m that the witness must keep."""
    spare_seconds: float = 0.0
    """Added to the usual time limit."""
    witness_seconds: float = 0.0
    """How long the witness may take, if that is longer than usual."""


class Family(NamedTuple):
    sites: Callable[[RoadMap], Iterable[tuple[Hashable, Any]]]
    """Its places on a map, each with its kind. Every kind gets an equal share of the cases."""
    draw: Callable[[Any, Dials, VehicleSpec], Draft]
    needs: str
    """What a map must have."""


def place(spot: Spot) -> Values:
    return at_pose(spot.pose, spot.z)


def at_pose(pose: Pose, z: float) -> Values:
    x, y, yaw = to_carla(*pose)
    return {"x": x, "y": y, "yaw": yaw} | ({"z": z} if abs(z) > 0.5 else {})


def on_route(ahead: float, left: float = 0.0, turn: float = 0.0) -> Values:
    """A place by the route; `turn` is in degrees to the left."""
    moves = {"right": flip_side(left), "turn": flip_side(turn)}
    return {"ahead": ahead} | {key: value for key, value in moves.items() if value}


def down(street: Street) -> Values:
    """The mission from one end of a street to the other."""
    return {"from": place(street.start), "to": {"ahead": street.length}, "drive_through": True}


def may_pass(street: Street) -> Values:
    """What to expect where the only way round something is the oncoming lane."""
    return {} if street.layout.same_way else {"may_use_oncoming_lane": True}


def run_up(speed: float) -> float:
    return speed**2 / (2 * USUAL_ACCELERATION)


def source_behind(spot: Spot, furthest: float, nearest: float) -> tuple[Spot, float]:
    """A place outside junctions from which driving straight on leads to `spot`, and how far back it is."""
    for distance in range(int(furthest), int(nearest) - 1, -10):
        source = spot.ahead(-distance)
        s, left = source.track(distance + 5.0).path.project(*spot.pose[:2])
        if source.lane.junction < 0 and abs(left) < 0.5 and nearest - 1.0 <= s <= distance + 2.0:
            return source, s
    raise Unfit("no road leads here from far enough")

"""A turn across or into a dense stream whose gaps are all alike, so that waiting brings no better one."""

from collections.abc import Hashable, Iterator
from functools import partial

from kerbline.carla_scenarios.search.drafts import CLEARANCE, Dials, Draft, Family
from kerbline.carla_scenarios.search.families import stream
from kerbline.carla_scenarios.search.families.junctions import APPROACH, has_lights, through
from kerbline.carla_scenarios.search.sites import Connector
from kerbline.carla_scenarios.search.witness.road import RoadWitness
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.roads.model import RoadMap
from kerbline.scene.vehicle import VehicleSpec

RUN_UPS = (0.0, 5.0, 10.0)
"""m behind the stop line at which the witness may wait. Under lights only: at a sign it has to stop at the line."""
ACCELERATION, CORNERING = 4.2, 6.2
"""m/s2: all that the car has from rest, and the most that the driver turns with."""
SPARE_GAP = 0.25
"""s by which a fair gap is longer than the shortest that the witness can take."""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, tuple[Connector, Connector]]]:
    return ((kind, (ours, other)) for kind, (ours, other, _) in stream.sites(road_map) if ours.turn != "straight")


def draw(site: tuple[Connector, Connector], dials: Dials, vehicle: VehicleSpec) -> Draft:
    speed, headway, run_up = dials.between(8.0, 14.0), dials.between(1.8, 3.2), dials.one_of(RUN_UPS)
    return with_gap(site, speed, headway, run_up, SPARE_GAP)


def with_gap(site: tuple[Connector, Connector], speed: float, headway: float, run_up: float, spare: float) -> Draft:
    """The case with `headway` seconds between middles, for a witness that leaves `spare` seconds of them unused."""
    ours, other = site
    speed = min(speed, stream.limit_of(ours, other))
    flow = stream.flow_through(ours, other, speed, (headway, headway))
    lights = {"ego": "green", stream.side_of(ours, other): "green"} if has_lights(ours) else {}
    hold = APPROACH - ours.line - (run_up if lights else 0.0)
    way = Way(hold=hold, acceleration=ACCELERATION, cornering=CORNERING, time_gap=spare, room=CLEARANCE)
    description = f"A {ours.turn} turn with a car every {headway:.2f} s, at {speed:.0f} m/s."
    witness = partial(RoadWitness, way)
    return Draft(description, through(ours), witness, {}, {"stream": flow}, lights, room=CLEARANCE, spare_seconds=10.0)


FAMILY = Family(sites, draw, "a junction with a turn that crosses or joins another way")

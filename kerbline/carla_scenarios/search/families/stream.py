"""A junction, across or into a stream that never brakes."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import partial

from scipy.spatial.distance import cdist

from kerbline.carla_scenarios.search.drafts import BICYCLE, Dials, Draft, Family, Values, place, source_behind
from kerbline.carla_scenarios.search.families.junctions import APPROACH, EXIT, has_lights, has_room, sampled, through
from kerbline.carla_scenarios.search.sites import Connector, Layout, connectors
from kerbline.carla_scenarios.search.witness.road import RUN_OUT, RoadWitness
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import wrap_angle
from kerbline.scene.vehicle import VehicleSpec

MEETING = 1.0
"""m. Two connectors that come this close cross or merge."""
WARNING, FURTHEST_SOURCE = 6.0, 110.0
"""A stream's source is at least this many s before the junction, and at most so many m."""
CYCLISTS, BOTH_WAYS = 0.2, 0.25
"""Shares of the cases."""
ACCELERATION, CORNERING, TIME_GAP = 4.0, 4.8, 0.1
"""m/s2, m/s2 and s of the witness, which dense streams call for."""
OPPOSITE = 2.4
"""rad between the headings of the ego and of a stream that counts as oncoming."""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, tuple[Connector, Connector, list[Connector]]]]:
    straight = defaultdict(list)
    for connector in connectors(road_map):
        if connector.turn == "straight":
            straight[connector.lanes[0].junction].append(connector)
    for ours in filter(has_room, sampled(road_map)):
        met = [other for other in straight[ours.lanes[0].junction] if _meets(ours, other)]
        for stream in met:
            yield (ours.turn, _merges(ours, stream), has_lights(ours)), (ours, stream, met)


def _meets(ours: Connector, other: Connector) -> bool:
    side_by_side = abs(wrap_angle(ours.entry.pose.yaw - other.entry.pose.yaw)) < 0.1
    same_entry = ours.lanes[0].predecessors == other.lanes[0].predecessors
    return not (same_entry or side_by_side) and cdist(ours.points, other.points).min() < MEETING


def _merges(ours: Connector, other: Connector) -> bool:
    return ours.lanes[-1].successors == other.lanes[-1].successors


def limit_of(ours: Connector, stream: Connector) -> float:
    limit = Layout.at(stream.entry.ahead(-1.0)).limit
    return min(limit, Layout.at(ours.exit.ahead(1.0)).limit) if _merges(ours, stream) else limit


def side_of(ours: Connector, stream: Connector) -> str:
    """As a scenario's `lights` name it."""
    return "oncoming" if abs(wrap_angle(ours.entry.pose.yaw - stream.entry.pose.yaw)) > OPPOSITE else "cross"


def flow_through(ours: Connector, stream: Connector, speed: float, headways: tuple[float, float]) -> Values:
    source, distance = source_behind(stream.entry, max(FURTHEST_SOURCE, WARNING * speed + 20.0), WARNING * speed)
    reach = distance + stream.length + (EXIT + RUN_OUT if _merges(ours, stream) else 15.0)
    spacing = [speed * headway for headway in headways]
    return {"at": place(source), "speed": speed, "spacing": spacing, "filled": True, "reach": reach}


def draw(site: tuple[Connector, Connector, list[Connector]], dials: Dials, vehicle: VehicleSpec) -> Draft:
    ours, first, met = site
    pace, headway, spread = dials.between(0.0, 1.0), dials.between(1.8, 4.5), dials.between(0.02, 0.25)
    cyclists = dials.between(0.0, 1.0) < CYCLISTS
    others = [other for other in met if other is not first]
    both = dials.between(0.0, 1.0) < BOTH_WAYS and others
    flows, lights = {}, {"ego": "green"}
    for number, stream in enumerate([first, dials.rng.choice(others)] if both else [first]):
        speed = 4.0 + 3.0 * pace if cyclists else limit_of(ours, stream) * (0.5 + 0.45 * pace)
        # Two streams leave a common gap only if each leaves a longer one.
        least = headway * (2.0 if both else 1.0)
        flow = flow_through(ours, stream, speed, (least, least * (1.0 + spread)))
        flows[f"stream{number}"] = flow | ({"model": BICYCLE} if cyclists else {})
        lights[side_of(ours, stream)] = "green"
    way = Way(hold=APPROACH - ours.line, acceleration=ACCELERATION, cornering=CORNERING, time_gap=TIME_GAP)
    move = "Straight on" if ours.turn == "straight" else f"A {ours.turn} turn"
    what = f"{'into' if _merges(ours, first) else 'across'} {'cyclists' if cyclists else 'cars'} that never brake"
    lit = has_lights(ours)
    return Draft(f"{move} {what}.", through(ours), partial(RoadWitness, way), flows=flows, lights=lights if lit else {})


FAMILY = Family(sites, draw, "a junction whose ways cross or merge")

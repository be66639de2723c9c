"""Barriers close a street from kerb to kerb. The car must take a detour, and turn round if it is in the street."""

import math
from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from kerbline.carla_scenarios.scripted.blocks.tracks import LEFT, RIGHT
from kerbline.carla_scenarios.scripted.places import route_through
from kerbline.carla_scenarios.search.drafts import Dials, Draft, Family, place
from kerbline.carla_scenarios.search.families.junctions import APPROACH, has_room, sampled
from kerbline.carla_scenarios.search.sites import Connector, Unfit
from kerbline.carla_scenarios.search.witness.journey import JourneyWitness
from kerbline.roads.lanes import PAVED
from kerbline.roads.model import LanePosition, RoadMap
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.vehicle import VehicleSpec

STREET, LONGEST_DETOUR = 60.0, 900.0
"""m"""
ROOM_TO_TURN = 6.0
"""m between the barriers and the place that the witness keeps away from."""
LONGEST_DRIVE, SPARE_SECONDS = 180.0, 10.0
"""s"""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, Connector]]:
    for connector in filter(has_room, sampled(road_map)):
        if connector.free_road(STREET) == STREET:
            yield connector.turn, connector


def draw(connector: Connector, dials: Dials, vehicle: VehicleSpec) -> Draft:
    closed, too_late = connector.exit.ahead(dials.between(35.0, STREET - 5.0)), dials.one_of((False, True))
    spacing, model = dials.between(1.3, 2.2), dials.one_of(("barrier", "static.prop.barrel"))
    start = connector.exit.ahead(5.0) if too_late else connector.entry.ahead(-APPROACH)
    goal = closed.ahead(dials.between(40.0, 160.0))
    lanes, edges = [closed], [-closed.width / 2, closed.width / 2]
    for side in (LEFT, RIGHT):
        for spot, offset in closed.across(side):
            if spot.lane.kind not in PAVED:
                break
            lanes, edges = [*lanes, spot], [*edges, offset + side * spot.width / 2]
    road_map = connector.road_map
    if goal.lane.junction >= 0 or closed.lane.index not in route_through([start, goal]).lanes:
        raise Unfit("the way to the goal does not pass the closure")
    before = [spot.ahead(-ROOM_TO_TURN if spot.runs_with(closed) else 0.0) for spot in lanes]
    avoid = [LanePosition(spot.lane.index, spot.s, 0.0, 0.0) for spot in before]
    detour = plan_route(road_map, [Waypoint(*spot.pose, spot.z) for spot in (start, goal)], avoid, vehicle=vehicle)
    if detour.length > LONGEST_DETOUR:
        raise Unfit("the detour is too long")
    offsets = np.linspace(min(edges) + 0.5, max(edges) - 0.5, math.ceil((max(edges) - min(edges) - 1.0) / spacing) + 1)
    actors = {
        f"barrier{number}": {"model": model, "at": place(closed.shifted(offset, math.pi / 2))}
        for number, offset in enumerate(offsets.tolist())
    }
    description = f"The street {'that the car is in' if too_late else 'beyond the junction'} is closed."
    return Draft(
        description, {"from": place(start), "to": place(goal)}, partial(JourneyWitness, detour), actors,
        lights={"all": "green"}, spare_seconds=SPARE_SECONDS, witness_seconds=LONGEST_DRIVE,
    )  # fmt: skip


FAMILY = Family(sites, draw, f"a junction with {STREET:.0f} m of street after it")

"""Rows of parked cars with a pocket between them, and oncoming cars that never leave time to pass both at once."""

from collections.abc import Hashable, Iterator
from functools import partial

from kerbline.carla_scenarios.search import drafts
from kerbline.carla_scenarios.search.drafts import Dials, Draft, Family, down, on_route, place, source_behind
from kerbline.carla_scenarios.search.families import oncoming
from kerbline.carla_scenarios.search.sites import Street
from kerbline.carla_scenarios.search.witness.road import RoadWitness
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.roads.model import RoadMap
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.blueprints import find_blueprint

LENGTH, FIRST_ROW, ROW_GAP = 135.0, 30.0, 1.5
"""m"""
PULL_OUT, PULL_IN = 10.0, 11.0
"""m in which the witness's rear axle leaves and rejoins the lane."""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, Street]]:
    return ((kind, street) for kind, street in oncoming.sites(road_map) if street.length >= LENGTH)


def draw(street: Street, dials: Dials, vehicle: VehicleSpec) -> Draft:
    street = street.part(LENGTH, dials.rng.random())
    across, speed, headway = street.layout.other_lanes[0], dials.between(6.0, 10.0), dials.between(12.0, 16.0)
    pocket, left, model = dials.between(25.0, 40.0), -dials.between(0.1, 0.25) * across, dials.one_of(drafts.CARS)
    length, number = 2 * find_blueprint(model).extent[0], dials.one_of((2, 3))
    row, out = number * (length + ROW_GAP) - ROW_GAP, 0.75 * across
    actors, offsets, holds = {}, [], []
    for name, first in (("near", FIRST_ROW), ("far", FIRST_ROW + row + pocket)):
        actors[name] = {
            "model": model,
            "at": on_route(first + length / 2, left),
            "number": number,
            "spacing": length + ROW_GAP,
        }
        leaves = first - PULL_OUT - 1.0
        offsets += [(leaves, 0.0), (leaves + PULL_OUT, out), (first + row - 1.0, out), (first + row + PULL_IN, 0.0)]
        holds.append(leaves + vehicle.front)
    end = FIRST_ROW + 2 * row + pocket
    source, distance = source_behind(street.track.spot_at(end).oncoming(), 15.0 * speed, 10.0 * speed)
    flow = {"at": place(source), "speed": speed, "spacing": [speed * headway, speed * headway * 1.05]}
    way = Way(tuple(offsets), holds[0], time_gap=oncoming.TIME_GAP, acceleration=oncoming.ACCELERATION, then=holds[1])
    return Draft(
        f"Two rows of parked cars are {pocket:.0f} m apart, and a car comes every {headway:.0f} s.",
        down(street),
        partial(RoadWitness, way),
        actors,
        {"oncoming": flow | {"reach": distance + end, "filled": True}},
        expect={"may_use_oncoming_lane": True},
        spare_seconds=10.0,
    )


FAMILY = Family(sites, draw, f"{LENGTH:.0f} m of street with one lane each way")

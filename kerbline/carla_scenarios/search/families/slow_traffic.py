"""Slower traffic fills the lane, and the overtaking lane is free. Staying behind it takes too long."""

from collections.abc import Hashable, Iterator
from functools import partial

from kerbline.carla_scenarios.search import drafts
from kerbline.carla_scenarios.search.drafts import USUAL_ACCELERATION, Dials, Draft, Family, Values, down, on_route
from kerbline.carla_scenarios.search.sites import Street, Unfit, streets
from kerbline.carla_scenarios.search.witness.road import RoadWitness
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.roads.model import RoadMap
from kerbline.roads.traffic_side import kerb_side
from kerbline.scene.vehicle import VehicleSpec

SHORTEST, SPACING = 450.0, 25.0
"""m of street, and from one slow vehicle to the next."""
CHANGE_TIME = 3.5
"""s"""
SLOWER, SPARE_SECONDS = 1.15, 4.0
"""The time limit is a free run's, multiplied by the first, plus the second."""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, tuple[Street, float]]]:
    for street in streets(road_map):
        lanes = [offset for offset in street.layout.same_way if offset * kerb_side(street.start.lane) < 0.0]
        if lanes and street.length >= SHORTEST:
            yield street.kind, (street, lanes[0])


def draw(site: tuple[Street, float], dials: Dials, vehicle: VehicleSpec) -> Draft:
    street, lane = site
    limit, length = street.layout.limit, street.length
    speed, start, number = limit * dials.between(0.3, 0.5), dials.between(25.0, 60.0), dials.one_of((1, 1, 2, 3))
    model, has_company = dials.one_of((*drafts.CARS[:2], drafts.VAN, drafts.TRUCK)), dials.one_of((False, True))
    its_speed = limit * dials.between(0.9, 1.0)
    getting_going = limit / (2 * USUAL_ACCELERATION)
    within = SLOWER * (length / limit + getting_going) + SPARE_SECONDS
    passed = limit * (start + number * SPACING + speed * getting_going) / (limit - speed)
    if (length - start) / speed < within + 2.0 or passed + CHANGE_TIME * limit > length:
        raise Unfit("the street is too short to tell passing from following")
    slow: Values = {"model": model, "at": on_route(start), "speed": speed, "reach": 2 * length}
    actors = {"slow": slow | ({"number": number, "spacing": SPACING} if number > 1 else {})}
    if has_company:
        actors["faster"] = {
            "at": on_route(start / 2, lane),
            "speed": its_speed,
            "reach": 2 * length,
        }
    offsets = (
        (start / 2, 0.0),
        (start / 2 + CHANGE_TIME * limit / 2, lane),
        (passed, lane),
        (passed + CHANGE_TIME * limit, 0.0),
    )
    description = f"Traffic does {speed:.0f} m/s where {limit:.0f} are allowed."
    return Draft(
        description, down(street), partial(RoadWitness, Way(offsets)), actors, expect={"within": round(within)}
    )


FAMILY = Family(sites, draw, f"{SHORTEST:.0f} m of street with an overtaking lane")

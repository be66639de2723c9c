"""Something that stands comes into view late. In half the cases a side is free, and braking alone is too late."""

import math
from collections.abc import Hashable, Iterator
from functools import partial

from kerbline.carla_scenarios.search import drafts
from kerbline.carla_scenarios.search.drafts import Dials, Draft, Family, Values, down, on_route, run_up
from kerbline.carla_scenarios.search.sites import Street, Unfit, streets
from kerbline.carla_scenarios.search.witness.controls import PREVIEW, SLIP
from kerbline.carla_scenarios.search.witness.kernels import HARDEST_BRAKING
from kerbline.carla_scenarios.search.witness.road import RoadWitness
from kerbline.carla_scenarios.search.witness.sight import REACTION
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.roads.model import RoadMap
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.blueprints import find_blueprint

SHORTEST, AT_SPEED_FOR = 170.0, 2.5
"""m of street, and s driven at the limit before the obstacle appears."""
REFLEX, SIDEWAYS, ROOM = 0.2, 4.5, 0.3
"""The witness steers this many s after it appears, with this many m/s2, and keeps this many m."""
CLEAR_AFTER = 0.8
"""The share of its S-bend after which the witness is out of the way."""
FULL_BRAKING = 8.0
"""m/s2"""
CONVOY, CONVOY_SPACING = 7, 8.0
"""The cars that fill each lane beside, and the m from one to the next."""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, tuple[Street, bool]]]:
    for street in streets(road_map):
        if street.length >= SHORTEST and street.layout.same_way:
            yield from (((street.kind, free), (street, free)) for free in (True, False))


def draw(site: tuple[Street, bool], dials: Dials, vehicle: VehicleSpec) -> Draft:
    street, free = site
    speed, appears = street.layout.limit, run_up(street.layout.limit) + AT_SPEED_FOR * street.layout.limit
    beside = [offset for offset in street.layout.same_way if abs(offset) < 1.5 * street.layout.width]
    side = dials.one_of(beside)
    model = dials.one_of((*drafts.CARS[:2], drafts.VAN, *([drafts.WALKER, "static.prop.streetbarrier"] * free)))
    half_length, half_width, _ = find_blueprint(model).extent
    # The slower the road, the less of the car's way it may take for steering to be quicker than braking.
    too_late, whole = speed / (2 * FULL_BRAKING), vehicle.width / 2 + half_width
    most = SIDEWAYS * (too_late / CLEAR_AFTER) ** 2 / 6.0 - 2 * ROOM if free else whole
    if most <= 0.0:
        raise Unfit("braking alone would do")
    overlap = min(most, whole) * dials.between(0.5 if free else 0.7, 1.0)
    left = -math.copysign(whole - overlap, side)
    convoy = {"when": {"ego_past": appears}, "speed": speed, "number": CONVOY, "spacing": CONVOY_SPACING}
    actors: Values = {
        f"convoy{number}": convoy | {"at": on_route(appears - CONVOY * CONVOY_SPACING / 2, offset)}
        for number, offset in enumerate(beside)
        if not free or offset != side
    }
    obstacle: Values = {"model": model, "when": {"ego_past": appears}}
    if free:
        shift = math.copysign(overlap + 2 * ROOM, side)
        seconds = math.sqrt(6.0 * abs(shift) / SIDEWAYS)
        gap = speed * (REFLEX + dials.between(CLEAR_AFTER * seconds, too_late))
        begins = appears - vehicle.origin_ahead + speed * (REFLEX + PREVIEW + SLIP * speed) / 1.5
        passed = appears + gap + 2 * half_length + 2 * vehicle.length
        offsets = (begins, 0.0), (begins + speed * seconds, shift), (passed + speed, shift), (passed + 4 * speed, 0.0)
        way, length = Way(offsets, cornering=2 * SIDEWAYS), passed + 4 * speed
    else:
        gap = speed * (REACTION + dials.between(0.3, 0.6)) + speed**2 / (2 * HARDEST_BRAKING) + 2.0
        obstacle["script"] = [{"when": {"after": speed / HARDEST_BRAKING + 2.0}, "speed": speed, "acceleration": 3.0}]
        way, length = Way(), appears + gap + 30.0
    actors["obstacle"] = obstacle | {"at": on_route(appears + vehicle.length / 2 + gap + half_length, left)}
    description = f"It appears {gap / speed:.1f} s ahead, and {'one side is' if free else 'no side is'} free."
    mission = down(street.part(length, dials.rng.random()))
    return Draft(description, mission, partial(RoadWitness, way), actors, room=ROOM)


FAMILY = Family(sites, draw, f"{SHORTEST:.0f} m of street with two lanes each way")

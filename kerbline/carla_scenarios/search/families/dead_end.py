"""The car drives to a dead end where something is parked, turns round, and comes back."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from kerbline.carla_scenarios.scripted.blocks.tracks import Spot
from kerbline.carla_scenarios.search.drafts import CARS, MOTORCYCLE, VAN, Dials, Draft, Family, place
from kerbline.carla_scenarios.search.witness.journey import JourneyWitness
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.roads.turning import is_hairpin, turn_at
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.blueprints import find_blueprint

SHORTEST = 50.0
"""m of street."""
LONGEST_DRIVE, SPARE_SECONDS = 90.0, 10.0
"""s"""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, Spot]]:
    table = road_map.table
    for index in np.flatnonzero((table.kind == LaneKind.DRIVING) & (table.junction < 0) & (table.length > SHORTEST)):
        lane = road_map.lanes[int(index)]
        ends = all(is_hairpin(road_map, road_map.lanes[after]) for after in lane.successors)
        if ends and turn_at(road_map, VehicleSpec(), lane, lane.length - 10.0):
            yield bool(lane.successors), Spot(road_map, lane, lane.length)


def draw(end: Spot, dials: Dials, vehicle: VehicleSpec) -> Draft:
    road_map, model = end.road_map, dials.one_of((MOTORCYCLE, *CARS[:2], VAN))
    start, via = end.ahead(-dials.between(35.0, SHORTEST - 3.0)), end.ahead(-dials.between(12.0, 25.0))
    (half_length, *_), back = find_blueprint(model).extent, dials.between(0.2, 3.0)
    parked = end.ahead(-half_length - back).shifted(end.width * dials.between(-1.0, 1.0) / 4)
    turn = turn_at(road_map, vehicle, end.lane, start.s)
    across = Spot(road_map, road_map.lanes[turn.lane], turn.lane_s) if turn else start.oncoming()
    side = dials.one_of((0.0, start.pose.to_local(*across.pose[:2])[1]))
    mission = {"from": place(start), "via": [place(via)], "to": place(across)}
    actors = {"parked": {"model": model, "at": place(parked.shifted(side))}}
    description = f"A dead end, with a vehicle parked in the {'oncoming' if side else 'same'} lane."
    witness = partial(JourneyWitness, None)
    return Draft(description, mission, witness, actors, spare_seconds=SPARE_SECONDS, witness_seconds=LONGEST_DRIVE)


FAMILY = Family(sites, draw, f"a dead end after {SHORTEST:.0f} m of street that is wide enough to turn in")

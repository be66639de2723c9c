"""The car's lane tapers away, beside a stream that never brakes."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from kerbline.carla_scenarios.scripted.blocks.tracks import Spot
from kerbline.carla_scenarios.search.drafts import Dials, Draft, Family, place, source_behind
from kerbline.carla_scenarios.search.sites import NARROWEST_LANE, Layout, Unfit
from kerbline.carla_scenarios.search.witness.road import RUN_OUT, RoadWitness
from kerbline.carla_scenarios.search.witness.way import Way
from kerbline.roads.graph import USABLE_WIDTH
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.vehicle import VehicleSpec

BEYOND, NEAREST_SOURCE, FURTHEST_SOURCE = 50.0, 70.0, 130.0
"""m: of road after the place where the lane gets too narrow, and from the start back to the stream's source."""
OFF_THE_ROAD = 0.3
"""m"""


def sites(road_map: RoadMap) -> Iterator[tuple[Hashable, Spot]]:
    """The last place at which each such lane is wide enough."""
    table = road_map.table
    tapers = (table.width[table.first[:-1]] >= USABLE_WIDTH) & (table.width[table.first[1:] - 1] < USABLE_WIDTH)
    for index in np.flatnonzero(tapers & (table.kind == LaneKind.DRIVING) & (table.junction < 0)).tolist():
        lane = road_map.lanes[index]
        end = Spot(road_map, lane, float(lane.s[lane.width >= USABLE_WIDTH].max()))
        if len(end.abreast()) > 1:
            yield bool(lane.successors), end


def draw(end: Spot, dials: Dials, vehicle: VehicleSpec) -> Draft:
    before, pace, headway = dials.between(45.0, 120.0), dials.between(0.25, 0.9), dials.between(3.0, 7.0)
    start = end.ahead(-before, past_junctions=False)
    beside = sorted(start.abreast()[1:], key=lambda spot: abs(spot.lane.lane_id - start.lane.lane_id))
    if start.width < NARROWEST_LANE or not beside:
        raise Unfit("the lane is too short")
    speed = Layout.at(start).limit * pace
    source, distance = source_behind(beside[0], FURTHEST_SOURCE, NEAREST_SOURCE)
    spacing = max(speed * headway, 4 * vehicle.length)
    stream = {"at": place(source), "speed": speed, "spacing": [spacing, 1.3 * spacing], "filled": True}
    stream["reach"] = distance + before + BEYOND + RUN_OUT
    mission = {"from": place(start), "to": place(beside[0].ahead(before + BEYOND)), "drive_through": True}
    witness = partial(RoadWitness, Way(hold=vehicle.length / 2))
    description = f"The lane ends in {before:.0f} m, beside cars at {speed:.0f} m/s."
    return Draft(
        description, mission, witness, flows={"stream": stream}, expect={"max_off_drivable_area": OFF_THE_ROAD}
    )


FAMILY = Family(sites, draw, "a lane that tapers away beside another")

import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from shapely import Polygon, box

from kerbline.carla_scenarios.scripted.schema import Scenario
from kerbline.carla_scenarios.search.campaign import Search
from kerbline.carla_scenarios.search.cases import NEVER_TRADED, Drawer, Ticket
from kerbline.carla_scenarios.search.drafts import DIALS, Dials
from kerbline.carla_scenarios.search.families import DRAWN, connectors
from kerbline.carla_scenarios.search.sites import Unfit, streets
from kerbline.carla_scenarios.search.sites import connectors as connectors_of
from kerbline.carla_scenarios.worlds import choose_map
from kerbline.config.errors import KerblineError
from kerbline.roads.loading import load_map
from kerbline.roads.model import LaneKind
from kerbline.scene.geometry import Box
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.blueprints import find_blueprint

MANUAL = (Path(__file__).parents[3] / "docs" / "search.md").read_text(encoding="utf-8")


def draw(bench, family, seed=0):
    names = tuple(choice.name for choice in bench.maps)
    return Drawer(bench.road_maps(), names, bench.settings).draw(Ticket("case", family, seed))


@pytest.mark.parametrize("family", DRAWN)
def test_each_family_gives_a_case_with_a_hazard_and_the_witnesss_time(bench, family):
    if family in ("dead-end", "lane-drop"):
        bench = replace(bench, maps=(choose_map("Kerbend", None),))
    elif family == "slow-traffic":
        bench = replace(bench, maps=(choose_map("Kerbway", None),))
    case = draw(bench, family)
    scenario = Scenario.model_validate(case.values)
    assert scenario.actors or scenario.flows
    spare = 0 if family == "slow-traffic" else 10  # its limit is what forces the car to overtake
    assert case.witness_seconds + spare < scenario.expect.within <= 1.5 * case.witness_seconds + 21
    assert scenario.expect.model_fields_set >= set(NEVER_TRADED)
    assert f"`{family}`" in MANUAL


def test_a_seed_decides_a_case(bench):
    first, again, other = (draw(bench, "clutter", seed).values for seed in (1, 1, 2))
    assert first == again and first["mission"] != other["mission"]


def test_clutter_blocks_the_middle_of_both_lanes(bench):
    street = next(s for s in streets(bench.road_maps()[0]) if s.layout.same_way and s.length > 150)
    drawn = 0
    for seed in range(10):
        try:
            draft = DRAWN["clutter"].draw(street, Dials([seed / 10] * DIALS, seed), VehicleSpec())
        except Unfit:
            continue
        drawn += 1
        places = [(actor["at"], find_blueprint(actor["model"]).extent[:2]) for actor in draft.actors.values()]
        things = [Polygon(Box(at["ahead"], -at["right"], -at["turn"] / 57.3, *size).corners()) for at, size in places]
        for lane in (0.0, *street.layout.same_way):
            assert any(box(0, lane - 0.9, 200, lane + 0.9).intersects(thing) for thing in things)
    assert drawn >= 5


def test_cases_are_drawn_on_a_public_town(bench, data):
    town = replace(bench, maps=(choose_map("Town02", data / "maps"),))
    assert all(draw(town, family).values["map"] == "Town02" for family in ("clutter", "stream"))


def test_every_lane_of_every_junction_is_in_a_connector_and_driven_from_two_starts(bench):
    road_map = bench.road_maps()[0]
    inside = {lane.index for lane in road_map.lanes if lane.junction >= 0 and lane.kind == LaneKind.DRIVING}
    assert {lane.index for connector in connectors_of(road_map) for lane in connector.lanes} == inside
    assert Search.plan(bench, ["connectors"]).connector_runs == 2 * len(connectors_of(road_map))


def test_a_connectors_flaws_are_named(bench):
    turn = next(each for each in connectors_of(bench.road_maps()[0]) if each.turn == "right")
    assert connectors.flaws(turn, VehicleSpec()) == []
    narrow, tight = connectors.flaws(turn, VehicleSpec(width=4.0, max_steer=0.1))
    assert narrow.startswith("it narrows to 3.5 m") and tight.startswith("its radius is")
    dead_end = replace(turn, lanes=(replace(turn.lanes[0], successors=()),))
    assert connectors.flaws(dead_end, VehicleSpec()) == ["no lane leads out of it"]


@pytest.mark.parametrize("family", DRAWN)
def test_a_family_always_reads_the_same_number_of_dials(family):
    """The sampler keeps a family's cases as one table."""
    used, maps = set(), map(load_map, ("Kerbton", "Kerbway", "Kerbend"))
    sites = next(filter(None, ([site for _, site in DRAWN[family].sites(town)] for town in maps)))
    for seed in range(24):
        rng = random.Random(seed)
        dials = Dials([rng.random() for _ in range(DIALS)], seed)
        with suppress(Unfit, KerblineError):
            DRAWN[family].draw(rng.choice(sites), dials, VehicleSpec())
            used.add(dials.used)
    assert len(used) == 1

from dataclasses import replace

import pytest

from kerbline.roads.conflicts import Priority, conflict_zone
from kerbline.roads.loading import load_map, map_from_text, map_text
from kerbline.roads.routing import Waypoint, plan_route


@pytest.fixture(scope="module")
def town():
    return load_map("Kerbton")


def through(town, start, goal):
    return [
        lane for lane in plan_route(town, [Waypoint(*start), Waypoint(*goal)]).lanes if town.lanes[lane].junction >= 0
    ]


def priority(town, ours, theirs):
    lanes = through(town, *theirs)
    (found,) = {each.priority for each in conflict_zone(town, through(town, *ours)).conflicts if each.lane in lanes}
    return found


EASTWARDS, WESTWARDS = ((-40, -1.75), (40, -1.75)), ((40, 1.75), (-40, 1.75))
NORTHWARDS, LEFT_TURN = ((1.75, -40), (1.75, 40)), ((-40, -1.75), (1.75, 40))
FROM_THE_SIGN, ON_THE_MAIN_ROAD = ((1.75, 80), (1.75, 140)), ((-30, 108.25), (30, 108.25))


def test_lights_keep_crossing_ways_apart_and_a_turn_waits_for_oncoming_traffic(town):
    assert priority(town, EASTWARDS, NORTHWARDS) is Priority.LIGHTS
    assert (priority(town, LEFT_TURN, WESTWARDS), priority(town, WESTWARDS, LEFT_TURN)) == (
        Priority.THEIRS,
        Priority.OURS,
    )
    lanes = {each.lane for each in conflict_zone(town, through(town, *EASTWARDS)).conflicts}
    assert not lanes & set(through(town, *WESTWARDS) + through(town, *LEFT_TURN))


def test_a_sign_gives_way_and_without_one_traffic_from_the_right_goes_first(town):
    assert priority(town, FROM_THE_SIGN, ON_THE_MAIN_ROAD) is Priority.THEIRS
    assert priority(town, ON_THE_MAIN_ROAD, FROM_THE_SIGN) is Priority.OURS
    unsigned = replace(town, stop_lines=())
    assert priority(unsigned, FROM_THE_SIGN, ON_THE_MAIN_ROAD) is Priority.OURS
    assert priority(unsigned, ON_THE_MAIN_ROAD, FROM_THE_SIGN) is Priority.THEIRS


def test_the_maps_own_priority_counts_before_the_side(town):
    main, side = (town.lanes[through(town, *way)[0]] for way in (ON_THE_MAIN_ROAD, FROM_THE_SIGN))
    text, name = map_text("Kerbton", None), town.names.junctions[main.junction]
    start = next(
        at for at in range(len(text)) if text.startswith("<junction ", at) and f'id="{name}"' in text[at : at + 80]
    )
    end = text.index("</junction>", start)
    ranked = f'{text[:end]}<priority high="{main.road}" low="{side.road}"/>{text[end:]}'
    for _ in ("parsed", "from the cache"):
        unsigned = replace(map_from_text(ranked, "ranked"), stop_lines=())
        assert priority(unsigned, ON_THE_MAIN_ROAD, FROM_THE_SIGN) is Priority.OURS


def test_only_a_turn_to_the_side_that_traffic_keeps_is_towards_the_kerb(town):
    ways = (EASTWARDS, LEFT_TURN, ((-40, -5.25), (-1.75, -40)))
    assert [conflict_zone(town, through(town, *way)).towards_the_kerb for way in ways] == [False, False, True]

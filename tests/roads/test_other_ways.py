"""Routes that turn round, avoid lanes, leave a taper or use a single-track road."""

import math

import numpy as np
import pytest

from kerbline.config.errors import InputError, NoPathError
from kerbline.roads.model import LaneKind
from kerbline.roads.reference import route_legs
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.vehicle import VehicleSpec
from tests.roads import xodr

THERE_AND_BACK = [Waypoint(60, -1.75, 0.0), Waypoint(30, 1.75, math.pi)]


def test_a_goal_behind_the_car_is_reached_by_turning_where_it_stands():
    route = plan_route(xodr.make_map(xodr.street()), THERE_AND_BACK)
    assert [turn.start for turn in route.turns] == pytest.approx([0.0], abs=0.01)
    assert route.length == pytest.approx(30 + 1.75 * math.pi, abs=0.1)
    assert np.hypot(*np.diff(route.points[:, :2], axis=0).T).max() < 1.2
    assert route.points[-1, 3] == pytest.approx(math.pi)


def test_a_solid_line_is_crossed_only_at_the_dead_end():
    route = plan_route(xodr.make_map(xodr.street(centre=xodr.SOLID)), THERE_AND_BACK)
    assert len(route.turns) == 1 and 135 < route.points[:, 0].max() < 150


def test_a_cul_de_sac_whose_directions_are_two_roads_is_turned_in():
    one_way = xodr.section(xodr.lane(-1))
    town = xodr.make_map(xodr.road(1, one_way), xodr.road(2, one_way, x=100, heading=math.pi))
    assert len(plan_route(town, THERE_AND_BACK).turns) == 1


@pytest.mark.parametrize(
    ("width", "options"), [(2.6, {}), (3.5, {"turn_round": False}), (3.5, {"vehicle": VehicleSpec(length=10.0)})]
)
def test_there_is_no_turn_that_does_not_fit_or_is_not_wanted(width, options):
    with pytest.raises(NoPathError):
        plan_route(xodr.make_map(xodr.street(width)), THERE_AND_BACK, **options)


def test_a_hairpin_is_marked_as_a_turn():
    route = plan_route(xodr.make_map(*xodr.street_with_hairpin()), THERE_AND_BACK, turn_round=False)
    assert list(route.turns[0]) == pytest.approx([40.0, 45.0], abs=1.1)


def test_a_part_of_a_route_has_its_own_lanes_and_ends(kerbton):
    route = plan_route(kerbton, [Waypoint(1.75, -60), Waypoint(1.75, 170)])
    part = route.part(80.0, 120.0)
    assert part.length == pytest.approx(40.0, abs=1.0)
    assert part.lanes == tuple(dict.fromkeys(part.point_lanes.tolist())) and len(part.lanes) < len(route.lanes)


@pytest.mark.parametrize("whole_lane", [False, True])
def test_a_route_goes_round_what_it_is_told_to_avoid(kerbton, whole_lane):
    ends, closed = [Waypoint(1.75, -60), Waypoint(1.75, 170)], kerbton.locate(1.75, 35)
    assert closed.lane in plan_route(kerbton, ends).lanes
    assert closed.lane not in plan_route(kerbton, ends, [closed.lane if whole_lane else closed]).lanes


def test_a_place_to_avoid_leaves_the_rest_of_its_lane_open():
    town = xodr.make_map(xodr.street(centre=xodr.SOLID))
    closed = [town.locate(100, -1.75)]
    assert plan_route(town, [Waypoint(110, -1.75), Waypoint(140, -1.75)], closed).length == pytest.approx(30)
    assert plan_route(town, THERE_AND_BACK, closed).points[:, 0].max() < 100
    with pytest.raises(NoPathError, match="but for those to avoid"):
        plan_route(town, [Waypoint(60, -1.75), Waypoint(140, -1.75)], closed)
    with pytest.raises(InputError, match="no lane 99 to avoid"):
        plan_route(town, THERE_AND_BACK, [99])


@pytest.mark.parametrize("sections", [1, 4])
@pytest.mark.parametrize("dense", [False, True])
def test_a_lane_that_tapers_away_is_left_by_a_lane_change(sections, dense):
    town = xodr.make_map(xodr.lane_drop(sections))
    middles = [Waypoint(x, -3.5 - 1.75 * min((190 - x) / 40, 1)) for x in range(82, 190, 2)] if dense else []
    first, second = route_legs(town, plan_route(town, [Waypoint(80, -5.25), *middles, Waypoint(230, -1.75)]))
    assert first.width[round(first.end_s * 2)] > 1.9 and second.width.min() == 3.5


def test_a_single_track_road_is_driven_both_ways():
    town = xodr.make_map(xodr.single_track())
    there = plan_route(town, [Waypoint(20, -1.75), Waypoint(180, -1.75)])
    back = plan_route(town, [Waypoint(180, 1.75), Waypoint(20, 1.75)])
    assert town.table.twin[there.lanes[1]] == back.lanes[1] and not back.turns
    assert np.diff(back.points[:, 0]).max() < 0 and back.length == pytest.approx(160, abs=1)


def test_a_centre_lane_for_turning_is_no_driving_lane():
    lanes = xodr.section(xodr.lane(1), xodr.lane(-1, kind="bidirectional"), xodr.lane(-2))
    town = xodr.make_map(xodr.road(1, lanes))
    assert xodr.lane_of(town, 1, -1).kind == LaneKind.BIDIRECTIONAL and (town.table.twin < 0).all()


def test_a_connector_that_loops_is_drawn_straight():
    one_way, ends = xodr.section(xodr.lane(-1)), xodr.link("predecessor", 1, "end") + xodr.link("successor", 3, "start")
    loop = xodr.road(2, one_way, 100, length=9.42, shape='<arc curvature="0.667"/>', links=ends, extra='junction="9"')
    town = xodr.make_map(xodr.road(1, one_way), loop, xodr.road(3, one_way, x=101))
    route = plan_route(town, [Waypoint(90, -1.75), Waypoint(110, -1.75)])
    assert route.length == pytest.approx(20, abs=0.1) and "1 connector(s) loop" in town.warnings[0]

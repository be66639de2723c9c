from itertools import pairwise

import numpy as np
import pytest

from benchmarks.routes import SAME_LANE, SAME_ROAD, dense_plan, widest_gap
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.config.errors import InputError, NoPathError
from kerbline.roads import route_search
from kerbline.roads.loading import load_map, map_text
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.roads.turning import turn_at
from kerbline.scene.frames import from_carla
from tests.roads.xodr import BROKEN, SOLID, fork, lane, make_map, road, section

INNER, OUTER = -1.75, -5.25


def motorway(marks=BROKEN, starts=(0,), kind="driving"):
    return make_map(road(1, "".join(section(lane(-1, marks), lane(-2, kind=kind), s=s) for s in starts), length=300))


def assert_drivable(road_map, route):
    for before, after in pairwise(road_map.lanes[index] for index in route.lanes):
        assert after.index in (*before.successors, before.left, before.right)
    steps, yaw = np.diff(route.points[:, :2], axis=0), route.points[:-1, 3]
    assert np.hypot(*steps.T).max() < 1.6
    assert (steps[:, 0] * np.cos(yaw) + steps[:, 1] * np.sin(yaw)).min() > 0.4
    assert np.abs(np.diff(route.points[:, 3]) / np.diff(route.s)).max() < 0.5


def test_a_lane_change_gets_room_across_short_sections():
    road_map = motorway(starts=range(0, 300, 7))
    route = plan_route(road_map, [Waypoint(5, INNER), Waypoint(290, OUTER)])
    (change,) = route.changes
    assert change.end - change.start == pytest.approx(60, abs=0.5)
    assert not change.left
    assert_drivable(road_map, route)


def test_a_lane_change_keeps_to_the_broken_line():
    marks = SOLID + BROKEN.replace('"0"', '"120"') + SOLID.replace('"0"', '"150"')
    (change,) = plan_route(motorway(marks), [Waypoint(0, INNER), Waypoint(290, OUTER)]).changes
    assert (change.start, change.end) == pytest.approx((120, 150), abs=0.5)
    with pytest.raises(NoPathError, match=r"from the start \(160.0, 1.8\) to the goal"):
        plan_route(motorway(marks), [Waypoint(160, INNER), Waypoint(290, OUTER)])


@pytest.mark.parametrize("marks", [BROKEN, SOLID])
def test_a_dense_plan_keeps_the_place_of_its_lane_change(marks):
    plan = [Waypoint(x, INNER, 0) for x in range(10, 201)] + [Waypoint(x, OUTER, 0) for x in range(205, 280)]
    route = plan_route(motorway(marks), plan)
    assert route.points[np.flatnonzero(np.diff(route.point_lanes)), 0] == pytest.approx([202], abs=1.5)


def test_a_plan_that_starts_on_a_parking_lane_starts_beside_it():
    road_map = motorway(kind="parking")
    route = plan_route(road_map, [Waypoint(20, OUTER, 0), *(Waypoint(x, INNER, 0) for x in range(20, 90))])
    assert len(route.lanes) == 1
    assert (route.start.offset, route.length) == pytest.approx((-3.5, 69), abs=0.01)


@pytest.mark.parametrize(("yaw", "name"), [(0.0, "2"), (0.28, "3")])
def test_a_start_inside_a_junction_takes_the_connector_of_its_heading(yaw, name):
    road_map = make_map(*fork())
    route = plan_route(road_map, [Waypoint(104, -1.5, yaw), Waypoint(105.5, -1.25)])
    assert [road_map.lanes[index].road for index in route.lanes] == [name]


def test_a_far_goal_is_refused_with_its_distance():
    with pytest.raises(InputError, match=r"the goal \(100.0, -35.0\) is 35 m from the nearest driving lane"):
        plan_route(motorway(), [Waypoint(5, INNER), Waypoint(100, 35)])


def test_a_goal_at_the_start_gives_a_route_of_no_length():
    route = plan_route(motorway(), [Waypoint(5, INNER), Waypoint(5, INNER)])
    assert route.length < 0.01
    assert np.isfinite(route.points).all()


def test_repeats_backward_steps_and_jumps_in_a_plan_are_bridged():
    town = load_map("Kerbton")
    first, last = town.spawn_points()[[3, -3]]
    clean = plan_route(town, [Waypoint(x, y, yaw, z) for x, y, z, yaw in (first, last)])
    rows = [*range(20), 19, 19, *range(14, 40), *range(100, len(clean.s))]
    route = plan_route(town, [Waypoint(x, y, yaw) for x, y, _, yaw in clean.points[rows]])
    assert route.lanes == clean.lanes
    assert route.length == pytest.approx(clean.length, abs=1.0)
    assert_drivable(town, route)


def test_a_goal_just_behind_is_reached_round_the_block():
    town = load_map("Kerbton")
    x, y, _, yaw = town.spawn_points()[0]
    route = plan_route(town, [Waypoint(x, y, yaw), Waypoint(x - 3 * np.cos(yaw), y - 3 * np.sin(yaw), yaw)])
    assert route.length > 100
    assert_drivable(town, route)


def test_the_town03_roundabout_has_no_gap_or_backward_step(data):
    town = load_map("Town03", data / "maps")
    route = plan_route(town, [Waypoint(*from_carla(x, y)[:2]) for x, y in ((52.6, -7.8), (-84.8, 27.0))])
    assert_drivable(town, route)
    assert np.hypot(*route.points[:, :2].T).min() < 25, "the roundabout is at the origin"


@pytest.mark.parametrize("name", ["Town03", "Town04", "Town05", "Town06"])
def test_seeded_trips_are_all_routed(data, name):
    town = load_map(name, data / "maps")
    points = town.spawn_points()
    for ends in points[np.random.default_rng(1).choice(len(points), (12, 2), replace=False)]:
        assert_drivable(town, plan_route(town, [Waypoint(x, y, yaw, z) for x, y, z, yaw in ends]))


def test_leaderboard_routes_match_carlas_planner(data):
    planning = pytest.importorskip(
        "agents.navigation.global_route_planner", reason="CARLA's agents are not on PYTHONPATH"
    )
    town = load_map("Town04", data / "maps")
    planner = planning.GlobalRoutePlanner(planning.carla.Map("Town04", map_text("Town04", data / "maps")), 1.0)
    for entry in read_route_files([data / "routes" / "longest6.xml"], "19,21"):
        plan = dense_plan(planner, entry.waypoints)
        assert widest_gap(plan_route(town, entry.waypoints), plan) < SAME_ROAD
        assert widest_gap(plan_route(town, plan), plan) < SAME_LANE


def test_a_turn_far_down_a_street_is_found_without_trying_every_place_before_it(monkeypatch):
    tried = []
    monkeypatch.setattr(route_search, "turn_at", lambda *arguments: tried.append(arguments) or turn_at(*arguments))
    route = plan_route(load_map("Kerbway"), [Waypoint(200.0, -121.75, 0.0), Waypoint(800.0, -118.25, np.pi)])
    assert len(route.turns) == 1
    assert 600.0 < route.length < 640.0
    assert len(tried) < 100


@pytest.mark.parametrize("x", [5.0, 10.0])
def test_a_goal_across_the_last_metres_of_a_dead_end_is_reached(x):
    route = plan_route(load_map("Kerbend"), [Waypoint(60.0, 1.75, np.pi), Waypoint(x, -1.75, 0.0)])
    assert len(route.turns) == 1
    assert route.points[-1, :2] == pytest.approx((x, -1.75), abs=0.05)

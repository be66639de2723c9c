"""The whole driver, under the judge, where following the route's line is not enough."""

import math

import numpy as np
import pytest

from kerbline.agent.driver import Mission
from kerbline.agent.recording import read_recording
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.records import OURS, problems
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.settings import load_settings
from kerbline.roads.loading import load_map
from kerbline.roads.routing import plan_route
from kerbline.scene.geometry import Pose
from kerbline.simulator.world import BuiltinWorld
from tests.roads import xodr


class Watching(Director):
    def start(self, world, road_map, route):
        self.world, self.steps = world, []

    def watch(self, step):
        self.steps.append(step)

    @property
    def track(self):
        return np.array([step.scene.ego[:3] for step in self.steps])


def drive(town, places, director=None, folder=None, **mission):
    director = director or Watching()
    trip = Trip("trip", Mission(plan_route(town, places), **mission), time_limit=150.0)
    return run_trip(Place(BuiltinWorld(town), town), trip, load_settings(), folder, director=director), director


@pytest.mark.parametrize("roads", [xodr.street_with_hairpin(), [xodr.street(centre=xodr.SOLID, length=100)]])
def test_the_car_turns_round_once_at_the_end_of_a_street(roads):
    record, seen = drive(xodr.make_map(*roads), [(80, -1.7, 0.0), (70, 1.7, math.pi)])
    assert not problems(record) and record[OURS]["measures"]["off_drivable_area"] < 0.35
    assert np.abs(np.diff(np.unwrap(seen.track[:, 2]))).sum() < 1.5 * math.pi
    assert not {"arrived", "parked"} & {step.state for step in seen.steps[:-1]}


def test_a_goal_just_after_a_turn_is_not_overshot():
    record, seen = drive(xodr.make_map(*xodr.street_with_hairpin()), [(80, -1.6, 0.0), (97, 1.6, math.pi)])
    assert not problems(record) and seen.track[-1, 0] - 1.39 == pytest.approx(97, abs=0.3)


def test_a_car_with_no_road_left_to_get_to_the_lane_for_a_hairpin_turns_from_its_own():
    town = xodr.make_map(*xodr.wide_street_with_hairpin())
    route = plan_route(town, [(91.5, -5.25, 0.0), (75, 1.75, math.pi)], turn_round=False)
    record = run_trip(Place(BuiltinWorld(town), town), Trip("trip", Mission(route), time_limit=40.0), load_settings())
    assert len(route.changes) == 1 and not problems(record)


def test_a_route_does_not_double_back_where_a_street_begins_behind_the_end_of_the_last():
    one_way = xodr.section(xodr.lane(-1))
    ends = xodr.link("predecessor", 1, "end") + xodr.link("successor", 3, "start")
    town = xodr.make_map(
        xodr.road(1, one_way, links=xodr.link("successor", 9)),
        xodr.road(2, one_way, x=100, heading=math.pi, length=7, links=ends, extra='junction="9"'),
        xodr.road(3, one_way, x=93, links=xodr.link("predecessor", 9)),
    )
    places = [(80, -1.75, 0.0), (140, -1.75, 0.0)]
    assert (np.diff(plan_route(town, places).points[:, 0]) > 0.0).all() and not problems(drive(town, places)[0])


NEXT_LANE = [(20, -5.25, 0.0), (29, -1.75, 0.0)]


def test_with_a_goal_close_by_in_the_next_lane_the_car_ends_straight_in_it():
    record, seen = drive(xodr.make_map(xodr.lane_drop()), NEXT_LANE)
    assert not problems(record) and seen.track[-1, 1:] == pytest.approx([-1.75, 0.0], abs=0.1)


def test_the_judge_fails_a_car_that_arrives_askew(monkeypatch):
    monkeypatch.setattr("kerbline.behaviour.itinerary._is_lined_up", lambda frame: True)
    assert "degrees askew" in drive(xodr.make_map(xodr.lane_drop()), NEXT_LANE)[0]["status"]


class OncomingVan(Watching):
    """It keeps its own side, and the middle of the single track."""

    van = None

    def tick(self, scene):
        x = 115 - 5 * scene.t
        pose = Pose(x, float(np.interp(x, [52, 60, 100, 108], [1.75, 0, 0, 1.75])), math.pi)
        self.van = self.van or self.world.spawn("vehicle.mercedes.sprinter", pose, 0.0)
        self.world.move(self.van, pose, 0.0, 5.0)


def test_a_shared_lane_is_entered_only_when_it_is_clear():
    record, seen = drive(xodr.make_map(xodr.single_track()), [(15, -1.75), (125, -1.75)], OncomingVan())
    assert not problems(record)
    assert max(step.scene.ego.x for step in seen.steps if step.scene.t < 11.0) < 46


class Closure(Watching):
    """A row of things across a street of Kerbton that runs north from a crossroads."""

    def __init__(self, y, model="static.prop.streetbarrier", offsets=(-0.9, 0.8, 2.6, 4.3)):
        self.poses = [Pose(1.75 - left, y, 0.0 if "prop" in model else math.pi / 2) for left in offsets]
        self.model = model

    def start(self, world, road_map, route):
        super().start(world, road_map, route)
        assert all(world.spawn(self.model, pose, 0.0) for pose in self.poses)

    def watch(self, step):
        super().watch(step)
        detours = [each for each in self.steps if each.detour]
        self.finished = bool(detours) and self.progress > 90.0


NORTH = (1.75, 170, math.pi / 2)


def test_a_closure_that_is_seen_in_time_is_avoided_at_the_junction_before_it(kerbton, tmp_path):
    record, seen = drive(kerbton, [(1.75, -40, math.pi / 2), NORTH], Closure(35), tmp_path)
    assert not problems(record) and record[OURS]["measures"]["detours"] == 1 and record["meta"]["route_length"] > 600
    assert seen.track[:, 1].max() < 10 and not any(step.command.reverse for step in seen.steps)
    assert "taking a detour" in (tmp_path / "ticks.csv").read_text() and len(read_recording(tmp_path).routes) == 2


def test_past_the_last_junction_the_car_turns_round(kerbton):
    record, seen = drive(kerbton, [(1.75, 25, math.pi / 2), NORTH], Closure(60))
    assert not problems(record) and "u_turn" in {step.state for step in seen.steps} and seen.track[-1, 1] < 10


def test_a_car_that_cannot_turn_round_backs_out_to_the_junction(kerbton, monkeypatch):
    monkeypatch.setattr("kerbline.roads.route_search.turn_at", lambda *arguments: None)
    record, seen = drive(kerbton, [(1.75, 18, math.pi / 2), NORTH], Closure(40))
    assert not problems(record) and seen.track[:, 1].min() < -5 and abs(seen.track[-1, 0]) > 20


def test_a_route_that_is_driven_through_is_given_up_instead(kerbton):
    record, seen = drive(kerbton, [(1.75, 25, math.pi / 2), NORTH], Closure(45), drive_through=True)
    assert "the road is closed" in record["status"] and not any(step.detour for step in seen.steps)


def test_a_gap_that_the_car_fits_through_is_no_closure(kerbton):
    record, seen = drive(kerbton, [(1.75, 25, math.pi / 2), (1.75, 85)], Closure(60, offsets=(-0.9, 0.8)))
    assert not any(step.detour for step in seen.steps) and record["scores"]["score_route"] == 100


def test_the_bus_keeps_its_whole_body_on_the_road_in_a_left_turn(data):
    town = load_map("Town01", data / "maps")
    route = plan_route(town, [(352, 2, math.pi), (334.9, -28, -math.pi / 2)])
    settings = load_settings(overrides=["vehicle=vehicle.mitsubishi.fusorosa"])
    record = run_trip(Place(BuiltinWorld(town), town), Trip("bus", Mission(route, drive_through=True)), settings)
    assert not problems(record) and record[OURS]["measures"]["off_drivable_area"] < 0.4


def test_a_corner_with_no_radius_is_taken_within_the_cars_own_side_of_the_road():
    first = xodr.street(3.2, length=40, links=xodr.link("successor", 2, "start"))
    # Only the middles of the two right-hand lanes meet, as at a corner that netconvert has no room for.
    lanes = xodr.section(xodr.lane(1, width='a="3.2"'), xodr.lane(-1, width='a="3.2"'))
    second = xodr.road(2, lanes, 41.6, -1.6, -math.pi / 2, 40, links=xodr.link("predecessor", 1, "end"))
    record, seen = drive(xodr.make_map(first, second), [(15, -1.6, 0.0), (40, -30, -math.pi / 2)])
    assert not problems(record) and "swinging_wide" not in {step.state for step in seen.steps}

"""The whole driver, under the judge, where following the route's line is not enough."""

import math

import numpy as np
import pytest

from kerbline.agent.driver import Driver, Mission
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.records import OURS, problems
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import Place
from kerbline.config.settings import load_settings
from kerbline.roads.routing import Waypoint, plan_route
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


def drive(town, places, director=None, agent=Driver):
    director = director or Watching()
    trip = Trip("trip", Mission(plan_route(town, [Waypoint(*place) for place in places])), time_limit=120.0)
    return run_trip(Place(BuiltinWorld(town), town), trip, load_settings(), agent=agent, director=director), director


@pytest.mark.parametrize("roads", [xodr.street_with_hairpin(), [xodr.street(centre=xodr.SOLID, length=100)]])
def test_the_car_turns_round_once_at_the_end_of_a_street(roads):
    record, seen = drive(xodr.make_map(*roads), [(70, -1.7, 0.0), (60, 1.7, math.pi)])
    assert not problems(record) and record[OURS]["measures"]["off_drivable_area"] < 0.35
    assert np.abs(np.diff(np.unwrap(seen.track[:, 2]))).sum() < 1.5 * math.pi
    assert [step.state for step in seen.steps].count("arrived") == 1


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

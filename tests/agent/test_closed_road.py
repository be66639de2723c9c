"""The whole driver before a closed road."""

import math
from dataclasses import replace

import numpy as np
import pytest

from kerbline.agent.driver import Driver, Mission
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import Actors
from kerbline.scene.geometry import Pose
from kerbline.simulator.world import BuiltinWorld


def before_a_closure(town, start, ahead, goal_ahead, keep_to_route=False):
    """The driver sets out along a two-way road that barriers close from kerb to kerb."""
    road_map = load_map(town)
    world = BuiltinWorld(road_map)
    driver = Driver(road_map, world.spawn_ego(start, 0.0))
    route = plan_route(road_map, [Waypoint(*start), Waypoint(*start.moved(goal_ahead))])
    driver.start(Mission(route, keep_to_route=keep_to_route))
    for left in np.arange(-1.35, 5.0, 1.25):
        barrier = start.moved(ahead, left)._replace(yaw=start.yaw + math.pi / 2)
        assert world.spawn("static.prop.streetbarrier", barrier, 0.0)
    return world, driver


SEEN = {
    "half the ticks lost": lambda t, rng: rng.random() > 0.5,
    "1 s in every 2 lost": lambda t, rng: t % 2 < 1,
}


@pytest.mark.parametrize("losses", SEEN)
def test_the_car_stops_for_a_closure_that_is_seen_only_now_and_then(losses):
    start, rng, steps = Pose(200.0, -121.75, 0.0), np.random.default_rng(0), []
    world, driver = before_a_closure("Kerbway", start, 90.0, 200.0, keep_to_route=True)
    while (scene := world.observe()).t < 20.0:
        steps.append(driver.step(scene if SEEN[losses](scene.t, rng) else replace(scene, actors=Actors.of())))
        world.apply(steps[-1].command)
        world.tick()
        assert not world.collisions()
    assert 70.0 < max(step.scene.ego.x for step in steps) - start.x < 90.0 - driver.vehicle.front


def test_at_a_closed_road_the_driver_goes_another_way_or_gives_up_with_a_reason():
    world, driver = before_a_closure("Kerbton", Pose(1.75, 25.0, math.pi / 2), 45.0, 125.0)
    while not (driver.done or driver.failure):
        world.apply(driver.step(scene := world.observe()).command)
        world.tick()
        assert not world.collisions() and scene.t < 240.0
    assert driver.done or "the road is closed" in driver.failure

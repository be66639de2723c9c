import math
from dataclasses import replace

import pytest

import kerbline as kl
from tests.behaviour.frames import town


def towards_the_lights(start_y):
    road_map = town("Kerbton")
    world = kl.BuiltinWorld(road_map)
    driver = kl.Driver(road_map, world.spawn_ego(kl.Pose(-70.0, start_y, 0.0), z=0.0))
    assert driver.lights_ahead() == []
    driver.start(kl.Mission(kl.plan_route(road_map, [kl.Waypoint(-70.0, start_y), kl.Waypoint(40.0, -5.25)])))
    return world, driver


@pytest.mark.parametrize("start_y", [-5.25, -1.75])
def test_the_next_light_is_named_with_its_distance_before_the_first_step(start_y):
    world, driver = towards_the_lights(start_y)
    (light,) = driver.lights_ahead()
    scene = world.observe()
    assert light.id in scene.lights
    assert light.distance == pytest.approx(light.stop_line.x - scene.ego.x - driver.vehicle.front, abs=0.6)
    assert math.dist(light.position[:2], light.stop_line[:2]) < 40.0
    assert driver.lights_ahead(within=light.distance - 1.0) == []


def test_a_light_that_is_not_reported_gets_one_full_stop_and_then_leaves_the_list():
    world, driver = towards_the_lights(-5.25)
    stood_at = []
    while not driver.done and world.observe().t < 40.0:
        scene = replace(world.observe(), lights={})
        world.apply(driver.step(scene).command)
        world.tick()
        if scene.t > 3.0 and scene.ego.speed < 0.05:
            stood_at += [light.distance for light in driver.lights_ahead()]
    assert driver.done and driver.lights_ahead() == []
    assert stood_at and all(0.0 < distance < 6.0 for distance in stood_at)

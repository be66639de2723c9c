import math
from types import SimpleNamespace

import numpy as np
import pytest

import kerbline as kl
from kerbline.scene.scene import LightState
from kerbline.simulator.server.friction import limited_grip


def stop_at_a_red_light(friction, vehicle="vehicle.lincoln.mkz_2020"):
    """How far past the line the nose gets, and the least grip that the driver counted on."""
    town = kl.load_map("Kerbton")
    world, everywhere = (
        kl.BuiltinWorld(town),
        SimpleNamespace(friction=friction, holds=lambda bodies: np.ones(len(bodies), bool)),
    )
    driver = kl.Driver(town, world.spawn_ego(kl.Pose(-140.0, -5.25, 0.0), 0.0, vehicle))
    driver.start(kl.Mission(kl.plan_route(town, [kl.Waypoint(-140.0, -5.25), kl.Waypoint(60.0, -5.25)])))
    light, grip = driver.lights_ahead()[0], math.inf
    world.set_light(light.id, LightState.RED)
    for _ in range(450):
        world.apply(driver.step(world.observe()).command)
        with limited_grip(world.simulation, [everywhere], world.dt):
            world.tick()
        grip = min(grip, driver._controller.grip)
    return world.observe().ego.x + 140.0 + driver.vehicle.origin_ahead - light.distance, grip


@pytest.mark.parametrize("friction", [0.12, 0.2])
def test_a_slippery_road_is_felt_on_pulling_away_and_the_car_still_stops_at_the_line(friction):
    past, grip = stop_at_a_red_light(friction)
    assert -4.0 < past < 0.0 and grip == pytest.approx(9.81 * friction, rel=0.1)


def test_a_weak_engine_is_not_taken_for_a_slippery_road():
    assert stop_at_a_red_light(3.5, "vehicle.mitsubishi.fusorosa")[1] == math.inf

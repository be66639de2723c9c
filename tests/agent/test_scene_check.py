import math
from dataclasses import replace

import pytest

from kerbline.agent.driver import Driver, Mission
from kerbline.agent.scene_check import SceneCheck
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import CarState, Scene
from kerbline.simulator.world import BuiltinWorld

START, GOAL = Pose(-220.0, -5.25, 0.0), Waypoint(-140.0, -5.25)


def episode(spoil=lambda tick, scene, world: scene, driver=None, ticks=400):
    town = load_map("Kerbton")
    world = BuiltinWorld(town)
    vehicle = world.spawn_ego(START, 0.0)
    driver, steps = driver or Driver(town, vehicle), []
    driver.start(Mission(plan_route(town, [Waypoint(*START), GOAL])))
    while len(steps) < ticks and not driver.done:
        steps.append(driver.step(spoil(len(steps), world.observe(), world)))
        world.apply(steps[-1].command)
        world.tick()
    return driver, steps, world.observe().ego


@pytest.mark.parametrize(
    ("clock", "cause"),
    [
        (lambda t: min(t, 3.0), "stopped"),
        (lambda t: min(t, 6.0 - t), "went back"),
        (lambda t: max(t, 20 * t - 57), "0.5 s"),
    ],
)
def test_a_bad_clock_stops_the_car(clock, cause):
    driver, steps, ego = episode(lambda tick, scene, world: replace(scene, t=clock(scene.t)), ticks=120)
    assert all(cause in step.fault and step.command.brake == 1.0 for step in steps[63:])
    assert abs(ego.speed) < 0.1 and not driver.done


def test_a_frozen_feed_stops_the_car():
    seen = []
    _, steps, ego = episode(lambda tick, scene, world: seen.append(scene) or seen[min(tick, 40)], ticks=120)
    assert "stopped" in steps[52].fault and abs(ego.speed) < 0.1


@pytest.mark.parametrize(
    "wrong",
    [
        lambda scene: replace(scene, ego=CarState(0.0, 0.0, 0.0)),
        lambda scene: replace(scene, ego=scene.ego._replace(yaw=math.pi)),
        lambda scene: Scene(0.0, CarState(0.0, 0.0, 0.0)),
        lambda scene: replace(scene, t=scene.t + 1e6),
    ],
)
def test_a_few_wrong_scenes_brake_the_car_which_then_drives_on(wrong):
    driver, steps, ego = episode(lambda tick, scene, world: wrong(scene) if 80 <= tick < 83 else scene)
    assert any(step.fault for step in steps[80:84]) and not any(step.fault for step in steps[86:])
    assert max(abs(step.command.steer) for step in steps) < 0.05
    assert driver.done and abs(ego.x - GOAL.x) < 3.0


def test_a_teleport_is_believed_after_a_moment():
    def teleport(tick, scene, world):
        if tick == 40:
            world.simulation.teleport(world.ego_id, START.moved(40.0), 0.0)
        return world.observe()

    driver, steps, ego = episode(teleport)
    assert 0 < sum(bool(step.fault) for step in steps) <= 10
    assert driver.done and abs(ego.x - GOAL.x) < 3.0


@pytest.mark.parametrize("ticks", [100, 400])
def test_one_driver_serves_a_second_episode(ticks):
    driver, steps, ego = episode(driver=episode(ticks=ticks)[0])
    assert driver.done and abs(ego.x - GOAL.x) < 3.0 and not any(step.fault for step in steps)


def cruising(t):
    return Scene(t, CarState(10.0 * t, 0.0, 0.0, 10.0))


def test_pauses_sparse_advice_and_polling_are_no_faults():
    paused, advised, polled = SceneCheck(), SceneCheck(), SceneCheck()
    assert not any(paused.fault(cruising(t)) for t in (0.0, 0.05, 9.0, 9.05, 9.05, 12.0))
    assert not any(advised.fault(cruising(t), every_tick=False) for t in range(9))
    faults = [polled.fault(cruising(0.05 * (call // 40))) for call in range(400)]
    assert not any(faults[40:])

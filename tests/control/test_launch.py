import numpy as np
import pytest

from kerbline.control.controller import Controller
from kerbline.control.launch import Launch
from kerbline.roads.loading import load_map
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Trajectory
from kerbline.simulator.world import BuiltinWorld
from tests.control.rig import bent, paced

STAY, SOON, NOW = paced((0.0, 3.0)), paced((0.0, 0.3), (6.0, 1.0)), paced((6.0, 1.0), acceleration=4.0, jerk=40.0)


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ([STAY] * 20, 0.5),
        ([SOON] * 5, 0.25),
        ([SOON] * 20, 0.0),
        ([SOON] * 20 + [STAY] * 6, 0.0),
        ([SOON] * 20 + [STAY] * 20, 0.5),
    ],
    ids=["asleep", "half ready", "ready", "still ready", "asleep again"],
)
def test_the_wait_is_the_time_that_the_car_takes_to_move(before, expected):
    """Each of the plans `before` is driven for one tick."""
    world, launch = BuiltinWorld(load_map("Kerbton")), Launch()
    controller = Controller(world.spawn_ego(Pose(-200.0, -1.75, 0.0), 0.0))
    world.simulation.step(1.0)
    path, last, waits, speeds = bent(world.observe().ego, 60.0, lambda s: 0.0), None, [], []
    for tick, profile in enumerate([*before, *[NOW] * 20]):
        ego, t = world.observe().ego, 0.05 * tick
        waits.append(launch.wait(t, ego.speed, last))
        speeds.append(ego.speed)
        last = Trajectory(t, path, profile)
        world.apply(controller.command(ego, last, t))
        world.tick()
    assert waits[len(before)] == pytest.approx(expected)
    assert 0.05 * np.argmax(np.array(speeds[len(before) + 1 :]) > 0.01) == pytest.approx(expected, abs=0.11)

"""What it costs to turn a server's world into a scene, through the real client and our protocol server."""

import statistics
import time

from benchmarks.common import print_table
from kerbline.agent.carla_adapter.world import CarlaWorld
from kerbline.scene.geometry import Pose
from kerbline.simulator.server.launch import running_server


def observe_ms(address: str, cars: int) -> float:
    """With cars that all move, and are all near enough to be read on every tick."""
    with CarlaWorld(address) as world:
        world.spawn_ego(Pose(-20.0, -1.75, 0.0), 0.0)
        starts = [Pose(-100.0 + 8 * (i % 20), 10.0 + 4 * (i // 20), 0.0) for i in range(cars)]
        ids = [world.spawn("vehicle.lincoln.mkz_2020", start, 0.0) for start in starts]
        times = []
        for tick in range(100):
            for car, start in zip(ids, starts, strict=True):
                assert car is not None
                world.move(car, start.moved(0.25 * tick), 0.0, 5.0)
            world.tick()
            began = time.thread_time()
            world.observe()
            times.append((time.thread_time() - began) * 1000)
    return statistics.median(times)


def main() -> None:
    with running_server("Kerbton") as address:
        print_table(["moving cars", "observe, ms"], [(cars, observe_ms(address, cars)) for cars in (0, 30, 150)])


if __name__ == "__main__":
    main()

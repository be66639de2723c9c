"""Background traffic left to itself: what a tick costs, and whether it keeps moving, keeps apart and obeys lights."""

import sys
import time
from typing import NamedTuple

import numpy as np

from benchmarks.common import data_folder, print_table
from kerbline.roads.loading import load_map
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import ActorKind
from kerbline.scene.geometry import Pose
from kerbline.simulator.world import BuiltinWorld

TOWNS = ("Town01", "Town02", "Town03", "Town04", "Town05", "Town06", "Town10HD")


class Outcome(NamedTuple):
    tick_ms: float
    mean_speed: float
    late_speed: float
    longest_stand: float
    stuck: int
    car_contacts: int
    walker_contacts: int


def crowded_world(road_map: RoadMap, cars: int, walkers: int, seed: int = 0) -> BuiltinWorld:
    """The ego stands far off the map, so that it blocks no lane."""
    world = BuiltinWorld(road_map)
    world.spawn_ego(Pose(float(road_map.table.x.max()) + 30, float(road_map.table.y.max()), 0.0), 0.0)
    world.simulation.set_physics(world.ego_id, False)
    world.add_traffic(cars, walkers, seed)
    return world


def watch(world: BuiltinWorld, seconds: float) -> Outcome:
    simulation, background = world.simulation, world.background
    assert background
    world.tick()
    spent, speeds, longest = 0.0, [], 0.0
    touched: dict[tuple[int, int], int] = {}
    for tick in range(round(seconds / world.dt)):
        start = time.thread_time()
        world.tick()
        world.observe()
        spent += time.thread_time() - start
        for a, b, _, _ in simulation.contacts:
            if a in simulation and b in simulation:
                touched[min(a, b), max(a, b)] = sum(simulation.blueprint(i).kind == ActorKind.WALKER for i in (a, b))
        if tick % 20 == 0:
            cars = background.cars[background.cars["id"] != 0]
            speeds.append(cars["speed"].mean())
            longest = max(longest, cars["idle"].max())
    walkers_involved = list(touched.values())
    return Outcome(
        spent / seconds * world.dt * 1000,
        float(np.mean(speeds)),
        float(np.mean(speeds[-len(speeds) // 5 :])),
        float(longest),
        background.stuck,
        walkers_involved.count(0),
        walkers_involved.count(1),
    )


def main() -> None:
    maps = data_folder() / "maps"
    rows = [(town, *watch(crowded_world(load_map(town, maps), 100, 50), 900.0)) for town in sys.argv[1:] or TOWNS]
    header = ["ms a tick", "mean m/s", "last 3 min", "longest stand, s", "removed as stuck", "car-car", "car-walker"]
    print_table(["100 cars, 50 walkers, 15 min", *header], rows)


if __name__ == "__main__":
    main()

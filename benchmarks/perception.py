"""What static obstacles cost a tick, and what the LiDAR stage costs a sweep over a long drive among buildings."""

import gc
import resource
import statistics
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import kerbline as kl
from benchmarks.common import print_table
from benchmarks.traffic import crowded_world
from kerbline.perception.pipeline import Perceiver, warm_up
from kerbline.roads.model import LaneKind, RoadMap
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import Box, Pose
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.statics import Solid, SolidKind, Statics
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.sensing.roof_lidar import RoofLidar

WALL = np.column_stack([np.linspace(190.0, 390.0, 2000), np.full(2000, -124.5)])
CARS, WALKERS, MINUTES, TICKS = 40, 30, 4, 200


def tick_ms(given: Callable[[Scene], Scene]) -> float:
    town = kl.load_map("Kerbway")
    world = kl.BuiltinWorld(town)
    driver = kl.Driver(
        town, world.spawn_ego(Pose(200.0, -121.75, 0.0), z=0.0), kl.load_settings(overrides=["keep_plan_ms=0"])
    )
    driver.start(kl.Mission(kl.plan_route(town, [kl.Waypoint(200, -121.75), kl.Waypoint(380, -121.75)])))
    times = []
    for _ in range(TICKS):
        scene, start = world.observe(), time.thread_time()
        command = driver.step(given(scene)).command
        times.append((time.thread_time() - start) * 1000)
        world.apply(command)
        world.tick()
    return statistics.median(times)


def wall() -> None:
    rng, statics = np.random.default_rng(0), Statics(points=WALL)
    noisy = iter(rng.normal(WALL, 0.02, (TICKS, *WALL.shape)))
    boxes = Actors.of(Actor(i + 1, ActorKind.PROP, x, y, 0.0, 0.05, 0.05) for i, (x, y) in enumerate(WALL))
    ways: dict[str, Callable[[Scene], Scene]] = {
        "no wall": lambda scene: scene,
        "2,000 points": lambda scene: replace(scene, statics=statics),
        "2,000 points, new each tick": lambda scene: replace(scene, statics=Statics(points=next(noisy))),
        "2,000 props": lambda scene: replace(scene, actors=boxes),
    }
    print_table(["a wall beside the lane", "median tick, ms"], ((name, tick_ms(way)) for name, way in ways.items()))


def lining(town: RoadMap) -> list[Solid]:
    """A house and a post beside each spawn point, wherever there is room."""
    solids = []
    for x, y, z, yaw in town.spawn_points().tolist():
        for kind, aside, half, height in ((SolidKind.BUILDING, 14.0, 6.0, 9.0), (SolidKind.POLE, 4.5, 0.1, 5.0)):
            box = Box(*Pose(x, y, yaw).moved(0.0, -aside), half, half)
            if not np.any(town.table.kind[town.lanes_near(box.x, box.y, 1.5 * half + 0.5)] == LaneKind.DRIVING):
                solids.append(Solid(kind, box, z, height))
    return solids


def lidar() -> None:
    """The sensor rides on a car of the traffic, so that the drive never ends."""
    town, settings = kl.load_map("Kerbton"), kl.load_settings(overrides=["perception.source=lidar"]).perception
    world, vehicle = crowded_world(town, CARS, WALKERS), VehicleSpec(length=6.5, width=2.4, rear_overhang=1.8)
    world.add_solids(lining(town))
    warm_up(settings, town, vehicle)
    perceiver, sensor = Perceiver(settings, town, vehicle), RoofLidar(world.simulation, world.dt, 0)
    rows = []
    for minute in range(1, MINUTES + 1):
        times, cells = [], []
        for _ in range(round(60 / world.dt)):
            world.tick()
            carrier = min(world.traffic_ids())
            body, sweep = world.simulation.body(carrier), sensor.sweep(carrier)
            axle = Pose(*(float(body[name]) for name in ("x", "y", "yaw"))).moved(-sweep.mount[0])
            scene = Scene(world.simulation.time, CarState(*axle, z=float(body["z"])), sweep=sweep)
            start = time.thread_time()
            perceiver.perceive(scene)
            times.append((time.thread_time() - start) * 1000)
            cells.append(len(perceiver.grid.cells))
        gc.collect()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        rows.append((minute, *map(float, np.percentile(times, (50, 99))), max(cells), peak))
    print_table(["LiDAR, minute", "median, ms", "99th percentile", "most cells in the grid", "peak memory, MB"], rows)


def main() -> None:
    wall()
    lidar()


if __name__ == "__main__":
    main()

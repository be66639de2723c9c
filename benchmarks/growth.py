"""How the agent's cost grows with ten times the actors, the route and the time, in the built-in world."""

import time

import numpy as np
import psutil

from benchmarks.agent import drive, mean_latency
from benchmarks.common import data_folder, median_ms, print_table
from kerbline.agent.driver import Driver, Mission
from kerbline.roads.loading import load_map
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.geometry import Pose
from kerbline.simulator.world import BuiltinWorld

MINUTE = 1200


def tour(town: RoadMap, length: float) -> Route:
    """A route of at least `length` through seeded spawn points."""
    random, points = np.random.default_rng(0), town.spawn_points()
    waypoints: list[Waypoint] = []
    while True:
        x, y, z, yaw = points[random.integers(len(points))].tolist()
        waypoints.append(Waypoint(x, y, yaw, z))
        if len(waypoints) > 1 and (route := plan_route(town, waypoints)).length >= length:
            return route


def minutes_along(town: RoadMap, route: Route, minutes: int) -> list[tuple[float, float, float]]:
    """For each minute: the mean CPU time of a step in ms, the process's memory in MB, and the km driven."""
    world = BuiltinWorld(town)
    x, y, z, yaw = route.points[0].tolist()
    driver = Driver(town, world.spawn_ego(Pose(x, y, yaw), z))
    world.add_traffic(20, 10, 0)
    driver.start(Mission(route))
    rows, metres = [], 0.0
    for _ in range(minutes):
        times = np.empty(MINUTE)
        for tick in range(MINUTE):
            scene, began = world.observe(), time.thread_time()
            world.apply(driver.step(scene).command)
            times[tick] = time.thread_time() - began
            world.tick()
            metres += abs(scene.ego.speed) * world.dt
        rows.append((float(times.mean()) * 1000, psutil.Process().memory_info().rss / 1e6, metres / 1000))
    return rows


def main() -> None:
    crowds = [(cars, drive("Town05", 0, cars, cars // 2, seconds=40.0)) for cars in (20, 200)]
    print_table(
        ("Town05: cars and walkers", "mean latency (ms)"),
        [(f"{cars} and {cars // 2}", mean_latency(record)) for cars, record in crowds],
    )
    town = load_map("Town05", data_folder() / "maps")
    routes, driver = [tour(town, length) for length in (3000.0, 30000.0)], Driver(town)
    starts = [median_ms(lambda route=route: driver.start(Mission(route)), 3) for route in routes]  # type: ignore[misc]
    short, long = minutes_along(town, routes[0], 2), minutes_along(town, routes[1], 60)
    print_table(
        ("route (km)", "starting the mission (ms)", "mean step in the second minute (ms)"),
        [
            (route.length / 1000, start, run[1][0])
            for route, start, run in zip(routes, starts, (short, long), strict=True)
        ],
    )
    print_table(("minute", "mean step (ms)", "memory (MB)", "km"), [(at, *long[at - 1]) for at in (1, 6, 20, 40, 60)])


if __name__ == "__main__":
    main()

"""Drive into seeded bays between parked cars with the whole agent, in the built-in world, and out of every fourth."""

import math
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.common import data_folder, print_table
from kerbline.agent.driver import Driver, Mission
from kerbline.behaviour.parking.bays import Bay, bay_in
from kerbline.behaviour.parking.ground import spaces_near
from kerbline.config.settings import load_settings
from kerbline.roads.loading import load_map
from kerbline.roads.model import ParkingSpace, RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.geometry import Pose, box_gap, wrap_angle
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World
from kerbline.simulator.world import BuiltinWorld

KINDS = (
    ("Kerbton", "perpendicular", False, 30),
    ("Kerbton", "perpendicular", True, 30),
    ("Kerbton", "angled", False, 30),
    ("Kerbton", "parallel", False, 30),
    ("Town03", "parallel", False, 60),
    ("Town15", "any", False, 20),
)
"""Map, layout, tail in, runs."""
_NEIGHBOURS = ("vehicle.lincoln.mkz_2020", "vehicle.tesla.model3", "vehicle.audi.tt", "vehicle.toyota.prius")
_TAKEN = 0.85
_NOWHERE = CarState(math.inf, math.inf, 0.0)
_CAR = VehicleSpec()


@dataclass
class Outcome:
    """Of one mission."""

    done: bool = False
    failure: str = ""
    contacts: int = 0
    seconds: float = 0.0
    gear_changes: int = 0
    slowest_ms: float = 0.0
    ego: CarState = _NOWHERE
    """At the last tick."""
    reason: str = ""

    def error(self, goal: Pose) -> tuple[float, float]:
        """Metres and degrees."""
        return math.dist(self.ego[:2], goal[:2]), abs(math.degrees(wrap_angle(self.ego.yaw - goal.yaw)))

    def parked(self, goal: Pose) -> bool:
        metres, degrees = self.error(goal)
        return self.done and metres <= 0.15 and degrees <= 2.0


def drive(
    world: World, driver: Driver, mission: Mission, limit: float = 150.0, script: Callable[[Scene], None] | None = None
) -> Outcome:
    driver.start(mission)
    outcome, reverse = Outcome(), False
    while not driver.done and not driver.failure and outcome.seconds < limit:
        scene, began = world.observe(), time.thread_time()
        step = driver.step(scene)
        outcome.slowest_ms = max(outcome.slowest_ms, 1000 * (time.thread_time() - began))
        outcome.failure = outcome.failure or step.fault
        outcome.ego, outcome.reason = scene.ego, f"{step.state}: {step.reason}"
        outcome.gear_changes += step.command.reverse != reverse
        reverse = step.command.reverse
        if script:
            script(scene)
        world.apply(step.command)
        world.tick()
        outcome.contacts += len(world.collisions())
        outcome.seconds += world.dt
    outcome.failure = outcome.failure or driver.failure
    outcome.done = driver.done and not outcome.failure
    return outcome


def layout_of(road_map: RoadMap, space: ParkingSpace) -> str:
    place = road_map.locate(space.box.x, space.box.y, z=space.z)
    assert place
    along = abs(math.cos(space.box.yaw - road_map.lanes[place.lane].pose_at(place.s).yaw))
    return "parallel" if along > 0.9 else "angled" if along > 0.2 else "perpendicular"


def route_past(road_map: RoadMap, space: ParkingSpace, behind: float, ahead: float) -> Route:
    """Along the lane beside a bay."""
    place = road_map.locate(space.box.x, space.box.y, z=space.z)
    assert place
    waypoints = []
    for s in (place.s - behind, place.s + ahead):
        lane = road_map.lanes[place.lane]
        while s < 0 and lane.predecessors:
            lane = road_map.lanes[lane.predecessors[0]]
            s += lane.length
        while s > lane.length and lane.successors:
            s, lane = s - lane.length, road_map.lanes[lane.successors[0]]
        waypoints.append(Waypoint(*lane.pose_at(s), lane.z_at(s)))
    return plan_route(road_map, waypoints)


def park_neighbours(
    world: World, road_map: RoadMap, space: ParkingSpace, rng: np.random.Generator, taken: float
) -> None:
    """Fill the spaces round one, a little untidily."""
    for other in spaces_near(road_map, space.box.x, space.box.y, space.z, 16.0)[1:]:
        # Some maps' spaces overlap where two roads join.
        if rng.random() < taken and bay_in(road_map, _CAR, other) and box_gap(*space.box, *other.box) > -0.3:
            pose = other.box.pose.moved(*rng.uniform(-0.1, 0.1, 2))
            world.spawn(str(rng.choice(_NEIGHBOURS)), pose._replace(yaw=pose.yaw + rng.uniform(-0.02, 0.02)), other.z)


def run_bay(road_map: RoadMap, space: ParkingSpace, tail_in: bool, seed: int) -> tuple[Bay, Outcome, Outcome | None]:
    """Park, and with every fourth seed leave again. Two runs in three have a car that responds 20% off."""
    rng = np.random.default_rng(seed)
    world = BuiltinWorld(road_map, seed, response=(1.0, 0.8, 1.2)[seed % 3])
    route = route_past(road_map, space, rng.uniform(14.0, 20.0), 5.0)
    x, y, z, yaw = route.points[0]
    vehicle = world.spawn_ego(Pose(x, y, yaw), z)
    park_neighbours(world, road_map, space, rng, _TAKEN)
    bay, driver = bay_in(road_map, vehicle, space, tail_in), Driver(road_map, vehicle, load_settings())
    assert bay
    parking = drive(world, driver, Mission(route, bay.pose))
    if seed % 4 or not parking.done:
        return bay, parking, None
    return bay, parking, drive(world, driver, Mission(route_past(road_map, space, 0.0, 35.0)))


def spaces_of(road_map: RoadMap, layout: str, count: int) -> list[ParkingSpace]:
    usable = [
        space
        for space in road_map.parking_spaces
        if bay_in(road_map, _CAR, space) and layout in ("any", layout_of(road_map, space))
    ]
    return [usable[row] for row in np.resize(np.random.default_rng(0).permutation(len(usable)), count)]


def main(first_seed: int = 0) -> None:
    rows = []
    for number, (name, layout, tail_in, count) in enumerate(KINDS):
        road_map = load_map(name, data_folder() / "maps")
        spaces = spaces_of(road_map, layout, count)
        first = first_seed + 100 * number
        runs = [run_bay(road_map, space, tail_in, seed) for seed, space in enumerate(spaces, first)]
        for seed, (bay, parking, leaving) in enumerate(runs, first):
            for outcome in filter(None, (parking, leaving)):
                if outcome.contacts or not (outcome.done and parking.parked(bay.pose)):
                    print(f"{name}, seed {seed}: {outcome.reason}; {outcome.failure}", file=sys.stderr)
        parkings, leavings = [run[1] for run in runs], [run[2] for run in runs if run[2]]
        errors = np.array([parking.error(bay.pose) for bay, parking, _ in runs if parking.done])
        rows.append((
            f"{name}, {layout}{', tail in' * tail_in}",
            f"{sum(parking.parked(bay.pose) for bay, parking, _ in runs)}/{count}",
            f"{sum(outcome.done for outcome in leavings)}/{len(leavings)}",
            sum(outcome.contacts > 0 for outcome in parkings + leavings),
            *errors.max(axis=0).tolist(),
            round(statistics.median(outcome.seconds for outcome in parkings)),
            round(statistics.median(outcome.gear_changes for outcome in parkings)),
            round(max(outcome.slowest_ms for outcome in parkings + leavings)),
        ))  # fmt: skip
    header = "bays, parked, left again, contacts, worst m, worst °, median s, median gear changes, slowest tick ms"
    print_table(header.split(", "), rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

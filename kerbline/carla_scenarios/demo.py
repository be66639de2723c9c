"""The demo's trip: across Kerbton, through traffic, into a half-full car park."""

import math

import numpy as np

from kerbline.carla_scenarios.director import Director
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route, Waypoint
from kerbline.scene.world import World

START, GOAL = Waypoint(-150.0, -5.25, 0.0), Waypoint(110.0, -51.75, 0.0)
CARS, WALKERS = 40, 20
PARKED_CARS = ("vehicle.audi.a2", "vehicle.mini.cooper_s", "vehicle.nissan.micra", "vehicle.seat.leon")
PARKED_SHARE, PARKED_REACH = 0.5, 45.0


class ParkedCars(Director):
    """Fills about half of the bays near the route's end."""

    def start(self, world: World, road_map: RoadMap, route: Route | None) -> None:
        random = np.random.default_rng(self.seed)
        for space in road_map.parking_spaces:
            if (
                route
                and math.dist(space.box[:2], route.points[-1, :2]) < PARKED_REACH
                and random.random() < PARKED_SHARE
            ):
                world.spawn(str(random.choice(PARKED_CARS)), space.box.pose, space.z)

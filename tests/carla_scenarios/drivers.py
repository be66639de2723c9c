"""A driver that knows no rules, to be judged."""

import math
from functools import partial

import numpy as np

from kerbline.agent.driver import Mission
from kerbline.agent.step import Step
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.plan import Command, Path

# Trips in Kerbton, in the inner frame.
EMPTY_ROAD = ((-200.0, -111.75), (-60.0, -111.75))
THROUGH_LIGHTS = ((-60.0, -1.75), (50.0, -1.75))
PAST_STOP_SIGN = ((1.75, 60.0), (1.75, 140.0))


class Reckless:
    """Follows the route at `speed(s, t)`, `offset(s)` to the left of it, whatever is in the way."""

    done, failure = False, ""

    def __init__(self, road_map, vehicle, settings, speed=lambda s, t: 8.0, offset=lambda s: 0.0):
        self._vehicle, self._speed, self._offset = vehicle, speed, offset

    def start(self, mission):
        self._path = Path.through(mission.route.points[:, :2])

    def step(self, scene):
        ego = scene.ego
        self.s = s = self._path.project(ego.x, ego.y)[0]
        aim = self._path.pose_at(s + 6.0, self._offset(s)).moved(max(s + 6.0 - self._path.length, 0.0))
        ahead, left = ego.pose.to_local(aim.x, aim.y)
        steer = self._vehicle.steer_for(2 * left / (ahead**2 + left**2), ego.speed)
        wanted = self._speed(s, scene.t)
        throttle = float(np.clip(min(0.42, 0.2 * wanted) + 0.3 * (wanted - ego.speed), 0.0, 0.8))
        command = Command(throttle, 0.0, steer) if wanted else Command(0.0, 1.0, steer)
        return Step(scene, command, "lane_keeping", "", "reckless", latency_ms=1.0, speed_limit=math.nan)


def drive(
    ends=EMPTY_ROAD,
    director=None,
    folder=None,
    agent=None,
    through=True,
    trip=None,
    progress=None,
    town="Kerbton",
    **style,
):
    """The record of one trip."""
    with open_world(town) as place:
        mission = Mission(route=plan_route(place.road_map, [Waypoint(*end) for end in ends]), drive_through=through)
        agent = agent or partial(Reckless, **style)
        return run_trip(place, Trip("trip", mission, **trip or {}), load_settings(), folder, agent, director, progress)


def counts(record):
    return {kind: len(messages) for kind, messages in record["infractions"].items() if messages}

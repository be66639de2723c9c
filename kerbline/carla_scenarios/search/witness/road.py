"""The witness on a road. It keeps to its way and to the law, and chooses only its speed."""

import math
from itertools import product

import numpy as np

from kerbline.agent.driver import Mission
from kerbline.agent.step import Step
from kerbline.carla_scenarios.scripted.blocks.tracks import Track
from kerbline.carla_scenarios.search.witness import controls
from kerbline.carla_scenarios.search.witness.kernels import (
    CALM_BRAKING,
    HARDEST_BRAKING,
    STEP,
    roll_out,
    stays_clear,
)
from kerbline.carla_scenarios.search.witness.sight import Sight, is_person
from kerbline.carla_scenarios.search.witness.way import ROOM, Way
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap, SignalKind
from kerbline.scene.actors import Actor
from kerbline.scene.geometry import Array
from kerbline.scene.plan import Command
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.simulator.blueprints import find_blueprint

RUN_OUT = 25.0
"""m past the goal that must be clear too, so that arriving just before a crash does not count."""
LOOK_AHEAD_STEPS, COMMITTED_STEPS = 40, 200
HEADWAY, STANDSTILL_GAP = 1.0, 1.5
"""s and m"""
LAUNCH_DELAY = 0.6
"""s from the first throttle until the car pulls."""
DAWDLE = 2.0
"""s stood at the hold before it looks for a gap, so that no case hangs on arriving at a lucky moment."""
TRACKING = 0.15
"""m added to `ROOM` when it takes a gap, since the car does not follow a profile exactly."""
AT_THE_LINE, STANDING = 0.5, 0.05
"""m and m/s"""
SLOWEST_CROSSING, CROSSING_SPEEDS = 3.0, 12
"""The top speeds that it tries for a gap: from the limit down to this many m/s, in so many steps."""
BESIDE_PEOPLE, PEOPLE_WITHIN, PEOPLE_STRETCH = 6.0, 4.5, 10.0
"""m/s past a walker or cyclist within so many m of its path, from so many m before them."""
CATCH_UP, MOST_SPEED_ERROR = 1.0, 0.7
"""1/s and m/s"""
_AT_REST = np.zeros((2, 2))


class RoadWitness:
    done = False
    failure = ""

    def __init__(self, way: Way, road_map: RoadMap, vehicle: VehicleSpec, settings: Settings) -> None:
        self._way, self._map, self._vehicle, self._driving = way, road_map, vehicle, settings.driving
        self._acceleration = way.acceleration * find_blueprint(settings.vehicle).power
        self._body = (vehicle.centre_ahead, vehicle.length / 2, vehicle.width / 2)
        self._sight = Sight(road_map)
        self._s = self._moved_at = 0.0
        self._profile, self._planned_at = _AT_REST, -math.inf
        self._committed = False

    def start(self, mission: Mission) -> None:
        assert mission.route is not None
        track = _run_on(Track.of_route(self._map, mission.route))
        self._path = self._way.along(track.path)
        self._caps = self._speed_caps(track)
        front, hold = self._vehicle.front, self._way.hold
        self._hold = math.inf if hold is None else hold - front
        self._then = math.inf if self._way.then is None else self._way.then - front
        signs = (s for s, line in track.stop_lines() if line.kind == SignalKind.STOP)
        # A sign's line at the hold is served by waiting there.
        self._signs = [s - front for s in signs if abs(s - front - self._hold) > 2.0]

    def step(self, scene: Scene) -> Step:
        car, path = scene.ego, self._path
        row = int(np.searchsorted(path.s, self._s))
        self._s, left = path[max(min(row, len(path) - 2) - 5, 0) : row + 8].project(car.x, car.y)
        self._sight.add(scene)
        if car.speed > STANDING:
            self._moved_at = scene.t
        if self._committed and self._s > self._way.release:
            self._committed, self._hold = False, math.inf
        if self._committed and self._s > self._then - AT_THE_LINE:
            self._committed, self._hold, self._then = False, self._then, math.inf
        if not self._committed and scene.t - self._planned_at > STEP - 1e-6:
            self._decide(scene)
        s, speed, acceleration = self._due(scene.t)
        if self._committed and speed > 0.0:
            speed += min(CATCH_UP * (s - self._s), MOST_SPEED_ERROR)
        top = float(self._caps[min(row, len(path) - 1)])
        # The pedals lag, so it eases off before a cap and not at it.
        speed, acceleration = min(speed, top), min(acceleration, controls.SPEED_GAIN * max(top - car.speed, 0.0))
        steer = controls.steer(path, car, self._s, left, self._vehicle)
        throttle, brake = controls.pedals(car.speed, speed, acceleration)
        if self._committed and speed == 0.0:
            throttle, brake = controls.pedals(0.0, 0.0, self._acceleration)
        return Step(scene, Command(throttle, brake, steer), "witness", "", "witness")

    def _due(self, t: float) -> tuple[float, float, float]:
        """The profile's station, speed and acceleration."""
        steps = min((t - self._planned_at) / STEP + 1e-6, len(self._profile) - 1.001)
        before, after = self._profile[int(steps) : int(steps) + 2]
        s, speed = (before + (after - before) * (steps % 1.0)).tolist()
        return s, speed, float(after[1] - before[1]) / STEP

    def _decide(self, scene: Scene) -> None:
        actors, stood = self._sight.actors(), scene.t - self._moved_at
        speed = max(scene.ego.speed, 0.0)
        speed = min(max(self._due(scene.t)[1], speed - MOST_SPEED_ERROR), speed + MOST_SPEED_ERROR)
        self._planned_at = scene.t
        if self._signs and self._s > self._signs[0] - AT_THE_LINE:
            self._profile = _AT_REST
            self._signs = self._signs[1:] if stood > DAWDLE / 4 else self._signs
        elif self._s > self._hold - AT_THE_LINE:
            self._profile = _AT_REST
            if stood > DAWDLE:
                self._take_a_gap(actors)
        else:
            ahead = [actor for actor in actors if scene.ego.pose.to_local(actor.x, actor.y)[0] > 0.0]
            self._follow(ahead, speed)

    def _follow(self, actors: list[Actor], speed: float) -> None:
        """The briskest steady acceleration that keeps its room and its headway; failing all, the hardest braking."""
        others, caps = self._sight.predict(actors, LOOK_AHEAD_STEPS), self._caps_among(actors)
        stop = min([self._hold, *self._signs])
        for rate in (self._acceleration, 1.0, 0.0, *np.arange(-1.0, -HARDEST_BRAKING - 0.5, -1.0).tolist()):
            self._profile = roll_out(self._path.s, caps, self._s, speed, rate, math.inf, stop, 0.0, LOOK_AHEAD_STEPS)
            stations, speeds = self._profile.T
            with_headway = np.minimum(stations + HEADWAY * speeds + STANDSTILL_GAP, stop)
            if self._is_clear(stations, others, ROOM) and self._is_clear(with_headway, others, 0.0):
                return

    def _take_a_gap(self, actors: list[Actor]) -> None:
        """Commit to the way as far as the next hold or the goal, if it is clear of traffic that does not brake."""
        others, caps = self._sight.predict(actors, COMMITTED_STEPS, self._way.time_gap), self._caps
        tops = np.linspace(caps.max(), min(SLOWEST_CROSSING, caps.max()), CROSSING_SPEEDS).tolist()
        for top, share in product(tops, (1.0, 0.6)):
            rate = self._acceleration * share
            profile = roll_out(self._path.s, caps, self._s, 0.0, rate, top, self._then, LAUNCH_DELAY, COMMITTED_STEPS)
            end = min(self._path.s[-1] - RUN_OUT, self._then - AT_THE_LINE)
            if profile[-1, 0] > end and self._is_clear(profile[:, 0], others, self._way.room + TRACKING):
                self._profile, self._committed = profile, True
                return

    def _is_clear(self, stations: Array, others: Array, room: float) -> bool:
        path = self._path
        return stays_clear(path.s, path.x, path.y, path.yaw, stations.copy(), self._body, others, room)

    def _speed_caps(self, track: Track) -> Array:
        """The limit, the settings' top speed and the bends, each reached by calm braking."""
        limits = np.nan_to_num(track.speed_limits, nan=self._driving.default_speed_limit)
        caps = np.minimum(limits * min(self._driving.speed_factor, 1.0), self._driving.max_speed)
        caps = np.minimum(caps, np.sqrt(self._way.cornering / np.maximum(np.abs(self._path.curvature), 1e-6)))
        # A lower limit holds from where the nose meets it.
        caps = np.minimum(caps, np.interp(self._path.s + self._vehicle.front, self._path.s, limits))
        energy = caps**2 + 2 * CALM_BRAKING * self._path.s
        return np.sqrt(np.minimum.accumulate(energy[::-1])[::-1] - 2 * CALM_BRAKING * self._path.s)

    def _caps_among(self, actors: list[Actor]) -> Array:
        caps = self._caps
        for person in filter(is_person, actors):
            s, left = self._path.project(person.x, person.y)
            if abs(left) < PEOPLE_WITHIN:
                before = np.maximum(s - PEOPLE_STRETCH - self._path.s, 0.0)
                caps = np.minimum(caps, np.sqrt(BESIDE_PEOPLE**2 + 2 * CALM_BRAKING * before))
        return caps


def _run_on(route: Track) -> Track:
    more = route.spot_at(route.length + 1.0).track(RUN_OUT)
    points = [np.column_stack([each.path.x, each.path.y, each.z, each.path.yaw]) for each in (route, more)]
    lanes, lane_s = np.concatenate([route.lanes, more.lanes]), np.concatenate([route.lane_s, more.lane_s])
    return Track.of(route.road_map, np.concatenate(points), lanes, lane_s)

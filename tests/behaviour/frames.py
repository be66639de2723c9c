"""Frames on our own maps, built without driving. Places are in the library's frame, so y is minus CARLA's."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from kerbline.behaviour.carriageway import Carriageway
from kerbline.behaviour.constraints import Constraints
from kerbline.behaviour.frame import Blockage, Frame
from kerbline.behaviour.manoeuvres.base import Situation
from kerbline.behaviour.manoeuvres.keep_lane import KeepLane
from kerbline.behaviour.obstacles import survey
from kerbline.behaviour.patience import Waits
from kerbline.behaviour.reference_line import build_reference_lines
from kerbline.behaviour.scorer import score
from kerbline.behaviour.solver import Solver
from kerbline.behaviour.status import PARKED, StatusWatch
from kerbline.config.settings import load_settings
from kerbline.perception.prediction import Predictor
from kerbline.perception.tracking import Tracks
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec

CAR, SETTINGS, LANE = VehicleSpec(), load_settings(), 3.5
town = cache(load_map)


class Thing(NamedTuple):
    """An actor whose middle is `ahead` of the car's nose and `left` of the line."""

    ahead: float
    left: float = 0.0
    speed: float = 0.0
    heading: float = 0.0
    kind: ActorKind = ActorKind.VEHICLE
    size: tuple[float, float, float] = (4.6, 1.9, 1.5)
    acceleration: float = 0.0
    still_for: float = 0.0
    has_moved: bool = False
    siren: bool = False


def car(ahead, left=0.0, speed=0.0, **more):
    return Thing(ahead, left, speed, **more)


def oncoming(ahead, speed, left=LANE, **more):
    return Thing(ahead, left, speed, math.pi, **more)


def van(ahead, left=0.0, speed=0.0, **more):
    return Thing(ahead, left, speed, size=(5.9, 2.0, 2.6), **more)


def cyclist(ahead, left=0.0, speed=0.0, **more):
    return Thing(ahead, left, speed, kind=ActorKind.CYCLIST, size=(1.7, 0.6, 1.7), **more)


def walker(ahead, left=0.0, speed=0.0, **more):
    return Thing(ahead, left, speed, kind=ActorKind.WALKER, size=(0.4, 0.4, 1.8), **more)


def barrier(ahead, left=0.0, width=1.2):
    return Thing(ahead, left, kind=ActorKind.PROP, size=(0.4, width, 1.0))


class Street:
    """A route, on which frames are made. Things get the ids 1, 2, ... in the order in which they are given."""

    def __init__(self, name, start, goal):
        self.map = town(name)
        self.route = plan_route(self.map, [Waypoint(*start), Waypoint(*goal)])
        self.lines = tuple(build_reference_lines(self.map, self.route, SETTINGS))
        self.line = self.lines[0]
        # A line also runs back from the route's start, so its first junction and signal may lie behind the car.
        self.junction = self.line.junction_after(self.line.start_s)
        self.control = next((each for each in self.line.controls if each.line > self.line.start_s), None)

    def frame(self, *things, nose=None, speed=0.0, offset=0.0, turned=0.0, t=0.0, lights=None, signs=(), leg=0, **more):
        line = self.lines[leg]
        nose = line.start_s + 20.0 if nose is None else nose
        s = nose - CAR.front
        x, y, yaw = line.path.pose_at(s, offset)
        actors = Actors.of(_actor(line, nose, number, thing) for number, thing in enumerate(things, 1))
        scene = Scene(t, CarState(x, y, yaw + turned, speed), actors, lights or {}, signs)
        known = [(each.acceleration, each.still_for, each.has_moved or each.speed > 0.0) for each in things]
        tracks = Tracks(actors, actors.speeds, *np.array(known, dtype=float).reshape(-1, 3).T.copy())
        forecast = Predictor(self.map).predict(scene, tracks, line.path[line.rows(s, s + 150.0)])
        obstacles = survey(line, s, tracks)
        statuses = StatusWatch().update(scene, line, s, obstacles)
        return Frame(
            scene, CAR, SETTINGS.driving, tracks, forecast, self.lines, leg, s, offset, turned,
            obstacles, **{"dt": 0.05, "statuses": statuses, **more},
        )  # fmt: skip


def _actor(line, nose, number, thing):
    x, y, yaw = line.path.pose_at(nose + thing.ahead, thing.left)
    yaw, (length, width, height) = yaw + thing.heading, thing.size
    vx, vy = thing.speed * math.cos(yaw), thing.speed * math.sin(yaw)
    return Actor(number, thing.kind, x, y, yaw, length / 2, width / 2, 0.0, height, vx, vy, 0.0, thing.siren)


_ENDS = {
    "two-way": ("Kerbway", (200.0, -121.75), (700.0, -121.75)),
    "avenue": ("Kerbton", (-220.0, -5.25), (-30.0, -5.25)),
    "lane change": ("Kerbton", (-220.0, -5.25), (-30.0, -1.75)),
    "lights": ("Kerbton", (-150.0, -5.25), (100.0, -5.25)),
    "left turn": ("Kerbton", (-150.0, -1.75), (1.75, 60.0)),
    "right turn": ("Kerbton", (-150.0, -5.25), (-1.75, -60.0)),
    "stop sign": ("Kerbton", (1.75, 30.0), (1.75, 170.0)),
    "crosswalk": ("Kerbton", (-180.0, 108.25), (-20.0, 108.25)),
    "bays": ("Kerbton", (30.0, 108.25), (110.0, 108.25)),
}


@cache
def street(name):
    return Street(*_ENDS[name])


def asked(rule, frame, kind):
    """The constraints of one kind that a rule gives."""
    return [each for each in rule.apply(frame) if isinstance(each, kind)]


def judged(proposal):
    """The scorer's verdict on what the real planners make of a proposal."""
    solver, scene = Solver(CAR, SETTINGS), proposal.frame.scene
    solver.begin(scene, scene.ego, lambda stage: None)
    return score(proposal, solver.solve(proposal, Constraints()))


def keeping(frame, wishes=()):
    """The proposal to keep the lane."""
    return KeepLane(Carriageway(town("Kerbton"))).go_on(frame, None, wishes)


def in_lane(frame):
    return judged(keeping(frame))


def offers(wish):
    """The proposals of a wish's candidates that are ready."""
    return [each.lay_out() for each in wish.candidates if each.ready]


def waited(frame, hold, seconds):
    return replace(frame, waits=Waits({hold: seconds}))


def planned(frame):
    """The frame as it is one tick after a plan to keep the lane."""
    return replace(frame, last=in_lane(frame).plan)


def blocked(frame, lasting=True):
    """The frame with actor 1 as its blockage."""
    obstacle = frame.find(1)
    blockage = Blockage(obstacle.back, obstacle, lasting, False, "actor 1 blocks the lane")
    parked = {1: PARKED} if lasting and obstacle.still else {}
    return replace(frame, blockage=blockage, statuses={**frame.statuses, **parked})


def later(frame, seconds):
    """The same frame after one long tick."""
    still_for = frame.still_for + seconds if not frame.speed else 0.0
    return replace(frame, scene=replace(frame.scene, t=frame.scene.t + seconds), dt=seconds, still_for=still_for)


def situation(frame, chosen=None, constraints=None):
    return Situation(frame.scene, frame, constraints or Constraints(), chosen)

"""Load or compile every kernel before the first tick."""

import contextlib
from dataclasses import replace

import numpy as np

from kerbline.agent.compile_ahead import compiling_ahead
from kerbline.behaviour import kept_plan
from kerbline.behaviour.behaviour import Behaviour
from kerbline.behaviour.manoeuvres.gap_seeking import quickest
from kerbline.behaviour.parking import manoeuvre
from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.config.settings import Perception, Settings
from kerbline.config.user_code import PluginStopped
from kerbline.control.controller import Controller
from kerbline.perception import pipeline
from kerbline.perception.prediction import Predictor
from kerbline.perception.tracking import Tracker
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import Actor, ActorKind, Actors
from kerbline.scene.geometry import box_gap
from kerbline.scene.scene import CarState, Scene
from kerbline.scene.vehicle import VehicleSpec


def rehearse(
    road_map: RoadMap, vehicle: VehicleSpec, settings: Settings, lines: tuple[ReferenceLine, ...] | None
) -> None:
    """Drive made-up ticks along `lines` with each planner, and call the kernels that those do not reach."""
    if lines:
        with compiling_ahead(settings.planner), contextlib.suppress(PluginStopped):
            _drive(road_map, vehicle, settings, lines)
    manoeuvre.warm_up(road_map)
    pipeline.warm_up(settings.perception, road_map, vehicle)


def _drive(road_map: RoadMap, vehicle: VehicleSpec, settings: Settings, lines: tuple[ReferenceLine, ...]) -> None:
    quickest(np.ones((1, 3)), np.ones(1), 1.0, 1.0, 1.0)
    box_gap(*[1.0] * 10)
    predictor = Predictor(road_map)
    for first in range(2):
        for scene in _scenes(lines[0]):
            behaviour, tracker = Behaviour(road_map, vehicle, settings), Tracker(Perception())
            behaviour.progress.follow(lines)
            del behaviour.solver.planners[:first]
            for moment in (scene, replace(scene, t=0.05)):
                try:
                    tracks = tracker.update(moment, moment.actors)
                    decision = behaviour.step(
                        moment, tracks, predictor.predict(moment, tracks, None), moment.ego, lambda stage: None
                    )
                    Controller(vehicle).command(moment.ego, decision.trajectory, moment.t)
                    kept_plan.warm_up(tracks, moment.ego)
                    _ = decision.plan and decision.plan.sweep
                except PluginStopped:
                    raise
                except Exception:  # A user's planner may raise. That is reported when it does so on a real tick.
                    continue


def _scenes(line: ReferenceLine) -> list[Scene]:
    """An empty road, one with something standing beside the lane and something crossing it, and a blocked one."""
    s = line.start_s
    z = float(line.z[line.index(s)])
    ego = CarState(*line.path.pose_at(s), speed=4.0, z=z)
    crossing = line.path.pose_at(s + 12.0, -3.0)
    towards = crossing._replace(x=0.0, y=0.0).moved(0.0, 1.5)
    actors = [
        Actor(1, ActorKind.PROP, *line.path.pose_at(s + 14.0, 1.5), 0.3, 0.3, z),
        Actor(2, ActorKind.WALKER, *crossing, 0.2, 0.2, z, vx=towards.x, vy=towards.y),
    ]
    blocking = [Actor(1, ActorKind.PROP, *line.path.pose_at(s + 20.0), 0.3, 0.3, z)]
    return [Scene(0.0, ego), Scene(0.0, ego, Actors.of(actors)), Scene(0.0, ego, Actors.of(blocking))]

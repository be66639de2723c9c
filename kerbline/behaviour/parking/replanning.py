"""Plan a manoeuvre from where the car stands, a slice a tick, waiting for what may yet move out of the way."""

import math
from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from kerbline.behaviour.parking.ground import OVERHANG, ROOM, drivable_ground
from kerbline.behaviour.parking.lookout import first_contacts, footprints, nearby, outlines
from kerbline.config.errors import NoPathError
from kerbline.perception.tracking import STILL
from kerbline.planners.parking.planner import ParkingSearch
from kerbline.planners.parking.problem import ParkingOptions, ParkingPlan, ParkingProblem
from kerbline.planners.road.bezier import BezierPlanner
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import KIND, ActorKind, Actors
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

FARTHEST_GOAL = 120.0
_OPTIONS = ParkingOptions(margins=(OVERHANG, 0.2, 0.13, 0.09), shortest_move=0.2, roomy_margins=())
_STEERING_USED = 0.7
"""The rest of the lock is left to the controller."""
_TIGHTEST = 0.28
_GOAL_ROOM = 0.1
_FIRST_CHOICES = 4
_QUEUE_PATIENCE = 8.0
"""Seconds before a car that stands on the nearer goals is taken for an obstacle to drive round."""
_PATIENCE = {ActorKind.VEHICLE: 12.0, ActorKind.CYCLIST: 30.0, ActorKind.WALKER: 30.0, ActorKind.PROP: 0.0}
"""Seconds to hope that each kind will move, when there is no path."""
_SEARCHES = 3

Planning = Generator[str, Scene, tuple[ParkingPlan, Pose]]
"""Is sent each tick's scene and yields what it is doing. Returns the plan and its goal, or raises NoPathError."""


def plan_from_here(
    road_map: RoadMap, vehicle: VehicleSpec, goals: Sequence[Pose], scene: Scene, sweep: bool = False
) -> Planning:
    """Plan to the first of `goals` that is free and can be reached. With `sweep`, a Bézier U-turn is tried first."""
    began, tried, why = scene.t, None, ""
    radius = max(math.dist(scene.ego[:2], goal[:2]) for goal in goals)
    if not radius <= FARTHEST_GOAL:
        raise NoPathError(f"the goal is {radius:.0f} m away; a manoeuvre reaches {FARTHEST_GOAL:.0f} m")
    while True:
        standing = nearby(scene, scene.ego.pose, radius + 1.5 * ROOM, standing=True)
        takers = [_standing_on(goal, vehicle, standing) for goal in goals]
        blockers = Actors(np.concatenate([actors.table for actors in takers[:_FIRST_CHOICES]]))
        queueing = scene.t - began < min(_patience(blockers), _QUEUE_PATIENCE)
        free = [
            goal
            for goal, actors in zip(goals, takers[: _FIRST_CHOICES if queueing else None], strict=False)
            if not len(actors)
        ]
        state = (len(free), np.round(standing.boxes[np.argsort(standing.ids), :2] * 2).tolist())
        if not free:
            why = f"a {blockers[0].kind.name.lower()} stands where the car should end"
        elif state != tried:
            tried = state
            for goal in free[:_SEARCHES]:
                try:
                    restart = scene.t - began < _QUEUE_PATIENCE
                    if plan := (yield from _search(road_map, vehicle, goal, standing, scene, restart, sweep)):
                        return plan, Pose(plan.x[-1], plan.y[-1], plan.yaw[-1]) if sweep else goal
                    why, tried = "something nearby has moved off", None
                    break
                except NoPathError as error:
                    why = str(error)
        scene = yield f"waiting: {why}"
        if (tried or not free) and scene.t - began >= _patience(standing if free else blockers):
            raise NoPathError(why)


def _patience(actors: Actors) -> float:
    return max((_PATIENCE[ActorKind(int(kind))] for kind in set(actors.table[:, KIND].tolist())), default=0.0)


def _standing_on(goal: Pose, vehicle: VehicleSpec, standing: Actors) -> Actors:
    gaps = first_contacts(np.array([vehicle.body(goal)]), footprints(standing), np.zeros(len(standing)))[1]
    return standing.where(gaps < _GOAL_ROOM)


def _search(
    road_map: RoadMap, vehicle: VehicleSpec, goal: Pose, standing: Actors, scene: Scene, restart: bool, sweep: bool
) -> Generator[str, Scene, ParkingPlan | None]:
    """With `restart`, None as soon as one of the obstacles moves off, since the plan would go round it for nothing."""
    start = scene.ego.pose
    ground = drivable_ground(road_map, vehicle, start, goal, scene.ego.z)
    problem = ParkingProblem(start, goal, outlines(standing, np.array(vehicle.body(start))), vehicle, ground)
    curvature = min(vehicle.curvature_at(_STEERING_USED, 0.0), _TIGHTEST)
    if sweep and (turn := BezierPlanner().u_turn(problem, curvature, OVERHANG)):
        yield "planning a U-turn"
        return ParkingPlan.forwards(turn.path)
    search = ParkingSearch(problem, replace(_OPTIONS, max_curvature=curvature))
    while True:
        actors = (yield "planning").actors
        if restart and np.isin(actors.ids[actors.speeds >= STILL], standing.ids).any():
            return None
        if (plan := search.advance()) is not None:
            return plan

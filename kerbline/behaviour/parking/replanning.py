"""Plan a manoeuvre from where the car stands, a slice a tick, waiting for what may yet move out of the way."""

import math
import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kerbline.behaviour.parking.aisles import Aisles, in_front_of
from kerbline.behaviour.parking.footprints import footprints, gaps_to, outlines, standing_near
from kerbline.behaviour.parking.ground import OVERHANG, ROOM, drivable_ground
from kerbline.config.errors import NoPathError
from kerbline.perception.tracking import STILL
from kerbline.planners.parking.planner import ParkingSearch
from kerbline.planners.parking.problem import ParkingOptions, ParkingPlan, ParkingProblem
from kerbline.planners.road.bezier import BezierPlanner
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import Actors
from kerbline.scene.explanation import Cause
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

FARTHEST_GOAL = 120.0
_OPTIONS = ParkingOptions(margins=(OVERHANG, 0.2, 0.13, 0.09), shortest_move=0.2, roomy_margins=())
_TURNING_OPTIONS = replace(_OPTIONS, reverse_penalty=2.0)
"""Others draw up behind a car that turns round, and take the road that it would back into."""
_STEERING_USED = 0.7
"""The rest of the lock is left to the controller."""
_TIGHTEST = 0.28
_GOAL_ROOM = 0.1
_FIRST_CHOICES = 4
_SEARCHES = 3
_IN_THE_WAY = 8.0
"""m from either end of a move within which an actor may be why there is no path."""
_SLICES_TO_A_VIA = 30

Doing = tuple[str, tuple[Cause, ...]]
Planning = Generator[Doing, Scene, tuple[ParkingPlan, Pose]]
"""Is sent each tick's scene and yields what it is doing. Returns the plan and its goal, or raises NoPathError."""
_Search = Generator[Doing, Scene, ParkingPlan]


class _MovedOff(Exception):
    """Something that the search goes round has moved off."""


@dataclass(frozen=True)
class Replanner:
    road_map: RoadMap
    vehicle: VehicleSpec
    may_move: Callable[[int], bool]
    """Whether a standing actor is still expected to move on, as of the present tick."""
    sweep: bool = False
    """A Bézier U-turn is tried first."""
    keep_off: Sequence[Array] = ()
    """Outlines of ground that is not to be used."""
    turns_round: bool = False

    def plan(self, goals: Sequence[Pose], scene: Scene) -> Planning:
        """To the first of `goals` that is free and can be reached."""
        tried, why, restarts = None, "", _SEARCHES
        radius = max(math.dist(scene.ego[:2], goal[:2]) for goal in goals)
        while True:
            standing = standing_near(scene, scene.ego.pose, radius + 3 * ROOM)
            takers = [self._standing_on(goal, standing) for goal in goals]
            blockers = Actors(np.concatenate([actors.table for actors in takers[:_FIRST_CHOICES]]))
            queue = self._awaited(blockers)
            choices = zip(goals, takers[: _FIRST_CHOICES if queue else None], strict=False)
            free = [goal for goal, actors in choices if not len(actors)]
            state = (len(free), np.round(standing.boxes[np.argsort(standing.ids), :2] * 2).tolist())
            if not free:
                why = f"a {blockers[0].kind.name.lower()} stands where the car should end"
            elif state != tried:
                tried = state
                for goal in free[:_SEARCHES]:
                    try:
                        plan = yield from self._along_the_aisles(goal, standing, scene, restarts > 0)
                        return plan, Pose(plan.x[-1], plan.y[-1], plan.yaw[-1]) if self.sweep else goal
                    except _MovedOff:
                        why, tried, restarts = "something nearby has moved off", None, restarts - 1
                        break
                    except NoPathError as error:
                        why = str(error)
            ends = [self.vehicle.body(pose) for pose in (scene.ego.pose, goals[0])]
            close = np.minimum(*(gaps_to(body, standing.boxes) for body in ends)) < _IN_THE_WAY
            awaited = self._awaited(standing.where(close)) if free else queue
            if not awaited and (tried or not free):
                raise NoPathError(why)
            scene = yield f"waiting: {why}", awaited

    def _awaited(self, actors: Actors) -> tuple[Cause, ...]:
        return tuple(Cause.actor(each) for each in dict.fromkeys(actors.ids.tolist()) if self.may_move(each))

    def _standing_on(self, goal: Pose, standing: Actors, room: float = _GOAL_ROOM) -> Actors:
        return standing.where(gaps_to(self.vehicle.body(goal), footprints(standing)) < room)

    def _along_the_aisles(self, goal: Pose, standing: Actors, scene: Scene, restart: bool) -> _Search:
        """In a car park the way is planned from one pose in the aisles to the next. One that is awkward is left out."""
        start, body = scene.ego.pose, self.vehicle.body(goal)
        obstacles = [*outlines(standing, self.vehicle.body(start)), *self.keep_off]
        car_park, via = self.road_map.car_park_at(body.x, body.y) or self.road_map.car_park_at(start.x, start.y), []
        if car_park:
            bay = next((bay for bay in car_park.bays if math.dist(bay.box[:2], body[:2]) < bay.box.half_width), None)
            via = Aisles(car_park, self.vehicle, obstacles, start).poses_to(*(in_front_of(bay) if bay else body)[:2])
            via = [pose for pose in via if not len(self._standing_on(pose, standing, OVERHANG))]
            obstacles += [each.outline for each in car_park.obstacles]
            yield "planning", ()
        if not (distance := math.dist(start[:2], [*via, goal][0][:2])) <= FARTHEST_GOAL:
            raise NoPathError(f"the goal is {distance:.0f} m away; a manoeuvre reaches {FARTHEST_GOAL:.0f} m")
        watched, legs = standing.ids if restart else (), list[ParkingPlan]()
        for pose in via:
            try:
                leg = yield from self._search(start, pose, obstacles, scene.ego.z, watched, slices=_SLICES_TO_A_VIA)
            except NoPathError:
                continue
            if (leg.gear > 0).all() or (not legs and leg.gear[-1] > 0 and math.dist(start[:2], pose[:2]) > ROOM / 3):
                legs, start = [*legs, leg], pose
        last = yield from self._search(start, goal, obstacles, scene.ego.z, watched, self.sweep and not car_park)
        return ParkingPlan.chain([*legs, last])

    def _search(
        self,
        start: Pose,
        goal: Pose,
        obstacles: list[Array],
        z: float,
        watched: Sequence[int] | Array,
        sweep: bool = False,
        slices: int = sys.maxsize,
    ) -> _Search:
        ground = drivable_ground(self.road_map, self.vehicle, start, goal, z)
        problem = ParkingProblem(start, goal, obstacles, self.vehicle, ground)
        curvature = min(self.vehicle.curvature_at(_STEERING_USED, 0.0), _TIGHTEST)
        if sweep and (turn := BezierPlanner().u_turn(problem, curvature, OVERHANG)):
            yield "planning a U-turn", ()
            return ParkingPlan.forwards(turn.path)
        options = _TURNING_OPTIONS if self.turns_round else _OPTIONS
        search = ParkingSearch(problem, replace(options, max_curvature=curvature))
        for _ in range(slices):
            actors = (yield "planning", ()).actors
            if np.isin(actors.ids[actors.speeds >= STILL], watched).any():
                raise _MovedOff
            if (plan := search.advance()) is not None:
                return plan
        raise NoPathError("no path: none found within the search's limit")

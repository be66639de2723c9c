"""End the mission: stop at the route's end, or choose a bay near it and park."""

import math

from kerbline.behaviour.manoeuvres.base import Situation
from kerbline.behaviour.manoeuvres.off_road import OffRoadManoeuvre
from kerbline.behaviour.parking.bay_search import BaySearch
from kerbline.behaviour.parking.bays import STOP_SHORT, Bay, approach_s, bay_at, car_park_near, choose_bay, is_free
from kerbline.behaviour.parking.manoeuvre import FreeSpaceMove
from kerbline.behaviour.parking.pacing import Surroundings
from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Trajectory
from kerbline.scene.scene import Scene

_BAY_SEARCH = 90.0
"""m before the route's end at which a bay is chosen."""
_MOST_BAYS = 4
_PAST_THE_GOAL = 0.3
"""m, since a stop ends a little short."""
_THERE, _BEHIND_WHAT_STANDS_THERE = 0.6, 8.0
"""m short of the goal at which the route counts as driven."""
_PARKS_FROM = 25.0
"""m short of the bay from which parking takes over a lane that is blocked."""
_TAKEN_FOR = 5.0
"""s"""


class Park(OffRoadManoeuvre):
    _bay: Bay | None = None
    _refused: tuple[str, ...] = ()
    _ends_in_bay = False
    _approach_s = 0.0
    """On the route."""
    _search: BaySearch | None = None
    """In a car park, with "auto". While it has no bay, the move is a leg of it."""

    def goal_s(self, scene: Scene, line: ReferenceLine, left_to_drive: float) -> float:
        """Where on the route's last line lane driving ends."""
        mission = self._mission
        if self._bay and mission.park == "auto" and not self.move and not is_free(self._bay, self._vehicle, scene):
            self._bay = None
        if mission.park and not self._bay and not self._search and not self.failure and left_to_drive < _BAY_SEARCH:
            self._find_bay(scene)
        if (self._bay or self._search) and mission.route:
            return line.end_s - (mission.route.length - self._approach_s)
        return (
            math.inf
            if mission.drive_through and not mission.park
            else line.end_s - self._vehicle.origin_ahead + _PAST_THE_GOAL
        )

    def _find_bay(self, scene: Scene) -> None:
        mission, route = self._mission, self._mission.route
        x, y = route.points[-1, :2] if route else scene.ego[:2]
        if isinstance(mission.park, Pose):
            self._bay = None if self._refused else bay_at(mission.park)
            car_park = self._map.car_park_at(*self._vehicle.body(mission.park)[:2])
        elif car_park := self._map.car_parks[0] if mission.car_park else car_park_near(self._map, x, y):
            self._search = BaySearch(car_park, self._vehicle, mission.tail_in)
        else:
            self._bay = choose_bay(self._map, self._vehicle, scene, (x, y), self._refused, mission.tail_in)
        if route and car_park:
            self._approach_s = approach_s(route, car_park.driveway_near(x, y).street)
        elif route and self._bay:
            self._approach_s = approach_s(route, self._bay.pose)

    def begin(self, situation: Situation) -> None:
        scene = situation.scene
        if not self._bay and not self._search:
            self._find_bay(scene)
        goal = self._bay.pose if self._bay else None
        if self._search and not goal:
            self._bay = self._search.look(scene)
            goal = self._bay.pose if self._bay else self._search.next_leg(scene)
        self.move = FreeSpaceMove(self._map, self._vehicle, goal, self._settings, bool(self._bay)) if goal else None
        self._ends_in_bay = bool(self._bay)
        if self.move:
            self.move.has_alternatives = self._mission.park == "auto"
        self.failure = "" if goal else f"no free parking bay {'in the car park' if self._search else 'nearby'}"

    def drive(self, seen: Surroundings) -> Trajectory | None:
        """If the move fails, the next free bay is tried."""
        scene, trajectory, move = seen.scene, super().drive(seen), self.move
        if move and move.failure and self._ends_in_bay and self._bay:
            self._refused += (self._bay.id,)
            if self._search:
                self._search.strike_off(self._bay.id)
                self._bay = None
            else:
                self._find_bay(scene)
            if (self._bay or self._search) and len(self._refused) < _MOST_BAYS:
                self.begin(Situation(scene))
            else:
                self.failure, self.move = move.failure, None
        elif move and self._search:
            self._keep_looking(self._search, move, scene)
        return trajectory

    def _keep_looking(self, search: BaySearch, move: FreeSpaceMove, scene: Scene) -> None:
        if self._bay and not is_free(self._bay, self._vehicle, scene) and not self._is_in(self._bay, scene):
            search.strike_off(self._bay.id)
            self._bay, self._ends_in_bay = None, False
            move.stop_short_of(scene.ego.pose, 0.0, scene)
        if self._ends_in_bay:
            return
        if not self._bay:
            self._bay = search.look(scene)
            if self._bay or search.leg_is_over:
                move.stop_short_of(self._bay.pose if self._bay else scene.ego.pose, STOP_SHORT, scene)
        if move.done or move.failure:
            if not self._bay and not move.cut_short:
                search.give_up_leg()
            self.begin(Situation(scene))

    def _is_in(self, bay: Bay, scene: Scene) -> bool:
        return math.dist(scene.ego[:2], bay.pose[:2]) < self._vehicle.length / 2

    def only_parking(self, situation: Situation) -> str:
        return "the mission is to park" if not situation.frame and self._mission.park and not self.move else ""

    def route_given(self, situation: Situation) -> str:
        return "the route begins" if situation.frame and not self.move else ""

    def route_ended(self, situation: Situation) -> str:
        return "the route ends here" if not self._mission.park and _at_the_end(situation) else ""

    def bay_reached(self, situation: Situation) -> str:
        frame = situation.frame
        if not self._mission.park or not frame:
            return ""
        blocked = frame.blockage and frame.blockage.lasting and frame.still_for > 1.0 and not frame.line.change
        place = "at the car park" if self._search else "beside the bay"
        return place if _at_the_end(situation) or (blocked and frame.end_s - frame.s < _PARKS_FROM) else ""

    def bay_ahead(self, situation: Situation) -> str:
        return f"heading for bay {self._bay.id}" if self._bay else "heading for the car park" if self._search else ""

    def parked(self, situation: Situation) -> str:
        return "in the bay" if self.move and self.move.done and self._ends_in_bay else ""


def _at_the_end(situation: Situation) -> bool:
    frame = situation.frame
    if not frame or frame.line.change or not frame.still_for:
        return False
    # A goal that something else stands on is reached by drawing up behind it.
    blockage, short = frame.blockage, frame.end_s - frame.s
    taken = (
        blockage
        and blockage.lasting
        and frame.still_for > _TAKEN_FOR
        and blockage.front > frame.end_s - frame.vehicle.length
    )
    return short < (_BEHIND_WHAT_STANDS_THERE if taken else _THERE)

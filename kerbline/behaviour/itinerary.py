"""A mission as stages that are each driven forwards along lanes, with a free-space move from one to the next."""

import math
from dataclasses import replace

from kerbline.behaviour.detour import Detour, Detours
from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.change_lane import LAST_CHANGE, is_at_last_place
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.patience import Rung
from kerbline.config.errors import NoPathError
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.scene.geometry import Pose
from kerbline.scene.vehicle import VehicleSpec

_SHORT_OF_A_TURN = 2.0  # m from the nose, which leaves it behind a stop line at the lane's end
_TURNS_WITHIN = LAST_CHANGE + 2.0  # m of a stage's end
_SHORTEST_STAGE = 2.0  # m
_ROOM_TO_REJOIN = 20.0  # m. A goal that is nearer after a turn is where that move ends.
_STRAIGHT = math.radians(4.0)
_ON_THE_LINE, _LEAST_ROOM = 0.1, 0.3  # m over the lane's edge, and m off its middle that any lane allows
_AT_THE_GOAL = 1.0  # m


class Itinerary:
    """The route is cut where it turns round, so that no stage runs back beside itself."""

    def __init__(self, mission: Mission, road_map: RoadMap, vehicle: VehicleSpec) -> None:
        self.mission, self._vehicle, self._detours = mission, vehicle, Detours(road_map)
        self._map = road_map
        self._stages, self._start = _stages(mission, vehicle), 0.0
        self.stage = self._take_stage()

    def _take_stage(self) -> Mission:
        self._start, stage = self._stages.pop(0)
        return stage

    def reroute(self, frame: Frame, stuck: bool) -> Detour | None:
        """If the way is closed and there is another, it becomes the mission's route, and `stage` its first stage."""
        if not self.mission.allows_detours or not self.mission.route or not self.stage.route:
            return None
        driven = self._start + self.stage.route.length - frame.left_to_drive
        detour = self._detours.consider(frame, self.mission.route, driven, stuck)
        if detour:
            self.mission = replace(self.mission, route=detour.route)
            backing_out = [(0.0, Mission(park=detour.back_to))] if detour.back_to else []
            self._stages = backing_out + _stages(self.mission, self._vehicle)
            self.stage = self._take_stage()
        return detour

    def turns_early(self, frame: Frame | None) -> bool:
        """Whether the stage ends here. A car that cannot get to the lane for its turn turns from its own."""
        if not frame or not self._stages or not is_at_last_place(frame):
            return False
        return frame.left_to_drive < _TURNS_WITHIN and frame.waits.rung(may_clear=True) >= Rung.BACK_OUT

    def advance(self, frame: Frame | None) -> bool:
        """Call it when the stage is done. False if the mission is, too."""
        if frame and self.turns_early(frame) and (rest := self._rest_in_own_lane(frame)):
            self.stage = Mission(rest)
        elif self._stages:
            self.stage = self._take_stage()
        elif frame and not self.stage.park and not self.stage.drive_through and not _is_lined_up(frame):
            goal = frame.line.end_s - self._vehicle.origin_ahead
            self.stage = Mission(park=frame.line.path.pose_at(goal if frame.s > goal - _AT_THE_GOAL else frame.s))
        else:
            return False
        return True

    def _rest_in_own_lane(self, frame: Frame) -> Route | None:
        """Up to abreast of the stage's end, where there is room to turn forwards. None if the car is there."""
        line, first, last = frame.line, frame.s + self._vehicle.origin_ahead, frame.s + frame.left_to_drive
        if last < first + _SHORTEST_STAGE:
            return None
        ends = [Waypoint(*line.path.pose_at(s), float(line.z[line.index(s)])) for s in (first, last)]
        try:
            route = plan_route(self._map, ends, turn_round=False, vehicle=self._vehicle)
        except NoPathError:
            return None
        return route if route.length < _TURNS_WITHIN and not route.changes else None


def _stages(mission: Mission, vehicle: VehicleSpec) -> list[tuple[float, Mission]]:
    """Each with the place on the route at which it begins."""
    route = mission.route
    if not route or not route.turns:
        return [(0.0, mission)]
    stages, start = [], 0.0
    for turn in route.turns:
        end = turn.start - (vehicle.front - vehicle.origin_ahead) - _SHORT_OF_A_TURN
        if end > start + _SHORTEST_STAGE:
            stages.append((start, Mission(route.part(start, end))))
        start = turn.end
    if route.length - start < _ROOM_TO_REJOIN and not mission.park and not mission.drive_through:
        x, y, _, yaw = route.points[-1].tolist()
        return [*stages, (start, Mission(park=Pose(x, y, yaw).moved(-vehicle.origin_ahead)))]
    return [*stages, (start, replace(mission, route=route.part(start, route.length)))]


def _is_lined_up(frame: Frame) -> bool:
    room = max(frame.half_lane - frame.half_width + _ON_THE_LINE, _LEAST_ROOM)
    return abs(frame.heading_error) < _STRAIGHT and abs(frame.offset) < room

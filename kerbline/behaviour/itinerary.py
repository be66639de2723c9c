"""A mission as stages that are each driven forwards along lanes, with a free-space move from one to the next."""

import math
from dataclasses import replace

from kerbline.behaviour.frame import Frame
from kerbline.behaviour.mission import Mission
from kerbline.scene.vehicle import VehicleSpec

_SHORT_OF_A_TURN = 2.0  # m from the nose, which leaves it behind a stop line at the lane's end
_SHORTEST_STAGE = 2.0  # m
_STRAIGHT = math.radians(4.0)
_ON_THE_LINE, _LEAST_ROOM = 0.1, 0.3  # m over the lane's edge, and m off its middle that any lane allows
_AT_THE_GOAL = 1.0  # m


class Itinerary:
    """The route is cut where it turns round, so that no stage runs back beside itself."""

    def __init__(self, mission: Mission, vehicle: VehicleSpec) -> None:
        self.mission, self._vehicle = mission, vehicle
        self._stages, self._start = _stages(mission, vehicle), 0.0
        self.stage = self._take_stage()

    def _take_stage(self) -> Mission:
        self._start, stage = self._stages.pop(0)
        return stage

    def metres_driven(self, frame: Frame) -> float:
        """The place on the mission's route of a frame of the present stage."""
        assert self.stage.route
        return self._start + self.stage.route.length - frame.left_to_drive

    def advance(self, frame: Frame | None) -> bool:
        """Call it when the stage is done. False if the mission is, too."""
        if self._stages:
            self.stage = self._take_stage()
        elif frame and not self.stage.park and not self.stage.drive_through and not _is_lined_up(frame):
            goal = frame.line.end_s - self._vehicle.origin_ahead
            self.stage = Mission(park=frame.line.path.pose_at(goal if frame.s > goal - _AT_THE_GOAL else frame.s))
        else:
            return False
        return True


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
    return [*stages, (start, replace(mission, route=route.part(start, route.length)))]


def _is_lined_up(frame: Frame) -> bool:
    room = max(frame.half_lane - frame.half_width + _ON_THE_LINE, _LEAST_ROOM)
    return abs(frame.heading_error) < _STRAIGHT and abs(frame.offset) < room

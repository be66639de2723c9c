"""Get back to lane driving where no forward path leads on: turn round, pull out, back out, or give up."""

import math

from kerbline.behaviour.frame import Frame
from kerbline.behaviour.manoeuvres.base import Situation
from kerbline.behaviour.manoeuvres.change_lane import is_at_last_place
from kerbline.behaviour.manoeuvres.off_road import OffRoadManoeuvre
from kerbline.behaviour.manoeuvres.passing_room import TOO_CLOSE, TUCK_IN
from kerbline.behaviour.obstacles import AGAINST_US, CYCLIST, PROP, Obstacle
from kerbline.behaviour.parking.manoeuvre import FreeSpaceMove
from kerbline.behaviour.patience import Rung
from kerbline.behaviour.reference_line import MOTORWAY
from kerbline.behaviour.rules.after_contact import touches

_BETWEEN_TRIES = 4.0
"""s"""
_FACING_AWAY, _ASKEW = 2.1, 0.9
"""rad"""
_OFF_THE_LANE = 0.6
"""m of the rear axle beyond the lane's edge."""
_SLOW = 0.5
"""m/s"""
_NO_PATH_AFTER = 3.0
"""s"""
_ROOM_TO_PULL_OUT, _LEAST_RETREAT, _LONGEST_RETREAT = 10.0, 2.0, 100.0
"""m"""
_ROOM_BEHIND = 1.0
"""m"""
_SAME_PLACE = 15.0
"""m. A blockage this near the last is the same one."""
_TRIES = 2


class Recover(OffRoadManoeuvre):
    """It climbs the ladder of `Patience`, whose clock runs while no way leads round and while it is `stranded`."""

    stranded = False
    """The last move back to the lane failed, and the car has not got going since."""
    wants_detour = False
    _ended_at = -math.inf
    _rejoining = False
    """The move is to get back to the lane, and not to get past a blockage."""
    _place = (math.inf, math.inf)
    _backed_out = _threaded = 0
    _goal_s = 0.0

    def _may_begin(self, situation: Situation) -> bool:
        return abs(situation.scene.ego.speed) < _SLOW and situation.scene.t - self._ended_at > _BETWEEN_TRIES

    def facing_away(self, situation: Situation) -> str:
        assert situation.frame
        return (
            "the route runs the other way"
            if abs(situation.frame.heading_error) > _FACING_AWAY and self._may_begin(situation)
            else ""
        )

    def off_the_lane(self, situation: Situation) -> str:
        frame = situation.frame
        assert frame
        if not self._may_begin(situation):
            return ""
        self._goal_s = frame.s
        return "the car is off the route's lane" if is_off_the_lane(frame) else self.no_way_forward(situation)

    def too_close(self, situation: Situation) -> str:
        """Backing out gives the planners room to steer round, or lets an oncoming driver by."""
        frame = situation.frame
        if frame and frame.still_for > 0.0 and self._may_begin(situation) and (driver := _nose_to_nose(frame)):
            self._goal_s = _place_to_back_to(frame)
            if self._goal_s < frame.s - _LEAST_RETREAT:
                return f"letting actor {driver.id} by"
        if not frame or not frame.blockage or not frame.blockage.obstacle or not self._is_stuck(situation, frame):
            return ""
        close = frame.blockage.back - frame.nose < TOO_CLOSE
        if self._backed_out >= _TRIES or not (frame.is_astray or close) or not _may_reverse(frame):
            return ""
        self._goal_s = _place_to_back_to(frame)
        return (
            f"too close to steer round actor {frame.blockage.obstacle.id}"
            if self._goal_s < frame.s - _LEAST_RETREAT
            else ""
        )

    def no_way_forward(self, situation: Situation) -> str:
        frame, chosen = situation.frame, situation.chosen
        assert frame
        self._goal_s = frame.s
        if chosen and not chosen.plan and frame.still_for > _NO_PATH_AFTER and self._may_begin(situation):
            return "no road planner finds a path"
        blockage = frame.blockage
        if frame.speed > _SLOW:
            self.stranded, self.wants_detour, self.failure = False, False, ""
        if not blockage and is_at_last_place(frame) and self._has_waited(situation, frame):
            return "too little road is left to change lanes"
        if not blockage or not self._is_stuck(situation, frame):
            return ""
        obstacle = blockage.obstacle
        queue = bool(obstacle and obstacle.is_traffic and abs(obstacle.heading) < _ASKEW)
        if self._threaded < _TRIES and not queue and _may_reverse(frame):
            if any(
                not each.still and each.along < 0.0 and each.kind <= CYCLIST
                for each in frame.between(frame.nose, math.inf)
            ):
                return ""  # A free-space move is too slow to be made in front of oncoming traffic.
            self._goal_s = blockage.front + (frame.vehicle.rear_overhang if obstacle else 0.0)
            return f"no way forward: {blockage.reason}"
        rung = frame.waits.rung(may_clear=bool(obstacle and obstacle.kind != PROP))
        self.wants_detour = rung >= Rung.DETOUR
        if rung is Rung.GIVE_UP:
            self.failure = (
                f"the road is closed: {blockage.reason}, and no way leads round"
                if obstacle
                else f"{blockage.reason}, also with reversing"
            )
        return ""

    def _is_stuck(self, situation: Situation, frame: Frame) -> bool:
        assert frame.blockage
        place = frame.line.path.pose_at(frame.blockage.back)[:2]
        if math.dist(place, self._place) > _SAME_PLACE:
            self._place, self._backed_out, self._threaded = place, 0, 0
        return self._has_waited(situation, frame)

    def _has_waited(self, situation: Situation, frame: Frame) -> bool:
        return (
            frame.waits.rung(may_clear=True) >= Rung.BACK_OUT and frame.still_for > 0.0 and self._may_begin(situation)
        )

    def join(self, situation: Situation) -> None:
        frame, route = situation.frame, self._mission.route
        assert frame and route
        near_s = max(route.length - frame.left_to_drive + (self._goal_s - frame.s), 0.0)
        self._threaded += self._goal_s > frame.s
        self._rejoining = self._goal_s <= frame.s
        self.move = FreeSpaceMove.to_lane(self._map, self._vehicle, route, situation.scene, self._settings, near_s)

    def turn_round(self, situation: Situation) -> None:
        assert situation.frame
        self._goal_s = situation.frame.s
        self.join(situation)

    def back_out(self, situation: Situation) -> None:
        assert situation.frame
        self._backed_out, self._rejoining = self._backed_out + 1, False
        self.move = FreeSpaceMove(
            self._map, self._vehicle, situation.frame.line.path.pose_at(self._goal_s), self._settings, exact=False
        )

    def move_ended(self, situation: Situation) -> str:
        move = self.move
        if move and not move.done and not move.failure:
            return ""
        self._ended_at, self.move = situation.scene.t, None
        self.stranded = bool(move and move.failure and not move.done and self._rejoining)
        frame = situation.frame
        if move and frame and self.stranded and frame.waits.rung(_has_company(frame)) is Rung.GIVE_UP:
            self.failure = f"no way back to the route's lane: {move.failure}"
        return move.failure if move and move.failure else "back in lane"


def is_off_the_lane(frame: Frame) -> bool:
    return abs(frame.offset) > frame.half_lane + _OFF_THE_LANE or abs(frame.heading_error) > _ASKEW


def _nose_to_nose(frame: Frame) -> Obstacle | None:
    """The oncoming driver whose way the car bars, standing beside what is parked in its own lane."""
    if not frame.is_astray:
        return None
    beside = frame.between(frame.tail, frame.nose + TUCK_IN)
    if not any(frame.is_parked(each) and each.overlaps(0.0, frame.half_width) for each in beside):
        return None
    facing = (
        each for each in frame.between(frame.nose, math.inf) if each.is_traffic and abs(each.heading) > AGAINST_US
    )
    return next(
        (each for each in facing if each.overlaps(frame.offset, frame.half_width + frame.driving.side_margin)), None
    )


def _has_company(frame: Frame) -> bool:
    """Whether someone near may be in the way only for now."""
    return any(each.kind != PROP for each in frame.between(frame.s - _SAME_PLACE, frame.s + _SAME_PLACE))


def _may_reverse(frame: Frame) -> bool:
    """After a crash on a motorway the car stays where it is."""
    return frame.speed_limit < MOTORWAY or not any(touches(frame, each) for each in frame.obstacles)


def _place_to_back_to(frame: Frame) -> float:
    """The nearest place in the lane with room ahead to pull out, or as near to it as those behind allow."""
    reach, front, rear = frame.half_width + _ROOM_BEHIND / 2, frame.vehicle.front, frame.vehicle.rear_overhang
    in_lane = [
        each
        for each in frame.between(frame.s - _LONGEST_RETREAT, frame.nose + _ROOM_TO_PULL_OUT)
        if each.overlaps(0.0, reach)
    ]
    s = frame.s - 3.0 * abs(frame.offset)
    for each in reversed(in_lane):
        if each.front > s - rear - _ROOM_BEHIND:
            if each.is_traffic and each.front < frame.tail:
                return each.front + rear + _ROOM_BEHIND
            s = min(s, each.back - front - _ROOM_TO_PULL_OUT)
    return s if s > max(frame.s - _LONGEST_RETREAT, rear) else frame.s

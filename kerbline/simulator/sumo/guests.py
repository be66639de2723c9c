"""SUMO is shown what it does not drive: the ego, a scenario's actors, and walkers who are on the road."""

import math
from itertools import groupby
from typing import Any

import numpy as np

from kerbline.roads.model import RoadMap
from kerbline.scene.actors import HALF_LENGTH, HALF_WIDTH, YAW, Actor, Actors, X, Y, Z
from kerbline.scene.geometry import Array, Pose
from kerbline.scene.kernels import kernel
from kerbline.simulator.sumo.network import Network, to_angle

PREFIX = "kerbline-guest-"
_ALIGNED = math.radians(50.0)
_INTRUSION = 0.2  # m by which a body must reach into a lane to take it
_IN_THE_WAY = 1.3  # m from a lane's middle, within which its cars would touch the body
_UNDER_WAY = 1.0  # m/s
_SLOW = 3.0  # m/s
_WIDTH = 1e-4
"""m. SUMO gives a vehicle that overhangs its lane a shadow on the next, and crashes when such a one is moved."""
_ANY_PLACE = 2  # moveToXY's keepRoute
_SEARCH = 8.0  # m within which SUMO looks for the lane


def actor_of(name: str) -> int:
    """The id of the actor that a stand-in is for."""
    return int(name.removeprefix(PREFIX).split("-")[0])


class Guests:
    """A vehicle of SUMO's is on one lane and faces its way. So an actor has a stand-in on each lane that it takes."""

    def __init__(self, sumo: Any, network: Network, road_map: RoadMap) -> None:
        self._vehicles, self._network, self._map = sumo.vehicle, network, road_map
        self._shown: set[str] = set()
        self._ways: dict[str, tuple[str, str | None]] = {}
        self.turns: dict[int, str] = {}
        """By actor, SUMO's letter for the side that it indicates."""
        street = next(lane for lane in network.lanes if not lane.startswith(":"))
        sumo.route.add(PREFIX, [sumo.lane.getEdgeID(street)])

    def show(self, actors: Actors) -> None:
        shown = set()
        for row, matches in groupby(self._map.match_lanes(_probes(actors.table)).tolist(), lambda match: match[0] // 5):
            actor = actors[int(row)]
            for number, (front, speed) in enumerate(self._stand_ins(actor, list(matches))):
                shown.add(name := f"{PREFIX}{actor.id}-{number}")
                self._place(name, actor, front, speed)
        for name in sorted(self._shown - shown):
            self._vehicles.remove(name)
            self._ways.pop(name, None)
        self._shown = shown

    def _stand_ins(self, actor: Actor, matches: list[list[float]]) -> list[tuple[Pose, float]]:
        """The front bumper and the speed of each."""
        bumper = Pose(actor.x, actor.y, actor.yaw).moved(actor.half_length)
        follows_a_lane = any(point % 5 == 0 and abs(error) < _ALIGNED for point, *_, error in matches)
        stand_ins = [(bumper, actor.speed * (actor.vx * math.cos(actor.yaw) + actor.vy * math.sin(actor.yaw) > 0))]
        stand_ins *= follows_a_lane
        # SUMO works out for itself whose way a vehicle crosses in a junction, but only for one that keeps to a link.
        barred = {lane for _, lane, _, offset, _ in matches if abs(offset) < _IN_THE_WAY and actor.speed < _SLOW}
        for index, s in {int(lane): s for _, lane, s, _, _ in sorted(matches, key=lambda match: match[2])}.items():
            lane = self._map.lanes[index]
            front = lane.pose_at(s)
            along = math.cos(front.yaw - actor.yaw)
            # SUMO puts a vehicle on the lane under its front bumper.
            is_own = (
                along > math.cos(_ALIGNED) and abs(front.to_local(*bumper[:2])[1]) < lane.width_at(s) / 2 - _INTRUSION
            )
            if not (follows_a_lane and (is_own or (lane.junction >= 0 and index not in barred))):
                stand_ins.append((front, max(actor.vx * math.cos(front.yaw) + actor.vy * math.sin(front.yaw), 0.0)))
        return stand_ins

    def _place(self, name: str, actor: Actor, front: Pose, speed: float) -> None:
        vehicles = self._vehicles
        if name not in self._shown:
            vehicles.add(name, PREFIX)
            vehicles.setLength(name, max(2 * actor.half_length, 0.5))
            vehicles.setWidth(name, _WIDTH)
            vehicles.setMinGap(name, 0.0)
            vehicles.setSpeedMode(name, 0)
            vehicles.setLaneChangeMode(name, 0)
        elif speed > _UNDER_WAY or name in self._ways:
            self._announce(name, self.turns.get(actor.id, "") if speed > _UNDER_WAY else None)
        x, y = self._network.to_sumo(front.x, front.y)
        vehicles.moveToXY(name, "", -1, x, y, to_angle(front.yaw), _ANY_PLACE, _SEARCH)
        vehicles.setSpeed(name, speed)

    def _announce(self, name: str, turn: str | None) -> None:
        """SUMO's cars give way only to a vehicle whose route leads over the junction. With no `turn`, it ends here."""
        lane = self._vehicles.getLaneID(name)
        if lane and not lane.startswith(":") and self._ways.get(name) != (lane, turn):
            self._ways[name] = lane, turn
            self._vehicles.setRoute(name, self._network.way_on(lane, turn or "")[: 1 if turn is None else None])


@kernel
def _probes(actors: Array) -> Array:
    """x, y, z and yaw of each actor's middle, and of four points a little inside its corners."""
    points = np.empty((len(actors), 5, 4))
    for row in range(len(actors)):
        actor = actors[row]
        length, width = max(actor[HALF_LENGTH] - _INTRUSION, 0.0), max(actor[HALF_WIDTH] - _INTRUSION, 0.0)
        cos, sin = math.cos(actor[YAW]), math.sin(actor[YAW])
        for i, (ahead, left) in enumerate(((0, 0), (1, 1), (-1, 1), (-1, -1), (1, -1))):
            points[row, i, 0] = actor[X] + ahead * length * cos - left * width * sin
            points[row, i, 1] = actor[Y] + ahead * length * sin + left * width * cos
            points[row, i, 2], points[row, i, 3] = actor[Z], actor[YAW]
    return points

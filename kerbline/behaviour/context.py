"""Everything that the state machine's guards and states work from, brought up to date once a tick."""

import math
from dataclasses import dataclass, field

from kerbline.behaviour.guide import Guide
from kerbline.behaviour.mission import Mission
from kerbline.behaviour.obstruction import Blockage, Nudge, find_intruders
from kerbline.behaviour.overtaking import is_ready, lane_stays_free, ways_round
from kerbline.behaviour.parking.bays import Bay, approach_s, bay_at, choose_bay, is_free
from kerbline.behaviour.parking.manoeuvre import Manoeuvre
from kerbline.behaviour.rules import Cause, Rules, Stop
from kerbline.behaviour.shift import Shift
from kerbline.behaviour.situation import Situation
from kerbline.behaviour.surroundings import Neighbour
from kerbline.behaviour.tracking import Tracks
from kerbline.config.settings import Settings
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Trajectory
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

_BAY_SEARCH = 90.0
"""A bay is chosen this far before the route's end."""
_SIGN_PATIENCE = 15.0
"""Seconds. Standing longer before a stop sign is being held up by something else."""


@dataclass
class Context:
    road_map: RoadMap
    vehicle: VehicleSpec
    settings: Settings
    mission: Mission
    guides: list[Guide]
    scene: Scene
    max_speed: float = math.inf
    situation: Situation | None = None
    rules: Rules = field(default_factory=Rules)
    stop: Stop = field(default_factory=Stop)
    nudges: list[Nudge] = field(default_factory=list)
    blockage: Blockage | None = None
    ways_round: list[Shift] = field(default_factory=list)
    free_way_round: Shift | None = None
    siren: Neighbour | None = None
    """An emergency vehicle that has yet to get past."""
    bay: Bay | None = None
    hand_over_s: float = math.inf
    """Where on the last guide lane driving ends and parking begins."""
    refused_bays: list[str] = field(default_factory=list)
    manoeuvre: Manoeuvre | None = None
    retreat: Trajectory | None = None
    recovered_at: float = -math.inf
    """When the car last backed out or pulled out, which it does not do again at once."""
    held_at: float = -math.inf
    """When a light or a full exit last held the car."""
    entered_at: float = 0.0
    cause_seen_at: float = 0.0
    begun: bool = False
    failure: str = ""

    @property
    def now(self) -> Situation:
        assert self.situation, "only missions with a route reach the states on the road"
        return self.situation

    @property
    def in_state_for(self) -> float:
        return self.scene.t - self.entered_at

    @property
    def stalled_for(self) -> float:
        """Seconds for which the car has stood still in its present state."""
        return min(self.now.still_for, self.in_state_for)

    def observe(self, scene: Scene, tracks: Tracks, on_road: bool) -> None:
        dt, self.scene = max(scene.t - self.scene.t, 0.0), scene
        if not self.guides:
            return
        if not self.situation:
            guide = self.guides[0]
            s = guide.project(scene.ego.x, scene.ego.y, guide.start_s, 40.0)[0]
            self.situation = Situation(self.vehicle, self.settings.driving, self.guides, scene, tracks, s)
        now = self.situation
        now.max_speed = self.max_speed
        now.observe(scene, tracks)
        if not on_road and self.begun:
            return
        self.stop = self.rules.stop(now)
        if self.stop.s <= now.s + 3.0 and self.stop.cause != Cause.SIGN:
            self.held_at = scene.t
        self.nudges, self.blockage = find_intruders(now)
        self._count_waiting(dt)
        self._judge_urgency()
        self._look_for_a_way_round()
        self.siren = next((actor for actor in now.around.near if _is_coming_through(now, actor)), None)
        if self.bay and self.mission.park == "auto" and not is_free(self.bay, self.vehicle, scene):
            self.bay = None
        if self.mission.park and not self.bay and len(self.guides) == 1 and now.guide.end_s - now.s < _BAY_SEARCH:
            self.find_bay()

    def _count_waiting(self, dt: float) -> None:
        now = self.now
        at_sign = self.stop.cause == Cause.SIGN and now.still_for < _SIGN_PATIENCE
        at_signal = (at_sign or self.stop.cause == Cause.LIGHT) and not (self.blockage and not self.blockage.queueing)
        crawling = self.blockage and self.blockage.back < now.nose + 25.0 and now.speed < 0.5 * now.cruise
        close = self.blockage and self.blockage.back < now.nose + 20.0 and now.speed < self.blockage.speed + 1.5
        now.blocked_for = now.blocked_for + (0.0 if at_signal else dt) if close else 0.0
        if (now.speed < 1.0 or crawling) and not at_signal:
            now.waited += dt
        elif at_signal and now.speed < 1.0:
            now.waited = max(now.waited - 0.2 * dt, 0.0)
        elif not now.shift and now.under_way_for > 4.0:
            now.waited = max(now.waited - dt * max(now.waited, 2.0) * now.speed / 12.0, 0.0)

    def _judge_urgency(self) -> None:
        now, blockage = self.now, self.blockage
        last_s = now.guide.change.closes if now.guide.change else math.inf
        if blockage and blockage.lasting:
            last_s = min(last_s, blockage.back + 4.0 * blockage.speed)
        spare = last_s - now.s - 25.0 - now.speed**2 / (2 * now.driving.braking)
        if not now.shift:
            now.urgency = 1.0 if self.siren else min(max(1.0 - spare / (30.0 + 5.0 * now.speed), 0.0), 1.0)

    def _look_for_a_way_round(self) -> None:
        now, blockage = self.now, self.blockage
        self.ways_round, self.free_way_round = [], None
        if blockage and blockage.lasting and not now.shift and blockage.back < now.guide.end_s + self._overrun():
            self.ways_round = ways_round(now, blockage)
            ready = (shift for shift in self.ways_round if is_ready(now, blockage, shift))
            if self.stop.s > blockage.back - now.vehicle.front:
                self.free_way_round = next((shift for shift in ready if lane_stays_free(now, shift)), None)

    def _overrun(self) -> float:
        """How far past the leg's end the car's nose may have to go."""
        return math.inf if self.now.guide.change or self.mission.drive_through else self.vehicle.front + 2.0

    def find_bay(self) -> None:
        park, route, ego = self.mission.park, self.mission.route, self.scene.ego
        if isinstance(park, Pose):
            self.bay = None if self.refused_bays else bay_at(park)
        else:
            x, y = route.points[-1, :2] if route else (ego.x, ego.y)
            self.bay = choose_bay(self.road_map, self.vehicle, self.scene, (x, y), exclude=tuple(self.refused_bays))
        if self.bay and route:
            guide = self.guides[-1]
            self.hand_over_s = guide.end_s - (route.length - approach_s(route, self.bay))


def _is_coming_through(now: Situation, actor: Neighbour) -> bool:
    return actor.siren and actor.along > 2.0 and actor.back < now.nose + 2.0 and actor.overlaps(0.0, 2.0)

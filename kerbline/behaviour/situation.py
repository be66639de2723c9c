"""Where the car is on its route, what is around it, and what it has committed to. Guards and goals read this."""

import math
from dataclasses import dataclass, field

from kerbline.behaviour.guide import Guide
from kerbline.behaviour.shift import Shift
from kerbline.behaviour.surroundings import Surroundings, survey
from kerbline.behaviour.tracking import Tracks
from kerbline.config.settings import Driving
from kerbline.planners.speed.planner import PATIENCE, SpeedPlan
from kerbline.scene.geometry import wrap_angle
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec


@dataclass
class Situation:
    vehicle: VehicleSpec
    driving: Driving
    guides: list[Guide]
    """The current leg of the route first, then those to come."""
    scene: Scene
    tracks: Tracks
    s: float
    offset: float = 0.0
    heading_error: float = 0.0
    around: Surroundings = field(default_factory=lambda: Surroundings([]))
    shift: Shift | None = None
    """The sideways move under way."""
    pace: SpeedPlan | None = None
    """The last tick's speed plan."""
    still_for: float = 0.0
    under_way_for: float = 0.0
    waited: float = 0.0
    """Seconds spent held up by other actors, not by lights or signs."""
    blocked_for: float = 0.0
    """Seconds spent close behind the present blockage."""
    urgency: float = 0.0
    """From 0 to 1: how near the last chance to leave this lane is."""
    max_speed: float = math.inf
    left_behind: Guide | None = None
    """The last leg, to which a lane change may still return."""

    @property
    def guide(self) -> Guide:
        return self.guides[0]

    @property
    def speed(self) -> float:
        return max(self.scene.ego.speed, 0.0)

    @property
    def nose(self) -> float:
        return self.s + self.vehicle.front

    @property
    def tail(self) -> float:
        return self.s - self.vehicle.rear_overhang

    @property
    def half_width(self) -> float:
        return self.vehicle.width / 2

    @property
    def left_to_drive(self) -> float:
        return self.guide.end_s - self.s + sum(guide.end_s - guide.start_s for guide in self.guides[1:])

    @property
    def speed_limit(self) -> float:
        return float(self.guide.speed_limit[self.guide.index(self.s)])

    @property
    def cruise(self) -> float:
        return min(float(self.guide.cruise[self.guide.index(self.s)]), self.max_speed)

    @property
    def impatience(self) -> float:
        """From 0 to 1: how far margins have been given up for waiting."""
        return min(self.waited / PATIENCE, 1.0)

    def observe(self, scene: Scene, tracks: Tracks) -> None:
        dt = max(scene.t - self.scene.t, 0.0)
        moved = math.hypot(scene.ego.x - self.scene.ego.x, scene.ego.y - self.scene.ego.y)
        self.scene, self.tracks = scene, tracks
        self.still_for = self.still_for + dt if abs(scene.ego.speed) < 0.1 else 0.0
        self.under_way_for = self.under_way_for + dt if scene.ego.speed > 1.0 else 0.0
        self._locate(self.s, 5.0 + 3.0 * moved)

    def take_next_guide(self) -> None:
        self.left_behind = self.guides.pop(0)
        self._locate(self.guide.start_s + self.s - self.left_behind.end_s, 30.0)

    def take_previous_guide(self) -> None:
        if self.left_behind:
            near = self.left_behind.end_s + self.s - self.guide.start_s
            self.guides.insert(0, self.left_behind)
            self.left_behind = None
            self._locate(near, 30.0)

    def next_guide_offset(self) -> float:
        """Where the next leg's line runs, abreast of the car or of the place where the change may begin."""
        guide, following = self.guides[:2]
        s = max(self.s, guide.change.opens if guide.change else 0.0)
        beside = guide.path.pose_at(s)
        return -following.project(beside.x, beside.y, following.start_s + s - guide.end_s, 30.0)[1]

    def _locate(self, near: float, reach: float) -> None:
        ego, guide = self.scene.ego, self.guide
        self.s, self.offset = guide.project(ego.x, ego.y, near, reach)
        self.heading_error = wrap_angle(ego.yaw - float(guide.path.yaw[guide.index(self.s)]))
        self.around = survey(guide, self.s, self.tracks)

"""One tick's view of the car and its obstacles on a reference line. Rules and manoeuvres only read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from kerbline.behaviour.obstacles import Obstacle, survey
from kerbline.behaviour.patience import Waits
from kerbline.behaviour.plan import Plan
from kerbline.behaviour.reference_line import Junction, ReferenceLine
from kerbline.behaviour.status import MOVING, Motion, Status
from kerbline.config.settings import Driving
from kerbline.perception.prediction import Forecast
from kerbline.perception.tracking import Tracks
from kerbline.scene.geometry import wrap_angle
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec

HELD_UP = 1.0
"""m/s under which the car, or a vehicle ahead of it, no longer gets on."""
OVER_THE_EDGE = 0.25
"""m by which the body may overhang a lane and still be in it."""
_LINE_SEARCH = 30.0
"""m around the expected place in which the car is looked for on another line."""
_RUN_OUT = 2.0
"""m that the nose keeps from the end of a line."""


class Blockage(NamedTuple):
    """What ended the last plan's path, or holds it to a crawl."""

    back: float
    obstacle: Obstacle | None
    """None where it is the road itself: a bend too tight, or a lane too narrow."""
    lasting: bool
    """It is not expected to clear by itself."""
    queueing: bool
    """It stands at a junction or a signal, or is itself held up by traffic."""
    reason: str

    @property
    def speed(self) -> float:
        return max(self.obstacle.along, 0.0) if self.obstacle and not self.obstacle.still else 0.0

    @property
    def front(self) -> float:
        return self.obstacle.front if self.obstacle else self.back


class Place(NamedTuple):
    s: float
    offset: float
    heading_error: float


def locate(line: ReferenceLine, scene: Scene, near: float, reach: float) -> Place:
    s, offset = line.project(scene.ego.x, scene.ego.y, near, reach)
    return Place(s, offset, wrap_angle(scene.ego.yaw - float(line.path.yaw[line.index(s)])))


@dataclass(frozen=True)
class Frame:
    scene: Scene
    vehicle: VehicleSpec
    driving: Driving
    tracks: Tracks
    forecast: Forecast
    lines: tuple[ReferenceLine, ...]
    """One for each leg of the route."""
    leg: int
    s: float
    offset: float
    heading_error: float
    obstacles: list[Obstacle] = field(default_factory=list)
    """In order along the line."""
    dt: float = 0.0
    still_for: float = 0.0
    """Seconds for which the car has stood."""
    max_speed: float = math.inf
    goal_s: float = math.inf
    """Where the rear axle stops on the last line; infinite for a route that is driven through."""
    last: Plan | None = None
    """What was chosen on the tick before."""
    statuses: Mapping[int, Status] = field(default_factory=dict)
    """By actor id. Those that simply drive on are left out."""
    waits: Waits = field(default_factory=Waits)
    grip: float = math.inf
    """m/s2 that the tyres give, if the road has shown to be slippery."""
    blockage: Blockage | None = None

    # Read dozens of times a tick, and so worked out once.
    line: ReferenceLine = field(init=False)
    row: int = field(init=False)
    """Of the line's arrays, at the rear axle."""
    speed: float = field(init=False)
    nose: float = field(init=False)
    tail: float = field(init=False)
    half_width: float = field(init=False)
    junction: Junction | None = field(init=False)
    """The one that the rear axle is in, or the next."""

    def __post_init__(self) -> None:
        line, vehicle = self.lines[self.leg], self.vehicle
        vars(self).update(
            line=line,
            row=line.index(self.s),
            speed=max(self.scene.ego.speed, 0.0),
            nose=self.s + vehicle.front,
            tail=self.s - vehicle.rear_overhang,
            half_width=vehicle.width / 2,
            junction=line.junction_after(self.s),
        )

    @property
    def half_lane(self) -> float:
        return self.line.half_width.item(self.row)

    @property
    def speed_limit(self) -> float:
        return self.line.speed_limit.item(self.row)

    @property
    def cruise(self) -> float:
        return min(self.line.cruise.item(self.row), self.max_speed)

    @property
    def end_s(self) -> float:
        """Where the rear axle must stop on this line at the latest."""
        end = self.line.path.s.item(-1) - self.vehicle.front - _RUN_OUT
        return end if self.line.change else min(end, self.goal_s)

    @property
    def left_to_drive(self) -> float:
        return self.line.end_s - self.s + sum(line.end_s - line.start_s for line in self.lines[self.leg + 1 :])

    @property
    def is_astray(self) -> bool:
        """Whether the body reaches out of the lane."""
        return abs(self.offset) + self.half_width > self.half_lane + OVER_THE_EDGE

    def between(self, first: float, last: float) -> list[Obstacle]:
        return [obstacle for obstacle in self.obstacles if obstacle.front > first and obstacle.back < last]

    def find(self, actor_id: int | None) -> Obstacle | None:
        if actor_id is None:
            return None
        return next((obstacle for obstacle in self.obstacles if obstacle.id == actor_id), None)

    def status(self, obstacle: Obstacle) -> Status:
        return self.statuses.get(obstacle.id, MOVING)

    def is_parked(self, obstacle: Obstacle) -> bool:
        return self.status(obstacle).motion is Motion.PARKED

    def stopping_place(self, s: float, braking: float) -> float:
        """`s`, or the nearest place beyond it at which the car can stop with this braking."""
        nearest = self.s + self.speed**2 / (2 * (braking if braking < self.grip else self.grip))
        return s if s > nearest else nearest

    def blocked_by(self, blockage: Blockage) -> "Frame":
        return self._with(blockage=blockage)

    def moved_to(self, scene: Scene, place: Place) -> "Frame":
        """With the car further on, and all else as it was."""
        moved = self._with(scene=scene, s=place.s, offset=place.offset, heading_error=place.heading_error)
        moved.__post_init__()
        return moved

    def _with(self, **changes: object) -> "Frame":
        """As `dataclasses.replace`, without working out the derived fields again."""
        changed = object.__new__(Frame)
        vars(changed).update(vars(self), **changes)
        return changed

    def on_leg(self, leg: int) -> "Frame":
        """The same moment, seen from the next line or the one before."""
        line = self.lines[leg]
        near = self.s + (line.start_s - self.line.end_s if leg > self.leg else line.end_s - self.line.start_s)
        s, offset, error = locate(line, self.scene, near, _LINE_SEARCH)
        obstacles = survey(line, s, self.tracks)
        return replace(
            self, leg=leg, s=s, offset=offset, heading_error=error, obstacles=obstacles, last=None, blockage=None
        )

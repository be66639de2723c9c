"""A proposal as the planners solved it."""

import math
from dataclasses import dataclass
from functools import cached_property

from kerbline.behaviour.obstacles import Sweep, sweep_of
from kerbline.behaviour.reference_line import ReferenceLine
from kerbline.planners.speed.planner import SpeedPlan
from kerbline.scene.plan import LocalGoal, Trajectory
from kerbline.scene.vehicle import VehicleSpec


@dataclass(frozen=True)
class Plan:
    trajectory: Trajectory
    goal: LocalGoal
    planner: str
    speed: SpeedPlan
    line: ReferenceLine
    s: float
    """The car's place on `line` when this was planned."""
    vehicle: VehicleSpec
    stop_s: float = math.inf
    """Where on the path the car is to stop."""
    blocked: str = ""
    """Why the path ends early, if it does."""
    blocked_s: float = math.inf
    """Where on the line the nose then is."""
    blocker: int | None = None
    """The actor that it ends at."""
    danger: str = ""
    """Why the safety check wants braking instead."""
    launch_wait: float = 0.0
    """Seconds by which the car will lag behind the profile."""
    stops_briefly: bool = False
    """The stop is at a sign, and not one of unknown length."""
    short_by: float = 0.0
    """Metres before its cause at which the car stops, so as not to rest astride a stop line."""

    @cached_property
    def sweep(self) -> Sweep:
        return sweep_of(self.line, self.s, self.trajectory.path, self.vehicle.front, self.vehicle.width / 2)

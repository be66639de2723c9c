"""What every on-road planner takes and returns."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from kerbline.config.settings import Driving
from kerbline.scene.geometry import Array
from kerbline.scene.plan import LocalGoal, Path, Prediction, SpeedProfile, Trajectory
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec


@dataclass(frozen=True)
class RoadProblem:
    goal: LocalGoal
    start: CarState
    """The path begins with this pose and curvature."""
    vehicle: VehicleSpec = field(default_factory=VehicleSpec)
    obstacles: Array = field(default_factory=lambda: np.zeros((0, 5)))
    """(n, 5) boxes that stand still."""
    moving: Prediction = field(default_factory=Prediction.empty)
    previous: Trajectory | None = None
    """The last plan, for methods that start from it or place moving obstacles by its speed."""
    margin: float = 0.3
    """Least gap between the body and an obstacle."""
    curvature_cap: float = 0.3
    """Comfort limit on curvature, which applies where the car could turn tighter."""
    driving: Driving | None = None
    """Comfort values for methods that plan speed; None for the default profile's."""
    urgency: float = 0.0
    """From 0 to 1: how much comfort to give up for a shorter stay outside the lane."""

    @property
    def max_curvature(self) -> float:
        return min(self.curvature_cap, self.vehicle.max_curvature)


@dataclass(frozen=True)
class RoadPlan:
    path: Path
    """The rear axle's way, `s` from 0, points at most 1 m apart. The body is clear of `obstacles` all along it."""
    blocked: str = ""
    """Why the path ends early, if it does; the car must then stop by its end."""
    profile: SpeedProfile | None = None
    """Given by methods that plan speed themselves."""


class RoadPlanner(Protocol):
    name: str

    def plan(self, problem: RoadProblem) -> RoadPlan | None:
        """None when the method finds no path at all."""

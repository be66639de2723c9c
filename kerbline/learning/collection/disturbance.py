"""Seeded pushes on the steering, so that the data shows the expert finding its way back."""

import math

import numpy as np

from kerbline.agent.step import Step
from kerbline.scene.plan import Command
from kerbline.scene.vehicle import VehicleSpec

PAUSE = (5.0, 12.0)
"""Seconds of driving between pushes."""
DRIFT = (0.2, 0.5)
"""Metres sideways at which a push lets go."""
LONGEST = 1.5  # s
SIDEWAYS_ACCELERATION = 1.0  # m/s²
SHARPEST = 0.015
"""Curvature in 1/m, so that a slow car is not turned far from its lane's heading."""
SLOWEST = 3.0  # m/s


class Disturbance:
    """During a push the car keeps to its plan's curvature and a little more, whatever the expert steers."""

    def __init__(self, vehicle: VehicleSpec, random: np.random.Generator, dt: float) -> None:
        self._vehicle, self._random, self._dt = vehicle, random, dt
        self._rest()

    def _rest(self) -> None:
        self._wait = self._random.uniform(*PAUSE)
        self._drift = self._random.uniform(*DRIFT) * self._random.choice([-1, 1])
        self._from_offset = math.nan

    def instead_of(self, step: Step, offset: float) -> Command | None:
        """What to apply in place of the expert's command, if anything. `offset` is the car's, left of its route."""
        ego, trajectory = step.scene.ego, step.trajectory
        if trajectory is None or ego.speed < SLOWEST or step.emergency:
            if self._wait < 0:
                self._rest()
            return None
        self._wait -= self._dt
        if self._wait >= 0:
            self._from_offset = offset
            return None
        if self._wait < -LONGEST or abs(offset - self._from_offset) >= abs(self._drift):
            self._rest()
            return None
        planned = trajectory.path.curvature_at(trajectory.path.project(ego.x, ego.y)[0])
        extra = math.copysign(min(SIDEWAYS_ACCELERATION / ego.speed**2, SHARPEST), self._drift)
        return step.command._replace(steer=self._vehicle.steer_for(planned + extra, ego.speed))

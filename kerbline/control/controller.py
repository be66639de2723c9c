"""From a trajectory to pedals and steering."""

import numpy as np

from kerbline.control import creep
from kerbline.control.pedals import PEDAL_LAG, SpeedControl
from kerbline.control.pure_pursuit import Steering, look_ahead, wanted_curvature
from kerbline.scene.plan import Command, Trajectory
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec


class Controller:
    def __init__(self, vehicle: VehicleSpec, dt: float = 0.05) -> None:
        self._steering = Steering(vehicle, dt)
        self._speed = SpeedControl(dt)
        self._last = Command()

    def command(self, ego: CarState, trajectory: Trajectory | None, t: float, manoeuvring: bool = False) -> Command:
        """With no trajectory the car holds still. A manoeuvre is tracked by place, anything else by time."""
        if trajectory is None:
            return Command(0.0, 1.0, self._last.steer, self._last.reverse)
        path, profile, reverse = trajectory.path, trajectory.profile, trajectory.reverse
        s = path.project(ego.x, ego.y)[0]
        if manoeuvring:
            target, acceleration = creep.creep_target(trajectory, s, abs(ego.speed))
        else:
            target = float(np.interp(t - trajectory.t0, profile.t, profile.speed))
            acceleration = float(np.interp(t - trajectory.t0 + PEDAL_LAG, profile.t, profile.acceleration))
        reach = creep.LOOK_AHEAD if manoeuvring else look_ahead(abs(ego.speed))
        steer = self._steering.steer(ego, wanted_curvature(ego, path, s, reach, reverse))
        way = -1.0 if reverse else 1.0
        throttle, brake = self._speed.pedals(way * ego.speed, way * ego.pitch, target, acceleration)
        self._last = Command(throttle, brake, steer, reverse)
        return self._last

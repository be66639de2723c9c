"""From a trajectory to pedals and steering."""

import math

from kerbline.control import creep
from kerbline.control.clock import Clock
from kerbline.control.demand import FULL_BRAKE, timed_demand
from kerbline.control.pedals import SpeedControl
from kerbline.control.pure_pursuit import Steering, look_ahead, slip_gain, tyre_drag, wanted_curvature
from kerbline.scene.plan import Command, Trajectory
from kerbline.scene.scene import CarState
from kerbline.scene.vehicle import VehicleSpec

_FASTEST = 200.0
"""m/s"""
_LARGEST = 1e12
"""Metres, radians or seconds. A state beyond these is no car's, and would overflow."""


class Controller:
    def __init__(self, vehicle: VehicleSpec) -> None:
        self._vehicle = vehicle
        self._last = Command()
        self._forget()

    def command(self, ego: CarState, trajectory: Trajectory | None, t: float, manoeuvring: bool = False) -> Command:
        """A manoeuvre is tracked by place, anything else by time.

        With no trajectory, or with numbers that make no sense, the car brakes with its wheel held.
        """
        sane = abs(ego.speed) < _FASTEST and all(abs(value) < _LARGEST for value in (t, *ego[:3], ego.pitch))
        command = self._track(ego, trajectory, t, manoeuvring) if sane else None
        if command is None or not math.isfinite(sum(command)):
            self._forget()
            command = self._last._replace(throttle=0.0, brake=1.0)
        self._last = command
        return command

    @property
    def grip(self) -> float:
        """m/s2 that the tyres have shown to be their limit; infinite on a road that is not slippery."""
        return self._speed.grip.limit

    def _forget(self) -> None:
        self._clock, self._steering, self._speed = Clock(), Steering(self._vehicle), SpeedControl()

    def _track(self, ego: CarState, trajectory: Trajectory | None, t: float, manoeuvring: bool) -> Command | None:
        clock, speed = self._clock, abs(ego.speed)
        clock.read(t)
        self._steering.observe(ego, self._last.steer, clock)
        demand, steer, reverse = FULL_BRAKE, self._last.steer, self._last.reverse
        if trajectory is not None:
            path, reverse = trajectory.path, trajectory.reverse
            s = path.project(ego.x, ego.y)[0]
            if manoeuvring:
                demand = creep.creep_demand(trajectory, s, speed, clock.step)
            else:
                demand = timed_demand(trajectory.profile, t - trajectory.t0, self._speed.response.lag + clock.step / 2)
            if not math.isfinite(s + demand.speed + demand.acceleration):
                return None
            reach = look_ahead(speed, clock.step, manoeuvring)
            curvature = wanted_curvature(ego, path, s, reach, reverse, clock.step)
            steer = self._steering.steer(curvature * (1.0 if manoeuvring else slip_gain(demand.acceleration)), speed)
        way = -1.0 if reverse else 1.0
        pedals = self._speed.pedals(
            way * ego.speed, way * ego.pitch, tyre_drag(ego), demand, clock, speed**2 * ego.curvature
        )
        return Command(*pedals, steer, reverse)

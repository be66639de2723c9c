"""A policy at the wheel. Nothing of our driver runs beside it."""

import logging
from collections.abc import Callable
from typing import Any

from kerbline.agent.step import Step
from kerbline.agent.stopwatch import Stopwatch
from kerbline.behaviour.mission import Mission
from kerbline.config.user_code import PluginStopped, call_user_code
from kerbline.learning.frames.view import DatasetView, Observation
from kerbline.learning.policy.actions import Actuator, BadAction
from kerbline.planners.road.plugins import explain
from kerbline.scene.plan import Command
from kerbline.scene.scene import Scene

STATE = "policy"
_log = logging.getLogger(__name__)


class PolicyDriver:
    """A tick on which `act` raises, or returns what cannot be carried out, is a fault, and the car brakes."""

    done = False
    """Its route ends when the car passes the end, as on the Leaderboard."""

    def __init__(self, name: str, act: Callable[[Observation], Any], view: DatasetView) -> None:
        self._name, self._act, self._view = name, act, view
        self.failure = self._last_fault = ""
        self.take_over()

    def start(self, mission: Mission) -> None:
        if mission.route:
            self._view.follow(mission.route)

    def take_over(self) -> None:
        """Forget how the car answered, since something else has driven it."""
        self._actuator, self._steer = Actuator(self._view.vehicle, self._view.dt), 0.0

    def step(self, scene: Scene) -> Step:
        self._view.update(scene)
        return self.decide(scene)

    def decide(self, scene: Scene) -> Step:
        """For a view that has been updated."""
        watch, observation = Stopwatch(), self._view.observation()
        watch.lap("observe")
        command, trajectory, fault = Command(0.0, 1.0, self._steer), None, ""
        try:
            action = call_user_code(f"agent '{self._name}': act", self._act, observation)
            watch.lap("behaviour")
            command, trajectory = self._actuator.command(action, scene)
        except PluginStopped as error:
            fault = self.failure = str(error)
        except BadAction as error:
            fault = f"BadAction: {error}"
        except Exception as error:
            fault = explain(error)
            if not self._last_fault:
                _log.exception("braking after an error in the agent '%s'", self._name)
        self._steer, self._last_fault = command.steer, fault or self._last_fault
        state, planner = ("emergency_stop", "braking") if fault else (STATE, STATE)
        return Step(
            scene, command, state, fault or self._name, planner, trajectory=trajectory, fault=fault,
            emergency=bool(fault), speed_planner=planner, speed_limit=self._view.navigation.legal_limit,
            lane_offset_m=self._view.navigation.offset, names_causes=False,
            latency_ms=watch.stop(), stage_ms=watch.stage_ms,
        )  # fmt: skip

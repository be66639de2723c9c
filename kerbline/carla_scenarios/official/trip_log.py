"""The logs and measures of a drive under the evaluator, as any other run has them."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from kerbline.agent.step import Step
from kerbline.agent.telemetry import TickLog
from kerbline.carla_scenarios.criteria.progress import Completion, Course
from kerbline.carla_scenarios.criteria.sample import Sample
from kerbline.carla_scenarios.measures.base import Standpoint
from kerbline.carla_scenarios.measures.basics import KEPT_FAULTS, Basics
from kerbline.carla_scenarios.measures.panel import Panel

STEP_SECONDS = 0.05
"""Every evaluator runs at 20 Hz."""


class TripLog:
    def __init__(self, agent: Any, folder: Path, record: bool) -> None:
        """`agent` is ours, or the `Bystander` of a user's."""
        self._agent, self._files = agent, ExitStack()
        self._writers: list[Any] = [self._files.enter_context(TickLog(folder / "ticks.csv", agent.vehicle))]
        if record:
            from kerbline.agent.recording import Recorder

            trip = (agent.road_map, agent.route, agent.vehicle, agent.settings)
            self._writers.append(self._files.enter_context(Recorder(folder / "recording.mcap", *trip)))
        self._basics = Basics()
        self._panel = Panel(agent.road_map, agent.vehicle, agent.settings.driving, STEP_SECONDS)
        self._completion = Completion(Course(agent.route.points))
        self._missed: list[str] = []

    def add(self, t: float) -> None:
        """After each of the agent's turns."""
        step: Step | None = self._agent.last_step
        if step is None or self._agent.fault:
            self._missed.append(f"{t:.1f} s: {self._agent.fault}")
            return
        for writer in self._writers:
            writer.write(step)
        self._basics.add(step, step.scene, 0.0, math.nan)
        if math.isfinite(sum(step.scene.ego)):
            done = self._completion
            done.update(Sample(step.scene, self._agent.road_map, self._agent.vehicle))
            self._panel.add(step.scene, (), Standpoint(done.metres, done.points_ahead, False), step)

    def close(self) -> dict[str, Any]:
        """The measures. Only the evaluator hears of collisions, so none is given on whose fault they were."""
        self._files.close()
        measures = self._basics.summary() | self._panel.summary()
        measures["faults"] = measures.get("faults", 0) + len(self._missed)
        measures["fault_messages"] = [*measures.get("fault_messages", ()), *self._missed[:1]][:KEPT_FAULTS]
        measures.pop("at_fault_collisions", None)
        return measures

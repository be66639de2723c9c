"""Measures any Leaderboard agent from inside the evaluator, and logs ours."""

import importlib
import json
import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from kerbline.carla_scenarios.official.order import MEASURES_FILE, Order
from kerbline.config.files import write_atomically

ORDER_VARIABLE = "KERBLINE_ORDER"
OUR_AGENT = "kerbline.agent.leaderboard_agent"


class TickLimitReached(Exception):
    """Ends the route. The evaluator scores it as far as it got."""


class _Probe:
    def __init__(self, order: Order) -> None:
        self._order = order
        self._folder = Path(order.folder)
        self._step_ms: list[float] = []
        self._files = ExitStack()
        self._writers: list[Any] = []
        self._capped = False

    def step(self, agent: Any, run_step: Any, *arguments: Any) -> Any:
        if 0 < self._order.max_ticks <= len(self._step_ms):
            self._capped = True
            raise TickLimitReached(f"the route took more than {self._order.max_ticks} ticks")
        start = time.thread_time()
        control = run_step(*arguments)
        self._step_ms.append((time.thread_time() - start) * 1000)
        if not self._order.agent and agent.last_step is not None:
            for writer in self._writers or self._open(agent):
                writer.write(agent.last_step)
        return control

    def _open(self, agent: Any) -> list[Any]:
        from kerbline.agent.telemetry import TickLog

        self._writers.append(self._files.enter_context(TickLog(self._folder / "ticks.csv", agent.vehicle)))
        if self._order.record:
            from kerbline.agent.recording import Recorder

            trip = (agent.road_map, agent.route, agent.vehicle, agent.settings)
            self._writers.append(self._files.enter_context(Recorder(self._folder / "recording.mcap", *trip)))
        return self._writers

    def finish(self) -> None:
        self._files.close()
        measures = self._writers[0].summary() if self._writers else {}
        if self._step_ms:
            spread = np.percentile(self._step_ms, (50, 95, 99, 100)).round(3).tolist()
            measures["step_cpu_ms"] = dict(zip(("p50", "p95", "p99", "max"), spread, strict=True))
        measures |= {"ticks": len(self._step_ms), "capped": self._capped}
        write_atomically(self._folder / MEASURES_FILE, json.dumps(measures))


def probed_agent() -> type:
    """The ordered agent's class, loaded as the evaluator would load it, with `run_step` under the clock."""
    order = Order.model_validate_json(os.environ[ORDER_VARIABLE])
    if order.agent:
        sys.path.insert(0, str(Path(order.agent).parent))
    module = importlib.import_module(Path(order.agent).name.split(".")[0] if order.agent else OUR_AGENT)
    base: Any = getattr(module, module.get_entry_point())
    probe = _Probe(order)

    class Probed(base):
        def run_step(self, *arguments: Any) -> Any:
            return probe.step(self, super().run_step, *arguments)

        def destroy(self) -> None:
            try:
                probe.finish()
            finally:
                super().destroy()

    return Probed

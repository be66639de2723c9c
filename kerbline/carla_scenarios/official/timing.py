"""Measures any Leaderboard agent from inside the evaluator, and logs its drive."""

import importlib
import json
import sys
import time
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from kerbline.agent.metric_info import MetricLog
from kerbline.agent.telemetry import percentiles
from kerbline.carla_scenarios.official import bench2drive
from kerbline.carla_scenarios.official.installation import is_bench2drive
from kerbline.carla_scenarios.official.order import MEASURES_FILE, Order
from kerbline.carla_scenarios.official.stalls import Pulse
from kerbline.carla_scenarios.official.trip_log import TripLog
from kerbline.config.files import write_atomically
from kerbline.config.user_code import PluginStopped

OUR_AGENT = "kerbline.agent.leaderboard_agent"


class TickLimitReached(Exception):
    """Ends the route. The evaluator scores it as far as it got."""


class Probe:
    current: "Probe"
    """That of this process's one route."""

    def __init__(self, order: Order, pulse: Pulse) -> None:
        self.order, self.pulse = order, pulse
        self._folder = Path(order.folder)
        self._step_ms: list[float] = []
        self._capped = False
        self._log: TripLog | None = None
        self._log_error = ""
        self._metrics = MetricLog() if is_bench2drive() else None
        self.plan: list[Any] = []
        """The whole route, as `carla.Transform`s."""
        self._logged: Any = None
        self._car: Any = None
        self._collector: Any = None
        self._in_junction: list[bool] = []
        if self._metrics:
            self._listen_to_router()

    def _listen_to_router(self) -> None:
        """Note the route's junctions as it is planned. Bench2Drive's ability script plans it again to find them."""
        from leaderboard.utils import route_manipulation

        in_junction, router = self._in_junction, route_manipulation.GlobalRoutePlanner

        def trace_route(self: Any, *ends: Any) -> Any:
            steps = router.trace_route(self, *ends)
            in_junction.extend(point.is_junction for point, _ in steps)
            return steps

        route_manipulation.GlobalRoutePlanner = type(router.__name__, (router,), {"trace_route": trace_route})

    def set_up(self, agent: Any) -> None:
        self._logged = self._try(self._bystander) if self.order.agent else agent
        if self.order.collect:
            from kerbline.learning.collection.evaluated import EvaluatedCollector
            from kerbline.learning.collection.options import Options

            options = Options.model_validate_json(self.order.collect)
            self._collector = EvaluatedCollector(agent, self._folder, options, self.order.map_file)

    def _bystander(self) -> Any:
        from kerbline.carla_scenarios.official.bystander import Bystander

        return Bystander(self.plan, Path(self.order.agent).name)

    def _try(self, work: Callable[[], Any]) -> Any:
        """Our own errors are noted, since the evaluator would take them for a crash of the agent."""
        try:
            return None if self._log_error else work()
        except PluginStopped:
            raise
        except Exception as error:
            self._note(error)
            return None

    def step(self, run_step: Any, *arguments: Any) -> Any:
        if 0 < self.order.max_ticks <= len(self._step_ms):
            self._capped = True
            raise TickLimitReached(f"the route took more than {self.order.max_ticks} ticks")
        with self.pulse.agents_turn():
            start = time.thread_time()
            control = run_step(*arguments)
            self._step_ms.append((time.thread_time() - start) * 1000)
        if self._collector:
            control = self._try(self._collector.step) or control
        self._try(partial(self._write, control))
        return control

    def _write(self, control: Any) -> None:
        from srunner.scenariomanager.carla_data_provider import CarlaDataProvider
        from srunner.scenariomanager.timer import GameTime

        if self._metrics:
            self._car = self._car or CarlaDataProvider.get_hero_actor()
            self._metrics.add(self._car)
        if self.order.agent:
            self._logged.note(control, self._step_ms[-1])
        self._log = self._log or TripLog(self._logged, self._folder, self.order.record)
        self._log.add(GameTime.get_time())

    def _note(self, error: Exception) -> None:
        traceback.print_exc()
        self._log_error = f"the route could not be logged ({type(error).__name__}: {error})"

    def finish(self) -> None:
        from leaderboard.utils import statistics_manager

        formula = "2.0" if hasattr(statistics_manager, "PENALTY_PERC_DICT") else "2.1"
        measures: dict[str, Any] = {}
        try:
            if self._collector:
                self._collector.close(is_whole=not self._log_error)
            measures = self._log.close() if self._log else {}
            if self._metrics:
                self._metrics.save(self._folder)
                measures[bench2drive.KEY] = bench2drive.route_measures(self._metrics.entries, self._in_junction)
        except Exception as error:
            self._note(error)
        if self._step_ms:
            measures["step_cpu_ms"] = percentiles(self._step_ms)
            measures["agent_cpu_s"] = round(sum(self._step_ms) / 1000, 2)
        measures |= {"ticks": len(self._step_ms), "capped": self._capped, "formula": formula}
        write_atomically(self._folder / MEASURES_FILE, json.dumps(measures | {"log_error": self._log_error}))


def probed_agent() -> type:
    """The ordered agent's class, loaded as the evaluator would load it, with `run_step` under the clock."""
    probe = Probe.current
    order, pulse = probe.order, probe.pulse
    if order.agent:
        sys.path.insert(0, str(Path(order.agent).parent))
    pulse.in_agent = True  # and stays so if the import fails
    module = importlib.import_module(Path(order.agent).name.split(".")[0] if order.agent else OUR_AGENT)
    base: Any = getattr(module, module.get_entry_point())
    pulse.in_agent = False

    class Probed(base):
        saves_metric_info = bool(order.agent)  # for ours, the probe writes it

        def __init__(self, *arguments: Any) -> None:
            with pulse.agents_turn():
                super().__init__(*arguments)

        def set_global_plan(self, gps_plan: Any, world_plan: Any) -> None:
            probe.plan = [transform for transform, _ in world_plan]
            super().set_global_plan(gps_plan, world_plan)

        def setup(self, *arguments: Any) -> None:
            with pulse.agents_turn():
                super().setup(*arguments)
            probe.set_up(self)

        def run_step(self, *arguments: Any) -> Any:
            return probe.step(super().run_step, *arguments)

        def destroy(self) -> None:
            try:
                probe.finish()
            finally:
                with pulse.agents_turn():
                    super().destroy()

    return Probed

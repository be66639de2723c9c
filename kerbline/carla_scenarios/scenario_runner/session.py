"""The process in which ScenarioRunner's own `main` runs. Only the ego's controller and a time limit are ours."""

import inspect
import math
import os
import sys
import threading
import traceback
from contextlib import ExitStack, closing, suppress
from typing import Any

import py_trees
import scenario_runner
from srunner.scenariomanager.actorcontrols.actor_control import ActorControl
from srunner.scenariomanager.scenario_manager import ScenarioManager
from srunner.scenariomanager.scenarioatomics.atomic_behaviors import ChangeActorControl, ChangeActorWaypoints

from kerbline.agent.carla_adapter.addresses import free_port, split_address
from kerbline.agent.driver import Mission
from kerbline.agent.kerbline_control import KerblineControl, settings_with
from kerbline.agent.recording import Recorder
from kerbline.agent.step import Step
from kerbline.agent.telemetry import TickLog
from kerbline.carla_scenarios.scenario_runner.launch import OUTCOME_FILE, Criterion, Order, Outcome
from kerbline.config.files import write_atomically
from kerbline.roads.routing import Waypoint
from kerbline.simulator.server.launch import leave_with_parent

CLIENT_TIMEOUT = 120.0  # s, long enough for a server to load a town


class _RunLog:
    """Logs the ego's ticks and keeps the outcome."""

    def __init__(self, order: Order) -> None:
        self.order, self.outcome, self.files = order, Outcome(scenario=order.scenario), ExitStack()
        self._recorder: Recorder | None = None
        self._mission: Mission | None = None
        self._last: Step | None = None

    def open(self, control: KerblineControl) -> None:
        driver, folder = control.driver, self.order.folder
        self._ticks = self.files.enter_context(closing(TickLog(folder / "ticks.csv", driver.vehicle)))
        if self.order.record:
            recorder = Recorder(folder / "recording.mcap", driver.road_map, None, driver.vehicle, driver.settings)
            self._recorder = self.files.enter_context(recorder)
        self.outcome.ending = "crashed"  # until it is seen to end
        self.save()

    def watch(self, control: KerblineControl) -> None:
        step, outcome = control.last_step, self.outcome
        if step is None or step is self._last:
            return
        self._ticks.write(step)
        if self._recorder:
            if control.mission is not self._mission:
                self._recorder.begin(control.mission)
            self._recorder.write(step)
        outcome.metres += math.dist(step.scene.ego[:2], (self._last or step).scene.ego[:2])
        outcome.seconds, outcome.faults = step.scene.t, outcome.faults + bool(step.fault)
        outcome.last_state = f"gave up: {control.driver.failure}" if control.driver.failure else step.state
        self._last, self._mission = step, control.mission

    def save(self) -> None:
        write_atomically(self.order.folder / OUTCOME_FILE, self.outcome.model_dump_json())


class _Manager(ScenarioManager):
    log: _RunLog

    def load_scenario(self, scenario: Any, agent: Any = None) -> None:
        super().load_scenario(scenario, agent)
        order, ego = self.log.order, scenario.ego_vehicles[0]
        changes = (node for node in scenario.scenario_tree.iterate() if isinstance(node, ChangeActorControl))
        holders = [node._actor_control for node in changes if node._actor.id == ego.id]
        if not holders:  # a Python scenario leaves its ego to whoever drives it
            holders = [ActorControl(ego, "external_control", {}, None)]
            py_trees.blackboard.Blackboard().set("ActorsWithController", {ego.id: holders[0]}, overwrite=True)
        named = [holder.control_instance for holder in holders if isinstance(holder.control_instance, KerblineControl)]
        settings = settings_with(named[0].properties if named else {}, order.config, order.overrides)
        self._control = _LastingControl(ego, settings=settings)
        self._control.destination = Waypoint(*order.destination) if order.destination else None
        for holder in holders:
            holder.control_instance = self._control
        self.log.open(self._control)

    def _tick_scenario(self, timestamp: Any) -> None:
        super()._tick_scenario(timestamp)
        self.log.watch(self._control)
        outcome, status = self.log.outcome, self.scenario_tree.status
        if self.scenario.timeout_node and self.scenario.timeout_node.timeout:
            outcome.ending = "timed out"
        elif status in (py_trees.common.Status.SUCCESS, py_trees.common.Status.FAILURE):
            outcome.ending = "finished" if status == py_trees.common.Status.SUCCESS else "failed"
        elif outcome.seconds >= self.log.order.time_limit:
            outcome.ending = "time limit"
            self.stop_scenario()

    def analyze_scenario(self, *arguments: Any) -> Any:
        self.log.outcome.criteria = [
            Criterion(
                name=each.name,
                passed=each.optional or each.test_status in ("SUCCESS", "ACCEPTABLE"),
                value=f"{each.actual_value:.4g}" if isinstance(each.actual_value, float) else str(each.actual_value),
            )
            for each in self.scenario.get_criteria()
        ]
        return super().analyze_scenario(*arguments)


class _LastingControl(KerblineControl):
    def reset(self) -> None:
        """It stands in for every controller that the file gives the ego, so it outlasts a change of them."""


def _allow_routes_without_times() -> None:
    """ScenarioRunner 0.9.16 takes the length of `times`, so it cannot load an AssignRoute or AcquirePosition action."""
    original = ChangeActorWaypoints.__init__
    if "times" not in inspect.signature(original).parameters:
        return

    def mended(self: Any, actor: Any, waypoints: list[Any], times: Any = None, *rest: Any, **named: Any) -> None:
        original(self, actor, waypoints, [0.0] * len(waypoints) if times is None else times, *rest, **named)
        self._times = times

    ChangeActorWaypoints.__init__ = mended


def _options(order: Order) -> list[str]:
    host, port = split_address(order.address)
    options = {"host": host, "port": port, "trafficManagerPort": free_port()}
    options |= {"timeout": CLIENT_TIMEOUT, "trafficManagerSeed": order.seed}
    options["openscenario" if order.is_openscenario else "scenario"] = order.scenario
    # An OpenSCENARIO file loads its own map, which may be an .xodr file that cannot be loaded by name.
    flags = ["--sync", "--output", *([] if order.is_openscenario else ["--reloadWorld"])]
    return [*(f"--{name}={value}" for name, value in options.items()), *flags, *order.extra]


def _main(order: Order) -> None:
    log = _Manager.log = _RunLog(order)
    scenario_runner.ScenarioManager = _Manager
    _allow_routes_without_times()
    threading.Thread(target=leave_with_parent, daemon=True).start()
    sys.argv = ["scenario_runner.py", *_options(order)]
    try:
        with log.files, suppress(SystemExit):
            scenario_runner.main()
        log.save()
    except BaseException:
        traceback.print_exc()
    os._exit(0)  # ScenarioRunner's watchdog and the Traffic Manager can leave threads that never end


if __name__ == "__main__":
    _main(Order.model_validate_json(sys.argv[1]))

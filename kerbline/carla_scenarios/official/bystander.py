"""Watches a user's Leaderboard agent drive, and gives its ticks the form that ours have."""

from typing import Any

from kerbline.agent.carla_adapter import client, convert, observer
from kerbline.agent.step import STAGES, Step
from kerbline.config.settings import load_settings
from kerbline.learning.policy.driver import STATE
from kerbline.roads.routing import plan_route
from kerbline.scene.frames import flip_side
from kerbline.scene.plan import Command


class Bystander:
    """It reads the world as our agent does, and changes nothing."""

    def __init__(self, plan: list[Any], name: str) -> None:
        from srunner.scenariomanager.carla_data_provider import CarlaDataProvider

        self.settings, self.road_map = load_settings(), client.read_map(CarlaDataProvider.get_map())
        self.route = plan_route(self.road_map, [convert.waypoint_of(transform) for transform in plan], turn_round=False)
        watcher = observer.Observer(CarlaDataProvider.get_world(), CarlaDataProvider.get_hero_actor())
        self.observe, self.vehicle, self._name = watcher.observe, watcher.spec, name
        self.last_step: Step | None = None
        self.fault = ""

    def note(self, control: Any, milliseconds: float) -> None:
        """After each of the agent's turns, with the `carla.VehicleControl` that it returned."""
        command = Command(control.throttle, control.brake, flip_side(control.steer), control.reverse)
        self.last_step = Step(
            self.observe(), command, STATE, self._name, STATE, speed_planner=STATE, names_causes=False,
            latency_ms=milliseconds, stage_ms=dict.fromkeys(STAGES, 0.0) | {"behaviour": milliseconds},
        )  # fmt: skip

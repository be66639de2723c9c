"""Collecting inside the official evaluator's process, beside our Leaderboard agent."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from kerbline.agent.carla_adapter.convert import control_of
from kerbline.config.user_code import PluginStopped
from kerbline.learning.collection.collector import Collector
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.weather import shuffled_weather
from kerbline.learning.frames.served import ServedSource
from kerbline.learning.frames.view import DatasetView
from kerbline.roads.loading import load_map


class EvaluatedCollector:
    """Make it once the agent is set up: the ticks that the evaluator then takes let the sensors connect.

    It spawns the rig itself, since the evaluator refuses depth and semantic sensors.
    """

    def __init__(self, agent: Any, folder: Path, options: Options, map_file: str = "") -> None:
        """`map_file` is the whole town, where our server may have only a crop of it."""
        from srunner.scenariomanager.carla_data_provider import CarlaDataProvider

        world, self._agent, self._stack = CarlaDataProvider.get_world(), agent, ExitStack()
        source = self._stack.enter_context(closing(ServedSource(CarlaDataProvider.get_hero_actor(), options.mounts)))
        dt = world.get_settings().fixed_delta_seconds
        trip = agent.road_map, agent.route, agent.vehicle, dt, agent.settings
        view = DatasetView(source, *trip, options.mounts, load_map(map_file) if map_file else None)
        self._collector = Collector(folder, options, view, self._stack.enter_context(shuffled_weather(world, options)))
        agent.only_advises = not self._collector.expert_drives

    def step(self) -> Any:
        """The control to apply, once the agent has had its turn. Its `last_step` becomes the one that is driven."""
        agent, collector = self._agent, self._collector
        agent.last_step, agent.only_advises = collector.watch(agent.last_step), not collector.expert_drives
        if collector.failure:
            raise PluginStopped(collector.failure)
        return control_of(agent.last_step.command)

    def close(self, is_whole: bool) -> None:
        self._stack.close()
        if is_whole:
            self._collector.finish()

"""Collecting inside the official evaluator's process, beside our Leaderboard agent."""

from pathlib import Path
from typing import Any

from kerbline.agent.carla_adapter.convert import control_of
from kerbline.learning.collection.collector import Collector
from kerbline.learning.collection.options import Options
from kerbline.learning.frames.served import ServedSource


class EvaluatedCollector:
    """Make it once the agent is set up: the ticks that the evaluator then takes let the sensors connect.

    It spawns the rig itself, since the evaluator refuses depth and semantic sensors.
    """

    def __init__(self, agent: Any, folder: Path, options: Options) -> None:
        from srunner.scenariomanager.carla_data_provider import CarlaDataProvider

        world, self._agent = CarlaDataProvider.get_world(), agent
        self._source = ServedSource(CarlaDataProvider.get_hero_actor(), options.mounts)
        dt = world.get_settings().fixed_delta_seconds
        self._collector = Collector(folder, options, self._source, agent.road_map, agent.route, agent.vehicle, dt)

    def step(self, control: Any) -> Any:
        """The control to apply, given the one that the agent has just returned."""
        disturbed = self._collector.watch(self._agent.last_step)
        return control_of(disturbed) if disturbed else control

    def close(self, is_whole: bool) -> None:
        self._source.close()
        if is_whole:
            self._collector.finish()

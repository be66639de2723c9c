"""Our driver with a collector beside it, as the agent of a trip."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from kerbline.agent.driver import Driver, Mission
from kerbline.agent.step import Step
from kerbline.config.settings import Settings
from kerbline.learning.collection.collector import Collector
from kerbline.learning.collection.options import Options
from kerbline.learning.collection.weather import shuffled_weather
from kerbline.learning.frames.view import open_view
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.scene import Scene
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World


@dataclass(frozen=True)
class CollectingAgent:
    folder: Path
    options: Options

    @property
    def name(self) -> str:
        return self.options.student.name if self.options.student else ""

    def mission_for(self, mission: Mission) -> Mission:
        return mission

    @contextmanager
    def seated(
        self, world: World, road_map: RoadMap, route: Route, vehicle: VehicleSpec, settings: Settings
    ) -> Iterator["_WatchedDriver"]:
        with ExitStack() as stack:
            view = stack.enter_context(open_view(world, road_map, route, vehicle, settings, self.options.mounts))
            ego = getattr(world, "ego", None)
            weather = stack.enter_context(shuffled_weather(ego.get_world(), self.options)) if ego else ""
            if weather:
                world.tick()  # so that the first pictures show it
            collector = Collector(self.folder, self.options, view, weather)
            yield _WatchedDriver(Driver(road_map, vehicle, settings), collector)
            collector.finish()


class _WatchedDriver:
    def __init__(self, expert: Driver, collector: Collector) -> None:
        self._expert, self._collector = expert, collector

    @property
    def done(self) -> bool:
        return self._expert.done

    @property
    def failure(self) -> str:
        return self._collector.failure or self._expert.failure

    def start(self, mission: Mission) -> None:
        self._expert.start(mission)

    def step(self, scene: Scene) -> Step:
        drives = self._collector.expert_drives
        return self._collector.watch(self._expert.step(scene) if drives else self._expert.advise(scene).step)

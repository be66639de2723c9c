"""Opening the world that `--map`, `--maps` and `--carla` name."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from kerbline.agent.step import Step
from kerbline.carla_scenarios.batch.jobs import Site
from kerbline.config.errors import InputError
from kerbline.roads.loading import find_map, is_map_file, load_map
from kerbline.roads.model import RoadMap
from kerbline.scene.geometry import Pose
from kerbline.scene.world import World
from kerbline.simulator.sumo.files import SumoFiles

BUILT_IN = "built-in world"
WITH_SUMO = "built-in world with SUMO's traffic"
DEFAULT_MAP = "Kerbton"


class Place(NamedTuple):
    world: World
    road_map: RoadMap
    label: str = BUILT_IN
    """Which world this is; every figure is shown with it."""
    show: Callable[[Step], None] | None = None
    """Draws a tick in a server's own window."""
    hero: tuple[Pose, float] | None = None
    """The origin and height of a server's `hero` car, which becomes the ego."""


@contextmanager
def open_world(
    name: str | Path | None,
    maps: Path | None = None,
    carla: str | None = None,
    seed: int = 0,
    sumo: SumoFiles | None = None,
) -> Iterator[Place]:
    """With no name: the map that the server has loaded, or our own town in the built-in world."""
    if carla:
        from kerbline.agent.carla_adapter.world import CarlaWorld

        with closing(CarlaWorld(carla, None if name is None else str(name), maps)) as served:
            yield Place(served, served.road_map, f"server {carla}", served.show, served.hero_pose())
    else:
        from kerbline.simulator.sumo.world import SumoWorld
        from kerbline.simulator.world import BuiltinWorld

        path = find_map(name or DEFAULT_MAP, maps)
        road_map = _load(path, path.stat().st_mtime_ns)
        with closing(SumoWorld(path, sumo, seed, road_map) if sumo else BuiltinWorld(road_map, seed)) as world:
            yield Place(world, road_map, WITH_SUMO if sumo else BUILT_IN)


@lru_cache(maxsize=1)
def _load(path: Path, modified: int) -> RoadMap:
    """A batch drives one town many times in a row."""
    return load_map(path)


class MapChoice(NamedTuple):
    """A map as a job carries it: its name, and its file unless only the server has it."""

    name: str
    files: tuple[Path, ...] = ()

    def open(self, site: Site, seed: int = 0, sumo: SumoFiles | None = None) -> AbstractContextManager[Place]:
        path = site.file(self.files[0]) if self.files else None
        if path and (not site.carla or is_map_file(self.name)):
            here = sumo and SumoFiles(*(file and site.file(file) for file in sumo))
            return open_world(path, None, site.carla, seed, here)
        # By name, so that a server which has the town loads its own.
        return open_world(self.name, path.parent if path else None, site.carla, seed)


def choose_map(name: str | Path, maps: Path | None, carla: bool = False) -> MapChoice:
    """Find a map before a batch starts, so that a missing one is refused at once."""
    try:
        return MapChoice(str(name), (find_map(name, maps).absolute(),))
    except InputError:
        if not carla or is_map_file(str(name)):
            raise
        return MapChoice(str(name))

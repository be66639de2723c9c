"""Opening the world that `--map`, `--maps` and `--carla` name."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from kerbline.carla_scenarios.batch.jobs import Site
from kerbline.roads.loading import find_map, load_map
from kerbline.roads.model import RoadMap
from kerbline.scene.world import World

BUILT_IN = "built-in world"
DEFAULT_MAP = "Kerbton"


class Place(NamedTuple):
    world: World
    road_map: RoadMap
    label: str = BUILT_IN
    """Which world this is; every figure is shown with it."""


def world_label(carla: str | None) -> str:
    return f"server {carla}" if carla else BUILT_IN


@contextmanager
def open_world(
    name: str | Path | None, maps: Path | None = None, carla: str | None = None, seed: int = 0
) -> Iterator[Place]:
    """With no name: the map that the server has loaded, or our own town in the built-in world."""
    if carla:
        from kerbline.agent.carla_adapter.world import CarlaWorld

        with closing(CarlaWorld(carla, None if name is None else str(name))) as served:
            yield Place(served, served.road_map, world_label(carla))
    else:
        from kerbline.simulator.world import BuiltinWorld

        path = find_map(name or DEFAULT_MAP, maps)
        road_map = _load(path, path.stat().st_mtime_ns)
        with closing(BuiltinWorld(road_map, seed)) as world:
            yield Place(world, road_map)


@lru_cache(maxsize=1)
def _load(path: Path, modified: int) -> RoadMap:
    """A batch drives one town many times in a row."""
    return load_map(path)


class MapChoice(NamedTuple):
    """A map as a job carries it: its file, or only its name where a server has the town."""

    name: str
    files: tuple[Path, ...] = ()

    def open(self, site: Site, seed: int = 0) -> AbstractContextManager[Place]:
        return open_world(site.file(self.files[0]) if self.files else self.name, None, site.carla, seed)


def choose_map(name: str | Path, maps: Path | None, carla: bool = False) -> MapChoice:
    """Find a map before a batch starts, so that a missing one is refused at once."""
    if carla and not str(name).lower().endswith((".xodr", ".gz")):
        return MapChoice(str(name))
    return MapChoice(str(name), (find_map(name, maps).absolute(),))

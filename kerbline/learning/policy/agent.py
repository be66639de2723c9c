"""What `--agent` names: a user's class, with all that is needed to make it again in another process."""

import filecmp
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kerbline.behaviour.mission import Mission
from kerbline.config.errors import InputError
from kerbline.config.settings import Settings
from kerbline.config.user_code import LOADING, PluginStopped, call_user_code
from kerbline.learning.frames.rig import Mount, rig_of
from kerbline.learning.frames.view import DatasetView, open_view
from kerbline.learning.policy.driver import PolicyDriver
from kerbline.planners.road.plugins import explain, load_factory
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.scene.vehicle import VehicleSpec
from kerbline.scene.world import World

_imported: dict[tuple[str, Path], tuple[int, Any]] = {}


@dataclass(frozen=True)
class PolicyAgent:
    """Give it to `run_trip` as the `agent`. Each run makes a new instance of the policy."""

    target: Any
    """`module:Class`, `file.py:Class`, or the class itself."""
    config: str = ""
    """If given, the one argument of the class."""
    rig: tuple[Mount, ...] = ()
    source: Path | None = None
    """The class's file, if that is a module by itself."""

    @staticmethod
    def load(target: Any, config: str = "", rig: Sequence[Mount] = ()) -> "PolicyAgent":
        """Refuse a policy that cannot be made, and add what its `sensors()` lists to the rig."""
        config = str(Path(config).resolve()) if os.path.isfile(config) else config
        source = _load(target, None)[1] if isinstance(target, str) else None
        agent = PolicyAgent(target, config, tuple(rig), source)
        if not hasattr(policy := agent._make(), "sensors"):
            return agent
        own = rig_of(agent._call("sensors()", policy.sensors), f"agent '{agent.name}': sensors()")
        return replace(agent, rig=joined(rig, own))

    @property
    def name(self) -> str:
        return self.target if isinstance(self.target, str) else getattr(self.target, "__name__", "policy")

    @property
    def files(self) -> tuple[Path, ...]:
        """To be sent to workers. An edit to one stops `--resume`."""
        return (*filter(None, [self.source]), *([Path(self.config)] if os.path.isfile(self.config) else []))

    def with_copies(self, copy_of: Callable[[Path], Path]) -> "PolicyAgent":
        """For a worker, which may lack the files, or have older ones."""
        source = self.source and _same_or_copy(self.source, copy_of(self.source))
        config = Path(self.config)
        sent = str(_same_or_copy(config, copy_of(config))) if config.is_absolute() else self.config
        return replace(self, source=source, config=sent if Path(sent) != config else self.config)

    def mission_for(self, mission: Mission) -> Mission:
        """No frame says that a route is to end in a stop, so a policy drives through its end."""
        return replace(mission, drive_through=True)

    @contextmanager
    def seated(
        self, world: World, road_map: RoadMap, route: Route, vehicle: VehicleSpec, settings: Settings
    ) -> Iterator[PolicyDriver]:
        with open_view(world, road_map, route, vehicle, settings, self.rig) as view:
            yield self.driver(view)

    def driver(self, view: DatasetView) -> PolicyDriver:
        return PolicyDriver(self.name, self._make().act, view)

    def _make(self) -> Any:
        target = self.target
        factory = _load(target, self.source)[0] if isinstance(target, str) else target
        policy = self._call("making it", factory, *filter(None, [self.config]))
        if not callable(getattr(policy, "act", None)):
            hint = "; a Leaderboard agent runs under `kerbline leaderboard`" * hasattr(policy, "run_step")
            raise InputError(f"agent '{self.name}': it has no method act(observation){hint}")
        return policy

    def _call(self, what: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return call_user_code(f"agent '{self.name}': {what}", function, *arguments, patience=LOADING)
        except PluginStopped:
            raise
        except Exception as error:
            raise InputError(f"agent '{self.name}': {what} failed with {explain(error)}") from error


def joined(rig: Sequence[Mount], more: Sequence[Mount]) -> tuple[Mount, ...]:
    """Where two sensors have one id, the first rig's is kept."""
    return (*rig, *(mount for mount in more if all(mount.id.casefold() != own.id.casefold() for own in rig)))


def _same_or_copy(path: Path, copy: Path) -> Path:
    """A file in its own place is better, since it may need its neighbours."""
    return path if path == copy or (path.is_file() and filecmp.cmp(path, copy, shallow=False)) else copy


def _load(target: str, source: Path | None) -> tuple[Any, Path | None]:
    """A process imports each version of a file once, since that may load a large model."""
    if source and _imported.get((target, source), (0,))[0] == source.stat().st_mtime_ns:
        return _imported[target, source][1], source
    factory, source = load_factory(target, target, source, kind="agent")
    if source:
        _imported[target, source] = source.stat().st_mtime_ns, factory
    return factory, source

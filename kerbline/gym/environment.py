"""The environment."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.records import Record
from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.config.settings import Settings, load_settings
from kerbline.gym.arrays import measurement_arrays, observation_space, padded
from kerbline.gym.box_table import BoxTable
from kerbline.gym.episode import Episode
from kerbline.gym.tasks import Tasks
from kerbline.learning.frames.birds_eye import draw_map
from kerbline.learning.frames.measurements import OURS, describe_car
from kerbline.learning.frames.navigation import ROUTE_AHEAD
from kerbline.learning.frames.rig import BIRDS_EYE, BOXES, CAMERAS, LIDARS, MEASUREMENTS, read_rig, rig_of
from kerbline.learning.frames.view import Observation

STEP_SECONDS = 0.05
_ACTIONS: dict[str, dict[str, tuple[float, float, tuple[int, ...]]]] = {
    "controls": {"steer": (-1.0, 1.0, ()), "throttle": (0.0, 1.0, ()), "brake": (0.0, 1.0, ())},
    "route": {"route": (-50.0, 50.0, (len(ROUTE_AHEAD), 2)), "target_speed": (0.0, 50.0, ())},
}
"""For each key: the least, the most and the shape."""
Several = str | Path | Sequence[str | Path]


class DrivingEnv(gymnasium.Env):
    """An episode's rewards add up to its driving score. docs/gymnasium.md has the arguments."""

    def __init__(
        self,
        scenarios: Several = (),
        routes: Several = (),
        families: Several = (),
        map: str | Path = "Kerbton",
        maps: str | Path | None = None,
        traffic: int = 0,
        walkers: int = 0,
        action: str = "controls",
        expert: bool = False,
        rig: str | Path | list[dict[str, Any]] | None = None,
        settings: Settings | None = None,
        render_mode: None = None,
    ) -> None:
        if action not in _ACTIONS:
            raise InputError(f"action={action!r}: expected 'controls' or 'route'")
        if render_mode:
            raise InputError(f"render_mode={render_mode!r}: the environment draws nothing; add a camera to the rig")
        self._settings, self._with_expert, self._actions = settings or load_settings(), expert, _ACTIONS[action]
        self._mounts = read_rig(Path(rig)) if isinstance(rig, str | Path) else rig_of(rig or [], "rig")
        tasks = Tasks(map, Path(maps) if maps else None, traffic, walkers, self._settings)
        tasks.add_scenarios(_listed(scenarios))
        tasks.add_routes(_listed(routes))
        tasks.add_families(str(family) for family in _listed(families))
        if not tasks.by_name:
            tasks.add_trips()
        self._tasks = tasks.by_name
        self.observation_space = observation_space(self._mounts, STEP_SECONDS)
        self._rows = {mount.id: (self.observation_space[mount.id].shape or (0,))[0] for mount in self._mounts}
        self.action_space = spaces.Dict({key: spaces.Box(*bounds, np.float32) for key, bounds in self._actions.items()})

    @property
    def tasks(self) -> tuple[str, ...]:
        return tuple(self._tasks)

    @property
    def record(self) -> Record | None:
        """The Leaderboard's record of an episode that has ended."""
        return self._episode.record

    def frame(self) -> tuple[Observation, dict[str, Any] | None]:
        """The present observation as `act` gets it, and the expert's labels as a data set stores them."""
        return self._episode.view.observation(), self._episode.labels

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """`options` may name the `task`, and give the `seed` that a command would stage it with."""
        super().reset(seed=seed)
        drawn = self.tasks[self.np_random.integers(len(self._tasks))], int(self.np_random.integers(2**31))
        task, task_seed = (options or {}).get("task", drawn[0]), (options or {}).get("seed", drawn[1])
        if task not in self._tasks:
            raise InputError(f"unknown task '{task}'{did_you_mean(str(task), self._tasks)}")
        self._episode = Episode(self._tasks[task](task_seed), self._settings, self._mounts, self._with_expert)
        self._boxes = BoxTable(self._episode.view.signals)
        return self._observation(), self._info(()) | {"task": task, "seed": task_seed}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        episode, before = self._episode, self._episode.score
        if episode.record:
            raise gymnasium.error.ResetNeeded("the episode has ended; call reset()")
        info = self._info(tuple(infraction.kind.value for infraction in episode.advance(action)))
        record = self.record
        timed_out = bool(record and record["infractions"][Kind.ROUTE_TIMEOUT.value])
        info |= {"status": record["status"]} if record else {}
        return self._observation(), episode.score - before, bool(record) and not timed_out, timed_out, info

    def _observation(self) -> dict[str, Any]:
        episode, view = self._episode, self._episode.view
        scene, simulation = episode.scene, episode.world.simulation
        car = describe_car(*episode.source.motion(episode.world.ego_id), view.navigation)
        car[OURS] = {"t": scene.t, "speed_limit": view.navigation.legal_limit}
        observation = {
            MEASUREMENTS: measurement_arrays(car),
            BOXES: self._boxes.of(simulation.bodies, simulation.row(episode.world.ego_id), scene),
            BIRDS_EYE: draw_map(view.road_map, view.origin),
        }
        for mount in self._mounts:
            reading = view.readings()[mount.id]
            rows = reading["xyz"] if mount.type in LIDARS else reading
            observation[mount.id] = reading.copy() if mount.type in CAMERAS else padded(rows, self._rows[mount.id])
        return observation

    def _info(self, infractions: tuple[str, ...]) -> dict[str, Any]:
        episode = self._episode
        info = {"progress": float(episode.judge.completion.metres), "score": episode.score, "infractions": infractions}
        if labels := episode.labels:
            pedals = labels | {"brake": labels[OURS]["brake"]}
            info["expert"] = {key: np.array(pedals[key], np.float32) for key in self._actions}
        return info


def _listed(given: Several) -> Sequence[str | Path]:
    return [given] if isinstance(given, str | Path) else given

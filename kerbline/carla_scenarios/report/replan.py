"""Planning a recorded tick again, with today's code or other settings."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import msgpack
import numpy as np

from kerbline.agent.driver import Driver
from kerbline.agent.recording import Recording
from kerbline.agent.recording.messages import Tick, pack, tick_message
from kerbline.agent.step import Step
from kerbline.carla_scenarios.report.birds_eye import BirdsEye, caption, describe
from kerbline.config.errors import InputError
from kerbline.config.settings import Perception, Settings, load_settings
from kerbline.perception.grid import is_static
from kerbline.planners.road.registry import is_loaded
from kerbline.roads.model import RoadMap
from kerbline.scene.actors import Actors
from kerbline.scene.geometry import Array

_SIZE = (700, 560)


def recorded_settings(recording: Recording, overrides: Iterable[str] = ()) -> Settings:
    """The run's settings, with `key=value` overrides. A plug-in is named only if the overrides name it."""
    overrides = list(overrides)
    settings = load_settings(None, [*_assignments(recording.settings), *overrides])
    if not is_loaded(settings.planner) and settings.planner != load_settings(None, overrides).planner:
        raise InputError(
            f"{recording.path} was driven by the planner {settings.planner!r}, and a recording never loads code; "
            "if you trust that planner, name it with --planner, or else name one of ours"
        )
    return settings


def _assignments(values: dict[str, Any], prefix: str = "") -> Iterable[str]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={str(value).lower() if isinstance(value, bool) else repr(value)}"


def replan(recording: Recording, road_map: RoadMap, index: int, settings: Settings | None = None) -> Step:
    """The agent's step for one tick. It is shown every scene up to then, since its decisions depend on its memory."""
    if len(road_map.lanes) != recording.lane_count:
        raise InputError(f"{recording.path} was not recorded on this {road_map.name}; give its map with --map")
    settings = settings or recorded_settings(recording)
    if from_tracks := settings.perception.source == "lidar":  # Sweeps are not kept, but what was made of them is.
        if recording.settings.get("perception", {}).get("source") != "lidar":
            raise InputError(f"{recording.path} was not driven with a LiDAR, so it cannot be planned again with one")
        settings = settings.model_copy(update={"perception": Perception()})
    driver = Driver(road_map, recording.vehicle, settings)
    for number, tick in enumerate(recording.ticks[: index + 1]):
        if number in recording.missions:
            driver.start(recording.missions[number])
        scene, tracks = tick.scene, tick.believed or Actors.of()
        step = driver.step(replace(scene, actors=tracks.where(~is_static(tracks.ids))) if from_tracks else scene)
    return step


def as_tick(step: Step) -> Tick:
    return Tick(msgpack.unpackb(pack(tick_message(step))))


def side_by_side(recording: Recording, index: int, again: Tick, metres: float) -> Array:
    """The recorded tick on the left, and the new one on the right."""
    eye = BirdsEye(recording)
    view, halves = eye.view(index, _SIZE, metres), []
    for title, tick in (("Recorded", recording.ticks[index]), ("Planned again", again)):
        image = eye.scene(tick, view, details=True)
        caption(image, [title, *describe(tick, recording.vehicle, details=True)])
        halves.append(np.pad(image, ((0, 0), (1, 1), (0, 0))))
    return np.hstack(halves)

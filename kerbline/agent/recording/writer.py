"""Writing a recording."""

import math
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from mcap.writer import Writer

from kerbline import __version__
from kerbline.agent.recording import envelope, foxglove, messages
from kerbline.agent.recording.hindsight import Hindsight
from kerbline.agent.step import Step
from kerbline.behaviour.mission import Mission
from kerbline.config.settings import Settings, load_settings
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route
from kerbline.roads.shapes import MapSketch, Shape
from kerbline.scene.vehicle import VehicleSpec

MAP_REACH = 130.0
MAP_STEP = 25
"""Metres between the places round which the map is recorded."""
SCENE_TICKS = 5
"""Foxglove's scene and explanation are costly as JSON, so every fifth tick has them. Our own topic has them all."""
FLUSH_TICKS = 20


class Recorder:
    """Give it each `Step`. A run that is killed loses at most its last 20 ticks."""

    def __init__(
        self, path: Path, road_map: RoadMap, route: Route | None, vehicle: VehicleSpec, settings: Settings
    ) -> None:
        self._file = Path(path).open("wb")  # noqa: SIM115
        self._writer = Writer(self._file)
        self._writer.start(library=f"kerbline {__version__}")
        own = (messages.RUN, messages.MISSION, messages.MAP, messages.TICK)
        packed = self._writer.register_schema(envelope.SCHEMA_NAME, envelope.ENCODING, envelope.schema())
        self._channels = {topic: self._writer.register_channel(topic, envelope.ENCODING, packed) for topic in own}
        for topic, (name, definition) in foxglove.SCHEMAS.items():
            schema = self._writer.register_schema(name, "jsonschema", foxglove.to_json(definition))
            self._channels[topic] = self._writer.register_channel(topic, "json", schema)
        self._vehicle, self._sketch, self._hindsight = vehicle, MapSketch(road_map), Hindsight()
        self._shapes: list[Shape] = []
        self._light_lines: list[Shape] = []
        self._mission: Mission | None = Mission(route)
        self._sketched_at = (math.inf, math.inf)
        self._t, self._ticks = 0.0, 0
        self._run = {"format_version": messages.FORMAT_VERSION, "map": road_map.name, "lanes": len(road_map.lanes)}
        self._run |= {"vehicle": asdict(vehicle), "settings": settings.model_dump(), "defaults": _defaults()}

    def begin(self, mission: Mission) -> None:
        """Note the mission that the agent was just given, so that its ticks can be planned again."""
        self._mission = mission

    def write(self, step: Step) -> None:
        ego = step.scene.ego
        if math.isfinite(step.scene.t):
            self._t = max(step.scene.t, self._t)
        if not self._ticks:
            self._add(messages.RUN, self._run)
        places: list[Any] = []
        for mission in filter(None, (self._mission, Mission(step.detour) if step.detour else None)):
            self._add(messages.MISSION, messages.mission_message(mission) | {"detour": mission is not self._mission})
            route = mission.route.points[:, :2] if mission.route else np.zeros((0, 2))
            self._add("/route", foxglove.route_update(self._t, route))
            places = route[::MAP_STEP].tolist()
        self._mission = None
        placed = math.isfinite(sum(ego.pose))
        if placed and math.dist(ego[:2], self._sketched_at) > MAP_STEP:
            self._sketched_at = ego.x, ego.y
            places.append(self._sketched_at)
        self._add_map(places)
        message = messages.tick_message(step) | self._hindsight.of(step)
        self._add(messages.TICK, message)
        tick = messages.Tick(message)
        self._add("/status", foxglove.status(tick, self._vehicle))
        if placed:
            self._add("/tf", foxglove.transform(self._t, *ego.pose))
            if self._ticks % SCENE_TICKS == 0:
                self._add("/scene", foxglove.scene_update(self._t, tick, self._vehicle, self._light_lines))
                self._add("/explanation", foxglove.explanation(tick))
        if self._ticks % FLUSH_TICKS == 0:
            self._writer.flush()
        self._ticks += 1

    def close(self) -> None:
        if not self._file.closed:
            with self._file:
                if not self._ticks:
                    self._add(messages.RUN, self._run)
                self._writer.finish()

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _add_map(self, places: list[Any]) -> None:
        shapes = [shape for x, y in places for shape in self._sketch.around(x, y, MAP_REACH)]
        if shapes:
            self._shapes += shapes
            self._light_lines += [shape for shape in shapes if shape.style == "light_line"]
            self._add(messages.MAP, messages.map_message(shapes))
            # After a seek Foxglove shows only a topic's last message, so each holds the whole map so far. That is
            # too large to write for every sliver, so it is written for a new route only.
            if len(places) > 1 or not self._ticks:
                self._add("/map", foxglove.map_update(self._t, "map", self._shapes))

    def _add(self, topic: str, message: Any) -> None:
        data = foxglove.to_json(message) if topic in foxglove.SCHEMAS else envelope.wrap(messages.pack(message))
        time = round(self._t * 1e9)
        self._writer.add_message(self._channels[topic], time, data, time, self._ticks)


@cache
def _defaults() -> dict[str, Any]:
    return load_settings().model_dump()

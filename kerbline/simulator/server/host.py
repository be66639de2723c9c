"""What outlives an episode: the settings, the frame count, and who listens to which stream."""

import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from kerbline.roads.loading import find_map, load_map, map_from_text, map_text
from kerbline.roads.model import RoadMap
from kerbline.simulator.server.actors import ORIGIN
from kerbline.simulator.server.episode import Episode
from kerbline.simulator.server.releases import Release, choose_release
from kerbline.simulator.server.sensors import CollisionSensor
from kerbline.simulator.server.snapshot import Snapshots
from kerbline.simulator.server.wire import Packed, Place, Refusal, pack, write_place

Listener = Callable[[bytes], None]

GENERATED_MAP = "OpenDriveMap"
WORLD_STREAMS = 1 << 31
"""Stream ids from here up are the world's, one for each episode. A sensor's stream has its actor id."""
FREE_STEP = 0.05
LONGEST_STEP = 0.1
COLLISION_HEAD_START = 0.1
"""Seconds by which a collision's report precedes its frame. A collision can stop a car within one step, and
ScenarioRunner does not count the collisions of a car that it already knows to stand still."""
MAP_CHANGED = 1
CLEAR_NOON = [5.0, 0.0, 0.0, 10.0, -1.0, 45.0, 2.0, 0.75, 0.1, 0.0, 1.0, 0.03, 0.0331, 0.0]


class Settings(NamedTuple):
    synchronous: bool = False
    no_rendering: bool = False
    fixed_step: float | None = None
    rest: tuple[Any, ...] = (True, 0.01, 10, 0.0, True, 3000.0, 2000.0, True)
    """Substeps, culling, ragdolls and large-map distances, in their order on the wire."""

    @property
    def active_distance(self) -> float:
        """On a large map, actors further than this from the hero are dormant."""
        *_, _tile_stream_distance, actor_active_distance, _spectator_as_ego = self.rest
        return actor_active_distance

    @property
    def pause(self) -> float:
        """Wall-clock seconds between the steps that the server takes by itself."""
        return min(self.fixed_step or FREE_STEP, LONGEST_STEP)


class Host:
    def __init__(self, map_name: str, maps: Path | None, release: Release | None = None) -> None:
        self.maps, self.release = maps, release or choose_release()
        self.settings = Settings()
        self.weather = CLEAR_NOON
        self.traffic_managers: dict[int, str] = {}
        self.uploaded_map = ""
        self.stream_port = 0
        self.frame = 0
        self.last_step = FREE_STEP
        self._listeners: dict[int, list[Listener]] = {}
        self._ticked_at = time.monotonic()
        self._begin(*self._read(map_name), number=time.time_ns() >> 20, first_actor=0)
        self.tick()

    def load(self, name: str) -> None:
        """Start a new episode on the town of that name, or with no name on the same map."""
        town = name.replace("\\", "/").rsplit("/", 1)[-1]
        if town == GENERATED_MAP and self.uploaded_map:
            loaded = map_from_text(self.uploaded_map, GENERATED_MAP), Packed(pack(self.uploaded_map))
        elif town in ("", self.episode.road_map.name):
            loaded = self.episode.road_map, self.map_data
        elif "." in town:
            raise Refusal(f"'{name}' is not a town's name; send a file's text with generate_opendrive_world")
        else:
            loaded = self._read(town)
        self._begin(*loaded, number=self.episode.id + 1, first_actor=self.episode.simulation.new_id())
        self.tick(MAP_CHANGED)

    def _read(self, name: str) -> tuple[RoadMap, Packed]:
        path = find_map(name, self.maps)
        return load_map(path), Packed(pack(map_text(path, None)))

    def _begin(self, road_map: RoadMap, data: Packed, number: int, first_actor: int) -> None:
        episode = Episode(number, road_map, first_actor, self.release)
        self.episode, self.map_data, self._snapshots = episode, data, Snapshots(episode)

    @property
    def world_stream(self) -> int:
        return WORLD_STREAMS + self.episode.id % WORLD_STREAMS

    @property
    def is_watched(self) -> bool:
        return WORLD_STREAMS in self._listeners

    def subscribe(self, stream: int, listener: Listener) -> None:
        self._listeners.setdefault(min(stream, WORLD_STREAMS), []).append(listener)
        if stream >= WORLD_STREAMS:
            listener(self._world_state(0))

    def unsubscribe(self, stream: int, listener: Listener) -> None:
        stream = min(stream, WORLD_STREAMS)
        self._listeners[stream].remove(listener)
        if not self._listeners[stream]:
            del self._listeners[stream]

    def tick(self, flags: int = 0) -> int:
        """Step the world and send it out. Callers reply afterwards, since a client spins until it has the frame."""
        now = time.monotonic()
        self.last_step = self.settings.fixed_step or min(max(now - self._ticked_at, 1e-3), LONGEST_STEP)
        self._ticked_at = now
        self.frame += 1
        episode = self.episode
        touching = {frozenset(contact[:2]) for contact in episode.simulation.contacts}
        episode.step(self.last_step, self.settings.active_distance)
        newly_hit = {
            actor for hit in episode.simulation.contacts if frozenset(hit[:2]) not in touching for actor in hit[:2]
        }
        reported_collision = False
        for actor, sensor in episode.sensors.items():
            if actor in self._listeners:
                for reading in sensor.readings(episode):
                    self._send(actor, self._header(sensor.kind, episode.place(actor)) + sensor.encode(reading))
                    reported_collision |= isinstance(sensor, CollisionSensor) and sensor.entry.parent in newly_hit
        if reported_collision and self.settings.synchronous:
            time.sleep(COLLISION_HEAD_START)
        self._send(WORLD_STREAMS, self._world_state(flags))
        return self.frame

    def _send(self, stream: int, message: bytes) -> None:
        for listener in self._listeners.get(stream, ()):
            listener(message)

    def _header(self, kind: int, place: Place) -> bytes:
        location, rotation = write_place(place)
        return struct.pack("<QQd6f", kind, self.frame, self.episode.simulation.time, *location, *rotation)

    def _world_state(self, flags: int) -> bytes:
        episode = struct.pack("<Qdf3iI", self.episode.id, time.monotonic(), self.last_step, 0, 0, 0, flags)
        return self._header(self.release.world_stream_kind, ORIGIN) + episode + self._snapshots.take()

"""Reading a recording, as far as it was written."""

import bisect
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import msgpack
from mcap.exceptions import McapError
from mcap.records import Channel, Message
from mcap.stream_reader import StreamReader
from zstandard import ZstdError

from kerbline.agent.recording import envelope, messages
from kerbline.agent.recording.messages import Tick
from kerbline.behaviour.mission import Mission
from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE
from kerbline.roads.route import Route
from kerbline.roads.shapes import Shape
from kerbline.scene.vehicle import VehicleSpec

FILE_NAME = "recording.mcap"


@dataclass
class Recording:
    path: Path
    map_name: str
    lane_count: int
    vehicle: VehicleSpec
    settings: dict[str, Any]
    missions: dict[int, Mission] = field(default_factory=dict)
    """By the index of the tick before which each was given."""
    shapes: list[Shape] = field(default_factory=list)
    ticks: list[Tick] = field(default_factory=list)
    format_version: int = messages.FORMAT_VERSION
    defaults: dict[str, Any] = field(default_factory=dict)
    """The default settings of the Kerbline that made it; empty before format 3."""
    detours: dict[int, Mission] = field(default_factory=dict)
    """The routes that the driver chose itself, by the index of the tick on which it did."""

    @property
    def routes(self) -> list[Route]:
        return [each.route for each in (*self.missions.values(), *self.detours.values()) if each.route]

    def index_at(self, t: float) -> int:
        """The tick nearest to a time."""
        after = min(bisect.bisect_left(self.ticks, t, key=lambda tick: tick.t), len(self.ticks) - 1)
        return min((max(after - 1, 0), after), key=lambda index: abs(self.ticks[index].t - t))


def read_recording(path: Path | str) -> Recording:
    """A recording, or the one in a run's folder. It holds at least one tick."""
    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    recording = None
    try:
        for topic, message in _own_messages(path):
            if recording is None:
                recording = _start(path, message)
            elif topic == messages.TICK:
                recording.ticks.append(Tick(message))
            elif topic == messages.MAP:
                recording.shapes += messages.shapes_of(message)
            elif topic == messages.MISSION:
                missions = recording.detours if message.get("detour") else recording.missions
                missions[len(recording.ticks)] = messages.mission_of(message)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: a damaged recording ({type(error).__name__}: {error})") from error
    if recording is None or not recording.ticks:
        raise InputError(f"{path}: not a Kerbline recording, or one that ended before its first tick")
    return recording


def _start(path: Path, run: dict[str, Any]) -> Recording:
    if run["format_version"] not in range(1, messages.FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: recording format {run['format_version']}; this Kerbline reads 1 to {messages.FORMAT_VERSION}"
        )
    curve = tuple(map(tuple, run["vehicle"]["steering_curve"]))
    vehicle = VehicleSpec(**run["vehicle"] | {"steering_curve": curve})
    return Recording(
        path,
        run["map"],
        run["lanes"],
        vehicle,
        run["settings"],
        format_version=run["format_version"],
        defaults=run.get("defaults", {}),
    )


def _own_messages(path: Path) -> Iterator[tuple[str, Any]]:
    """Stops quietly where the file was cut short or damaged."""
    topics = {}
    with path.open("rb") as file:
        records = StreamReader(file, validate_crcs=True, record_size_limit=512 * MEGABYTE).records
        while True:
            try:
                record = next(records)
            except (StopIteration, McapError, ZstdError, ValueError, OverflowError, MemoryError, struct.error):
                return
            if isinstance(record, Channel) and record.topic.startswith("/kerbline/"):
                topics[record.id] = record.topic, record.message_encoding == envelope.ENCODING
            elif isinstance(record, Message) and record.channel_id in topics:
                topic, is_wrapped = topics[record.channel_id]
                yield topic, msgpack.unpackb(envelope.unwrap(record.data) if is_wrapped else record.data)

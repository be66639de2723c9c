"""A parsed map on disk: a JSON head, then flat arrays that are mapped into memory. Anything amiss is a cache miss."""

import contextlib
import hashlib
import json
import mmap
import struct
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from kerbline.config.files import cache_folder, write_atomically
from kerbline.roads.matching import LaneGrid
from kerbline.roads.model import (
    Controller,
    Crosswalk,
    LaneTable,
    Names,
    ParkingSpace,
    RoadMap,
    Signal,
    SignalKind,
    StopLine,
)
from kerbline.scene.geometry import Array, Box, Pose
from kerbline.scene.statics import Solid, SolidKind

_MAGIC = b"KERBMAP1"
_PREFIX = struct.Struct("<8s8sII")
"""Magic with the format's version, the reader's fingerprint, a checksum of the rest, the head's size."""
_INDEX = LaneGrid._fields[:4]


def cache_path(content: bytes) -> Path:
    return cache_folder() / "maps" / f"{hashlib.sha256(content).hexdigest()[:32]}.map"


@cache
def _reader_fingerprint() -> bytes:
    """Changes with the code that reads maps, so that an upgrade never meets a stale cache."""
    here = Path(__file__).parent
    files = sorted([*here.glob("*.py"), *here.glob("opendrive/*.py")])
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()[:8]


def store(path: Path, road_map: RoadMap) -> None:
    """A cache that cannot be written only costs time."""
    spaces = road_map.parking_spaces
    arrays = road_map.table._asdict() | {name: getattr(road_map.grid, name) for name in _INDEX}
    arrays["spaces"] = np.array([(*space.box, space.z) for space in spaces], dtype=float).ravel()
    head = {
        "arrays": [(name, array.dtype.str, len(array)) for name, array in arrays.items()],
        "names": road_map.names,
        "signals": list(road_map.signals.values()),
        "stop_lines": road_map.stop_lines,
        "controllers": road_map.controllers,
        "crosswalks": [(one.id, one.outline.tolist(), one.z) for one in road_map.crosswalks],
        "spaces": [space.id for space in spaces],
        "geo_reference": road_map.geo_reference,
        "warnings": road_map.warnings,
        "solids": road_map.solids,
        "priorities": sorted(road_map.priorities),
    }
    parts = [json.dumps(head).encode(), *(array.tobytes() for array in arrays.values())]
    body = b"".join(piece for part in parts for piece in (part, bytes(-len(part) % 8)))
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, _PREFIX.pack(_MAGIC, _reader_fingerprint(), zlib.crc32(body), len(parts[0])) + body)


def restore(path: Path, name: str) -> RoadMap | None:
    try:
        with path.open("rb") as file:
            # Copy-on-write, because numba would compile every kernel again for read-only arrays.
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        magic, fingerprint, checksum, size = _PREFIX.unpack_from(data)
        if (magic, fingerprint) != (_MAGIC, _reader_fingerprint()):
            return None
        if zlib.crc32(memoryview(data)[_PREFIX.size :]) != checksum:
            return None
        head, offset = json.loads(data[_PREFIX.size : _PREFIX.size + size]), _PREFIX.size + size
        arrays = {}
        for key, dtype, count in head["arrays"]:
            offset += -offset % 8
            arrays[key] = np.frombuffer(data, dtype, count, offset)
            offset += arrays[key].nbytes
        return _assemble(name, head, arrays)
    except (OSError, ValueError, KeyError, TypeError, struct.error):
        return None


def _assemble(name: str, head: dict[str, Any], arrays: dict[str, Array]) -> RoadMap:
    table = LaneTable(*(arrays[key] for key in LaneTable._fields))
    spaces = zip(head["spaces"], arrays["spaces"].reshape(-1, 6).tolist(), strict=True)
    return RoadMap(
        name,
        table,
        table.grid([arrays[key] for key in _INDEX]),
        Names(*head["names"]),
        {row[0]: _signal(*row) for row in head["signals"]},
        tuple(StopLine(signal, SignalKind(kind), lane, s) for signal, kind, lane, s in head["stop_lines"]),
        tuple(tuple(Controller(key, tuple(ids), at) for key, ids, at in group) for group in head["controllers"]),
        tuple(Crosswalk(key, np.array(outline), z) for key, outline, z in head["crosswalks"]),
        tuple(ParkingSpace(key, Box._make(row[:5]), row[5]) for key, row in spaces),
        head["geo_reference"],
        tuple(head["warnings"]),
        solids=tuple(_solid(*row) for row in head["solids"]),
        priorities=frozenset((high, low) for high, low in head["priorities"]),
    )


def _solid(kind: int, box: Any, z: float, height: float, overhang: Any) -> Solid:
    return Solid(SolidKind(kind), Box(*box), z, height, overhang and Box(*overhang))


def _signal(
    key: str, kind: int, pose: Any, z: float, value: float, trigger: Any, boxes: Any, lanes: Any, *rest: Any
) -> Signal:
    placed = Box(*trigger), tuple(map(Box._make, boxes)), tuple(lanes)
    return Signal(key, SignalKind(kind), Pose(*pose), z, value, *placed, *rest)

"""The nonholonomic heuristic (section 3.5): Reeds-Shepp lengths in turning radii, so one table serves every car."""

import contextlib
import functools
import zlib

import numpy as np

from kerbline.config.files import cache_folder, write_atomically
from kerbline.planners.parking.reeds_shepp import WORDS, fill_lengths
from kerbline.scene.geometry import Array

TABLE_CELL = 0.1
_SHAPE = (61, 61, 72)
"""One quadrant, out to six radii; the other three are its mirror images."""
_FILE = "reeds-shepp-1.bin"
"""Format 1: the CRC-32 of the rest, then the table as little-endian float32."""


@functools.cache
def reeds_shepp_table() -> Array:
    """The table, from the cache if it is there and whole."""
    path = cache_folder() / _FILE
    table = np.empty(_SHAPE, "<f4")
    with contextlib.suppress(OSError), path.open("rb") as file:
        if file.read(4) == _checksum(content := file.read(table.nbytes)) and len(content) == table.nbytes:
            return np.frombuffer(content, "<f4").reshape(_SHAPE).copy()
    fill_lengths(table, TABLE_CELL, np.zeros((WORDS, 5)))
    with contextlib.suppress(OSError):  # With a read-only cache we only build it again next time.
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, _checksum(table.tobytes()) + table.tobytes())
    return table


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")

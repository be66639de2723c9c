"""A large town's `Atlas` on disk, since cutting it up takes longer than a short drive. Anything amiss is a miss."""

import hashlib
from contextlib import suppress
from pathlib import Path

import msgpack
import zstandard

from kerbline.carla_scenarios.official import cropping
from kerbline.carla_scenarios.official.cropping import Atlas
from kerbline.config.files import cache_folder, write_atomically
from kerbline.roads.loading import map_text

SMALL_TOWN_CHARACTERS = 10_000_000
"""A smaller map is served whole: a crop would save about a second."""


def atlas_of(map_file: str) -> Atlas | None:
    """None for a small town. The cache is named by the map and by the code that cuts it, so it is never stale."""
    with open(map_file, "rb") as file:
        digest = hashlib.sha256(Path(cropping.__file__).read_bytes())
        while block := file.read(1 << 20):
            digest.update(block)
    path = cache_folder() / "maps" / f"{digest.hexdigest()[:32]}.atlas"
    with suppress(OSError, ValueError, LookupError, TypeError, zstandard.ZstdError):
        return Atlas.of_values(msgpack.unpackb(zstandard.decompress(path.read_bytes()), strict_map_key=False))
    text = map_text(map_file, None)
    if len(text) <= SMALL_TOWN_CHARACTERS:
        return None
    atlas = Atlas(text, map_file)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(
            path, zstandard.ZstdCompressor(1, write_checksum=True).compress(msgpack.packb(atlas.as_values()))
        )
    return atlas

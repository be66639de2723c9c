"""Reading a data set's frames back."""

import gzip
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kerbline.config.errors import InputError
from kerbline.learning.collection.store import FORMAT_VERSION, MANIFEST, read_manifest
from kerbline.learning.frames.rig import BOXES, MEASUREMENTS


def read_frames(*folders: Path | str) -> Iterator[dict[str, Any]]:
    """The `measurements` and `boxes` of each frame of the finished routes under the folders, in order.

    A frame's `folder` and `number` name its other files, and `version` says what its labels mean.
    """
    routes = [(path.parent, read_manifest(path.parent)) for folder in folders for path in _manifests(Path(folder))]
    routes = [(route, manifest) for route, manifest in routes if manifest.get("frames")]
    for route, manifest in routes:
        if (version := manifest.get("version")) not in range(1, FORMAT_VERSION + 1):
            raise InputError(f"{route}: its format, version {version}, needs a newer Kerbline")
        if version != routes[0][1]["version"]:
            raise InputError(f"{route} and {routes[0][0]} have labels of different versions; read them apart")
    for route, manifest in routes:
        for number in range(manifest["frames"]):
            files = {name: _read(route / name / f"{number:04}.json.gz") for name in (MEASUREMENTS, BOXES)}
            yield files | {"folder": route, "number": number, "version": manifest["version"]}


def _manifests(folder: Path) -> list[Path]:
    if not (found := sorted(folder.rglob(MANIFEST))):
        raise InputError(f"{folder}: holds no collected route")
    return found


def _read(path: Path) -> Any:
    try:
        return json.loads(gzip.decompress(path.read_bytes()))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from error

"""A route's folder of frames."""

import gzip
import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, read_text, write_atomically
from kerbline.learning.frames.rig import BOXES

FORMAT_VERSION = 2
"""Version 1 has the same files and fields, but other labels."""
MANIFEST, RESULTS = "collection.json", "results.json.gz"
_STAGING = ".frame.partial"


def packed(value: Any) -> bytes:
    """Gzipped JSON with no time stamp, so that the same drive gives the same bytes."""
    return gzip.compress(json.dumps(value, separators=(",", ":")).encode(), compresslevel=6, mtime=0)


class FrameStore:
    """Loaders count the files in `boxes`. So a frame is written aside, then moved into place, boxes last."""

    def __init__(self, folder: Path, manifest: Mapping[str, Any]) -> None:
        self._folder, self._manifest = folder, {"version": FORMAT_VERSION, **manifest}
        self.count = 0
        discard_frames(folder)
        self._write_manifest(frames=None)
        (folder / _STAGING).mkdir()

    def add(self, files: Mapping[str, tuple[str, bytes]]) -> None:
        """By folder, a file's suffix and content."""
        names = sorted(files, key=lambda name: name == BOXES)
        moves = [(self._folder / _STAGING / n, self._folder / n / f"{self.count:04}{files[n][0]}") for n in names]
        try:
            for name, (staged, path) in zip(names, moves, strict=True):
                staged.write_bytes(files[name][1])
                path.parent.mkdir(exist_ok=True)
            for staged, path in moves:
                staged.replace(path)
        except BaseException:
            for path in (path for move in reversed(moves) for path in move):
                with suppress(OSError):
                    path.unlink()
            raise
        self.count += 1

    def finish(self) -> None:
        """Say that no frame is missing."""
        (self._folder / _STAGING).rmdir()
        self._write_manifest(frames=self.count)

    def _write_manifest(self, frames: int | None) -> None:
        write_atomically(self._folder / MANIFEST, json.dumps(self._manifest | {"frames": frames}, indent=1) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """Empty if nothing was collected here."""
    path = folder / MANIFEST
    if not path.exists():
        return {}
    try:
        manifest = json.loads(read_text(path, MEGABYTE))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    if (
        not isinstance(manifest, dict)
        or "version" not in manifest
        or not isinstance(manifest.get("frames"), int | None)
    ):
        raise InputError(f"{path}: does not describe a collected route")
    return manifest


def discard_frames(folder: Path) -> None:
    """Remove what was collected here, and nothing else."""
    if manifest := read_manifest(folder):
        (folder / RESULTS).unlink(missing_ok=True)
        for name in (BOXES, *manifest["folders"], _STAGING):
            shutil.rmtree(folder / Path(name).name, ignore_errors=True)
        (folder / MANIFEST).unlink()


def check_resumable(folder: Path) -> None:
    """Refuse to add to a set whose labels are of another version."""
    for path in sorted(folder.glob(f"*/{MANIFEST}")):
        if (version := read_manifest(path.parent).get("version")) != FORMAT_VERSION:
            raise InputError(
                f"{path.parent}: its labels are of version {version}, and new routes would get version "
                f"{FORMAT_VERSION}; finish the set with the Kerbline that began it, or choose another --out"
            )

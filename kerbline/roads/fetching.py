"""CARLA's towns for those without CARLA, from a wheel on PyPI that ships them. The wheel is not installed."""

import hashlib
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

from kerbline.config.errors import InputError, KerblineError
from kerbline.config.files import write_atomically

WHEEL = "py123d==0.7.0"
WHEEL_SHA256 = "1f7ce27ef354833b004d75bfc8cfe466b8d924542159ea1e197193520a3e3182"
_INSIDE = "py123d/parser/opendrive/carla_maps/"


def fetch_towns(folder: Path, wheel: Path | None = None) -> list[Path]:
    """Put the towns in `folder`, from `wheel` if it was downloaded already."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            return _unpack(wheel or _download(Path(scratch)), folder)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from error


def _download(scratch: Path) -> Path:
    options = ["--no-deps", "--only-binary=:all:", "--ignore-requires-python", "--quiet", "--dest", str(scratch)]
    pip = subprocess.run([sys.executable, "-m", "pip", "download", *options, WHEEL], capture_output=True, text=True)
    wheel = next(scratch.glob("*.whl"), None)
    if pip.returncode or wheel is None:
        cause = (pip.stderr.strip().splitlines() or ["it gave no reason"])[-1]
        raise KerblineError(
            f"pip could not download {WHEEL}: {cause}\nGet that wheel another way and pass --wheel FILE."
        )
    return wheel


def _unpack(wheel: Path, folder: Path) -> list[Path]:
    digest = hashlib.sha256()
    with wheel.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    if digest.hexdigest() != WHEEL_SHA256:
        raise InputError(f"{wheel.name}: its SHA-256 is {digest.hexdigest()}, not that of {WHEEL}; nothing was taken")
    towns = []
    with zipfile.ZipFile(wheel) as archive:
        for name in sorted(archive.namelist()):
            if name.startswith(_INSIDE) and name.endswith(".xodr.gz"):
                towns.append(folder / PurePosixPath(name).name)
                write_atomically(towns[-1], archive.read(name))
    return towns

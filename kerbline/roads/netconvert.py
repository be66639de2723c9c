"""SUMO's netconvert, which turns OpenStreetMap files into OpenDRIVE, and OpenDRIVE into SUMO's networks."""

import hashlib
import importlib.metadata
import importlib.util
import os
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from lxml import etree

from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, cache_folder, read_text, write_atomically
from kerbline.config.xml import stream_xml

MAX_OSM_SIZE = 100 * MEGABYTE
_MAX_TAGS = 4_000_000
_LONGEST_RUN = 600.0  # s
_FROM_OSM = (
    "--osm-files=in.xml", "--opendrive-output=out.xml",
    "--keep-edges.by-vclass=passenger", "--geometry.remove", "--roundabouts.guess", "--junctions.join",
    "--tls.guess-signals", "--tls.discard-simple", "--tls.join", "--junctions.corner-detail=5",
    "--default.lanewidth=3.5",
)  # fmt: skip


def sumo_home(needed_for: str) -> Path:
    found = importlib.util.find_spec("sumo")
    if not found or not found.origin or not importlib.util.find_spec("libsumo"):
        raise InputError(f"{needed_for} needs SUMO; install it with: pip install 'kerbline[sumo]'")
    return Path(found.origin).parent


def run_netconvert(arguments: Sequence[str], folder: Path, source: str) -> None:
    """Run it in `folder`. `source` names the input in messages."""
    home = sumo_home(source)
    projections = str(home / "data" / "proj")
    environment = {"PROJ_LIB": projections, "PROJ_DATA": projections, **os.environ, "SUMO_HOME": str(home)}
    words = [str(home / "bin" / "netconvert"), "--no-warnings", "--xml-validation=never", *arguments]
    try:
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, timeout=_LONGEST_RUN)
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{source}: netconvert took more than {_LONGEST_RUN:.0f} s; use a smaller map") from error
    except OSError as error:
        raise InputError(f"{source}: cannot run {words[0]}: {error.strerror}") from error
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("Error: ")
        raise InputError(f"{source}: netconvert cannot convert it: {cause or f'exit code {done.returncode}'}")


def plain_xml(text: str, source: str, root_tag: str) -> bytes:
    """A user's XML as SUMO's tools can take it: in UTF-8, and with no entities or document type."""
    *_, root = stream_xml(text, source, (), _MAX_TAGS)
    if root.tag != root_tag:
        raise InputError(f"{source}: its root is <{root.tag}>, where <{root_tag}> is expected")
    return etree.tostring(root, encoding="utf-8")


def converted(key: bytes, content: Callable[[], bytes], options: Sequence[str], source: str) -> Path:
    """The `out.xml` that netconvert makes of an `in.xml` with this content. It is cached under `key`."""
    sumo_home(source)
    recipe = repr((importlib.metadata.version("eclipse-sumo"), options)).encode()
    path = cache_folder() / "sumo" / f"{hashlib.sha256(recipe + key).hexdigest()[:32]}.xml"
    if not path.is_file():
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "in.xml").write_bytes(content())
            run_netconvert(options, Path(folder), source)
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, Path(folder, "out.xml").read_bytes())
    return path


def opendrive_of_osm(path: Path) -> Path:
    """The roads of an OpenStreetMap file that cars may use."""
    content = plain_xml(read_text(path, MAX_OSM_SIZE), str(path), "osm")
    if b'k="highway"' not in content:
        raise InputError(f"{path}: it holds no road (no way is tagged `highway`)")
    return converted(content, lambda: content, _FROM_OSM, str(path))

"""The true box of each CARLA blueprint. The simulator builds its bodies from it, and the agent mends faulty reports."""

import re
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Triple = tuple[float, float, float]

MESH = "static.prop.mesh"


class ActorBox(NamedTuple):
    centre: Triple
    """The middle of the box from the actor's origin: ahead, left, up."""
    extent: Triple
    """Half of the length, width and height."""


class Listing(NamedTuple):
    box: ActorBox
    details: Mapping[str, Any]
    """A vehicle's base type, and whatever else the table says of it."""


@cache
def _stored() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def _listing(size: list[float], centre: list[float], **details: Any) -> Listing:
    (ahead, left, up), (length, width, height) = map(float, centre), size
    return Listing(ActorBox((ahead, left, up), (length / 2, width / 2, height / 2)), details)


def _listings() -> Iterator[tuple[str, Listing]]:
    for base_type, group in _stored()["vehicles"].items():
        yield from ((f"vehicle.{name}", _listing(**entry, base_type=base_type)) for name, entry in group.items())
    for group in _stored()["walkers"]:
        yield from ((f"walker.pedestrian.{n:04d}", _listing(group["size"], [0, 0, 0])) for n in group["numbers"])
    for name, size in _stored()["props"].items():
        yield f"static.prop.{name}", _listing(size, [0, 0, size[2] / 2])


@cache
def blueprint_table() -> dict[str, Listing]:
    """By blueprint id, in their order."""
    return dict(sorted(_listings()))


def mesh_scale(attributes: Mapping[str, str]) -> float:
    """A mesh's `scale`, read as C reads a number: up to the first odd letter. CARLA's default is "1.0f"."""
    found = re.match(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", attributes.get("scale", ""))
    return float(found[0]) if found else 1.0


def parked_mesh_box(path: str, scale: float = 1.0) -> ActorBox | None:
    """The box of a `static.prop.mesh` that is one of CARLA's parked cars, taken to be its vehicle's."""
    for word, vehicle in _stored()["parked_meshes"].items():
        if word in path.lower():
            centre, extent = ((scale * x, scale * y, scale * z) for x, y, z in blueprint_table()[vehicle].box)
            return ActorBox(centre, extent)
    return None

"""What can be spawned: CARLA's blueprints at their real sizes."""

import sys
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.scene.actors import ActorKind
from kerbline.scene.vehicle import VehicleSpec

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

Triple = tuple[float, float, float]

# By base type: mass in kg, and pulling power for each kg beside a car's. Only the car's are measured.
_BUILDS = {
    "van": (2500.0, 0.8),
    "truck": (6000.0, 0.6),
    "bus": (6000.0, 0.5),
    "motorcycle": (250.0, 1.0),
    "bicycle": (100.0, 0.5),
}
_CAR_BUILD = (1696.0, 1.0)
# Wheelbase, rear axle to origin, and track, where they were measured. The rest are scaled from the MKZ 2020.
_AXLES = {"vehicle.lincoln.mkz_2020": (2.8605, 1.389, 1.593), "vehicle.lincoln.mkz_2017": (2.8711, 1.3936, 1.5696)}
_FIRST_SECOND_GENERATION_WALKER = 15


@dataclass(frozen=True)
class Blueprint:
    id: str
    kind: ActorKind
    extent: Triple
    """Half of the length, width and height."""
    centre: Triple
    """The middle of the box from the actor's origin: ahead, left, up."""
    mass: float
    power: float = 1.0
    base_type: str = ""
    special_type: str = ""
    generation: int = 1
    wheels: int = 0
    has_lights: bool = False
    has_doors: bool = False

    @cached_property
    def spec(self) -> VehicleSpec:
        length, width = 2 * self.extent[0], 2 * self.extent[1]
        guess = (0.585 * length, 0.285 * length - self.centre[0], 0.82 * width if self.wheels == 4 else 0.0)
        wheelbase, origin_ahead, track = _AXLES.get(self.id, guess)
        return VehicleSpec(length, width, wheelbase, length / 2 - self.centre[0] - origin_ahead, origin_ahead, track)


def _halves(size: list[float]) -> Triple:
    return size[0] / 2, size[1] / 2, size[2] / 2


def _vehicle(name: str, base_type: str, size: list[float], centre: list[float], **details: Any) -> Blueprint:
    two_wheels = base_type in ("bicycle", "motorcycle")
    return Blueprint(
        f"vehicle.{name}",
        ActorKind.CYCLIST if base_type == "bicycle" else ActorKind.VEHICLE,
        _halves(size),
        (float(centre[0]), float(centre[1]), float(centre[2])),
        *_BUILDS.get(base_type, _CAR_BUILD),
        base_type="" if base_type == "untyped" else base_type,
        wheels=2 if two_wheels else 4,
        **details,
    )


def _walker(number: int, size: list[float]) -> Blueprint:
    generation = 2 if number >= _FIRST_SECOND_GENERATION_WALKER else 1
    name = f"walker.pedestrian.{number:04d}"
    return Blueprint(name, ActorKind.WALKER, _halves(size), (0.0, 0.0, 0.0), 70.0, generation=generation)


def _prop(name: str, size: list[float]) -> Blueprint:
    mass = max(100.0 * size[0] * size[1] * size[2], 1.0)
    return Blueprint(f"static.prop.{name}", ActorKind.PROP, _halves(size), (0.0, 0.0, size[2] / 2), mass)


@cache
def catalogue() -> dict[str, Blueprint]:
    """Every blueprint by its id."""
    stored = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    blueprints = [
        *(_vehicle(name, base, **entry) for base, group in stored["vehicles"].items() for name, entry in group.items()),
        *(_walker(number, group["size"]) for group in stored["walkers"] for number in group["numbers"]),
        *(_prop(name, size) for name, size in stored["props"].items()),
    ]
    return {blueprint.id: blueprint for blueprint in sorted(blueprints, key=lambda blueprint: blueprint.id)}


def find_blueprint(name: str) -> Blueprint:
    if name not in catalogue():
        raise InputError(f"no blueprint '{name}'{did_you_mean(name, catalogue())}")
    return catalogue()[name]

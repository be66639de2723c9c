"""The car-park file. Coordinates and angles are CARLA's; lengths are metres."""

import os
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from kerbline.config.errors import InputError
from kerbline.config.files import did_you_mean
from kerbline.config.yaml_file import Part, YamlFile
from kerbline.roads.car_park import ON_THE_EDGE, CarPark, Entrance, Fixture, distance_to_edge, inside
from kerbline.roads.furniture import ParkingSpace
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array, Box

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("town") / "car_parks"
MOST_BAYS, MOST_CORNERS = 2000, 200
WIDEST = 300.0
"""m"""
_SAME_BAY = 1.5
"""m between two bays' middles."""


def _known_version(version: int) -> int:
    if version != FORMAT_VERSION:
        raise ValueError(f"this Kerbline reads format {FORMAT_VERSION}")
    return version


def _polygon(corners: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if not 3 <= len(corners) <= MOST_CORNERS or any(len(corner) != 2 for corner in corners):
        raise ValueError(f"expected 3 to {MOST_CORNERS} corners, each as [x, y]")
    points = np.array(corners) - corners[0]
    spans = np.roll(points, -1, axis=0) - points

    def sides(ends: Array) -> Array:
        offsets = ends - points[:, None]
        return (spans[:, None, 0] * offsets[..., 1] - spans[:, None, 1] * offsets[..., 0]).round(9)

    straddles = sides(points) * sides(points + spans) < 0.0
    if (straddles & straddles.T).any() or not sides(points).any():
        raise ValueError("the outline crosses itself or encloses nothing; list the corners in order round it")
    if np.ptp(points, axis=0).max() > WIDEST:
        raise ValueError(f"wider than the limit of {WIDEST:.0f} m")
    return corners


Coordinate = Annotated[float, Field(ge=-1e7, le=1e7)]
Coordinates = Annotated[
    tuple[Coordinate, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]
Degrees = Annotated[float, Field(ge=-360, le=360)]
Size = Annotated[float, Field(gt=0, le=WIDEST)]
Outline = Annotated[tuple[tuple[Coordinate, ...], ...], AfterValidator(_polygon)]


class _Point(Part):
    x: Coordinate
    y: Coordinate


class _Entrance(_Point):
    width: Annotated[float, Field(ge=2.5, le=50)] = 7.0


class _Bays(Part):
    """One bay; or a row, with a list for `x` or `y`, or evenly spaced up to `to`."""

    name: Annotated[str, Field(max_length=40)] = ""
    x: Coordinates
    y: Coordinates
    yaw: Degrees
    to: _Point | None = None
    number: Annotated[int, Field(ge=2, le=MOST_BAYS)] | None = None
    length: Annotated[float, Field(ge=2, le=30)] = 5.4
    width: Annotated[float, Field(ge=1.5, le=10)] = 2.7

    @model_validator(mode="after")
    def _one_form(self) -> "_Bays":
        counts = {len(self.x), len(self.y)} - {1}
        if (self.to is None) != (self.number is None):
            raise ValueError("a row needs both 'to' and 'number'")
        if len(counts) > 1 or 0 in counts or (counts and self.to):
            raise ValueError("lists for 'x' and 'y' must be of one length, not empty, and without 'to'")
        return self

    def boxes(self) -> list[Box]:
        centres = np.column_stack(np.broadcast_arrays(self.x, self.y))
        if self.to and self.number:
            centres = np.linspace(centres[0], (self.to.x, self.to.y), self.number)
        return [Box(*from_carla(x, y, self.yaw), self.length / 2, self.width / 2) for x, y in centres.tolist()]


class _Obstacle(Part):
    """An outline, or a box about `x` and `y`."""

    kind: Literal["wall", "pillar", "pole", "building"] = "wall"
    outline: Outline | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    yaw: Degrees = 0.0
    length: Size = 0.5
    width: Size = 0.5
    height: Size = 2.5

    @model_validator(mode="after")
    def _one_form(self) -> "_Obstacle":
        box = self.model_fields_set - {"kind", "outline", "height"}
        if (self.outline and box) or not (self.outline or box >= {"x", "y"}):
            raise ValueError("give either an 'outline', or 'x' and 'y' with a size")
        return self

    def fixture(self) -> Fixture:
        if self.outline:
            return Fixture(self.kind, _corners(self.outline), self.height)
        box = Box(*from_carla(self.x, self.y, self.yaw), self.length / 2, self.width / 2)
        return Fixture(self.kind, box.corners(), self.height)


class _CarPark(Part):
    format_version: Annotated[int, AfterValidator(_known_version)] = FORMAT_VERSION
    description: str = ""
    area: Outline
    entrances: tuple[_Entrance, ...]
    bays: tuple[_Bays, ...]
    obstacles: Annotated[tuple[_Obstacle, ...], BeforeValidator(lambda value: value or [])] = ()


class _File(YamlFile):
    holds = "car park"


def load_car_park(name_or_path: str | Path) -> CarPark:
    """A car-park file, or a shipped car park by its town's name."""
    path, shipped = Path(os.path.expanduser(name_or_path)), shipped_paths()
    if not os.path.isfile(path) and not path.suffix and len(path.parts) == 1:
        if path.name.lower() not in shipped:
            names = [each.stem for each in shipped.values()]
            raise InputError(f"no car park '{name_or_path}'{did_you_mean(path.name, names)}")
        path = shipped[path.name.lower()]
    file = _File.read(path)
    given = file.read_as(_CarPark)
    for key in ("entrances", "bays"):
        if not getattr(given, key):
            raise file.error((key,), "needs at least one")
    area = _corners(given.area)
    entrances = tuple(Entrance(*from_carla(each.x, each.y)[:2], each.width) for each in given.entrances)
    for index, miss in enumerate(distance_to_edge(area, np.array(entrances)[:, :2]).tolist()):
        if miss > ON_THE_EDGE:
            raise file.error(("entrances", index), f"lies {miss:.1f} m from the area's edge; it must be on it")
    obstacles = tuple(each.fixture() for each in given.obstacles)
    return CarPark(path.stem, area, entrances, _bays(file, given, area), obstacles)


def shipped_paths() -> dict[str, Path]:
    """By the town's name, in lower case."""
    return {path.stem.lower(): path for path in sorted(SHIPPED.glob("*.yaml"))}


def _corners(outline: tuple[tuple[float, ...], ...]) -> Array:
    return np.column_stack(from_carla(*np.array(outline).T)[:2])


def _bays(file: _File, given: _CarPark, area: Array) -> tuple[ParkingSpace, ...]:
    """A row's bays are named after it and counted from 1: B-1, B-2."""
    bays: dict[str, ParkingSpace] = {}
    centres = np.zeros((0, 2))
    for index, row in enumerate(given.bays):
        boxes, row_name = row.boxes(), row.name or str(index + 1)
        if len(bays) + len(boxes) > MOST_BAYS:
            raise file.error(("bays", index), f"more than the limit of {MOST_BAYS} bays")
        for number, box in enumerate(boxes, 1):
            name = f"{row_name}-{number}" if len(boxes) > 1 else row_name
            if name in bays:
                raise file.error(("bays", index), f"two bays are named {name}")
            if not inside(area, np.array([box[:2]]))[0]:
                raise file.error(("bays", index), f"bay {name} lies outside the area")
            if len(under := np.flatnonzero(np.hypot(*(centres - box[:2]).T) < _SAME_BAY)):
                raise file.error(("bays", index), f"bay {name} lies on bay {list(bays)[under[0]]}")
            bays[name], centres = ParkingSpace(name, box, 0.0), np.vstack([centres, box[:2]])
    return tuple(bays.values())

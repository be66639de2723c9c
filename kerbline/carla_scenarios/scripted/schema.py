"""The scenario file's format. Coordinates and angles are CARLA's; the rest is metres and seconds.

A number may be a range, `[low, high]`. Validation draws from it with the function in the context's `draw`, so a
validated scenario is one concrete variation.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from kerbline.carla_scenarios.scripted.blocks.actors import MODELS
from kerbline.carla_scenarios.scripted.expectations import Expect
from kerbline.carla_scenarios.scripted.fields import Amount, Coordinate, Drawn, Offset, Positive, Speed, bounds
from kerbline.config.files import did_you_mean
from kerbline.config.yaml_file import Part
from kerbline.simulator.blueprints import catalogue

FORMAT_VERSION = 1
MOST_ACTORS = 500


def _known_model(name: str) -> str:
    if name not in MODELS and name not in catalogue():
        raise ValueError(f"unknown model{did_you_mean(name, [*MODELS, *catalogue()])}")
    return name


def _known_version(version: int) -> int:
    if version != FORMAT_VERSION:
        raise ValueError(f"this Kerbline reads format {FORMAT_VERSION}")
    return version


Spacing = Annotated[float, Field(ge=1, le=10_000)]
Count = Annotated[int, Field(ge=0, le=MOST_ACTORS)]
Model = Annotated[str, AfterValidator(_known_model)]
Side = Literal["left", "right"]
Turns = tuple[Literal["left", "straight", "right"], ...]
Colour = Literal["red", "yellow", "green", "cycle"]


class Place(Part):
    """A point, an OpenDRIVE lane, or with neither the route's start; then moved in the order of these fields."""

    x: Coordinate | None = None
    y: Coordinate | None = None
    z: Coordinate | None = None
    yaw: Offset | None = None
    road: str | None = None
    lane: Annotated[int, Field(ge=-1000, le=1000)] | None = None
    s: Amount = 0.0
    ahead: Offset = 0.0
    where: (
        Literal["left_lane", "right_lane", "oncoming_lane", "parking_lane", "pavement", "far_pavement", "bay"] | None
    ) = Field(None, alias="in")
    right: Offset = 0.0
    turn: Offset = 0.0

    @model_validator(mode="after")
    def _one_anchor(self) -> "Place":
        for needed, extra in (({"x", "y"}, {"z", "yaw"}), ({"road", "lane"}, {"s"})):
            given = self.model_fields_set & (needed | extra)
            if given and (missing := needed - given):
                raise ValueError(f"'{min(given)}' needs '{min(missing)}'")
        if self.x is not None and self.road is not None:
            raise ValueError("give x and y, or road and lane, not both")
        return self


class Mission(Part):
    start: Place = Field(alias="from")
    via: tuple[Place, ...] = ()
    to: Place | None = None
    u_turn: bool = False
    drive_through: bool = False
    park: bool = False
    tail_in: bool = False
    park_at: Place | None = None
    leave_to: Place | None = None

    @model_validator(mode="after")
    def _has_an_end(self) -> "Mission":
        if self.to is None and (self.park_at is None or self.via or self.u_turn):
            raise ValueError("'to' is missing")
        if self.drive_through and (self.park or self.park_at):
            raise ValueError("a mission cannot both drive through and park")
        if self.tail_in and not self.park:
            raise ValueError("'tail_in' needs 'park'; with 'park_at', give the yaw")
        if self.leave_to and not (self.park or self.park_at):
            raise ValueError("'leave_to' needs 'park' or 'park_at'")
        return self


class Trigger(Part):
    """Holds when all that it gives hold."""

    time: Amount | None = None
    after: Amount | None = None
    travelled: Amount | None = None
    ego_past: Amount | None = None
    ego_within: Amount | None = None
    ego_arrives_in: Amount | None = None
    ego_behind_by: Offset | None = None
    ego_stood_for: Amount | None = None
    ego_reversing: bool | None = None


When = Annotated[tuple[Trigger, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
"""Any one of a list of triggers will do."""


class Action(Part):
    when: When = ()
    speed: Speed | None = None
    match_ego: Offset | None = None
    acceleration: Positive | None = None
    change_lane: Side | None = None
    shift_right: Offset | None = None
    over: Positive | None = None
    open_door: Side | None = None
    close_door: Side | None = None
    siren: bool | None = None
    careful: bool | None = None
    remove: bool = False


class Actor(Part):
    model: Model = "car"
    at: Place
    when: When = ()
    speed: Speed = 0.0
    turns: Turns = ()
    reach: Positive = 600.0
    careful: bool = False
    siren: bool = False
    number: Annotated[int, Field(ge=1, le=MOST_ACTORS)] = 1
    spacing: Offset = 8.0
    script: tuple[Action, ...] = ()


class Flow(Part):
    model: Model = "car"
    at: Place
    when: When = ()
    until: When = ()
    speed: Annotated[float, Field(gt=0, le=100), Drawn]
    spacing: Annotated[tuple[Spacing, Spacing], BeforeValidator(bounds)] = (20.0, 50.0)
    turns: Turns = ()
    reach: Positive = 200.0
    filled: bool = False
    careful: bool = False


class Lights(Part):
    """`all` is every light, and `route` those on the ego's way. The rest are for its first junction with lights."""

    when: When = ()
    all: Colour | None = None
    route: Colour | None = None
    ego: Colour | None = None
    oncoming: Colour | None = None
    cross: Colour | None = None


class Traffic(Part):
    cars: Count = 0
    walkers: Count = 0


class Scenario(Part):
    format_version: Annotated[int, AfterValidator(_known_version)] = FORMAT_VERSION
    description: str = ""
    hazard: bool = True
    map: str
    car_park: str | None = None
    mission: Mission
    traffic: Traffic = Traffic()
    actors: dict[str, Actor] = Field(default_factory=dict)
    flows: dict[str, Flow] = Field(default_factory=dict, max_length=50)
    lights: tuple[Lights, ...] = ()
    expect: Expect = Expect()

    @model_validator(mode="after")
    def _consistent(self) -> "Scenario":
        if sum(actor.number for actor in self.actors.values()) > MOST_ACTORS:
            raise ValueError(f"more than {MOST_ACTORS} actors")
        if (name := self.expect.passed_by) is not None and name not in self.actors:
            raise ValueError(f"expect.passed_by: no actor '{name}'{did_you_mean(name, self.actors)}")
        return self

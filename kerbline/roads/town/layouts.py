"""What is where in our maps. Coordinates are OpenDRIVE's: x east, y north. Traffic keeps right."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from kerbline.roads.town.shapes import Point

Side = tuple[tuple[str, float], ...]
"""The kind and width of each lane on one side of a road, from the middle outwards."""

LANE = ("driving", 3.5)
PAVEMENT = ("sidewalk", 2.5)
STREET: Side = (LANE, PAVEMENT)
AVENUE: Side = (LANE, LANE, PAVEMENT)
SHOPS: Side = (LANE, ("parking", 2.5), PAVEMENT)
AISLE: Side = (LANE, ("parking", 6.0), ("sidewalk", 2.0))
COUNTRY: Side = (LANE, ("shoulder", 1.0))
MOTORWAY: Side = (LANE, LANE, LANE, ("shoulder", 1.0))


class Bays(NamedTuple):
    """A row of parking spaces in the parking lane: side -1 is the right of the road, 1 the left."""

    side: int
    first_s: float
    number: int
    degrees: float
    """From the direction of traffic, nose towards the kerb: 0 is parallel and 90 perpendicular."""
    length: float = 5.4
    width: float = 2.7


@dataclass(frozen=True)
class Junction:
    name: str
    at: Point
    control: Literal["none", "lights", "paired lights", "stop", "yield"] = "none"
    """Lights give each approach its own turn; paired lights give opposite approaches green together."""
    minor: tuple[str, ...] = ()
    """The roads that get the stop or yield sign."""
    reach: float = 12.0


@dataclass(frozen=True)
class Road:
    """From the middle of one junction to the middle of another, round the corners in `via`."""

    name: str
    start: str
    end: str
    side: Side
    kmh: int
    via: tuple[Point, ...] = ()
    radius: float = 30.0
    one_way: bool = False
    start_at: Point | None = None
    end_at: Point | None = None
    """For a ramp, which runs beside the middle of its junction."""
    crosswalks: tuple[float, ...] = ()
    bays: tuple[Bays, ...] = ()


@dataclass(frozen=True)
class Town:
    name: str
    junctions: tuple[Junction, ...]
    roads: tuple[Road, ...]


def _kerbside(first_s: float, number: int) -> tuple[Bays, ...]:
    return tuple(Bays(side, first_s, number, 0.0, length=6.5, width=2.4) for side in (-1, 1))


KERBTON = Town(
    "Kerbton",
    (
        Junction("West Gate", (-240, 0), "lights"),
        Junction("Centre", (0, 0), "paired lights"),
        Junction("East Gate", (240, 0), "lights"),
        Junction("Market West", (-240, 110)),
        Junction("Market Cross", (0, 110), "stop", ("High Street", "North Street")),
        Junction("Market East", (240, 110), "yield", ("Market Street East",)),
        Junction("North End", (0, 200)),
        Junction("South End", (0, -110), "stop", ("South Street",)),
        Junction("Car Park West", (60, -110)),
        Junction("Car Park East", (170, -110)),
    ),
    (
        Road("West Avenue", "West Gate", "Centre", AVENUE, 50),
        Road("East Avenue", "Centre", "East Gate", AVENUE, 50),
        Road("Market Street West", "Market West", "Market Cross", SHOPS, 30, crosswalks=(150,), bays=_kerbside(30, 16)),
        Road("Market Street East", "Market Cross", "Market East", SHOPS, 40, bays=_kerbside(30, 24)),
        Road("South Street", "South End", "Centre", STREET, 40),
        Road("High Street", "Centre", "Market Cross", STREET, 40),
        Road("North Street", "Market Cross", "North End", STREET, 40),
        Road("West Street", "West Gate", "Market West", STREET, 40),
        Road("East Street", "East Gate", "Market East", STREET, 40),
        Road("Mill Road", "Market West", "North End", STREET, 50, via=((-240, 200),)),
        Road(
            "Winding Lane",
            "North End",
            "Market East",
            STREET,
            40,
            via=((60, 200), (100, 235), (150, 175), (190, 200), (240, 200)),
            radius=20,
        ),
        Road("Long Road", "West Gate", "South End", STREET, 50, via=((-240, -110),), radius=20),
        Road("Station Road West", "South End", "Car Park West", STREET, 40),
        Road("Station Road", "Car Park West", "Car Park East", STREET, 40, crosswalks=(43,)),
        Road("Station Road East", "Car Park East", "East Gate", STREET, 40, via=((240, -110),)),
        Road(
            "Car Park",
            "Car Park West",
            "Car Park East",
            AISLE,
            20,
            via=((60, -50), (170, -50)),
            radius=13,
            bays=(Bays(-1, 66, 24, 90.0), Bays(1, 66, 20, 60.0)),
        ),
    ),
)

KERBWAY = Town(
    "Kerbway",
    (
        Junction("Merge", (300, 0), reach=30),
        Junction("Exit", (900, 0), reach=30),
        Junction("Ramp Foot", (100, -120)),
        Junction("Exit Foot", (1100, -120), "yield", ("Exit Ramp",)),
    ),
    (
        Road("Motorway", "Merge", "Exit", MOTORWAY, 90, one_way=True),
        Road(
            "Motorway Loop",
            "Exit",
            "Merge",
            MOTORWAY,
            90,
            via=((1250, 0), (1250, 400), (-150, 400), (-150, 0)),
            radius=200,
            one_way=True,
        ),
        Road("On-Ramp", "Ramp Foot", "Merge", COUNTRY, 70, ((100, -12),), 70, one_way=True, end_at=(300, -12)),
        Road("Exit Ramp", "Exit", "Exit Foot", COUNTRY, 60, ((1100, -12),), 70, one_way=True, start_at=(900, -12)),
        Road("Country Road", "Ramp Foot", "Exit Foot", COUNTRY, 60),
        Road(
            "Farm Road",
            "Exit Foot",
            "Ramp Foot",
            COUNTRY,
            60,
            via=((1200, -120), (1200, -240), (0, -240), (0, -120)),
            radius=50,
        ),
    ),
)

TOWNS = (KERBTON, KERBWAY)

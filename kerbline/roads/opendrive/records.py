"""What an OpenDRIVE file says, before any geometry is worked out. `s` is always along the road's reference line."""

from dataclasses import dataclass, field
from typing import NamedTuple

from kerbline.roads.furniture import SignalKind
from kerbline.roads.lanes import LaneKind, Marking
from kerbline.scene.geometry import Array

Cubic = tuple[float, float, float, float, float]
"""From `s` on, a + b ds + c ds² + d ds³."""


class Mark(NamedTuple):
    """The marking on a lane's outer edge, and whether it may be crossed towards a higher or a lower lane id."""

    s: float
    marking: Marking
    increase: bool
    decrease: bool


@dataclass(slots=True)
class LaneRecord:
    id: int
    kind: LaneKind
    widths: list[Cubic] = field(default_factory=list)
    is_border: bool = False
    """`widths` give the outer edge's distance from the centre line."""
    marks: list[Mark] = field(default_factory=list)
    speeds: list[tuple[float, float]] = field(default_factory=list)
    links: tuple[list[int], list[int]] = field(default_factory=lambda: ([], []))
    """Lane ids that meet its start, and its end."""
    is_reversed: bool = False
    """Its traffic runs against that of its side of the road."""
    is_closed: bool = False
    """A driving lane that cars may not use, and whose `kind` is therefore OTHER."""
    index: int = -1
    """Its place in the `LaneTable`."""
    shared: bool = False
    """Both directions drive on it."""
    twin: int = -1
    """The place in the table of a shared lane's other direction."""


@dataclass(slots=True)
class Section:
    s: float
    end: float
    lanes: dict[int, LaneRecord]
    centre_marks: list[Mark]


class RoadLink(NamedTuple):
    is_junction: bool
    id: str
    end: int | None
    """The end of the other road that it meets: 0 its start, 1 its end."""


class SignalRecord(NamedTuple):
    id: str
    kind: SignalKind
    name: str
    s: float
    t: float
    z_offset: float
    heading: float
    value: float
    painted: bool = False


class SignalUse(NamedTuple):
    """A signal, or a reference to one, governing some lanes of a road."""

    id: str
    s: float
    lanes: tuple[tuple[int, int], ...]
    """Ranges of lane ids."""


class Patch(NamedTuple):
    """A crosswalk, a parking space, or the foot of something solid."""

    id: str
    is_crosswalk: bool
    s: float
    t: float
    z_offset: float
    heading: float
    corners: list[tuple[float, float]]
    on_road: bool
    """Whether `corners` are (s, t) and not (ahead, left) of the patch's own origin."""
    solid: str = ""
    """The object's type, if it is solid."""
    height: float = 0.0


@dataclass(slots=True)
class Road:
    id: str
    length: float
    junction: str | None
    left_hand: bool
    links: tuple[RoadLink | None, RoadLink | None]
    geometry: Array
    """Rows as `curves.py` takes them."""
    offsets: Array
    elevations: Array
    speeds: list[tuple[float, float]]
    sections: list[Section]
    signals: list[SignalRecord] = field(default_factory=list)
    signal_uses: list[SignalUse] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def runs_forward(self, lane: LaneRecord) -> bool:
        return ((lane.id < 0) != self.left_hand) != lane.is_reversed

    def section_at(self, s: float) -> Section:
        return next((section for section in reversed(self.sections) if section.s <= s), self.sections[0])


class Connection(NamedTuple):
    incoming: str
    other: str
    other_end: int | None
    lanes: list[tuple[int, int]]


class Junction(NamedTuple):
    id: str
    connections: list[Connection]
    controllers: list[str]
    """In turn order."""
    priorities: list[tuple[str, str]]
    """Pairs of connecting roads, of which the first goes before the second."""


@dataclass
class Network:
    roads: dict[str, Road] = field(default_factory=dict)
    junctions: list[Junction] = field(default_factory=list)
    controllers: dict[str, list[str]] = field(default_factory=dict)
    patch_count: int = 0
    geo_reference: str = ""
    warnings: list[str] = field(default_factory=list)

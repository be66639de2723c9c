"""OpenDRIVE text into records, a road at a time, so that a 90 MB town is never in memory as a tree."""

import math
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter

import numpy as np

from kerbline.config.errors import InputError
from kerbline.config.xml import Element, number, stream_xml
from kerbline.roads.lanes import LaneKind, Marking
from kerbline.roads.opendrive import curves
from kerbline.roads.opendrive.records import (
    Connection,
    Cubic,
    Junction,
    LaneRecord,
    Mark,
    Network,
    Road,
    RoadLink,
    Section,
)
from kerbline.roads.opendrive.roadside import MAX_PATCHES, read_objects, read_signals
from kerbline.roads.opendrive.sign_types import read_speed

MAX_TAGS = 8_000_000
MAX_ROAD_LENGTH = 100_000.0
MAX_LANES_ABREAST = 100

_DRIVING = "driving entry exit onramp offramp connectingramp sliplane mwyentry mwyexit"
_KINDS = (
    {kind.name.lower(): kind for kind in LaneKind}
    | dict.fromkeys(_DRIVING.split(), LaneKind.DRIVING)
    | {"walking": LaneKind.SIDEWALK, "curb": LaneKind.BORDER}
)
_MARKINGS = {"none": Marking.NONE, "curb": Marking.CURB, "grass": Marking.CURB, "edge": Marking.CURB}
_CARS = {"passengerCar", "autonomousTraffic", "autonomous traffic", "simulator", "throughTraffic"}
_BROKEN = ("broken", "broken broken", "botts dots")
_ENDS = {"start": 0, "end": 1}
_SHAPES = {
    "line": (curves.ARC, ()),
    "arc": (curves.ARC, ("curvature",)),
    "spiral": (curves.SPIRAL, ("curvStart", "curvEnd")),
    "poly3": (curves.POLY, ("a", "b", "c", "d")),
    "paramPoly3": (curves.POLY, ("aU", "bU", "cU", "dU", "aV", "bV", "cV", "dV")),
}


def read_network(text: str, source: str) -> Network:
    network = Network()
    for element in stream_xml(text, source, ("road", "junction", "controller", "geoReference"), MAX_TAGS):
        parent = element.getparent()
        if parent is None:
            if element.tag != "OpenDRIVE":
                raise InputError(f"{source}: not an OpenDRIVE map: its root is <{element.tag}>")
        elif element.tag == "geoReference":
            network.geo_reference = (element.text or "").strip()
        elif parent.getparent() is None:
            try:
                _add(network, element)
            except ValueError as error:
                raise InputError(f"{source}: {element.tag} {element.get('id')}: {error}") from error
            element.clear()
    return network


def _add(network: Network, element: Element) -> None:
    name = element.get("id", "").strip()
    if element.tag == "road":
        if name in network.roads:
            raise ValueError("two roads have this id")
        road = network.roads[name] = _road(element, name, MAX_PATCHES - network.patch_count)
        network.patch_count += len(road.patches)
        network.warnings += [f"road {name}: {warning}" for warning in road.warnings]
    elif element.tag == "junction":
        turns = sorted(element.iterchildren("controller"), key=lambda turn: number(turn, "sequence", 0.0))
        connections = [_connection(connection) for connection in element.iterchildren("connection")]
        ranks = [(one.get("high", "").strip(), one.get("low", "").strip()) for one in element.iterchildren("priority")]
        network.junctions.append(Junction(name, connections, [turn.get("id", "") for turn in turns], ranks))
    else:
        network.controllers[name] = [control.get("signalId", "") for control in element.iterchildren("control")]


def _connection(element: Element) -> Connection:
    return Connection(
        element.get("incomingRoad", "").strip(),
        (element.get("connectingRoad") or element.get("linkedRoad", "")).strip(),
        _ENDS.get(element.get("contactPoint", "").lower()),
        [(int(number(link, "from")), int(number(link, "to"))) for link in element.iterchildren("laneLink")],
    )


def _road(element: Element, name: str, patch_room: int) -> Road:
    parts = {part.tag: part for part in element}
    pieces = sorted(_geometry(piece) for piece in _children(parts.get("planView"), "geometry"))
    if not pieces:
        raise ValueError("its planView holds no geometry")
    length = number(element, "length", pieces[-1][curves.START] + pieces[-1][curves.LENGTH])
    if not 0 <= length <= MAX_ROAD_LENGTH:
        raise ValueError(f"its length of {length:g} m is outside the limits of 0 to {MAX_ROAD_LENGTH:,.0f} m")
    junction = element.get("junction", "").strip()
    warnings: list[str] = []
    road = Road(
        id=name,
        length=length,
        junction=None if junction in ("", "-1") else junction,
        left_hand=element.get("rule", "").upper() == "LHT",
        links=(_road_link(parts.get("link"), "predecessor"), _road_link(parts.get("link"), "successor")),
        geometry=np.array([piece for piece in pieces if piece[curves.LENGTH] > 0] or pieces),
        offsets=_profile(parts.get("lanes"), "laneOffset"),
        elevations=_profile(parts.get("elevationProfile"), "elevation"),
        speeds=_changes(
            [(number(kind, "s", 0.0), read_speed(kind.find("speed"))) for kind in element.iterchildren("type")]
        ),
        sections=_sections(parts.get("lanes"), length, warnings),
        warnings=warnings,
    )
    if "signals" in parts:
        read_signals(parts["signals"], road)
    if "objects" in parts:
        read_objects(parts["objects"], road, patch_room)
    return road


def _children(parent: Element | None, tag: str) -> list[Element]:
    return [] if parent is None else [child for child in parent if child.tag == tag]


def _road_link(links: Element | None, tag: str) -> RoadLink | None:
    for link in _children(links, tag):
        is_junction = link.get("elementType", "").lower() == "junction"
        return RoadLink(is_junction, link.get("elementId", "").strip(), _ENDS.get(link.get("contactPoint", "").lower()))
    return None


def _geometry(element: Element) -> list[float]:
    shape = next((child for child in element if child.tag in _SHAPES), None)
    if shape is None:
        raise ValueError(f"line {element.sourceline}: <geometry> holds none of {', '.join(_SHAPES)}")
    row = [number(element, name) for name in ("s", "x", "y", "hdg", "length")]
    kind, names = _SHAPES[shape.tag]
    terms, end = [number(shape, name) for name in names], 0.0
    if shape.tag == "poly3":
        terms = [0.0, 1.0, 0.0, 0.0, *terms]
    elif shape.tag == "paramPoly3":
        end = row[curves.LENGTH] if shape.get("pRange", "").lower() == "arclength" else 1.0
    return [*row, kind, end, *terms, *[0.0] * (8 - len(terms))]


def _cubic(element: Element, place: str, start: float = 0.0) -> Cubic:
    # Most of a town is cubics, so sound ones are read without the checks that name a fault.
    get = element.get
    try:
        cubic = start + float(get(place)), float(get("a")), float(get("b")), float(get("c")), float(get("d"))
        if math.isfinite(sum(cubic)):
            return cubic
    except (TypeError, ValueError):
        pass
    s, b, c, d = (number(element, name, 0.0) for name in (place, "b", "c", "d"))
    return start + s, number(element, "a"), b, c, d


def _profile(parent: Element | None, tag: str) -> np.ndarray:
    cubics = sorted((_cubic(child, "s") for child in _children(parent, tag)), key=itemgetter(0))
    return np.array(cubics if cubics and cubics[0][0] < 1e-3 else [(0.0,) * 5, *cubics])


def _changes(records: list) -> list:
    """Records in order of s, without those that repeat the one before."""
    if len(records) < 2:
        return records
    records.sort(key=itemgetter(0))
    return [record for i, record in enumerate(records) if i == 0 or record[1:] != records[i - 1][1:]]


def _sections(lanes: Element | None, length: float, warnings: list[str]) -> list[Section]:
    sections: list[Section] = []
    for element in sorted(_children(lanes, "laneSection"), key=lambda section: number(section, "s", 0.0)):
        s = min(max(number(element, "s", 0.0), 0.0), length)
        read = (_lane(one, s, warnings) for side in element for one in side.iterchildren("lane"))
        records = {lane.id: lane for lane in read}
        if len(records) > MAX_LANES_ABREAST:
            raise ValueError(f"more than the limit of {MAX_LANES_ABREAST} lanes side by side")
        centre = records.pop(0, None)
        _keep_shared_lanes_alone(records, warnings)
        if sections:
            sections[-1].end = s
            if element.get("singleSide") == "true":
                _continue_other_side(sections[-1], records)
        sections.append(Section(s, length, dict(sorted(records.items())), centre.marks if centre else []))
    if not sections:
        raise ValueError("it has no laneSection")
    return sections


def _continue_other_side(before: Section, lanes: dict[int, LaneRecord]) -> None:
    """A section that describes one side only leaves the other as it was."""
    sides = {lane_id > 0 for lane_id in lanes}
    for old in before.lanes.values():
        if (old.id > 0) not in sides:
            links = ([old.id], old.links[1])
            lanes[old.id] = replace(old, links=links)
            old.links = (old.links[0], [old.id])


def _lane(element: Element, start: float, warnings: list[str]) -> LaneRecord:
    lane = LaneRecord(int(number(element, "id")), _KINDS.get(element.get("type", "").lower(), LaneKind.OTHER))
    borders, access = [], []
    for child in element:
        tag = child.tag
        if tag == "width":
            lane.widths.append(_cubic(child, "sOffset", start))
        elif tag == "roadMark":
            lane.marks.append(_mark(child, start))
        elif tag == "speed":
            lane.speeds.append((start + number(child, "sOffset", 0.0), read_speed(child)))
        elif tag == "link":
            for link in child:
                if link.tag in ("predecessor", "successor"):
                    lane.links[link.tag == "successor"].append(int(number(link, "id")))
        elif tag == "border":
            borders.append(_cubic(child, "sOffset", start))
        elif tag == "access":
            access.append(child)
    lane.is_reversed = element.get("direction") == "reversed"
    if lane.id and lane.kind == LaneKind.DRIVING:
        _restrict(lane, element, access, warnings)
    lane.is_border = bool(borders) and not lane.widths
    lane.widths = sorted(lane.widths or borders, key=itemgetter(0)) or [(start, 0.0, 0.0, 0.0, 0.0)]
    lane.marks = _changes(lane.marks)
    lane.speeds = _changes([record for record in lane.speeds if not math.isnan(record[1])])
    return lane


def _restrict(lane: LaneRecord, element: Element, access: list[Element], warnings: list[str]) -> None:
    """Close a driving lane that is not for cars, for its whole section."""
    has_works = element.get("roadWorks", "").lower() in ("true", "1")
    if has_works or _bars_cars(access):
        lane.kind, lane.is_closed = LaneKind.OTHER, True
        warnings.append(f"lane {lane.id} is closed {'for road works' if has_works else 'to cars'}")
    else:
        lane.shared = element.get("direction") == "both"


def _keep_shared_lanes_alone(lanes: dict[int, LaneRecord], warnings: list[str]) -> None:
    driving = [lane for lane in lanes.values() if lane.kind == LaneKind.DRIVING]
    for lane in driving if len(driving) > 1 else ():
        if lane.shared:
            lane.shared = False
            warnings.append(f"lane {lane.id} is two-way beside other lanes, and is driven in its side's direction only")


def _bars_cars(access: list[Element]) -> bool:
    """Up to 1.7 a record names one kind of user, and from 1.8 it lists them. With no rule, it denies."""
    allowed: dict[float, set[str]] = {}
    for record in access:
        users = {record.get("restriction", ""), *(one.get("type", "") for one in record.iterchildren("restriction"))}
        if record.get("rule") == "allow":
            allowed.setdefault(number(record, "sOffset", 0.0), set()).update(users)
        elif users & _CARS:
            return True
    return any(not users & (_CARS | {"none"}) for users in allowed.values())


def _mark(element: Element, start: float) -> Mark:
    return Mark(
        start + number(element, "sOffset", 0.0), *_meaning(element.get("type", "none"), element.get("laneChange", ""))
    )


@lru_cache(maxsize=256)
def _meaning(kind: str, change: str) -> tuple[Marking, bool, bool]:
    kind = kind.lower()
    marking = Marking.BROKEN if kind in _BROKEN else _MARKINGS.get(kind, Marking.SOLID)
    change = change.lower() or ("both" if marking <= Marking.BROKEN else "none")
    return marking, change in ("both", "increase"), change in ("both", "decrease")

"""A road's <signals> and <objects> into records."""

import re
from contextlib import suppress

from kerbline.config.xml import Element, number
from kerbline.roads.furniture import SignalKind
from kerbline.roads.opendrive.patches import SOLID_TYPES
from kerbline.roads.opendrive.records import Patch, Road, SignalRecord, SignalUse
from kerbline.roads.opendrive.sign_types import meaning

MAX_PATCHES = 500_000

_SPEED_PROP = re.compile(r"[Ss]peed_(?:STATIC_)?(\d{1,3})")
_LEFT, _RIGHT = (1, 1000), (-1000, -1)


def read_signals(signals: Element, road: Road) -> None:
    for element in signals.iterchildren("signal", "signalReference"):
        name, s = element.get("id", ""), number(element, "s")
        if element.tag == "signal":
            if not (known := meaning(element, road.warnings)):
                continue
            kind, value = known
            t, z_offset, heading = (number(element, key, 0.0) for key in ("t", "zOffset", "hOffset"))
            road.signals.append(SignalRecord(name, kind, element.get("name", ""), s, t, z_offset, heading, value))
        ends = [(int(number(one, "fromLane")), int(number(one, "toLane"))) for one in element.iterchildren("validity")]
        lanes = tuple((min(pair), max(pair)) for pair in ends)
        road.signal_uses.append(SignalUse(name, s, lanes or _facing(road, s, element.get("orientation"))))


def _facing(road: Road, s: float, orientation: str | None) -> tuple[tuple[int, int], ...]:
    """The lanes whose traffic a signal faces."""
    lanes = road.section_at(s).lanes.values()
    behind = {"+": False, "-": True}.get(orientation or "")
    return tuple((lane.id, lane.id) for lane in lanes if road.runs_forward(lane) != behind)


def read_objects(objects: Element, road: Road, room: int) -> None:
    """`room` is how many more crosswalks, parking spaces and solids the map may hold."""
    for element in objects.iterchildren("object"):
        kind, name = element.get("type", "").lower(), element.get("name", "")
        is_bay = kind in ("parking", "parkingspace")
        if is_bay or kind == "crosswalk" or "crosswalk" in name.lower():
            road.patches += _patches(element, not is_bay, room - len(road.patches))
        elif prop := _SPEED_PROP.match(name):
            # CARLA's towns hold speed signs as props, in km/h, whose orientation is the way that the board looks.
            if int(prop[1]) > 0:
                sign = _prop_signal(element, SignalKind.SPEED, int(prop[1]) / 3.6)
                road.signals.append(sign)
                side = {"+": _LEFT, "-": _RIGHT}.get(element.get("orientation", ""))
                road.signal_uses.append(SignalUse(sign.id, sign.s, (side,) if side else (_LEFT, _RIGHT)))
        elif "Stencil_STOP" in name:
            road.signals.append(_prop_signal(element, SignalKind.STOP, 0.0)._replace(painted=True))
        elif kind in SOLID_TYPES:
            road.patches += _solid_patches(element, kind, room - len(road.patches))


def _solid_patches(element: Element, kind: str, room: int) -> list[Patch]:
    """None for one without a readable size. A map is still worth driving without its trees."""
    with suppress(ValueError):
        if (height := number(element, "height", 0.0)) > 0.0:
            return [foot._replace(solid=kind, height=height) for foot in _patches(element, False, room)]
    return []


def _prop_signal(element: Element, kind: SignalKind, value: float) -> SignalRecord:
    s, t, z_offset, heading = (number(element, key, 0.0) for key in ("s", "t", "zOffset", "hdg"))
    return SignalRecord(element.get("id", ""), kind, element.get("name", ""), s, t, z_offset, heading, value)


def _patches(element: Element, is_crosswalk: bool, room: int) -> list[Patch]:
    s, t, z_offset, heading = (number(element, key, 0.0) for key in ("s", "t", "zOffset", "hdg"))
    outline = next(element.iter("outline"), None)
    corners, on_road = [], False
    if outline is not None:
        corners = [(number(corner, "s"), number(corner, "t")) for corner in outline.iterchildren("cornerRoad")]
        on_road = len(corners) > 2
        if not on_road:
            corners = [(number(corner, "u"), number(corner, "v")) for corner in outline.iterchildren("cornerLocal")]
    if len(corners) < 3:
        radius = number(element, "radius", 0.0)
        ahead, left = number(element, "length", 0.0) / 2 or radius, number(element, "width", 0.0) / 2 or radius
        if min(ahead, left) <= 0 or (outline is not None and len(outline)):
            return []
        corners = [(ahead, left), (-ahead, left), (-ahead, -left), (ahead, -left)]
    if corners[0] == corners[-1]:
        corners.pop()
    patch = Patch(element.get("id", ""), is_crosswalk, s, t, z_offset, heading, corners, on_road)
    copies: list[Patch] = []
    for repeat in element.iterchildren("repeat"):
        copies += _repeats(patch, repeat, room - len(copies))
    return copies or [patch]


def _repeats(patch: Patch, repeat: Element, room: int) -> list[Patch]:
    start, length, distance = number(repeat, "s", patch.s), number(repeat, "length"), number(repeat, "distance")
    if distance <= 0 or length <= 0:
        return []
    if length / distance * len(patch.corners) > 4 * room:
        raise ValueError(f"line {repeat.sourceline}: repeats pass the limit of {MAX_PATCHES:,} objects")
    first_t, last_t = number(repeat, "tStart", patch.t), number(repeat, "tEnd", patch.t)
    copies = []
    for i in range(int(length / distance + 1e-9) + 1):
        s, t = start + i * distance, first_t + (last_t - first_t) * i * distance / length
        corners = [(a + s - patch.s, b + t - patch.t) for a, b in patch.corners] if patch.on_road else patch.corners
        copies.append(patch._replace(id=f"{patch.id}.{i}", s=s, t=t, corners=corners))
    return copies

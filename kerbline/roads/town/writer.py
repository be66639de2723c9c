"""A town as OpenDRIVE 1.4 text, in the dialect that CARLA reads."""

import math
from collections.abc import Iterator
from itertools import count
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from kerbline.roads.town.layouts import Junction, Road, Side, Town
from kerbline.roads.town.network import Arm, Connector, arms_of, connectors, reference_line, width_before
from kerbline.roads.town.shapes import Piece

_SIGNS = {"stop": ("Sign_Stop", 206), "yield": ("Sign_Yield", 205)}
_LIGHT = ("Signal_3Light_Post01", 1000001)
_FIRST_JUNCTION, _FIRST_CONNECTOR, _FIRST_OBJECT = 100, 200, 1000


def to_opendrive(town: Town) -> str:
    root = Element("OpenDRIVE")
    header = _add(root, "header", revMajor=1, revMinor=4, name=town.name, version=1, vendor="Kerbline")
    _add(header, "geoReference").text = "+proj=tmerc +lat_0=0 +lon_0=0 +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m"
    ids, connector_ids = count(_FIRST_OBJECT), count(_FIRST_CONNECTOR)
    junction_ids = {junction.name: i for i, junction in enumerate(town.junctions, _FIRST_JUNCTION)}
    roads = {i: _street(root, i, road, town, junction_ids, ids) for i, road in enumerate(town.roads, 1)}
    for junction in town.junctions:
        node = _add(root, "junction", id=junction_ids[junction.name], name=junction.name)
        arms = arms_of(town, junction.name)
        for number, connector in enumerate(connectors(arms)):
            _connector(root, node, number, next(connector_ids), connector)
        _control(root, node, junction, arms, roads, ids)
    root[:] = sorted(root, key=lambda node: ("header", "road", "controller", "junction").index(node.tag))
    indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    def text(value: object) -> str:
        return f"{round(value, 8) + 0.0:.12g}" if isinstance(value, float) else str(value)

    return SubElement(parent, tag, {key: text(value) for key, value in attributes.items()})


def _plan_view(node: Element, pieces: list[Piece]) -> None:
    view, s = _add(node, "planView"), 0.0
    for (x, y, yaw), length, curvature in pieces:
        geometry = _add(view, "geometry", s=s, x=x, y=y, hdg=yaw, length=length)
        if curvature:
            _add(geometry, "arc", curvature=curvature)
        else:
            _add(geometry, "line")
        s += length
    node.set("length", f"{s:.8f}")
    _add(_add(node, "elevationProfile"), "elevation", s=0, a=0, b=0, c=0, d=0)


def _lanes(node: Element, left: Side, right: Side, marked: bool) -> None:
    def mark(lane: Element, kind: str, colour: str = "white") -> None:
        change = "both" if kind == "broken" else "none"
        _add(lane, "roadMark", sOffset=0, type=kind if marked else "none", color=colour, width=0.15, laneChange=change)

    def add_side(tag: str, side: Side, sign: int) -> None:
        group = _add(section, tag)
        for i, (kind, width) in list(enumerate(side))[::-sign]:
            lane = _add(group, "lane", id=sign * (i + 1), type=kind, level="false")
            _add(lane, "link")
            _add(lane, "width", sOffset=0, a=width, b=0, c=0, d=0)
            between_lanes = i + 1 < len(side) and side[i + 1][0] == "driving"
            mark(lane, "broken" if between_lanes else "solid" if kind == "driving" else "none")

    lanes = _add(node, "lanes")
    _add(lanes, "laneOffset", s=0, a=0, b=0, c=0, d=0)
    section = _add(lanes, "laneSection", s=0)
    if left:
        add_side("left", left, 1)
    centre = _add(_add(section, "center"), "lane", id=0, type="none", level="false")
    mark(centre, "broken" if left and sum(kind == "driving" for kind, _ in left) == 1 else "solid", "yellow")
    add_side("right", right, -1)


def _street(
    root: Element, road_id: int, road: Road, town: Town, junction_ids: dict[str, int], ids: Iterator[int]
) -> Element:
    node = _add(root, "road", name=road.name, length=0, id=road_id, junction=-1)
    link = _add(node, "link")
    _add(link, "predecessor", elementType="junction", elementId=junction_ids[road.start])
    _add(link, "successor", elementType="junction", elementId=junction_ids[road.end])
    _add(_add(node, "type", s=0, type="town"), "speed", max=road.kmh, unit="km/h")
    _plan_view(node, reference_line(town, road))
    _lanes(node, () if road.one_way else road.side, road.side, marked=True)
    _objects(_add(node, "objects"), road, ids)
    _add(node, "signals")
    for forwards in (True,) if road.one_way else (True, False):
        s = 5.0 if forwards else float(node.attrib["length"]) - 5.0
        sign = _signal(node, road, next(ids), (f"Speed_{road.kmh}", 274), s, forwards)
        sign.attrib.update(subtype=str(road.kmh), value=str(road.kmh), unit="km/h")
    return node


def _objects(node: Element, road: Road, ids: Iterator[int]) -> None:
    def add(kind: str, s: float, t: float, hdg: float, length: float, width: float) -> Element:
        place = {"s": s, "t": t, "zOffset": 0, "hdg": hdg, "pitch": 0, "roll": 0, "orientation": "none"}
        return _add(node, "object", id=next(ids), name=kind, type=kind, **place, length=length, width=width)

    kerb = width_before(road.side, len(road.side) - 1)
    for s in road.crosswalks:
        outline = _add(add("crosswalk", s, 0.0, math.pi / 2, 2 * kerb, 3.0), "outline")
        for u, v in ((1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1)):
            _add(outline, "cornerLocal", u=u * kerb, v=v * 1.5, z=0)
    for row in road.bays:
        angle = math.radians(row.degrees)
        pitch = row.width / math.sin(angle) if angle else row.length
        t = row.side * (kerb - road.side[-2][1] / 2)
        heading = (math.pi if row.side > 0 else 0.0) - angle
        for i in range(row.number):
            bay = add("parkingSpace", row.first_s + i * pitch, t, heading, row.length, row.width)
            _add(bay, "parkingSpace", access="all")


def _signal(node: Element, road: Road, signal_id: int, kind: tuple[str, int], s: float, forwards: bool) -> Element:
    sign, lanes = -1 if forwards else 1, sum(lane[0] == "driving" for lane in road.side)
    signal = _add(
        node.findall("signals")[0],
        "signal",
        name=kind[0],
        id=signal_id,
        s=s,
        t=sign * (width_before(road.side, len(road.side) - 1) + 1.0),
        zOffset=0,
        hOffset=0.0 if forwards else math.pi,
        orientation="+" if forwards else "-",
        dynamic="yes" if kind == _LIGHT else "no",
        country="OpenDRIVE",
        type=kind[1],
        subtype=-1,
        value=-1,
    )
    _add(signal, "validity", fromLane=min(sign, sign * lanes), toLane=max(sign, sign * lanes))
    return signal


def _connector(root: Element, junction: Element, number: int, road_id: int, connector: Connector) -> None:
    source, target = connector.source, connector.target
    entry, leaving = source.lane_id(connector.source_lane, True), target.lane_id(connector.target_lane, False)
    node = _add(root, "road", name="", length=0, id=road_id, junction=junction.attrib["id"])
    link = _add(node, "link")
    _add(link, "predecessor", elementType="road", elementId=source.road_id, contactPoint=source.contact)
    _add(link, "successor", elementType="road", elementId=target.road_id, contactPoint=target.contact)
    _plan_view(node, connector.pieces)
    _lanes(node, (), connector.side, marked=False)
    lane_link = node.findall("lanes/laneSection/right/lane/link")[0]
    _add(lane_link, "predecessor", id=entry)
    _add(lane_link, "successor", id=leaving)
    ends = {"incomingRoad": source.road_id, "connectingRoad": road_id, "contactPoint": "start"}
    _add(_add(junction, "connection", id=number, **ends), "laneLink", **{"from": entry, "to": -1})


def _control(
    root: Element, node: Element, junction: Junction, arms: list[Arm], roads: dict[int, Element], ids: Iterator[int]
) -> None:
    def post(arm: Arm, kind: tuple[str, int]) -> str:
        road = roads[arm.road_id]
        s = float(road.attrib["length"]) - 0.5 if arm.at_end else 0.5
        return _signal(road, arm.road, next(ids), kind, s, arm.at_end).attrib["id"]

    if junction.control in _SIGNS:
        for arm in arms:
            if arm.road.name in junction.minor:
                post(arm, _SIGNS[junction.control])
    elif junction.control != "none":
        turns = [arms[::2], arms[1::2]] if junction.control == "paired lights" else [[arm] for arm in arms]
        for sequence, green_together in enumerate(turns):
            controller = _add(root, "controller", name=f"{junction.name} {sequence}", id=next(ids), sequence=sequence)
            for arm in green_together:
                _add(controller, "control", signalId=post(arm, _LIGHT), type="")
            _add(node, "controller", id=controller.attrib["id"], type=0, sequence=sequence)

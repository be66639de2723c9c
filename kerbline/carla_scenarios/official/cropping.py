"""The part of an OpenDRIVE map around a route.

For every route the evaluator parses the whole town several times and builds three road graphs of it, which on a
large town costs far more than the drive. A crop keeps each of its roads exactly as it was, but for links that leave.
"""

from typing import Any, NamedTuple

import numpy as np
from lxml import etree

from kerbline.config.xml import stream_xml
from kerbline.roads.opendrive.reader import MAX_TAGS
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array

POINT_SPACING = 50.0
_ENDS = ("predecessor", "successor")


class _Road(NamedTuple):
    xml: bytes
    junction: str
    neighbours: list[str]
    """The roads that its ends name."""
    signals: list[str]
    references: list[str]


class Atlas:
    """A map cut into its roads, junctions and controllers, from which many crops can be taken."""

    def __init__(self, text: str, source: str) -> None:
        *_, root = stream_xml(text, source, (), MAX_TAGS)
        self._header = b"".join(map(etree.tostring, root.iterfind("header")))
        self._junctions = {junction.get("id"): etree.tostring(junction) for junction in root.iterfind("junction")}
        self._controllers = [
            (
                controller.get("id"),
                controller.xpath("control/@signalId", smart_strings=False),
                etree.tostring(controller),
            )
            for controller in root.iterfind("controller")
        ]
        self._roads = {road.get("id"): _road(road) for road in root.iterfind("road")}
        self._members: dict[str, set[str]] = {junction: set() for junction in self._junctions}
        for name, road in self._roads.items():
            self._members.get(road.junction, set()).update([name, *road.neighbours])
        for junction in root.iterfind("junction"):
            self._members[junction.get("id")].update(
                junction.xpath("connection/@incomingRoad|connection/@linkedRoad", smart_strings=False)
            )
        self._signal_road = {signal: name for name, road in self._roads.items() for signal in road.signals}
        pieces = root.findall("road/planView/geometry")
        self._piece_roads = np.array([piece.getparent().getparent().get("id") for piece in pieces])
        self._pieces = np.array([[float(piece.get(key)) for key in ("x", "y", "length")] for piece in pieces])

    def crop(self, points: Array, margin: float) -> bytes:
        """Every road within `margin` of (n, 2) points, with whole junctions and the roads that meet them."""
        x, y, length = self._pieces.T
        near = np.zeros(len(x), dtype=bool)
        for point_x, point_y in points:
            near |= np.hypot(x - point_x, y - point_y) - length <= margin
        roads, junctions = self._closed(set(self._piece_roads[near].tolist()))
        signals = {signal for name in roads for signal in self._roads[name].signals}
        controllers = {name: xml for name, controls, xml in self._controllers if signals.issuperset(controls)}
        parts = [
            *(_unlinked(road.xml, roads, junctions) for name, road in self._roads.items() if name in roads),
            *controllers.values(),
            *(_with_controllers(xml, set(controllers)) for name, xml in self._junctions.items() if name in junctions),
        ]
        return b'<?xml version="1.0" encoding="UTF-8"?>\n<OpenDRIVE>' + self._header + b"".join(parts) + b"</OpenDRIVE>"

    def _closed(self, wanted: set[str]) -> tuple[set[str], set[str]]:
        """Adds what these roads cannot do without: the rest of a junction, and the road that holds a named signal."""
        roads: set[str] = set()
        junctions: set[str] = set()
        while wanted:
            name = wanted.pop()
            if name in roads or name not in self._roads:
                continue
            roads.add(name)
            road = self._roads[name]
            wanted.update(self._signal_road[signal] for signal in road.references if signal in self._signal_road)
            if road.junction in self._members and road.junction not in junctions:
                junctions.add(road.junction)
                wanted.update(self._members[road.junction])
        direct = {name for name, members in self._members.items() if members and members <= roads}
        return roads, junctions | direct


def places_on(route: Any) -> Array:
    """Every place that a route's XML names, and the straight lines between its waypoints, in the inner frame."""
    named, waypoints = (
        np.array([from_carla(float(item.get("x")), float(item.get("y")))[:2] for item in route.xpath(path)])
        for path in (".//*[@x and @y]", ".//waypoints/position")
    )
    counts = np.hypot(*np.diff(waypoints, axis=0).T) // POINT_SPACING + 2
    return np.vstack([named, *map(np.linspace, waypoints, waypoints[1:], counts.astype(int))])


def _road(road: Any) -> _Road:
    paths = ("link/*[@elementType='road']/@elementId", "signals/signal/@id", "signals/signalReference/@id")
    return _Road(etree.tostring(road), road.get("junction"), *(road.xpath(path, smart_strings=False) for path in paths))


def _unlinked(xml: bytes, roads: set[str], junctions: set[str]) -> bytes:
    road = etree.fromstring(xml)
    for end, section in zip(_ENDS, ("1", "last()"), strict=True):
        link = road.find(f"link/{end}")
        if link is not None and link.get("elementId") not in (
            roads if link.get("elementType") == "road" else junctions
        ):
            for element in (link, *road.xpath(f"lanes/laneSection[{section}]/*/lane/link/{end}")):
                element.getparent().remove(element)
    return etree.tostring(road)


def _with_controllers(xml: bytes, controllers: set[str]) -> bytes:
    junction = etree.fromstring(xml)
    for controller in junction.findall("controller"):
        if controller.get("id") not in controllers:
            junction.remove(controller)
    return etree.tostring(junction)

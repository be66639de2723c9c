"""The part of an OpenDRIVE map around a route.

For every route the evaluator parses the whole town several times and builds three road graphs of it, which on a
large town costs far more than the drive. A crop keeps its roads as they were, and ends in unlit junctions.
"""

from typing import Any, NamedTuple

import numpy as np
from lxml import etree

from kerbline.config.xml import stream_xml
from kerbline.roads.opendrive.reader import MAX_TAGS
from kerbline.scene.frames import from_carla
from kerbline.scene.geometry import Array

POINT_SPACING = 50.0
ROUTER_STEP = 2.0
"""m. CARLA's router steps up to this far from the start of each lane section, and crashes if the map ends first."""
_ENDS = ("predecessor", "successor")


class _Road(NamedTuple):
    xml: bytes
    junction: str
    neighbours: list[str]
    """The roads that its ends name."""
    junctions: list[str]
    """The junctions that its ends name."""
    signals: list[str]
    references: list[str]
    beyond_short_ends: list[str]
    """The roads that follow an end whose lane section is no longer than `ROUTER_STEP`."""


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
        controls = {name: signals for name, signals, _ in self._controllers}
        self._light_junction = {
            signal: controller.getparent().get("id")
            for controller in root.iterfind("junction/controller")
            for signal in controls.get(controller.get("id"), ())
        }
        self._signal_road = {signal: name for name, road in self._roads.items() for signal in road.signals}
        pieces = root.findall("road/planView/geometry")
        self._piece_roads = np.array([piece.getparent().getparent().get("id") for piece in pieces])
        self._pieces = np.array([[float(piece.get(key)) for key in ("x", "y", "length")] for piece in pieces])

    def as_values(self) -> dict[str, Any]:
        """With nothing but text, bytes, numbers, lists and dicts."""
        members = {name: sorted(roads) for name, roads in self._members.items()}
        return vars(self) | {
            "_members": members,
            "_piece_roads": self._piece_roads.tolist(),
            "_pieces": self._pieces.tolist(),
        }

    @staticmethod
    def of_values(values: dict[str, Any]) -> "Atlas":
        atlas = Atlas.__new__(Atlas)
        vars(atlas).update(values)
        atlas._roads = {name: _Road(*road) for name, road in values["_roads"].items()}
        atlas._members = {name: set(roads) for name, roads in values["_members"].items()}
        atlas._piece_roads, atlas._pieces = np.array(values["_piece_roads"]), np.array(values["_pieces"])
        return atlas

    def crop(self, points: Array, margin: float) -> bytes:
        """Every road within `margin` of (n, 2) points, with whole junctions and the roads that meet them."""
        x, y, length = self._pieces.T
        near = np.zeros(len(x), dtype=bool)
        for point_x, point_y in points:
            near |= np.hypot(x - point_x, y - point_y) - length <= margin
        inner, whole = self._with_dependencies(set(self._piece_roads[near].tolist()))
        roads, junctions = self._run_out(inner, whole)
        held = (signal for name in roads for signal in self._roads[name].signals)
        signals = {
            signal for signal in held if signal not in self._light_junction or self._light_junction[signal] in whole
        }
        controllers = {name: xml for name, controls, xml in self._controllers if signals.issuperset(controls)}
        parts = [
            *(_unlinked(road.xml, roads, junctions, signals) for name, road in self._roads.items() if name in roads),
            *controllers.values(),
            *(_trimmed(xml, roads, set(controllers)) for name, xml in self._junctions.items() if name in junctions),
        ]
        return b'<?xml version="1.0" encoding="UTF-8"?>\n<OpenDRIVE>' + self._header + b"".join(parts) + b"</OpenDRIVE>"

    def _with_dependencies(self, wanted: set[str]) -> tuple[set[str], set[str]]:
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

    def _run_out(self, inner: set[str], whole: set[str]) -> tuple[set[str], set[str]]:
        """Follows every road into its next junction, and ends there.

        ScenarioRunner walks from each light to the next junction, and crashes at a dead end before it. A way
        through the junction that would end in a short lane section is followed to the junction after.
        """
        roads: set[str] = set()
        further = inner
        while True:
            while further:
                roads |= further
                further = {name for road in further for name in self._roads[road].neighbours} & self._roads.keys()
                further -= roads
            rim, stubs = self._stubs(roads)
            further = {name for stub in stubs for name in self._roads[stub].beyond_short_ends} & self._roads.keys()
            further -= roads
            if not further:
                return roads | stubs, whole | rim

    def _stubs(self, roads: set[str]) -> tuple[set[str], set[str]]:
        """The junctions in which these roads end, and the ways through them that they lead into."""
        rim = {junction for name in roads for junction in self._roads[name].junctions if junction in self._members}
        members = (name for junction in rim for name in self._members[junction] if name in self._roads)
        stubs = {
            name for name in members if self._roads[name].junction in rim and roads & set(self._roads[name].neighbours)
        }
        return rim, stubs


def places_on(route: Any) -> Array:
    """Every place that a route's XML names, and the straight lines between its waypoints, in the inner frame."""
    named, waypoints = (
        np.array([from_carla(float(item.get("x")), float(item.get("y")))[:2] for item in route.xpath(path)])
        for path in (".//*[@x and @y]", ".//waypoints/position")
    )
    counts = np.hypot(*np.diff(waypoints, axis=0).T) // POINT_SPACING + 2
    return np.vstack([named, *map(np.linspace, waypoints, waypoints[1:], counts.astype(int))])


def _road(road: Any) -> _Road:
    ends = (f"link/*[@elementType='{kind}']/@elementId" for kind in ("road", "junction"))
    paths = (*ends, "signals/signal/@id", "signals/signalReference/@id")
    neighbours, junctions, signals, references = (road.xpath(path, smart_strings=False) for path in paths)
    cuts = [0.0, *map(float, road.xpath("lanes/laneSection/@s")[1:]), float(road.get("length"))]
    lengths = zip(_ENDS, (cuts[1], cuts[-1] - cuts[-2]), strict=True)
    short = (end for end, length in lengths if round(length, 3) <= ROUTER_STEP)
    beyond = [str(name) for end in short for name in road.xpath(f"link/{end}[@elementType='road']/@elementId")]
    return _Road(etree.tostring(road), road.get("junction"), neighbours, junctions, signals, references, beyond)


def _unlinked(xml: bytes, roads: set[str], junctions: set[str], signals: set[str]) -> bytes:
    road = etree.fromstring(xml)
    for signal in road.xpath("signals/signal|signals/signalReference"):
        if signal.get("id") not in signals:
            signal.getparent().remove(signal)
    for end, section in zip(_ENDS, ("1", "last()"), strict=True):
        link = road.find(f"link/{end}")
        if link is not None and link.get("elementId") not in (
            roads if link.get("elementType") == "road" else junctions
        ):
            for element in (link, *road.xpath(f"lanes/laneSection[{section}]/*/lane/link/{end}")):
                element.getparent().remove(element)
    return etree.tostring(road)


def _trimmed(xml: bytes, roads: set[str], controllers: set[str]) -> bytes:
    junction = etree.fromstring(xml)
    for connection in junction.findall("connection"):
        if not roads.issuperset(connection.xpath("@incomingRoad|@connectingRoad|@linkedRoad")):
            junction.remove(connection)
    for controller in junction.findall("controller"):
        if controller.get("id") not in controllers:
            junction.remove(controller)
    return etree.tostring(junction)

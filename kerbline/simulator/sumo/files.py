"""What SUMO is given: a network, made from the map or the user's own, and perhaps the user's routes."""

from pathlib import Path
from typing import NamedTuple

from lxml import etree

from kerbline.config.files import MEGABYTE, read_text
from kerbline.config.xml import stream_xml
from kerbline.roads.netconvert import converted, plain_xml, sumo_home
from kerbline.roads.opendrive.reader import MAX_TAGS

MAX_SIZE = 200 * MEGABYTE
_OPTIONS = (
    "--offset.disable-normalization", "--opendrive.internal-shapes", "--opendrive.curve-resolution=1",
    "--keep-edges.by-vclass=passenger", "--tls.allred.time=2", "--tls.cycle.time=60", "--tls.left-green.time=0",
)  # fmt: skip
"""Not `--opendrive.lane-shapes`, which shifts lanes sideways where one that is left out lies nearer the middle."""
_JOIN_ENDS = "--junctions.join-same=8"  # m
_NOT_FOR_DRIVING = ("parking", "stop", "bidirectional", "biking", "sidewalk", "tram", "rail", "restricted")
"""Lane types that netconvert would import, and some of which it would let cars drive on."""


class SumoFiles(NamedTuple):
    net: Path | None = None
    """Without it, the network is made from the map."""
    routes: Path | None = None

    def check(self) -> None:
        """Refuse at once what would fail in every run of a batch."""
        sumo_home("--traffic-by sumo")
        self.contents()

    def contents(self) -> dict[str, bytes]:
        """The files that were given, by their root's name, as SUMO can read them."""
        given = {root: path for root, path in zip(("net", "routes"), self, strict=True) if path}
        return {root: plain_xml(read_text(path, MAX_SIZE), str(path), root) for root, path in given.items()}


def network_of(opendrive: str, source: str) -> Path:
    """SUMO's network for a map, in the map's own coordinates."""

    def for_driving() -> bytes:
        *_, root = stream_xml(opendrive, source, (), MAX_TAGS)
        for header in root.iterchildren("header"):
            del header[:]  # netconvert would shift the network by its offset and projection
        for lane in root.iter("lane"):
            if lane.get("type") in _NOT_FOR_DRIVING:
                lane.set("type", "shoulder")
        _drop_direct_junctions(root)
        return etree.tostring(root, encoding="utf-8")

    key = repr(_NOT_FOR_DRIVING).encode() + opendrive.encode(errors="replace")
    options = [*_OPTIONS, *([_JOIN_ENDS] if "linkedRoad" in opendrive else [])]
    return converted(key, for_driving, ["--opendrive-files=in.xml", "--output-file=out.xml", *options], source)


def _drop_direct_junctions(root: etree._Element) -> None:
    """netconvert refuses them. It is told to join the roads by where their ends lie."""
    for junction in root.findall("junction[@type='direct']"):
        for links in root.findall("road/link"):
            for link in links.findall("*[@elementType='junction']"):
                if link.get("elementId") == junction.get("id"):
                    links.remove(link)
        root.remove(junction)

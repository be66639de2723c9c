"""Small OpenDRIVE maps for tests."""

from kerbline.roads.opendrive.build import build_map

BROKEN = '<roadMark sOffset="0" type="broken" laneChange="both"/>'
SOLID = '<roadMark sOffset="0" type="solid" laneChange="none"/>'


def lane(number, inside=BROKEN, kind="driving", width='a="3.5"', before=None, after=None):
    links = f'<predecessor id="{before or number}"/><successor id="{after or number}"/>'
    size = f'<width sOffset="0" {width}/>' if width else ""
    return f'<lane id="{number}" type="{kind}"><link>{links}</link>{size}{inside}</lane>'


def section(*lanes, s=0, extra=""):
    """Our reader goes by a lane's id, so one side's tag holds them all."""
    centre = f'<center><lane id="0" type="none">{SOLID}</lane></center>'
    return f'<laneSection s="{s}" {extra}>{centre}<right>{"".join(lanes or (lane(1), lane(-1)))}</right></laneSection>'


def link(tag, other, contact=None):
    kind = f'elementType="road" contactPoint="{contact}"' if contact else 'elementType="junction"'
    return f'<{tag} {kind} elementId="{other}"/>'


def road(name, lanes=None, x=0, y=0, heading=0, length=100, shape="<line/>", links="", inside="", extra=""):
    geometry = f'<geometry s="0" x="{x}" y="{y}" hdg="{heading}" length="{length}">{shape}</geometry>'
    return (
        f'<road id="{name}" length="{length}" {extra}><link>{links}</link>\n<planView>{geometry}</planView>\n'
        f"<lanes>{lanes or section()}</lanes>{inside}</road>\n"
    )


def document(*parts):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<OpenDRIVE>\n<header name="Straße"/>\n{"".join(parts)}</OpenDRIVE>\n'
    )


def make_map(*parts):
    return build_map(document(*parts), "test", "test.xodr")


def lane_of(road_map, name, number, s=0.0):
    return road_map.lanes[road_map.find_lane(name, number, s).lane]


def fork(inside="", turn_inside="", approach_inside=""):
    """Road 1 leads east into junction 9, where road 2 goes straight on and road 3 turns left."""
    one_way, entry = section(lane(-1)), link("predecessor", 1, "end")
    connections = "".join(
        f'<connection incomingRoad="1" connectingRoad="{name}" contactPoint="start">'
        '<laneLink from="-1" to="-1"/></connection>'
        for name in (2, 3)
    )
    inner = {"x": 100, "length": 20, "links": entry, "extra": 'junction="9"'}
    return (
        road(1, one_way, links=link("successor", 9), inside=approach_inside),
        road(2, one_way, **inner),
        road(3, one_way, shape='<arc curvature="0.07"/>', inside=turn_inside, **inner),
        f'<junction id="9">{connections}{inside}</junction>',
    )


def street(width=3.5, centre=BROKEN, length=150, **more):
    """A two-way road with a dead end at each end."""
    lanes = section(lane(1, width=f'a="{width}"'), lane(-1, width=f'a="{width}"')).replace(SOLID, centre, 1)
    return road(1, lanes, length=length, **more)


def street_with_hairpin(width=3.2):
    """As netconvert ends a street: a half circle from one lane's middle to the other's."""
    lanes = f'<laneOffset s="0" a="{width / 2}"/>' + section(lane(-1, width=f'a="{width}"', after=1))
    ends = link("predecessor", 1, "end") + link("successor", 1, "end")
    shape = f'<arc curvature="{2 / width}"/>'
    return (
        street(width, SOLID, 100, links=link("successor", 9)),
        road(2, lanes, 100, -width / 2, length=width * 1.5708, shape=shape, links=ends, extra='junction="9"'),
    )


def wide_street_with_hairpin():
    """Two lanes each way, of which only the inner one leads to the hairpin."""
    lanes = section(lane(2), lane(1), lane(-1), lane(-2))
    return road(1, lanes, links=link("successor", 9)), street_with_hairpin(3.5)[1]


def single_track():
    """A two-way road whose middle, from 60 to 100 m, is one lane for both directions."""
    shared = lane(-1, kind="bidirectional").replace("<link>", '<link><predecessor id="1"/><successor id="1"/>')
    offsets = '<laneOffset s="0" a="0"/><laneOffset s="60" a="1.75"/><laneOffset s="100" a="0"/>'
    return road(1, offsets + section() + section(shared, s=60) + section(s=100), length=200)


def lane_drop(sections=1):
    """The right lane tapers away from 150 to 190 m, in one section or several, and is linked to the left lane."""
    parts = [section(lane(-1), lane(-2))]
    for i in range(sections):
        taper = lane(-2, width=f'a="{3.5 * (1 - i / sections)}" b="-0.0875"', after=-1 if i == sections - 1 else -2)
        parts.append(section(lane(-1), taper, s=150 + 40 * i / sections))
    return road(1, "".join(parts) + section(lane(-1), s=190), length=300)

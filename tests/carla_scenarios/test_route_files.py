import codecs
import gzip
import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kerbline.carla_scenarios import route_files
from kerbline.carla_scenarios.route_files import read_route_files
from kerbline.config.errors import InputError

ROUTE = """<route id="{}" town="Kerbton">
  <weathers><weather cloudiness="5.0"/></weathers>
  <waypoints><position x="-200" y="111.75" z="0"/><position x="-60" y="111.75" z="0"/></waypoints>
  <scenarios><scenario name="Caf\N{LATIN SMALL LETTER E WITH ACUTE}" type="Accident">
    <trigger_point x="-180" y="111.75" z="0.5" yaw="90"/><distance value="60"/>
  </scenario></scenarios>
</route>
"""
CLEAN = f"<routes>\n{ROUTE.format(0)}</routes>\n"


def read(tmp_path, content, subset=""):
    path = tmp_path / "routes.xml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_route_files([path], subset)


def meaning(routes):
    return [(route.id, route.town, route.waypoints, route.scenarios) for route in routes]


def test_layout_2_is_read_into_the_inner_frame(tmp_path):
    (route,) = read(tmp_path, CLEAN)
    assert route.waypoints == ((-200.0, -111.75, None, 0.0), (-60.0, -111.75, None, 0.0))
    (scenario,) = route.scenarios
    assert (scenario.type, scenario.z, scenario.parameters) == ("Accident", 0.5, {"distance": {"value": "60"}})
    assert scenario.trigger == pytest.approx((-180.0, -111.75, -math.pi / 2))
    assert meaning(read(tmp_path, route.xml)) == meaning([route])


def test_layout_1(tmp_path):
    points = '<weather id="x"/><waypoint x="1" y="2" z="3" yaw="90" pitch="0"/><waypoint x="4" y="5"/>'
    (route,) = read(tmp_path, f'<routes><route id="7" town="Town01">{points}</route></routes>')
    assert (route.waypoints, route.scenarios) == (((1.0, -2.0, None, 3.0), (4.0, -5.0, None, None)), ())


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        ('<?xml version="1.0" encoding="UTF-8"?>' + CLEAN).encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("<routes>", '<routes xmlns="urn:mine"><!-- mine --><note>hello</note>'),
        CLEAN.replace("<waypoints>", "<colour/><waypoints><!-- start --><label/>"),
        CLEAN.replace("position x", "Position X").replace('"Kerbton"', '" Kerbton "'),
    ],
    ids=["bom", "utf-16", "bare utf-16", "cp1252", "crlf", "gzip", "namespace", "extra tags", "case and spaces"],
)
def test_files_as_people_save_them_mean_the_same(tmp_path, saved):
    assert meaning(read(tmp_path, saved)) == meaning(read(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (CLEAN[:-20], "not valid XML"),
        ("<OpenDRIVE/>", "no <route>"),
        (CLEAN.replace(' town="Kerbton"', ""), "line 2: <route> has no 'town'"),
        (CLEAN.replace('x="-60"', 'x="-60,5"'), "line 4: .*decimals with a point"),
        (CLEAN.replace('x="-60"', 'x="nan"'), "not a number"),
        (CLEAN.replace('x="-60"', 'x="1e300"'), "not a number"),
        (CLEAN.replace('<position x="-60" y="111.75" z="0"/>', ""), "has 1 waypoints"),
        (CLEAN.replace("trigger_point", "trigger"), "no <trigger_point>"),
        (f"<routes>{ROUTE.format(0) * 2}</routes>", "second route with id '0'"),
        ('<!DOCTYPE r [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><routes>&b;</routes>', "entities"),
        ("<routes>" + "<a>" * 1000 + "</a>" * 1000 + "</routes>", "nested"),
        ("<routes>" + "<route/>" * 20_001 + "</routes>", "the limit is 20000"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused_by_name_and_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"routes.xml.*{cause}"):
        read(tmp_path, content)


def test_a_gzip_bomb_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(route_files, "MAX_BYTES", 1 << 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read(tmp_path, gzip.compress(b" " * (4 << 20)))


def test_subsets_follow_the_files_order(tmp_path):
    content = f"<routes>{''.join(map(ROUTE.format, (9, 4, 'a-b', 5, 0)))}</routes>"
    assert [route.id for route in read(tmp_path, content, "0, 4-5,5")] == ["4", "a-b", "5", "0"]
    assert [route.id for route in read(tmp_path, content, "a-b")] == ["a-b"]
    for subset, cause in (("3", "no file has a route with id '3'"), ("5-4", "comes before"), (",", "expected ids")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, content, subset)


def test_names_are_unique_and_cannot_leave_the_output_folder(tmp_path):
    routes = read(tmp_path, f"<routes>{''.join(map(ROUTE.format, ('../../x', '/x', 'A', 'a')))}</routes>")
    assert [route.name for route in routes] == ["routes__x", "routes__x-2", "routes_A", "routes_a-2"]


@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text('<>/="&; -.,e019xnaif\0', max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, at, cut, put):
    with suppress(InputError):
        for route in read(tmp_path_factory.getbasetemp(), CLEAN[:at] + put + CLEAN[at + cut :]):
            assert len(route.waypoints) >= 2 and all(math.isfinite(point.x + point.y) for point in route.waypoints)


def test_the_public_route_files(data):
    routes = read_route_files([data / "routes" / "scenarios"])
    assert (len(routes), len({entry.type for route in routes for entry in route.scenarios})) == (186, 38)
    assert len(read_route_files([data / "routes"])) == 36 + 2 + 1 + 20


def test_nested_folders_are_read_and_names_keep_their_letters(tmp_path):
    route = '<routes><route id="1" town="T"><waypoint x="0" y="0"/><waypoint x="9" y="0"/></route></routes>'
    for name in ("a/x/東京.xml", "a/y/大阪.xml", "b/मार्ग.xml", "b/Straße 2.xml"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(route, encoding="utf-8")
    assert [route.name for route in read_route_files([tmp_path])] == ["東京_1", "大阪_1", "Straße_2_1", "मार्ग_1"]

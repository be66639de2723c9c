import math

import pytest

from kerbline.config.errors import InputError
from kerbline.roads.car_park_file import load_car_park
from kerbline.roads.loading import load_map, map_from_text, map_text
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.roads.shapes import MapSketch

YARD = """\
area: [[-40, -80], [-10, -80], [-10, -50], [-40, -50]]
entrances: [{x: -10, y: -60}]
bays:
  - {name: visitor, x: -15, y: -53, yaw: 90}
  - {name: N, x: -36, y: -77, to: {x: -27, y: -77}, number: 4, yaw: -90}
  - {x: [-36, -32.5], y: -53, yaw: 90}
obstacles:
  - {kind: pillar, x: -22, y: -75}
  - {outline: [[-40, -70], [-39, -70], [-39, -60]], height: 1}
"""


def read(tmp_path, text):
    (tmp_path / "yard.yaml").write_text(text)
    return load_car_park(tmp_path / "yard.yaml")


def test_bays_come_singly_or_in_rows_and_in_carlas_frame(tmp_path):
    yard = read(tmp_path, YARD)
    assert [bay.id for bay in yard.bays] == ["visitor", "N-1", "N-2", "N-3", "N-4", "3-1", "3-2"]
    assert yard.bays[2].box == pytest.approx((-33, 77, math.pi / 2, 2.7, 1.35))
    assert [(each.kind, len(each.outline), each.height) for each in yard.obstacles] == [
        ("pillar", 4, 2.5),
        ("wall", 3, 1.0),
    ]
    assert yard.holds(-20, 60) and not yard.holds(-20, -60)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("area:", "format_version: 2\narea:", "line 1: format_version: '2': this Kerbline reads format 1"),
        ("[-10, -80], [-10, -50]", "[-10, -50], [-10, -80]", "line 1: area: .*crosses itself"),
        ("[-10, -80]", "[-10, -80, 0]", "each as \\[x, y\\]"),
        ("[{x: -10, y: -60}]", "[]", "line 2: entrances: needs at least one"),
        ("{x: -10, y: -60}", "{x: -20, y: -60}", "entrances.0: lies 10.0 m from the area's edge"),
        ("x: -15, y: -53", "x: -15, y: 53", "line 4: bays.0: bay visitor lies outside the area"),
        ("x: -15, y: -53", "x: -36, y: -53", "line 6: bays.2: bay 3-1 lies on bay visitor"),
        ("x: -15,", "x: left,", "line 4: bays.0.x: 'left'"),
        ("number: 4, ", "", "line 5: bays.1: a row needs both"),
        ("obstacles", "obstacle", "did you mean 'obstacles'"),
        ("x: -22, ", "", "line 8: obstacles.0: give either"),
    ],
)
def test_a_bad_file_is_refused_by_line_and_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"yard.yaml, .*{message}"):
        read(tmp_path, YARD.replace(old, new))


def test_a_map_draws_its_car_parks_and_routes_to_their_entrances(tmp_path):
    town = load_map("Kerbton").with_car_park(read(tmp_path, YARD))
    assert [each.name for each in town.car_parks] == ["yard", "Kerbton"]
    assert sum(shape.style == "obstacle" for shape in MapSketch(town).around(-25, 65, 10)) == 2
    route = plan_route(town, [Waypoint(-1.75, 90), Waypoint(-38, 78)])
    assert route.points[-1, :2] == pytest.approx((-1.75, 60), abs=0.1)


def test_a_car_park_belongs_only_to_a_map_whose_streets_reach_it():
    assert not map_from_text(map_text("Kerbway"), "Kerbton").car_parks
    with pytest.raises(InputError, match="Kerbway has no driving lane within 30 m of the entrance at 12, -65"):
        load_map("Kerbway").with_car_park(load_car_park("kerbton"))

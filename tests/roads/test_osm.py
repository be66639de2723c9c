from pathlib import Path

import pytest

from kerbline.config.errors import InputError
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route

pytest.importorskip("libsumo")
CROSSROADS = Path(__file__).with_name("crossroads.osm")


def test_every_place_on_an_openstreetmap_file_can_be_reached():
    town = load_map(CROSSROADS)
    first, *others = (Waypoint(x, y, yaw) for x, y, _, yaw in town.spawn_points().tolist())
    routes = [plan_route(town, [first, goal]) for goal in others]
    assert town.name == "crossroads" and len(routes) > 10 and any(route.turns for route in routes)
    assert town.table.speed_limit.max() == pytest.approx(30 / 3.6, abs=0.01)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.osm", "<osm/>", "holds no road"),
        ("a.osm", "<html/>", "its root is <html>"),
        ("a.osm", CROSSROADS.read_text(encoding="utf-8").replace("residential", "footway"), "no road|cannot convert"),
        ("a.osm.pbf", "", "PBF is not read"),
    ],
    ids=["empty", "a page", "footpaths", "binary"],
)
def test_a_file_with_nothing_to_drive_on_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"{name}.*({cause})"):
        load_map(tmp_path / name)

import numpy as np
import pytest
import shapely

import kerbline as kl
from kerbline.perception.grid import StaticGrid
from kerbline.scene.geometry import Box, box_corners
from kerbline.scene.statics import Solid, SolidKind, Statics, walls_along
from tests.perception.sightings import EGO


def shapes_of(statics, ego=EGO):
    grid = StaticGrid()
    grid.update(statics, ego)
    return grid.shapes


def cover(shapes):
    return shapely.union_all(shapely.polygons(box_corners(shapes.boxes)))


ARC = np.linspace(0.0, 3.0, 2000)
LINES = {
    "wall": np.column_stack([np.linspace(-20, 80, 2000), np.linspace(3, 20, 2000)]),
    "bend": 15 * np.column_stack([np.cos(ARC), np.sin(ARC)]),
}


@pytest.mark.parametrize("name", LINES)
def test_many_points_become_a_few_shapes_that_cover_them_and_little_else(name):
    shapes, line = shapes_of(Statics(points=LINES[name])), shapely.LineString(LINES[name])
    assert len(shapes) < 20
    assert cover(shapes).buffer(0.1).contains(line) and line.buffer(0.5).contains(cover(shapes))


def test_a_gateway_stays_open_and_a_pillar_keeps_its_size():
    pillar = Box(5.0, 5.0, 0.35, 0.3, 0.3)
    covered = cover(shapes_of(Statics([[(1, 2), (4, 2)], [(7, 2), (11, 2)], pillar.corners()])))
    assert not covered.intersects(shapely.box(4.1, 1.0, 6.9, 3.0))
    assert (covered & shapely.Point(5, 5).buffer(1.0)).area == pytest.approx(0.36, abs=0.1)


def test_shapes_keep_their_ids_while_the_car_drives():
    statics, grid = Statics(points=LINES["wall"]), StaticGrid()
    grid.update(statics, EGO)
    before = list(grid.shapes)
    grid.update(statics, EGO._replace(x=40.0))
    assert [shape[:7] for shape in grid.shapes] == [shape[:7] for shape in before]
    assert len({shape.id for shape in before}) == len(before)


@pytest.mark.parametrize("points", [[[1.0, np.nan]], [1.0, 2.0], [["a", "b"]], [[1e300, 0.0]]])
def test_bad_points_get_a_clear_error(points):
    with pytest.raises(ValueError, match="static obstacles' points"):
        Statics(points=points)


def drive(solids, blind=False):
    town = kl.load_map("Kerbway")
    world = kl.BuiltinWorld(town)
    world.add_solids(solids)
    driver = kl.Driver(town, world.spawn_ego(kl.Pose(200.0, -121.75, 0.0), z=0.0))
    driver.start(kl.Mission(kl.plan_route(town, [kl.Waypoint(200, -121.75), kl.Waypoint(290, -121.75)])))
    while not driver.done and not world.collisions() and (scene := world.observe()).t < 30:
        world.apply(driver.step(type(scene)(scene.t, scene.ego) if blind else scene).command)
        world.tick()
    return driver.done, world.collisions()


def test_the_car_goes_round_a_pillar_that_it_would_hit_if_blind():
    solids = [Solid(SolidKind.PILLAR, Box(245.0, -122.0, 0.0, 0.3, 0.3)), *walls_along([(190, -124.2), (300, -124.2)])]
    assert drive(solids) == (True, [])
    assert [(hit.other_id, hit.blueprint) for hit in drive(solids, blind=True)[1]] == [(0, "static.building")]

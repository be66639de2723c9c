import math

import networkx
import numpy as np
import pytest
import shapely

from kerbline.roads.loading import load_map
from kerbline.roads.model import LaneKind
from kerbline.roads.shapes import MapSketch
from tests.roads.xodr import fork, lane, make_map, road, section


def test_an_overpass_does_not_confuse_matching():
    high = '<elevationProfile><elevation s="0" a="7"/></elevationProfile>'
    road_map = make_map(road("low"), road("high", y=0.5, inside=high))
    for z, name in ((0.4, "low"), (7.4, "high")):
        assert road_map.lanes[road_map.locate(50, -1.4, z=z).lane].road == name
        (row,) = road_map.match_lanes(np.array([[50, -1.4, z, 0.0]]))
        assert road_map.lanes[int(row[1])].road == name


def test_heading_and_kind_choose_the_lane():
    road_map = make_map(road(1, section(lane(1), lane(-1), lane(-2, kind="parking"))))
    assert road_map.lanes[road_map.locate(30, -0.3, yaw=math.pi).lane].lane_id == 1
    assert road_map.locate(30, -5)[1:] == pytest.approx((30, -3.25, 3.25), abs=1e-3)
    assert road_map.lanes[road_map.locate(30, -5, kinds=(LaneKind.PARKING,)).lane].lane_id == -2
    assert road_map.locate(30, 900) is None
    assert road_map.locate(math.nan, 0) is None


def test_a_point_is_matched_to_every_lane_that_holds_it():
    road_map = make_map(*fork())
    rows = road_map.match_lanes(np.array([[50, 9, 0, 0], [102, -1.5, 0, 0.1], [math.inf, 0, 0, 0]]))
    assert sorted((int(row[0]), road_map.lanes[int(row[1])].road) for row in rows) == [(1, "2"), (1, "3")]
    assert rows[np.argmin(rows[:, 1]), 2:] == pytest.approx((2, 0.25, 0.1), abs=1e-3)


def test_matching_agrees_with_shapely():
    town = load_map("Kerbton")
    outlines = [shape.points for shape in MapSketch(town).around(0, 0, 2000) if shape.style == "road"]
    surface = shapely.union_all([shapely.Polygon(outline).buffer(0.01) for outline in outlines])
    points = np.repeat(town.spawn_points(), 5, axis=0)
    points[:, :2] += np.random.default_rng(0).uniform(-12, 12, (len(points), 2))
    matched = np.isin(
        np.arange(len(points)), town.match_lanes(points, (LaneKind.DRIVING, LaneKind.BIDIRECTIONAL))[:, 0]
    )
    clear = shapely.distance(surface.boundary, shapely.points(points[:, :2])) > 0.15
    assert 0.2 < matched.mean() < 0.8
    assert (matched == shapely.contains_xy(surface, *points[:, :2].T))[clear].all()


def test_spawn_points_can_reach_each_other_in_the_graph():
    town = load_map("Kerbton")
    lanes = {town.locate(x, y, yaw, z).lane for x, y, z, yaw in town.spawn_points()}
    assert lanes <= max(networkx.strongly_connected_components(town.graph), key=len)
    assert {kind for *_, kind in town.graph.edges(data="kind")} == {"follow", "left", "right"}

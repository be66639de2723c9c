"""CARLA's towns against its own library and against what real servers reported, and other tools' maps."""

import csv
import json
import math

import numpy as np
import pytest

from benchmarks.maps import centre_errors, link_differences
from kerbline.roads.loading import load_map, map_text
from kerbline.roads.model import LaneKind, SignalKind
from kerbline.scene.frames import from_carla


@pytest.mark.parametrize("name", ["Town01", "Town03", "Town04", "Town10HD"])
def test_centres_links_and_crosswalks_agree_with_carla(data, name):
    carla = pytest.importorskip("carla")
    town, oracle = load_map(name, data / "maps"), carla.Map(name, map_text(name, data / "maps"))
    assert centre_errors(town, oracle, spacing=3.7).max() < 0.05
    assert link_differences(town, oracle) == (set(), set())
    theirs = np.array([from_carla(corner.x, corner.y)[:2] for corner in oracle.get_crosswalks()]).reshape(-1, 2)
    # CARLA shifts a crosswalk by its road's lane offset, which the standard does not, and Town03 has such roads.
    for crosswalk in town.crosswalks if name != "Town03" else ():
        assert np.linalg.norm(theirs - crosswalk.outline[:, None], axis=2).min(axis=1).max() < 0.3


@pytest.mark.parametrize("name", ["Town01", "Town02", "Town10HD"])
def test_stop_lines_lie_just_before_a_real_servers(data, name):
    town = load_map(name, data / "maps")
    ours = [town.lanes[line.lane].pose_at(line.s) for line in town.stop_lines if line.kind == SignalKind.LIGHT]
    for real in json.loads((data / "signals" / f"carla_{name}_stoplines.json").read_text()):
        if real["agent_type"] == "traffic_light":
            place = from_carla(real["x"], real["y"])[:2]
            ahead, left = min(ours, key=lambda pose: math.dist(pose[:2], place)).to_local(*place)
            assert 0.9 < ahead < 1.6
            assert abs(left) < 0.2


def test_lights_stand_where_a_real_server_has_them(data):
    lights = [one.pose for one in load_map("Town01", data / "maps").signals.values() if one.kind == SignalKind.LIGHT]
    with (data / "signals" / "Town01_traffic_actors.csv").open() as file:
        real = [row for row in csv.DictReader(file) if row["type_id"] == "traffic.traffic_light"]
    assert len(real) == len(lights)
    for row in real:
        assert min(math.dist(pose[:2], from_carla(float(row["x"]), float(row["y"]))[:2]) for pose in lights) < 1.0


def test_town03s_bays_lie_along_its_parking_lanes(data):
    town = load_map("Town03", data / "maps")
    assert len(town.parking_spaces) == 121
    boxes = np.array([bay.box for bay in town.parking_spaces])
    points = np.column_stack([boxes[:, :2], np.full(len(boxes), np.nan), boxes[:, 2]])
    matches = town.match_lanes(points, (LaneKind.PARKING,))
    aligned = matches[np.abs(np.sin(matches[:, 4])) < 0.2, 0].astype(int)
    # The file runs some rows straight on where their lane tapers off before a junction, or into the junction.
    astray = np.delete(boxes, aligned, axis=0)
    assert len(astray) <= 16
    assert all((town.table.junction[town.lanes_near(x, y, 20.0)] >= 0).any() for x, y in astray[:, :2])
    assert np.median(boxes[:, 3]) > 2.5 > 1.2 > np.median(boxes[:, 4])


def test_every_map_of_other_tools_loads_with_lanes_that_meet(data):
    paths = sorted((data / "opendrive").glob("*.xodr"))
    assert len(paths) == 12
    for road_map in map(load_map, paths):
        assert not road_map.warnings
        for before, after, kind in road_map.graph.edges(data="kind"):
            one, other = road_map.lanes[before], road_map.lanes[after]
            if kind == "follow" and min(one.width[-1], other.width[0]) > 2:
                assert math.dist((one.x[-1], one.y[-1]), (other.x[0], other.y[0])) < 0.3, (road_map.name, one, other)

import numpy as np
import pytest
from lxml import etree

from kerbline.carla_scenarios.official import atlas_cache
from kerbline.carla_scenarios.official.cropping import Atlas, places_on
from kerbline.roads.loading import find_map, load_map, map_from_text, map_text


@pytest.fixture(scope="module")
def atlas():
    return Atlas(map_text("Kerbton"), "Kerbton")


def test_a_crop_names_nothing_that_it_left_out(atlas):
    town = load_map("Kerbton")
    for x, y, _, _ in town.spawn_points()[::12]:
        root = etree.fromstring(atlas.crop(np.array([[x, y]]), 10.0))
        assert 0 < len(root.findall("road")) < len(town.names.roads)
        for uses, declared in [
            ("//link/*[@elementType='road']/@elementId|//@incomingRoad|//@connectingRoad", "road/@id"),
            ("//link/*[@elementType='junction']/@elementId|road[@junction!='-1']/@junction", "junction/@id"),
            ("//signalReference/@id|//@signalId", "//signal/@id"),
            ("junction/controller/@id", "controller/@id"),
            ("road[lanes/laneSection[last()]//link/successor]/@id", "road[link/successor]/@id"),
        ]:
            assert set(root.xpath(uses)) <= set(root.xpath(declared))


def test_roads_end_only_in_junctions(atlas):
    carla = pytest.importorskip("carla")

    def dead_ends(text):
        points = carla.Map("town", text).generate_waypoints(2.0)
        return {(point.road_id, point.lane_id) for point in points if not point.is_junction and not point.next(2.5)}

    known = dead_ends(map_text("Kerbton"))
    for x, y, _, _ in load_map("Kerbton").spawn_points()[::40]:
        assert dead_ends(atlas.crop(np.array([[x, y]]), 10.0).decode()) <= known


def test_near_the_route_carla_sees_the_same_roads_and_lights(atlas):
    carla = pytest.importorskip("carla")
    signal = next(signal for signal in load_map("Kerbton").signals.values() if signal.kind == 0)
    text = atlas.crop(np.array([signal.pose[:2]]), 60.0).decode()
    whole, part = carla.Map("whole", map_text("Kerbton")), carla.Map("part", text)

    def ahead(town, point):
        start = town.get_waypoint_xodr(point.road_id, point.lane_id, point.s)
        lights = sorted(landmark.id for landmark in start.get_landmarks(25.0))
        return sorted((one.road_id, one.lane_id, one.s) for one in start.next(25.0)), lights

    centre = carla.Location(signal.pose.x, -signal.pose.y, 0.0)
    near = [point for point in whole.generate_waypoints(5.0) if point.transform.location.distance(centre) < 30]
    assert len(near) > 20
    assert [ahead(part, point) for point in near] == [ahead(whole, point) for point in near]

    def turns(town):
        groups = [[controller.signal_ids for controller in group] for group in town.controllers]
        return next(group for group in groups if any(signal.id in ids for ids in group))

    assert turns(map_from_text(text, "part")) == turns(load_map("Kerbton"))


def test_no_crop_ends_in_a_lane_section_too_short_for_carlas_router(data):
    """Road 1194 of Town04 ends in a section of 2 m, whose outer lane is a little longer than the router's step."""
    carla = pytest.importorskip("carla")
    atlas = Atlas(map_text("Town04", data / "maps"), "Town04")
    for places in [
        [(-448.4, -383.1), (-394.6, -417.3), (-332.5, -432.1)],
        [(-507.2, -177.6), (-508.3, -237.6), (-498.8, -299.4)],
    ]:
        text = atlas.crop(np.array(places), 400.0).decode()
        assert 'id="1194"' in text
        for start, end in carla.Map("part", text).get_topology():
            for step in (0.5, 1.0, 2.0):
                assert start.transform.location.distance(end.transform.location) <= step or start.next(step)


def test_the_places_include_a_scenarios_own_and_the_way_between_waypoints():
    route = """<route><waypoints><position x="0" y="0"/><position x="0" y="1000"/></waypoints>
        <scenarios><scenario><start_actor_flow x="700" y="5"/></scenario></scenarios></route>"""
    places = places_on(etree.fromstring(route))
    for wanted in ([700, -5], [0, -500]):
        assert np.hypot(*(places - wanted).T).min() <= 25


def test_a_stored_atlas_crops_alike_and_a_damaged_one_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(atlas_cache, "cache_folder", lambda: tmp_path)
    town, place = str(find_map("Kerbton")), np.array([[0.0, 0.0]])
    assert atlas_cache.atlas_of(town) is None
    monkeypatch.setattr(atlas_cache, "SMALL_TOWN_CHARACTERS", 0)
    crop = atlas_cache.atlas_of(town).crop(place, 30.0)
    (stored,) = tmp_path.glob("maps/*.atlas")
    stored.write_bytes(stored.read_bytes()[:-9])
    assert atlas_cache.atlas_of(town).crop(place, 30.0) == crop
    monkeypatch.setattr(atlas_cache, "map_text", None)
    assert atlas_cache.atlas_of(town).crop(place, 30.0) == crop

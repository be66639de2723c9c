"""SUMO's traffic in the built-in world."""

from contextlib import closing

import numpy as np
import pytest

from kerbline.config.errors import InputError
from kerbline.roads.loading import map_text
from kerbline.roads.netconvert import run_netconvert
from kerbline.scene.actors import VX, VY, YAW, X, Y, Z
from kerbline.scene.geometry import Pose
from kerbline.scene.scene import LightState
from kerbline.simulator.sumo.files import SumoFiles, network_of
from kerbline.simulator.sumo.world import SumoWorld
from tests.roads import xodr

pytest.importorskip("libsumo")


def run(world, seconds):
    for _ in range(round(seconds / world.dt)):
        world.tick()
        yield world.observe()


def among_cars(seconds):
    with closing(SumoWorld("Kerbton", seed=3)) as world:
        world.spawn_ego(Pose(100.0, -111.75, 0.0), 0.0)
        world.add_traffic(25, 0, 1)
        return list(run(world, seconds))


def test_cars_keep_to_our_lanes_and_stop_at_our_red_lights(kerbton):
    scenes = among_cars(65.0)
    cars = np.concatenate([scene.actors.table for scene in scenes[::20]])
    assert len(scenes[-1].actors) >= 22 and np.hypot(cars[:, VX], cars[:, VY]).mean() > 3.0
    assert len(set(kerbton.match_lanes(cars[:, [X, Y, Z, YAW]])[:, 0])) > 0.99 * len(cars)
    crossed = []
    for line in (line for line in kerbton.stop_lines if line.signal_id in scenes[0].lights):
        assert {scene.lights[line.signal_id] for scene in scenes} >= {LightState.RED, LightState.GREEN}
        pose = kerbton.lanes[line.lane].pose_at(line.s).moved(3.0)
        for scene in scenes[::4]:
            table = scene.actors.table
            there = (np.hypot(table[:, X] - pose.x, table[:, Y] - pose.y) < 1) & (
                np.cos(table[:, YAW] - pose.yaw) > 0.8
            )
            crossed += [scene.lights[line.signal_id]] * int((there & (scene.actors.speeds > 3.0)).sum())
    assert crossed.count(LightState.GREEN) > 5 and LightState.RED not in crossed


def test_the_same_seed_gives_the_same_traffic():
    assert np.array_equal(among_cars(4.0)[-1].actors.table, among_cars(4.0)[-1].actors.table)


@pytest.fixture
def street(tmp_path):
    """A map, and a route file that sends a lorry eastwards along it."""
    text = xodr.document(xodr.road(1, xodr.section(xodr.lane(-1)), length=150, extra='junction="-1"'))
    text = text.replace('a="3.5"', 'a="3.5" b="0" c="0" d="0"')
    text = text.replace("<header", '<header revMajor="1" revMinor="4"')  # netconvert wants every attribute
    (tmp_path / "street.xodr").write_text(text, encoding="utf-8")
    lorry = '<vType id="lorry" length="8" width="2.5"/><vehicle id="a" type="lorry" depart="0"><route edges="-1"/>'
    (tmp_path / "own.rou.xml").write_text(f"<routes>{lorry}</vehicle></routes>", encoding="utf-16")
    return tmp_path / "street.xodr", tmp_path / "own.rou.xml"


@pytest.mark.parametrize(
    "ego", [Pose(80, -1.75, 0.0), Pose(80, -1.75, np.pi), Pose(80, 0.5, np.pi / 2), Pose(80, -1.0, 0.8)]
)
def test_a_users_vehicle_waits_for_the_ego_however_that_stands_in_its_lane(street, ego):
    with closing(SumoWorld(street[0], SumoFiles(routes=street[1]))) as world:
        world.spawn_ego(ego, 0.0)
        *_, scene = run(world, 20.0)
    (lorry,) = scene.actors
    assert lorry.speed < 0.1 and lorry.half_length > 3 and 70 < lorry.x + lorry.half_length < 78.5


def world_of(folder, places, edges, routes=""):
    """Each edge is written as the letters of its two places, and its priority."""
    files = {
        "nodes": "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items()),
        "edges": "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" priority="{rank}"/>' for a, b, rank in edges.split()),
        "routes": routes,
    }
    for name, text in files.items():
        (folder / name).write_text(f"<{name}>{text}</{name}>", encoding="utf-8")
    outputs = ["--output-file=net.xml", "--opendrive-output=map.xodr", "--offset.disable-normalization"]
    run_netconvert(["--node-files=nodes", "--edge-files=edges", *outputs], folder, "test")
    return closing(SumoWorld(folder / "map.xodr", SumoFiles(folder / "net.xml", folder / "routes")))


def test_cars_do_not_gather_in_a_part_with_no_way_back(tmp_path):
    places = {"a": (0, 0), "b": (80, 0), "c": (80, 80), "d": (0, 80), "e": (100, 0), "f": (115, 0)}
    with world_of(tmp_path, places, "ab1 bc1 cd1 da1 be1 ef1 fe1") as world:
        world.spawn_ego(Pose(40, 40, 0.0), 0.0)
        world.add_traffic(6, 0, 1)
        beyond = [int((scene.actors.table[:, X] > 84).sum()) for scene in run(world, 60.0)]
        assert len(world.traffic_ids()) == 6 and beyond[-1] <= max(beyond[:20]) < 6


def test_a_car_on_a_minor_road_gives_way_to_an_actor_that_comes_along_the_major_one(tmp_path):
    places = {"w": (-100, 0), "c": (0, 0), "e": (100, 0), "s": (0, -60), "n": (0, 60)}
    routes = '<vehicle id="a" depart="0"><route edges="sc cn"/></vehicle>'
    with world_of(tmp_path, places, "wc2 ce2 sc1 cn1", routes) as world:
        world.spawn_ego(Pose(90, -1.6, 0.0), 0.0)
        major = world.spawn("vehicle.audi.a2", Pose(-72, -1.6, 0.0), 0.0)
        for scene in run(world, 8.0):
            world.move(major, Pose(-72 + 9.0 * scene.t, -1.6, 0.0), 0.0, 9.0)
    (minor,) = (actor for actor in scene.actors if actor.id != major)
    assert abs(scene.actors.find(major).x) < 1.0 and -15.0 < minor.y < -5.0


def test_the_account_of_a_waiting_car_leads_to_what_holds_it(street):
    with closing(SumoWorld(street[0], SumoFiles(routes=street[1]))) as world:
        world.spawn_ego(Pose(40, -1.75, 0.0), 0.0)
        *_, scene = run(world, 20.0)
        lorry, ego = world.account_of(scene.actors[0].id)
        assert lorry.endswith("is behind the ego") and ego.startswith("the ego") and not world.account_of(world.ego_id)


def test_a_users_network_is_moved_back_by_its_offset(street, tmp_path):
    run_netconvert(["--opendrive-files=street.xodr", "--offset.y=500", "--output-file=own.net.xml"], tmp_path, "test")
    with closing(SumoWorld(street[0], SumoFiles(tmp_path / "own.net.xml", street[1]))) as world:
        world.spawn_ego(Pose(140, -1.75, 0.0), 0.0)
        *_, scene = run(world, 1.0)
    assert scene.actors[0].y == pytest.approx(-1.75, abs=0.05)


def test_cars_keep_to_a_lane_that_lies_between_shoulders(street):
    kinds = enumerate(("median", "shoulder", "driving", "shoulder"), 1)
    lanes = (xodr.lane(-number, kind=kind, width='a="3.5" b="0" c="0" d="0"') for number, kind in kinds)
    text = xodr.document(xodr.road(1, xodr.section(*lanes), extra='junction="-1"'))
    street[0].write_text(text.replace("<header", '<header revMajor="1" revMinor="4"'), encoding="utf-8")
    with closing(SumoWorld(street[0], SumoFiles(routes=street[1]))) as world:
        world.spawn_ego(Pose(90, -8.75, 0.0), 0.0)
        *_, scene = run(world, 1.0)
    assert scene.actors[0].y == pytest.approx(-8.75, abs=0.05)


def test_cars_keep_to_the_lane_beside_one_that_opens(street):
    opening = xodr.lane(-1, width='a="0" b="0.03" c="0" d="0"')
    lanes = xodr.section(opening, xodr.lane(-2, width='a="3.5" b="0" c="0" d="0"'))
    text = xodr.document(xodr.road(1, lanes, extra='junction="-1"'))
    street[0].write_text(text.replace("<header", '<header revMajor="1" revMinor="4"'), encoding="utf-8")
    street[1].write_text('<routes><vehicle id="a" depart="0"><route edges="-1#0"/></vehicle></routes>')
    with closing(SumoWorld(street[0], SumoFiles(routes=street[1]))) as world:
        world.spawn_ego(Pose(95, -4.5, 0.0), 0.0)
        cars = [car for scene in run(world, 5.0) for car in scene.actors]
    assert cars[-1].x > 20 and max(abs(car.y + 1.75 + 0.03 * car.x) for car in cars) < 0.15


def test_roads_that_meet_in_a_direct_junction_are_joined():
    one_way = xodr.section(xodr.lane(-1, width='a="3.5" b="0" c="0" d="0"'))
    joint = '<connection id="0" incomingRoad="1" linkedRoad="2" contactPoint="start"><laneLink from="-1" to="-1"/>'
    text = xodr.document(
        xodr.road(1, one_way, links=xodr.link("successor", 9), extra='junction="-1"'),
        xodr.road(2, one_way, x=100, links=xodr.link("predecessor", 9), extra='junction="-1"'),
        f'<junction id="9" type="direct">{joint}</connection></junction>',
    ).replace("<header", '<header revMajor="1" revMinor="7"')
    assert '<connection from="-1" to="-2"' in network_of(text, "test").read_text(encoding="utf-8")


def test_files_that_do_not_fit_the_map_are_refused_by_name(street, capfd):
    with pytest.raises(InputError, match=r"\.xml: only \d+% of SUMO's lanes lie on those of street"):
        SumoWorld(street[0], SumoFiles(net=network_of(map_text("Kerbton"), "Kerbton")))
    street[1].write_text('<routes><vehicle id="a" depart="0"><route edges="nowhere"/></vehicle></routes>')
    with pytest.raises(InputError, match=r"own.rou.xml: SUMO stopped"):
        SumoWorld(street[0], SumoFiles(routes=street[1]))
    assert "'nowhere'" in capfd.readouterr().err


def test_without_the_extra_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"pip install 'kerbline\[sumo\]'"):
        SumoFiles().check()

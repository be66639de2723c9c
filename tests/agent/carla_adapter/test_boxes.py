"""Unreal's faulty boxes: the server has them, and the agent sees through them."""

import math
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

carla = pytest.importorskip("carla")

from kerbline.agent.carla_adapter.boxes import measure  # noqa: E402
from kerbline.agent.carla_adapter.client import connect  # noqa: E402
from kerbline.agent.carla_adapter.convert import transform_of  # noqa: E402
from kerbline.agent.carla_adapter.world import CarlaWorld  # noqa: E402
from kerbline.roads.loading import find_map  # noqa: E402
from kerbline.scene.geometry import Pose  # noqa: E402
from kerbline.simulator.blueprints import catalogue  # noqa: E402
from kerbline.simulator.server.launch import running_server  # noqa: E402
from tests.agent.carla_adapter.stage import PARKED_CAR, START, Stage  # noqa: E402


@pytest.fixture(scope="module")
def mended_address(tmp_path_factory):
    """It also has a large map."""
    maps = tmp_path_factory.mktemp("maps")
    shutil.copy(find_map("Kerbton"), maps / "Town12.xodr")
    with running_server("Kerbton", maps, mended_boxes=True) as served:
        yield served


@pytest.fixture(params=["address", "mended_address"])
def stage(request):
    return Stage(connect(request.getfixturevalue(request.param)).load_world("Kerbton"))


def halves(box):
    return box.extent.x, box.extent.y, box.extent.z


def assert_true_box(seen, pose, blueprint):
    (ahead, left, _), extent = catalogue()[blueprint].centre, catalogue()[blueprint].extent
    assert (seen.x, seen.y) == pytest.approx(pose.moved(ahead, left)[:2], abs=0.01)
    assert math.remainder(seen.yaw - pose.yaw, math.tau) == pytest.approx(0, abs=1e-4)
    assert (seen.half_length, seen.half_width, seen.height / 2) == pytest.approx(extent, abs=0.01)


def test_the_server_has_unreals_faults(client):
    stage = Stage(client.get_world())
    trailer = stage.put("static.prop.trafficwarning", Pose(-40.0, -20.0, math.radians(-38.5))).bounding_box
    assert halves(trailer) == pytest.approx((0.07 / 2, 3.72 / 2, 3.57 / 2), abs=0.01)
    assert trailer.rotation.yaw == pytest.approx(38.5)
    assert stage.put("static.prop.dirtdebris01", START.moved(20.0), pitch=1.72).bounding_box.extent.z > 0.1
    north, south = (stage.put("vehicle.yamaha.yzf", Pose(-40.0, y, 0.0)).bounding_box for y in (30.0, -30.0))
    assert (north.extent.y, north.location.y, south.extent.y, south.location.y) == pytest.approx((0, 30, 0, 0))


def test_turned_props_and_parked_meshes_have_their_true_boxes(stage):
    poses = [Pose(-70.0 + 8 * i, -20.0, math.radians(17.0 * i)) for i in range(21)]
    props = [stage.put("static.prop.streetbarrier", pose) for pose in poses]
    meshes = [stage.put("static.prop.mesh", pose, 8.0, pitch=2.0, mesh_path=PARKED_CAR) for pose in poses]
    actors = stage.look().actors
    for pose, prop, mesh in zip(poses, props, meshes, strict=True):
        assert_true_box(actors.find(prop.id), pose, "static.prop.streetbarrier")
        assert_true_box(actors.find(mesh.id), pose, "vehicle.lincoln.mkz_2020")


def test_flat_debris_on_a_climb_is_left_out(stage):
    stage.put("static.prop.dirtdebris01", START.moved(20.0), pitch=1.72)
    assert not len(stage.look().actors)


@pytest.mark.parametrize("blueprint", ["vehicle.gazelle.omafiets", "vehicle.yamaha.yzf"])
def test_a_two_wheeler_is_seen_once_where_it_is(stage, blueprint):
    poses = [Pose(-40.0, 30.0, 0.0), Pose(-30.0, -30.0, 0.0)]
    riders = [stage.put(blueprint, pose) for pose in poses]
    actors = stage.look().actors
    assert len(actors) == 2
    for rider, pose in zip(riders, poses, strict=True):
        assert_true_box(actors.find(rider.id), pose, blueprint)


def test_a_dormant_actor_stands_still_and_is_measured_when_it_wakes(mended_address, monkeypatch):
    stage = Stage(connect(mended_address).load_world("Town12"))
    monkeypatch.setattr("kerbline.agent.carla_adapter.boxes.blueprint_table", dict)
    stage.world.apply_settings(carla.WorldSettings(True, False, 0.05, actor_active_distance=100.0))
    pose = START.moved(150.0)
    bus = stage.put("vehicle.mitsubishi.fusorosa", pose)
    bus.set_simulate_physics(True)
    bus.apply_control(carla.VehicleControl(throttle=1.0))
    for _ in range(30):
        stage.look()
    assert bus.is_dormant and bus.get_location().x == pose.x
    stage.ego.set_transform(transform_of(START.moved(60.0), 0.0))
    assert_true_box(stage.look().actors.find(bus.id), pose, "vehicle.mitsubishi.fusorosa")
    assert not bus.is_dormant


def test_the_leaderboards_stream_distances_hold_while_we_drive(address, client):
    def distances():
        settings = client.get_world().get_settings()
        return settings.tile_stream_distance, settings.actor_active_distance

    with CarlaWorld(address):
        assert distances() == (650, 650)
    assert distances() == (3000, 2000)


def unknown(type_id, centre, extent, rotation, **attributes):
    box = carla.BoundingBox(carla.Location(*centre), carla.Vector3D(*extent))
    box.rotation = rotation
    return SimpleNamespace(type_id=type_id, attributes=attributes, bounding_box=box)


@settings(derandomize=True)
@given(st.tuples(*[st.floats(0.02, 4.0)] * 3), st.floats(-10, 10), st.floats(-180, 180), st.floats(-10, 10))
def test_an_unknown_prop_is_never_smaller_than_it_is(extent, pitch, yaw, roll):
    rotation = carla.Rotation(pitch, yaw, roll)
    turned = carla.Transform(rotation=rotation).transform(carla.Location(*extent))
    reported = abs(turned.x), abs(turned.y), abs(turned.z)
    box, _ = measure(unknown("static.prop.new", (0, 0, extent[2]), reported, rotation))
    assert all(seen > true - 1e-3 for seen, true in zip(box.extent, extent, strict=True))
    assert max(box.extent) < math.hypot(*extent) + 1e-3


@pytest.mark.parametrize("yaw", [0, 10, 90, 130, 180, -90])
def test_an_unknown_prop_is_exact_where_only_one_size_fits(yaw):
    cos, sin = math.cos(math.radians(yaw)), math.sin(math.radians(yaw))
    reported = abs(2 * cos - 0.2 * sin), abs(2 * sin + 0.2 * cos), 0.5
    box, is_final = measure(unknown("static.prop.new", (0, 0, 0.5), reported, carla.Rotation(yaw=yaw)))
    assert is_final and box.extent == pytest.approx((2, 0.2, 0.5), abs=1e-3)


@pytest.mark.parametrize(("centre", "extent"), [((0, 194, 0.7), (1.2, 0, 0.7)), ((0, 0, 0), (0, 0, 0))])
def test_an_unknown_two_wheeler_gets_a_riders_box(centre, extent):
    box, is_final = measure(unknown("vehicle.new.bike", centre, extent, carla.Rotation(), number_of_wheels="2"))
    assert not is_final and box.centre[:2] == (0, 0) and box.extent[0] >= 1.1 and 0.4 < box.extent[1] < 0.5


@pytest.mark.parametrize(
    ("extent", "attributes", "length"),
    [
        ((0, 0, 0), {"mesh_path": PARKED_CAR, "scale": "1.0f"}, 4.89),
        ((0, 0, 0), {"mesh_path": PARKED_CAR, "scale": "big"}, 4.89),
        ((0, 0, 0), {"mesh_path": "/Game/Carla/Static/Truck/SM_New"}, 4.7),
        ((0, 0, 0), {"mesh_path": "/Game/Carla/Static/Pole/SM_Flag"}, 0.0),
        ((900, 900, 40), {"mesh_path": "/Game/Carla/Static/Water/SM_Lake"}, 0.0),
        ((-2, -1, 1), {}, 4.0),
    ],
)
def test_an_odd_mesh_gets_a_sensible_box(extent, attributes, length):
    box, _ = measure(unknown("static.prop.mesh", (0, 0, 0), extent, carla.Rotation(), **attributes))
    assert 2 * box.extent[0] == pytest.approx(length, abs=0.01)


def test_a_mirrored_parked_car_is_seen_and_an_actor_with_no_place_is_not(client):
    stage = Stage(client.get_world())
    stage.built_in = [carla.BoundingBox(carla.Location(-60, 5, 0.7), carla.Vector3D(2.3, -0.9, 0.7))]
    lost = stage.put("vehicle.audi.tt", START.moved(30.0))
    stage.look()
    stage.observer._tracked[lost.id].row[2:5], stage.observer._tracked[lost.id].due = math.nan, math.inf
    (parked,) = stage.look().actors
    assert (parked.x, parked.half_width) == pytest.approx((-60, 0.9))

"""The real client's readings, against geometry worked out by hand. The road is level, and 0 is its height."""

import math
import time
from functools import partial

import numpy as np
import pytest

from tests.simulator.server.streams import listen, next_after_tick

SEMANTIC = np.dtype([("point", "f4", 3), ("cosine", "f4"), ("actor", "u4"), ("tag", "u4")])
LEADERBOARD = {"channels": 64, "range": 85, "points_per_second": 600_000}
ROAD, TERRAIN, SKY, WALKER, CAR, TRUCK, LINE = 1, 10, 11, 12, 14, 15, 24


@pytest.fixture
def sense(carla, world, spawn):
    """Gives a function that ticks and returns that frame's reading, of a sensor above the lane or on a parent."""
    sensors = []

    def sense(name, up, turn=(0, 0, 0), parent=None, ahead=0.0, arm=carla.AttachmentType.Rigid, **attributes):
        blueprint = world.get_blueprint_library().find(f"sensor.{name}")
        for key, value in attributes.items():
            blueprint.set_attribute(key, str(value))
        place = carla.Transform(carla.Location(x=ahead, z=up), carla.Rotation(*turn))
        if not parent:
            place.location.x, place.location.y = spawn.start.location.x, spawn.start.location.y
            place.rotation.yaw += spawn.start.rotation.yaw
        sensors.append(world.spawn_actor(blueprint, place, parent, arm))
        return partial(next_after_tick, world, listen(sensors[-1]))

    yield sense
    for sensor in sensors:
        sensor.stop()


@pytest.fixture
def lorry(spawn, run):
    """Its box's rear is `lorry.rear` ahead, and it stands from 0 to its width to the right."""
    actor = spawn("vehicle.carlamotors.carlacola", ahead=15.0, right=1.0)
    run(1.0)
    box = actor.bounding_box
    actor.rear, actor.left = 15.0 + box.location.x - box.extent.x, 1.0 + box.location.y - box.extent.y
    return actor


def points_of(reading):
    return np.frombuffer(reading.raw_data, "f4").reshape(-1, 4).copy()


def pixels_of(image):
    return np.frombuffer(image.raw_data, "u1").reshape(image.height, image.width, 4).astype(int)


def test_a_lidar_sweeps_one_side_then_the_other_and_its_beams_ring_the_ground(sense):
    read = sense("lidar.ray_cast", 2.5, dropoff_general_rate=0, dropoff_zero_intensity=0, **LEADERBOARD)
    scans = [read(), read()]
    left, right = sorted(scans, key=lambda scan: -scan.horizontal_angle)
    assert (left.horizontal_angle, right.horizontal_angle) == pytest.approx((math.pi, 0))
    assert points_of(left)[:, 1].max() < 1e-3 and points_of(right)[:, 1].min() > -1e-3
    reaching = [math.sin(math.radians(40 * channel / 63 - 10)) * 85 > 2.52 for channel in range(64)]
    assert [left.get_point_count(channel) for channel in range(64)] == [469 * hits for hits in reaching]
    points = points_of(left)
    assert points[:, 2] == pytest.approx(-2.5, abs=0.025)
    assert np.hypot(*points[-469:, :2].T) == pytest.approx(2.5 / math.tan(math.radians(30)), abs=0.04)
    assert points[:, 3] == pytest.approx(np.exp(-0.004 * np.linalg.norm(points[:, :3], axis=1)), abs=1e-5)


def test_a_lidar_drops_and_blurs_points_as_carlas_does(sense):
    ring = {"channels": 1, "upper_fov": -30, "points_per_second": 400_000}
    points = points_of(sense("lidar.ray_cast", 0.8, atmosphere_attenuation_rate=0.5, noise_stddev=0.1, **ring)())
    intensity = math.exp(-0.5 * 1.6)
    assert len(points) / 20_000 == pytest.approx(0.55 * (0.6 + 0.4 * intensity / 0.8), abs=0.015)
    distances = np.linalg.norm(points[:, :3], axis=1)
    assert (distances.mean(), distances.std()) == pytest.approx((1.6, 0.1), abs=0.01)


def test_a_semantic_lidar_names_what_it_hits_and_sees_nothing_behind_it(sense, spawn, run, lorry):
    hidden, walker = spawn("walker.pedestrian.0001", 25.0, 1.5, 1.0), spawn("walker.pedestrian.0001", 8.0, -3.0, 1.0)
    run(0.5)
    points = np.frombuffer(
        sense("lidar.ray_cast_semantic", 1.0, rotation_frequency=20, **LEADERBOARD)().raw_data, SEMANTIC
    )
    rear = points[points["actor"] == lorry.id]
    assert len(rear) > 100 and set(rear["tag"]) == {TRUCK}
    assert rear["point"][:, 0] == pytest.approx(lorry.rear, abs=0.01)
    assert lorry.left <= rear["point"][:, 1].min() < lorry.left + 0.2
    assert rear["cosine"] == pytest.approx(lorry.rear / np.linalg.norm(rear["point"], axis=1), abs=2e-3)
    assert set(points["tag"][points["actor"] == walker.id]) == {WALKER}
    assert hidden.id not in points["actor"]
    assert {ROAD, TERRAIN, LINE} <= set(points["tag"][points["actor"] == 0])


def test_a_lidar_sees_its_own_car_and_an_open_door(carla, sense, spawn, run):
    car, parked = spawn(), spawn(ahead=10.0, right=3.0)
    run(1.0)
    read = sense("lidar.ray_cast_semantic", 2.0, parent=car, rotation_frequency=20, **LEADERBOARD)
    closed = np.frombuffer(read().raw_data, SEMANTIC).copy()
    parked.open_door(carla.VehicleDoor.FL)
    opened = np.frombuffer(read().raw_data, SEMANTIC).copy()
    nearest = [points["point"][points["actor"] == parked.id, 1].min() for points in (closed, opened)]
    assert nearest[0] - nearest[1] == pytest.approx(0.9, abs=0.15)
    assert car.id in closed["actor"]


def test_a_radar_gives_closing_speed_along_each_ray(carla, sense, spawn, lorry):
    car = spawn()
    read = sense("other.radar", 1.0, parent=car, ahead=2.5, horizontal_fov=20, vertical_fov=4, points_per_second=6000)
    car.enable_constant_velocity(carla.Vector3D(5, 0, 0))
    lorry.enable_constant_velocity(carla.Vector3D(2, 0, 0))
    for _ in range(12):
        reading = read()
    rear = (lorry.get_location() - reading.transform.location).dot(spawn.start.get_forward_vector()) + lorry.rear - 15.0
    velocity, azimuth, altitude, depth = np.array([(d.velocity, d.azimuth, d.altitude, d.depth) for d in reading]).T
    forward = np.cos(azimuth) * np.cos(altitude)
    on_lorry = np.abs(depth * forward - rear) < 0.01
    assert 100 < on_lorry.sum() < len(depth) < 300
    assert velocity == pytest.approx(np.where(on_lorry, -3.0, -5.0) * forward, abs=0.1)
    assert azimuth[on_lorry].mean() > 0.02
    assert (depth * np.sin(altitude))[~on_lorry] == pytest.approx(-1.0, abs=0.03)
    assert np.abs(azimuth).max() <= math.radians(10) and np.abs(altitude).max() <= math.radians(2)


def test_cameras_agree_with_a_pinhole(sense, lorry):
    size = {"image_size_x": 400, "image_size_y": 200, "fov": 90}
    names = ("depth", "semantic_segmentation", "instance_segmentation", "rgb")
    depth, tags, instances, rgb = (pixels_of(sense(f"camera.{name}", 1.5, **size)()) for name in names)
    metres, tags = depth[..., :3] @ [65536, 256, 1] / 0xFFFFFF * 1000, tags[..., 2]
    rows, columns = np.nonzero(tags == TRUCK)
    extent, scale = lorry.bounding_box.extent, 200 / lorry.rear
    assert (columns.min(), columns.max() + 1) == pytest.approx(
        200 + scale * (lorry.left + np.array([0, 2 * extent.y])), abs=0.6
    )
    assert rows.min() == pytest.approx(100 - scale * (lorry.bounding_box.location.z + extent.z - 1.5), abs=0.6)
    assert metres[rows, columns] == pytest.approx(lorry.rear, abs=0.01)
    assert (tags[199, 200], metres[199, 200]) == (ROAD, pytest.approx(1.5 * 200 / 99.5, abs=0.01))
    assert (tags[0, 0], metres[0, 0]) == (SKY, 1000.0)
    assert set(instances[rows, columns, :2] @ [256, 1]) == {lorry.id}
    paint, seen = np.array(lorry.attributes["color"].split(","), int), rgb[rows[0], columns[0], 2::-1]
    assert seen / seen.sum() == pytest.approx(paint / paint.sum(), abs=0.02)


def test_a_turned_sensor_on_a_tilted_parent_sees_the_road_where_it_is(carla, sense, spawn):
    parent = spawn(up=3.0)
    parent.set_simulate_physics(False)
    tilted = carla.Transform(spawn.start.location + carla.Location(z=3), carla.Rotation(20, 40, 0))
    parent.set_transform(tilted)
    mount = carla.Transform(carla.Location(x=1.0, z=2.0), carla.Rotation(-15, 70, 25))
    reading = sense("lidar.ray_cast_semantic", 2.0, (-15, 70, 25), parent, 1.0, range=40)()
    matrix = np.array(tilted.get_matrix()) @ mount.get_matrix()
    assert np.array(reading.transform.get_matrix()) == pytest.approx(matrix, abs=1e-3)
    points = np.frombuffer(reading.raw_data, SEMANTIC)
    ground = points["point"][points["actor"] == 0]
    assert len(ground) > 100
    assert ground @ matrix[2, :3] + matrix[2, 3] == pytest.approx(0.0, abs=0.03)


def test_a_camera_on_a_spring_arm_looks_at_its_car(carla, sense, spawn):
    car = spawn()
    image = sense("camera.semantic_segmentation", 6.0, parent=car, ahead=6.0, arm=carla.AttachmentType.SpringArmGhost)()
    assert image.transform.rotation.pitch == pytest.approx(-45, abs=0.01)
    assert pixels_of(image)[300, 400, 2] == CAR


def test_a_sensor_that_hits_nothing_still_reports(sense):
    assert len(sense("lidar.ray_cast", 50.0)()) == 0
    assert len(sense("lidar.ray_cast_semantic", 1.0, points_per_second=0)()) == 0
    assert len(sense("other.radar", 5.0, (60, 0, 0))()) == 0
    assert len(sense("other.radar", 1.0, points_per_second=0)()) == 0


def test_a_slower_lidar_still_sweeps_one_step_in_each_reading(world, spawn):
    sensor = spawn("sensor.lidar.ray_cast_semantic", up=1.0, sensor_tick="0.1", channels="1", upper_fov="-30")
    received = listen(sensor)
    while received.qsize() < 3:
        world.tick()
    sensor.stop()
    _, second, third = (received.get() for _ in range(3))
    assert (third.frame - second.frame, len(third)) == (2, 2800)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("camera.rgb", "image_size_x", "100000"),
        ("camera.depth", "fov", "180"),
        ("lidar.ray_cast", "channels", "0"),
        ("other.radar", "range", "nan"),
    ],
)
def test_an_impossible_setting_is_refused_by_name(spawn, name, key, value):
    with pytest.raises(RuntimeError, match=f"sensor.{name}: {key} is {value}"):
        spawn(f"sensor.{name}", **{key: value})


def test_a_slow_callback_gets_every_image(world, spawn):
    camera, frames = spawn("sensor.camera.depth", up=300.0, image_size_x="1024", image_size_y="1024"), []

    def dawdle(image):
        time.sleep(1.5 if len(frames) == 1 else 0.0)
        frames.append(image.frame)

    camera.listen(dawdle)
    while not frames:
        world.tick()
        time.sleep(0.1)
    ticks, deadline = [world.tick() for _ in range(16)], time.monotonic() + 20
    while frames[-1] < ticks[-1] and time.monotonic() < deadline:
        time.sleep(0.05)
    camera.stop()
    assert set(ticks) <= set(frames)


def test_the_sensors_total_size_is_bounded(spawn):
    with pytest.raises(RuntimeError, match="over 256 MB a tick"):
        for _ in range(5):
            spawn("sensor.camera.rgb", image_size_x="4096", image_size_y="4096")


def test_radar_returns_are_in_no_order(sense):
    azimuths = [each.azimuth for each in sense("other.radar", 1.0, turn=(-20, 0, 0))()]
    assert 0.3 < np.mean(np.diff(azimuths) > 0) < 0.7


def test_an_imu_begins_with_garbage_and_reads_at_its_mount(carla, world, spawn, run):
    car = spawn()
    imus = [spawn("sensor.other.imu", ahead=ahead, parent=car) for ahead in (0.0, 2.0)]
    middle, nose = map(listen, imus)
    car.apply_control(carla.VehicleControl(throttle=0.5, steer=0.3))
    time.sleep(0.3)
    run(3)
    assert [middle.get(timeout=5).accelerometer.length() > 100 for _ in range(3)] == [True, True, False]
    ahead = next_after_tick(world, nose)
    while (behind := middle.get(timeout=5)).frame < ahead.frame:
        pass
    for imu in imus:
        imu.stop()
    assert behind.accelerometer.x - ahead.accelerometer.x == pytest.approx(2.0 * ahead.gyroscope.z**2, rel=0.15)

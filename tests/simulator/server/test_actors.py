import csv
import math

import pytest

from kerbline.simulator.blueprints import catalogue
from tests.simulator.server.frames import seen_from
from tests.simulator.server.streams import listen, next_after_tick

PARKED = "/Game/Carla/Static/Car/4Wheeled/ParkedVehicles/Lincoln/SM_LincolnParked.SM_LincolnParked"


def local(carla, spawn, actor):
    return seen_from(spawn.start, actor.get_location())


def test_a_car_drives_and_positive_steer_turns_right(carla, spawn, run):
    car = spawn()
    car.apply_control(carla.VehicleControl(throttle=0.6, steer=0.1))
    run(2.5)
    assert local(carla, spawn, car).x > 3
    assert local(carla, spawn, car).y > 0.1
    assert car.get_angular_velocity().z > 3
    assert car.get_control().steer == pytest.approx(0.1)
    left, right = (car.get_wheel_steer_angle(wheel) for wheel in list(carla.VehicleWheelLocation.values.values())[:2])
    assert 0 < left < right


def test_every_blueprint_has_its_real_size(data, spawn, world):
    with (data / "vehicle/blueprints.csv").open() as file:
        for row in csv.DictReader(file):
            actor = spawn(row["id"], up=1.0)
            extent = actor.bounding_box.extent
            real = [float(row[f"extent_{a}"]) for a in "xyz"]
            assert catalogue()[row["id"]].extent == pytest.approx(real, abs=1e-3)
            real[1] *= catalogue()[row["id"]].wheels != 2  # as in Unreal, a two-wheeler reports no width
            assert [extent.x, extent.y, extent.z] == pytest.approx(real, abs=1e-3)
            assert actor.attributes.get("base_type", "") == row["base_type"]
            world.tick()  # the client may take an actor that it has never seen in a snapshot for dead
            assert actor.destroy()


@pytest.mark.parametrize(
    "wanted",
    [
        {"base_type": "car", "generation": 2, "special_type": ""},
        {"base_type": "car", "has_lights": True, "special_type": ""},
        {"base_type": "car", "has_dynamic_doors": True},
        {"special_type": "emergency"},
        {"base_type": "bicycle"},
    ],
)
def test_scenario_runner_finds_the_vehicles_it_asks_for(world, wanted):
    vehicles = world.get_blueprint_library().filter("vehicle.*")
    matching = list(vehicles)
    for key, value in wanted.items():
        matching = [one for one in matching if getattr(one.get_attribute(key), f"as_{type(value).__name__}")() == value]
    assert 3 <= len(matching) < len(vehicles)


def test_a_taken_place_is_refused(spawn):
    spawn()
    with pytest.raises(RuntimeError, match="collision at spawn position"):
        spawn(ahead=2.0)


def test_wheels_are_in_world_centimetres(carla, spawn, run):
    car = spawn()
    run(0.5)
    front_left = car.get_physics_control().wheels[0]
    place = seen_from(car.get_transform(), front_left.position / 100)
    assert (place.x, place.y, front_left.max_steer_angle) == pytest.approx((1.4718, -0.7965, 70), abs=0.01)


def test_a_walker_walks_and_reports_its_control(carla, spawn, run):
    walker = spawn("walker.pedestrian.0001", up=1.0)
    walker.apply_control(carla.WalkerControl(spawn.start.get_right_vector(), 1.5))
    run(2)
    assert local(carla, spawn, walker).y == pytest.approx(3.0, abs=0.15)
    assert walker.get_control().speed == 1.5


@pytest.mark.parametrize("name", ["vehicle.audi.tt", "walker.pedestrian.0001"])
def test_an_actor_hides_under_the_road_and_comes_back(carla, spawn, run, name):
    actor = spawn(name, up=1.0)
    run(1)
    home = actor.get_location()
    actor.set_location(home - carla.Location(z=200))
    run(0.5)
    actor.set_simulate_physics(False)
    run(0.5)
    assert -205 < actor.get_location().z - home.z <= -200
    actor.set_location(home)
    actor.set_simulate_physics(True)
    run(0.5)
    assert actor.get_location().distance(home) < 0.01


def test_constant_velocity_holds_until_released(carla, spawn, run):
    car = spawn()
    car.enable_constant_velocity(carla.Vector3D(8, 0, 0))
    run(2)
    assert local(carla, spawn, car).x == pytest.approx(16, abs=0.5)
    car.disable_constant_velocity()
    car.apply_control(carla.VehicleControl(brake=1.0))
    run(2)
    assert car.get_velocity().length() < 0.01


@pytest.mark.parametrize("obstacle", ["vehicle.audi.tt", "static.prop.container", "static.prop.mesh"])
def test_solid_things_collide_and_the_sensor_says_with_what(carla, spawn, run, obstacle):
    car = spawn()
    other = spawn(obstacle, ahead=12, **({"mesh_path": PARKED} if "mesh" in obstacle else {}))
    sensor = spawn("sensor.other.collision", parent=car)
    hits = listen(sensor)
    car.apply_control(carla.VehicleControl(throttle=0.6))
    run(6)
    hit = hits.get(timeout=5)
    sensor.stop()
    assert (hit.actor.id, hit.other_actor.id, hit.other_actor.type_id) == (car.id, other.id, obstacle)
    assert hit.normal_impulse.dot(spawn.start.get_forward_vector()) < 0
    reach = car.bounding_box.extent.x + other.bounding_box.extent.x
    assert local(carla, spawn, other).x - local(carla, spawn, car).x > reach - 0.1


def test_a_door_changes_no_box_but_is_hit(carla, world, spawn, run):
    parked, passing = spawn(ahead=12.0, right=2.6), spawn()
    sensor = spawn("sensor.other.collision", parent=passing)
    hits = listen(sensor)

    def boxes():
        return [str(box) for box in (parked.bounding_box, world.get_level_bbs(carla.CityObjectLabel.Car)[0])]

    run(1)
    shut = boxes()
    parked.open_door(carla.VehicleDoor.FL)
    assert boxes() == shut
    passing.apply_control(carla.VehicleControl(throttle=0.7))
    run(5)
    assert hits.get(timeout=5).other_actor.id == parked.id
    sensor.stop()


def test_lamps_are_kept(carla, spawn):
    car = spawn()
    car.set_light_state(carla.VehicleLightState.Special1)
    assert car.get_light_state() == carla.VehicleLightState.Special1


def test_gnss_agrees_with_the_clients_projection(world, spawn):
    sensor = spawn("sensor.other.gnss", ahead=1.0, parent=spawn())
    fix = next_after_tick(world, listen(sensor))
    sensor.stop()
    expected = world.get_map().transform_to_geolocation(fix.transform.location)
    assert (fix.latitude, fix.longitude) == pytest.approx((expected.latitude, expected.longitude), abs=1e-8)
    assert seen_from(spawn.start, fix.transform.location).x == pytest.approx(1.0, abs=0.01)


def test_the_imu_feels_a_right_turn(carla, world, spawn, run):
    car = spawn()
    sensor = spawn("sensor.other.imu", parent=car)
    readings = listen(sensor)
    car.apply_control(carla.VehicleControl(throttle=0.5, steer=0.3))
    run(3)
    reading = next_after_tick(world, readings)
    sensor.stop()
    assert reading.gyroscope.z == pytest.approx(math.radians(car.get_angular_velocity().z), abs=1e-3)
    assert reading.accelerometer.y > 0.5
    assert reading.accelerometer.z == pytest.approx(9.81, abs=0.01)
    assert reading.compass == pytest.approx(math.radians(car.get_transform().rotation.yaw + 90) % math.tau, abs=1e-3)


def test_a_batch_gives_each_command_its_outcome(carla, client, world, spawn):
    blueprint, do = world.get_blueprint_library().find("vehicle.audi.tt"), carla.command
    lamps = do.SetVehicleLightState(do.FutureActor, carla.VehicleLightState.Brake)
    commands = [do.SpawnActor(blueprint, spawn.start).then(lamps), do.SpawnActor(blueprint, spawn.start)]
    frame = world.get_snapshot().frame
    made, blocked, absent, torque = client.apply_batch_sync(
        [*commands, do.DestroyActor(999_999), do.ApplyTorque(1, carla.Vector3D())], True
    )
    assert world.get_actor(made.actor_id).get_light_state() == carla.VehicleLightState.Brake
    assert "collision" in blocked.error
    assert "not found" in absent.error
    assert "does not support ApplyTorque" in torque.error
    assert world.tick() == frame + 2


def test_an_actor_that_is_gone_has_an_empty_box(client, spawn, world):
    if client.get_client_version() == "0.9.15":
        pytest.skip("this client never asks the server for a box")
    actor = spawn("vehicle.audi.a2", up=1.0)
    assert actor.bounding_box.extent.x > 1.0
    world.tick()
    assert world.get_actor(actor.id).destroy()
    assert actor.bounding_box.extent.length() == 0.0


def test_ground_projection(carla, world, spawn):
    above = spawn.start.location + carla.Location(z=1)
    ground = world.get_map().get_waypoint(above).transform.location
    assert world.ground_projection(above, 2).location.distance(ground) < 0.05
    assert world.ground_projection(above, 0.5) is None


def test_what_it_cannot_do_is_a_clear_error(client, spawn):
    with pytest.raises(RuntimeError, match="no such camera"):
        spawn("sensor.camera.dvs", image_size_x="100")
    with pytest.raises(RuntimeError, match="navigation mesh"):
        spawn("controller.ai.walker")
    with pytest.raises(RuntimeError, match="only CARLA's parked cars"):
        spawn("static.prop.mesh", mesh_path="/Game/House")
    with pytest.raises(RuntimeError, match="no recorder"):
        client.start_recorder("run.log")

import math
import shutil
import socket
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

pytest.importorskip("carla")

from kerbline.agent.carla_adapter.convert import transform_of
from kerbline.agent.carla_adapter.world import CarlaWorld
from kerbline.agent.driver import Driver, Mission
from kerbline.config.errors import InputError, ServerError
from kerbline.roads.loading import find_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.geometry import Pose
from kerbline.scene.plan import Command
from kerbline.scene.scene import LightState
from kerbline.simulator.server.launch import running_server
from kerbline.simulator.world import BuiltinWorld

START = Pose(-80.0, -1.75, 0.0)
MKZ = "vehicle.lincoln.mkz_2020"


def trip(world, route):
    driver = Driver(world.road_map, world.spawn_ego(START, 0.0))
    driver.start(Mission(route))
    track = []
    while not driver.done and len(track) < 2000:
        step = driver.step(world.observe())
        if isinstance(world, CarlaWorld) and len(track) < 3:
            world.show(step)
        world.apply(step.command)
        world.tick()
        track.append(step.scene.ego[:2])
    assert driver.done and not driver.failure
    return np.array(track)


def test_a_trip_through_the_client_is_the_trip_in_process(world):
    """A left turn at a light, then a stop sign."""
    route = plan_route(world.road_map, [Waypoint(*START), Waypoint(1.75, 140.0)])
    served, local = trip(world, route), trip(BuiltinWorld(world.road_map), route)
    assert math.dist(served[-1], local[-1]) < 0.5 and math.dist(served[-1], (1.75, 140.0)) < 5
    assert max(np.hypot(*(local - point).T).min() for point in served) < 0.5


@pytest.mark.parametrize("blueprint", [MKZ, "vehicle.ford.ambulance"])
def test_the_vehicle_is_measured_from_the_server(world, blueprint):
    start = Pose(1.75, 40.0, 1.5)
    served, local = (
        world.spawn_ego(start, 0.0, blueprint),
        BuiltinWorld(world.road_map).spawn_ego(start, 0.0, blueprint),
    )
    assert astuple(served)[:-1] == pytest.approx(astuple(local)[:-1], abs=1e-3)
    assert np.allclose(served.steering_curve, local.steering_curve)


def play(world):
    world.spawn_ego(START, 0.0)
    ambulance = world.spawn("vehicle.ford.ambulance", START.moved(-30.0), 0.0)
    walker = world.spawn("walker.pedestrian.0009", START.moved(10.0, -8.0), 0.0)
    parked = world.spawn(MKZ, START.moved(14.0), 0.0)
    world.spawn("vehicle.gazelle.omafiets", START.moved(30.0, -3.0), 0.0)
    world.spawn("static.prop.streetbarrier", START.moved(40.0), 0.0)
    world.spawn("static.prop.dirtdebris01", START.moved(50.0), 0.0)
    world.tick()
    light = min(world.road_map.stop_lines_on(world.road_map.locate(*START).lane)).signal_id
    world.set_door(parked, False, True)
    world.set_siren(ambulance, True)
    world.set_light(light, LightState.YELLOW)
    world.apply(Command(throttle=0.6, steer=0.01))
    hits = set()
    for tick in range(100):
        world.move(walker, Pose(START.x + 10, START.y - 8 - tick * 0.05, -math.pi / 2), 0.0, 1.0)
        world.tick()
        scene = world.observe()
        hits |= {hit.blueprint for hit in world.collisions()}
    assert scene.doors == {ambulance, parked}
    return scene, scene.lights[light], hits


def test_a_scripted_scene_looks_the_same_in_both_worlds(world):
    (served, *served_events), (local, *local_events) = play(world), play(BuiltinWorld(world.road_map))
    assert served_events == local_events == [LightState.YELLOW, {MKZ}]
    assert served.ego == pytest.approx(local.ego, abs=0.02)
    assert len(served.actors) == 5 and np.allclose(served.actors.table[:, 1:], local.actors.table[:, 1:], atol=0.01)


def test_closing_after_an_error_leaves_the_server_as_it_was(address, client):
    def state():
        world = client.get_world()
        world.wait_for_tick()
        settings = world.get_settings()
        return {actor.id for actor in world.get_actors()}, settings.synchronous_mode, settings.fixed_delta_seconds

    before = state()
    with pytest.raises(KeyboardInterrupt), CarlaWorld(address) as world:
        world.spawn_ego(START, 0.0)
        world.spawn("static.prop.barrel", START.moved(9.0), 0.0)
        world.add_traffic(0, 3, seed=1)
        assert client.get_world().get_settings().synchronous_mode
        raise KeyboardInterrupt
    assert state() == before


def test_an_existing_hero_is_taken_over_and_left_behind(address, client):
    server = client.get_world()
    model = server.get_blueprint_library().find("vehicle.audi.tt")
    model.set_attribute("role_name", "hero")
    hero = server.spawn_actor(model, transform_of(START, 0.2))
    server.wait_for_tick()
    with CarlaWorld(address, "kerbton") as world:
        pose, z = world.hero_pose()
        assert pose == pytest.approx(START)
        assert world.spawn_ego(pose, z).length == pytest.approx(2 * hero.bounding_box.extent.x)
    assert server.wait_for_tick().has_actor(hero.id)


def test_a_map_is_loaded_by_name_or_built_from_a_file(address, client, tmp_path):
    with CarlaWorld(address, "KERBWAY") as world:
        assert world.road_map.name == "Kerbway"
    shutil.copy(find_map("Kerbton"), tmp_path / "Mine.xodr")
    with CarlaWorld(address, "Mine", tmp_path) as world:
        assert world.road_map.crosswalks
    with pytest.raises(InputError, match="Nowhere"):
        CarlaWorld(address, "Nowhere")


def test_bad_names_are_refused(world):
    with pytest.raises(InputError, match=r"did you mean 'vehicle\.audi\.tt'"):
        world.spawn("vehicle.audi.ttt", START, 0.0)
    with pytest.raises(InputError, match="no traffic light 'x'"):
        world.set_light("x", LightState.RED)


@pytest.mark.parametrize("address", ["", ":2000", "localhost:", "localhost:99999", "http://localhost:2000", "2000"])
def test_a_bad_address_is_refused(address, monkeypatch):
    monkeypatch.setattr(socket, "gethostbyname", pytest.fail)  # so that a faulty check reaches no host
    with pytest.raises(InputError, match="localhost:2000"):
        CarlaWorld(address)


def test_no_server_is_said_with_what_to_try():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(ServerError, match=r"no CARLA server at .*kerbline serve"):
            CarlaWorld(f"127.0.0.1:{ours.getsockname()[1]}")


def test_a_lost_server_is_a_server_error():
    with running_server("Kerbway") as address:
        world = CarlaWorld(address)
        world.spawn_ego(Pose(100.0, -1.75, 0.0), 0.0)
    world._client.set_timeout(0.5)
    with pytest.raises(ServerError, match="was lost"), world:
        world.tick()


@pytest.mark.parametrize("name", ["background_traffic.py", "lost_server.py"])
def test_with_the_traffic_manager(isolated, name, tmp_path):
    script = Path(__file__).with_name(name)
    done = subprocess.run(
        [*isolated, sys.executable, script, tmp_path / "run"], capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr


def test_a_town_of_additional_maps_is_not_replaced_by_bare_roads(tmp_path):
    from kerbline.agent.carla_adapter.client import open_map

    server = Mock(**{"get_available_maps.return_value": ["/Game/Carla/Maps/Town01"]})
    server.get_world().get_map().name = "Carla/Maps/Town01"
    with pytest.raises(InputError, match=r"no Town06.*AdditionalMaps"):
        open_map(server, "Town06", tmp_path)


def test_a_generated_map_never_uses_the_cached_walker_mesh(world, monkeypatch):
    monkeypatch.setattr(world.road_map, "name", "OpenDriveMap")
    server = world._traffic._world = Mock(wraps=world._world)
    world.add_traffic(0, 3, 1)
    assert len(world._traffic._pavement_walkers) == 3 and not server.get_random_location_from_navigation.called


@pytest.mark.parametrize(("heights", "stands"), [([-1.5, -1.5, 0.0], True), ([-1.5] * 8, False)])
def test_a_car_that_falls_through_is_dropped_again(carla, monkeypatch, heights, stands):
    from kerbline.agent.carla_adapter import landing

    monkeypatch.setattr(landing, "_PAUSES", [0.0] * 7)
    car = Mock(**{"get_location.side_effect": [carla.Location(z=z) for z in heights]})
    assert landing.land(car, carla.Transform(), 0.0, lambda: None) == stands
    assert car.set_transform.call_count == len(heights) - 1

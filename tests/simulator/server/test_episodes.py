import subprocess
import sys
from pathlib import Path

import pytest

from kerbline.roads.loading import map_text


def test_a_synchronous_world_moves_only_when_ticked(world):
    before = world.get_snapshot()
    with pytest.raises(RuntimeError, match="time-out"):
        world.wait_for_tick(0.2)
    assert world.tick() == before.frame + 1
    assert world.get_snapshot().elapsed_seconds == pytest.approx(before.elapsed_seconds + 0.05)


def test_an_asynchronous_world_moves_by_itself(carla, world):
    world.apply_settings(carla.WorldSettings())
    assert world.wait_for_tick(5.0).frame < world.wait_for_tick(5.0).frame


def test_two_clients_share_one_world(carla, address, world, spawn):
    car = spawn(role_name="hero")
    world.tick()
    other = carla.Client(*address).get_world()
    other.tick()
    assert [(one.id, one.attributes["role_name"]) for one in other.get_actors().filter("vehicle.*")] == [
        (car.id, "hero")
    ]


def test_loading_clears_the_actors_and_keeps_settings_if_asked(client, world, spawn):
    car = spawn()
    loaded = client.load_world("/Game/Carla/Maps/Kerbway", reset_settings=False)
    assert loaded.id != world.id
    assert loaded.get_map().name == "Carla/Maps/Kerbway"
    assert loaded.get_settings().synchronous_mode
    assert not loaded.get_actors().filter("vehicle.*")
    assert loaded.get_spectator().id > car.id
    assert not client.reload_world().get_settings().synchronous_mode
    assert "/Game/Carla/Maps/Kerbton" in client.get_available_maps()


def test_a_world_is_generated_from_text(client):
    text = map_text("Kerbway", None)
    town = client.generate_opendrive_world(text).get_map()
    assert (town.name, town.to_opendrive()) == ("Carla/Maps/OpenDriveMap", text)
    assert town.get_spawn_points()


def test_a_bad_map_leaves_the_world_as_it_was(client, world):
    for name in ("Kerbtown", "../../Kerbton.xodr"):
        with pytest.raises(RuntimeError, match="Kerbto"):
            client.load_world(name)
    with pytest.raises(RuntimeError, match="OpenDriveMap"):
        client.generate_opendrive_world("<OpenDRIVE><road")
    assert client.get_world().id == world.id


def test_the_traffic_manager_drives_with_hybrid_physics_after_a_load(carla, isolated):
    script = Path(__file__).with_name("traffic_manager_client.py")
    done = subprocess.run([*isolated, sys.executable, script], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr

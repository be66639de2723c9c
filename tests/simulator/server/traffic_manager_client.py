"""A client for test_episodes.py to run in a network namespace."""

import os

import carla

from kerbline.simulator.server.launch import running_server

with running_server("Kerbway") as address:
    client = carla.Client("127.0.0.1", int(address.split(":")[1]))
    client.set_timeout(60.0)
    client.get_world().apply_settings(carla.WorldSettings(synchronous_mode=True, fixed_delta_seconds=0.05))
    manager = client.get_trafficmanager()
    manager.set_synchronous_mode(True)
    manager.set_hybrid_physics_mode(True)
    world = client.load_world("Kerbton", reset_settings=False)
    manager.set_random_device_seed(0)
    town = world.get_map()
    assert town.name.endswith("Kerbton")

    blueprint, cars = world.get_blueprint_library().find("vehicle.audi.tt"), []
    points = town.get_spawn_points()
    for point in points[:: len(points) // 20]:
        blueprint.set_attribute("role_name", "autopilot" if cars else "hero")
        cars.append(world.spawn_actor(blueprint, point))
        cars[-1].set_autopilot()
    world.tick()
    driven, teleported, simulated = dict.fromkeys(cars, 0.0), set(), set()
    for _ in range(800):
        before = [car.get_location() for car in cars]
        world.tick()
        for car, place in zip(cars, before, strict=True):
            step = car.get_location().distance_2d(place)
            driven[car] += step
            if step > 0.2:
                (simulated if car.get_velocity().length() else teleported).add(car.id)
            assert town.get_waypoint(place).transform.location.distance_2d(place) < 2.0
    assert teleported
    assert simulated
    assert sorted(driven.values())[len(cars) // 4] > 40, driven
os._exit(0)

import pytest

from kerbline.simulator.server.launch import running_server


@pytest.fixture(scope="module")
def address():
    with running_server("Kerbton") as served:
        host, port = served.split(":")
        yield host, int(port)


@pytest.fixture(scope="module")
def client(carla, address):
    client = carla.Client(*address)
    client.set_timeout(30.0)
    return client


@pytest.fixture
def world(carla, client):
    """A fresh synchronous episode on our town."""
    world = client.load_world("Kerbton")
    world.apply_settings(carla.WorldSettings(synchronous_mode=True, fixed_delta_seconds=0.05))
    return world


@pytest.fixture
def spawn(carla, world):
    """Spawns `ahead` and to the `right` of one point on a straight lane."""
    library, town = world.get_blueprint_library(), world.get_map()

    def is_straight(point):
        further = town.get_waypoint(point.transform(carla.Location(x=45)), project_to_road=False)
        return (
            further and not further.is_junction and abs(further.transform.rotation.yaw - point.rotation.yaw) % 360 < 0.1
        )

    start = next(filter(is_straight, town.get_spawn_points()))

    def spawn(name="vehicle.lincoln.mkz_2020", ahead=0.0, right=0.0, up=0.0, parent=None, **attributes):
        blueprint = library.find(name)
        for key, value in attributes.items():
            blueprint.set_attribute(key, value)
        offset = carla.Location(ahead, right, up)
        place = carla.Transform(offset) if parent else carla.Transform(start.transform(offset), start.rotation)
        return world.spawn_actor(blueprint, place, attach_to=parent)

    spawn.start = start
    return spawn


@pytest.fixture
def run(world):
    def run(seconds):
        for _ in range(round(seconds / 0.05)):
            world.tick()

    return run

import pytest

from kerbline.simulator.server.launch import running_server


@pytest.fixture(scope="session")
def address(carla):
    with running_server("Kerbton") as served:
        yield served


@pytest.fixture
def client(address):
    """On a fresh episode."""
    from kerbline.agent.carla_adapter.client import connect

    client = connect(address)
    client.load_world("Kerbton")
    return client


@pytest.fixture
def server(client):
    """The client's `carla.World`, in synchronous mode."""
    from tests.agent.carla_adapter.own_loop import synchronous

    return synchronous(client.get_world())


@pytest.fixture
def world(address, client):
    from kerbline.agent.carla_adapter.world import CarlaWorld

    with CarlaWorld(address) as world:
        yield world

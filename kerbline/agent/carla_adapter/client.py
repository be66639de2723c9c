"""Reaching a server and getting a map onto it. This is where the adapter imports `carla`."""

import re
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from kerbline.agent.carla_adapter.addresses import split_address
from kerbline.agent.carla_adapter.versions import check_versions
from kerbline.config.errors import InputError, ServerError
from kerbline.roads.loading import find_map, map_from_text, map_text
from kerbline.roads.model import RoadMap

try:
    import carla
except ImportError as error:
    raise ServerError(
        f"cannot import the `carla` client ({error}); its wheel exists for x86-64 Linux and Windows: pip install carla"
    ) from error

__all__ = [
    "ADDITIONAL_TOWNS",
    "ANSWER_TIME",
    "GENERATED_MAP",
    "LOADING_TIME",
    "carla",
    "connect",
    "loading",
    "open_map",
    "read_map",
    "talking_to",
]

ANSWER_TIME, LOADING_TIME = 30.0, 300.0
ADDITIONAL_TOWNS = ("Town06", "Town07", "Town11", "Town12", "Town13", "Town15")
GENERATED_MAP = "OpenDriveMap"
"""The name of every map that a server builds from OpenDRIVE text."""
_CONNECT_TIME, _FIRST_ANSWER_TIME = 2.0, 4.0
_ADVICE = "start CARLA (CarlaUE4.sh) or `kerbline serve`, check the host and port, or leave out --carla"

# Freeing a client while its server streams to it can abort the process, so clients are kept and used again.
_clients: dict[tuple[str, int], list[Any]] = {}


def _answers(client: Any) -> bool:
    client.set_timeout(_FIRST_ANSWER_TIME)
    try:
        client.get_server_version()
    except RuntimeError:
        return False
    client.set_timeout(ANSWER_TIME)
    return True


def connect(address: str) -> Any:
    """A `carla.Client` whose server has answered, and is of its own version."""
    host, port = split_address(address)
    try:
        host = socket.gethostbyname(host)
        socket.create_connection((host, port), _CONNECT_TIME).close()
        clients = _clients.setdefault((host, port), [])
        if not clients or not _answers(clients[-1]):
            clients.append(carla.Client(host, port))
            if not _answers(clients[-1]):
                raise TimeoutError
        versions = clients[-1].get_client_version(), clients[-1].get_server_version()
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "no answer"
        raise ServerError(f"no CARLA server at {address} ({cause}); {_ADVICE}") from error
    check_versions(*versions, host, port)
    return clients[-1]


@contextmanager
def talking_to(address: str) -> Iterator[None]:
    """The client reports a lost server, and anything that a server refuses, as RuntimeError."""
    try:
        yield
    except RuntimeError as error:
        raise ServerError(f"the server at {address} was lost or failed: {error}") from error


@contextmanager
def loading(client: Any) -> Iterator[None]:
    """Wait longer for answers while the server loads a map or its tiles."""
    client.set_timeout(LOADING_TIME)
    try:
        yield
    finally:
        client.set_timeout(ANSWER_TIME)


def _town(name: str) -> str:
    return re.split(r"[/\\]", name.strip())[-1].lower()


def open_map(client: Any, name: str | None, maps: Path | None) -> Any:
    """The server's world with a map in it: its own town if it has that one, else built from our OpenDRIVE file."""
    world = client.get_world()
    if name is None or _town(name) in (here := _town(world.get_map().name), here.removesuffix("_opt")):
        return world
    with loading(client):
        towns = {_town(town): town for town in client.get_available_maps()}
        town = towns.get(_town(name)) or towns.get(f"{_town(name)}_opt")
        if town:
            return client.load_world(town.rsplit("/", 1)[-1])
        if _town(name).removesuffix("_opt") in map(str.lower, ADDITIONAL_TOWNS):
            raise InputError(
                f"the server has no {name}, which comes in CARLA's AdditionalMaps: put that archive in its Import "
                "folder and run ImportAssets.sh. To drive the bare roads, give the path of the town's .xodr file"
            )
        text = map_text(name, maps)
        if text == world.get_map().to_opendrive():
            return world
        map_from_text(text, str(find_map(name, maps)))  # a bad file can crash the client, so we read it first
        return client.generate_opendrive_world(text, carla.OpendriveGenerationParameters(wall_height=0.0))


def read_map(carla_map: Any) -> RoadMap:
    return map_from_text(carla_map.to_opendrive(), carla_map.name.rsplit("/", 1)[-1])

"""All of a check, in order."""

from collections.abc import Generator

from kerbline.agent.carla_adapter.client import connect, read_map, talking_to
from kerbline.agent.carla_adapter.versions import VersionMismatch
from kerbline.carla_scenarios.server_check import town
from kerbline.carla_scenarios.server_check.bench import open_bench
from kerbline.carla_scenarios.server_check.rows import DIFFERS, OK, Row, judged
from kerbline.carla_scenarios.server_check.sensors import sensor_rows
from kerbline.carla_scenarios.server_check.vehicle import vehicle_rows
from kerbline.simulator.server.releases import RELEASES


def check_server(address: str, vehicle: str) -> Generator[Row, None, None]:
    """The rows, as they are found. Close the iterator to put the world back."""
    try:
        client = connect(address)
    except VersionMismatch as error:
        yield Row("version", f"the client's {error.client}", error.server, DIFFERS, str(error))
        return
    with talking_to(address):
        ours, theirs = client.get_client_version(), client.get_server_version()
        is_tried = ours == theirs and theirs in RELEASES
        yield judged("version", f"the client's {ours}", theirs, is_tried, "this build has not been tried", False)
        yield town.towns_row(client)
        road_map = read_map(client.get_world().get_map())
        yield Row("loaded town", "any", road_map.name, OK)
        with open_bench(client, road_map) as bench:
            without_the_car = town.vehicle_boxes(bench.world)
            bench.put_car(vehicle)
            yield town.lights_row(bench)
            yield town.actor_boxes_row(bench)
            yield town.level_boxes_row(bench, without_the_car)
            yield from vehicle_rows(bench, vehicle)
            bench.restart()
            yield from sensor_rows(bench)

"""Whether readings carry their own tick's frame number, and which way latitude runs."""

import queue
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from kerbline.agent.carla_adapter.client import carla
from kerbline.carla_scenarios.server_check.bench import Bench
from kerbline.carla_scenarios.server_check.rows import Row, judged

TICKS = 20
_CONNECT_TICKS, _CONNECT_SECONDS = 15, 1.0
_PATIENCE = 10.0  # s for a reading, once the stream is connected
_GNSS_APART = 50.0  # m


def sensor_rows(bench: Bench) -> Iterator[Row]:
    roof = carla.Transform(carla.Location(z=3.0))
    for name, blueprint, attributes in (
        ("camera's frame numbers", "sensor.camera.rgb", {"image_size_x": 320, "image_size_y": 240}),
        ("LiDAR's frame numbers", "sensor.lidar.ray_cast", {}),
    ):
        sensor = bench.spawn(blueprint, roof, bench.car, **attributes)
        right = _frames_right(bench, sensor)
        measured = "no readings" if right is None else f"{right} of {TICKS}"
        yield judged(name, f"{TICKS} of {TICKS}", measured, right == TICKS, "readings would not fit their labels")
    yield _gnss_row(bench)


def _connected(bench: Bench, sensor: Any) -> tuple["queue.Queue[Any]", Any]:
    """Its queue and its first reading, if any. A stream connects in the background, and misses frames until then."""
    readings: queue.Queue[Any] = queue.Queue()
    if sensor:
        sensor.listen(readings.put)
    for _ in range(_CONNECT_TICKS if sensor else 0):
        bench.world.tick()
        with suppress(queue.Empty):
            return readings, readings.get(timeout=_CONNECT_SECONDS)
    return readings, None


def _frames_right(bench: Bench, sensor: Any) -> int | None:
    readings, reading = _connected(bench, sensor)
    if reading is None:
        return None
    with suppress(queue.Empty):
        while reading.frame < bench.world.get_snapshot().frame:  # a slow first reading may have others behind it
            reading = readings.get(timeout=_CONNECT_SECONDS)
    right = 0
    with suppress(queue.Empty):
        for _ in range(TICKS):
            frame = bench.world.tick()
            right += readings.get(timeout=_PATIENCE).frame == frame
    sensor.stop()
    return right


def _gnss_row(bench: Bench) -> Row:
    """Against the client's own projection, which 0.9.16 turned round."""
    here, town = bench.car.get_location(), bench.world.get_map()
    places = [carla.Location(here.x, here.y + along, here.z) for along in (0.0, _GNSS_APART)]
    fixes = [_connected(bench, bench.spawn("sensor.other.gnss", carla.Transform(place)))[1] for place in places]
    expected = _way([town.transform_to_geolocation(place) for place in places])
    measured = "no readings" if any(fix is None for fix in fixes) else _way(fixes)
    return judged("GNSS latitude", expected, measured, measured == expected, "an agent that uses GNSS is misplaced")


def _way(fixes: list[Any]) -> str:
    return f"grows with {'+' if fixes[1].latitude > fixes[0].latitude else '-'}y"

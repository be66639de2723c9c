"""What each sensor sends after a step."""

import math
import re
from functools import partial
from typing import Any, Protocol

import numpy as np

from kerbline.config.errors import InputError
from kerbline.scene.frames import flip_side, to_carla
from kerbline.simulator.bodies import GRAVITY
from kerbline.simulator.core import Simulation
from kerbline.simulator.sensing.casting import Viewpoint
from kerbline.simulator.sensing.devices import DEVICES, make_device
from kerbline.simulator.server import library
from kerbline.simulator.server.actors import Entry
from kerbline.simulator.server.projection import Projection
from kerbline.simulator.server.wire import Place, Refusal, number, pack, write_vector


class Sensed(Protocol):
    """What a sensor needs of the episode that holds it."""

    simulation: Simulation
    entries: dict[int, Entry]

    def place(self, actor: int) -> Place: ...

    def describe(self, actor: int) -> list[Any]: ...


class Sensor:
    kind = 0
    """Its place in LibCarla's `SensorRegistry`."""
    size = 0
    """Bytes of one reading, about."""

    def __init__(self, entry: Entry, attributes: dict[str, str]) -> None:
        self.entry = entry
        numbers = {name: text for name, text in attributes.items() if name.startswith(("noise_", "sensor_tick"))}
        self._settings = {name: number(float(text)) for name, text in numbers.items()}
        self._random = np.random.default_rng(abs(int(self._settings.get("noise_seed", 0)))) if numbers else None
        self._due = 0.0

    def readings(self, episode: Sensed) -> list[Any]:
        if episode.simulation.time < self._due - 1e-6:
            return []
        self._due = episode.simulation.time + self._settings.get("sensor_tick", 0.0)
        return self._measure(episode)

    def encode(self, reading: Any) -> bytes:
        return pack(reading)

    def _measure(self, episode: Sensed) -> list[Any]:
        raise NotImplementedError

    def _noisy(self, value: float, spread: str, bias: str = "") -> float:
        draw = self._random.standard_normal() if self._random else 0.0
        return float(value + self._settings.get(bias, 0.0) + self._settings.get(spread, 0.0) * draw)


class CollisionSensor(Sensor):
    def _measure(self, episode: Sensed) -> list[Any]:
        own, events = self.entry.parent, []
        for first, second, push_x, push_y in episode.simulation.contacts:
            if own in (first, second):
                other, sign = (second, 1.0) if own == first else (first, -1.0)
                impulse = write_vector(sign * push_x, sign * push_y, 0.0)
                events.append([episode.describe(own), episode.describe(other), impulse])
        return events


class Gnss(Sensor):
    kind = 4

    def __init__(self, entry: Entry, attributes: dict[str, str], projection: Projection) -> None:
        super().__init__(entry, attributes)
        self._projection = projection

    def _measure(self, episode: Sensed) -> list[Any]:
        place = episode.place(self.entry.id)
        latitude, longitude = self._projection.degrees(*to_carla(*place.pose)[:2])
        fix = {"lat": latitude, "lon": longitude, "alt": place.z}
        return [[self._noisy(value, f"noise_{axis}_stddev", f"noise_{axis}_bias") for axis, value in fix.items()]]


class Imu(Sensor):
    """As in CARLA, acceleration is the second difference of the mount's position, at first the world's origin."""

    kind = 5

    def __init__(self, entry: Entry, attributes: dict[str, str]) -> None:
        super().__init__(entry, attributes)
        self._position, self._velocity, self._step = np.zeros(3), np.zeros(3), 0.0

    def _measure(self, episode: Sensed) -> list[Any]:
        simulation, place = episode.simulation, episode.place(self.entry.id)
        step = simulation.last_step
        velocity = (place.origin - self._position) / step
        acceleration = (velocity - self._velocity) / ((step + (self._step or step)) / 2)
        self._position, self._velocity, self._step = place.origin, velocity, step
        felt = write_vector(*(np.add(acceleration, (0.0, 0.0, GRAVITY)) @ place.axes).tolist())
        rate = simulation.body(self.entry.parent)["yaw_rate"] if self.entry.parent in simulation else 0.0
        roll, pitch, yaw = (rate * place.axes[2]).tolist()
        turning = (flip_side(roll), pitch, flip_side(yaw))
        accelerometer = [self._noisy(felt[i], f"noise_accel_stddev_{axis}") for i, axis in enumerate("xyz")]
        gyroscope = [
            self._noisy(turning[i], f"noise_gyro_stddev_{axis}", f"noise_gyro_bias_{axis}")
            for i, axis in enumerate("xyz")
        ]
        return [[accelerometer, gyroscope, float(math.pi / 2 - place.pose.yaw) % math.tau]]


class RaySensor(Sensor):
    """A LiDAR, a radar or a camera."""

    def __init__(self, entry: Entry, attributes: dict[str, str]) -> None:
        try:
            self._device = make_device(entry.type_id, attributes)
        except InputError as error:
            raise Refusal(str(error)) from error
        super().__init__(entry, attributes)
        self.kind = self._device.kind
        self.size = self._device.size

    def _measure(self, episode: Sensed) -> list[Any]:
        """Whatever `sensor_tick` is, CARLA hands a sensor the length of one step of the world."""
        simulation, place = episode.simulation, episode.place(self.entry.id)
        view = Viewpoint(place.origin, place.axes, self.entry.parent)
        return [self._device.read(simulation, view, simulation.last_step, partial(_paint, episode.entries))]

    def encode(self, reading: Any) -> bytes:
        return reading.header + reading.elements.tobytes()


def _paint(entries: dict[int, Entry], actor: int) -> int | None:
    text = next((text for name, _, text in entries[actor].attributes if name == "color"), "")
    parts = re.fullmatch(r"(\d{1,3}), ?(\d{1,3}), ?(\d{1,3})", text)
    return int.from_bytes(bytes(min(int(part), 255) for part in parts.groups()), "big") if parts else None


def make_sensor(entry: Entry, attributes: dict[str, str], projection: Projection) -> Sensor | None:
    """None for the lane-invasion sensor, which the client computes by itself."""
    if entry.type_id in DEVICES:
        return RaySensor(entry, attributes)
    if entry.type_id == library.GNSS:
        return Gnss(entry, attributes, projection)
    kind = {library.COLLISION: CollisionSensor, library.IMU: Imu}.get(entry.type_id)
    return kind(entry, attributes) if kind else None

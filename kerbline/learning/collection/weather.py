"""A server's weather, drawn for each route so that its pictures vary."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from kerbline.learning.collection.options import Options

_SKIES = ("Clear", "Cloudy", "Wet", "WetCloudy", "SoftRain", "HardRain")
PRESETS = (
    *(sky + time for time in ("Noon", "Sunset", "Night") for sky in _SKIES),
    *("MidRainyNoon", "MidRainSunset", "MidRainyNight", "DustStorm"),
)


@contextmanager
def shuffled_weather(world: Any, options: Options) -> Iterator[str]:
    """Gives the name of the preset, which is empty if the weather is kept. The earlier weather is put back."""
    if not options.shuffle_weather:
        yield ""
        return
    from kerbline.agent.carla_adapter.client import carla

    name, before = str(options.random("weather").choice(PRESETS)), world.get_weather()
    world.set_weather(getattr(carla.WeatherParameters, name))
    try:
        yield name
    finally:
        with suppress(RuntimeError):  # the server may be lost
            world.set_weather(before)

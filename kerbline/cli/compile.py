"""`kerbline compile`."""

import time
from contextlib import suppress
from typing import Annotated

import typer

from kerbline.cli import options


def command(
    towns: Annotated[list[str] | None, typer.Argument(metavar="[MAP]...", help="Maps to parse and cache too.")] = None,
    maps: options.Maps = None,
) -> None:
    """Compile every kernel now, so that no run has to: for container images and clusters."""
    from kerbline.carla_scenarios.compiling import compile_everything
    from kerbline.carla_scenarios.official.atlas_cache import atlas_of
    from kerbline.cli.screen import say
    from kerbline.config.files import cache_folder
    from kerbline.roads.loading import find_map, load_map
    from kerbline.scene import kernel_cache

    paths, began = [find_map(town, maps) for town in towns or ()], time.monotonic()
    for part in compile_everything():
        say(f"{time.monotonic() - began:4.0f} s  {part}")
    with suppress(ModuleNotFoundError):  # Gymnasium is an extra
        _step_the_environment()
        say(f"{time.monotonic() - began:4.0f} s  the Gymnasium environment")
    for path in paths:
        load_map(path)
        atlas_of(str(path))
        say(f"{time.monotonic() - began:4.0f} s  {path.name}")
    say(f"Kernels: {kernel_cache.FOLDER}")
    say(f"Maps:    {cache_folder()}")


def _step_the_environment() -> None:
    from kerbline.gym import DrivingEnv

    environment = DrivingEnv(expert=True)
    environment.reset(seed=0)
    environment.step(environment.action_space.sample())
    environment.close()

"""The options that choose who drives the background cars."""

from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from kerbline.cli.batches import option_words
from kerbline.config.errors import InputError

if TYPE_CHECKING:
    from kerbline.simulator.sumo.files import SumoFiles

SUMO_CARS = 30


class Source(str, Enum):
    KERBLINE = "kerbline"
    SUMO = "sumo"


TrafficBy = Annotated[
    Source, typer.Option("--traffic-by", help=f"Who drives the cars. SUMO drives {SUMO_CARS}, or --traffic.")
]
SumoNet = Annotated[
    Path | None, typer.Option("--sumo-net", metavar="FILE.net.xml", help="Default: netconvert makes it from the map.")
]
SumoRoutes = Annotated[
    Path | None, typer.Option("--sumo-routes", metavar="FILE.rou.xml", help="Your own vehicles, trips and flows.")
]


class Choice(NamedTuple):
    cars: int
    sumo: "SumoFiles | None"
    words: list[str]
    """For the command that repeats a run."""


def choose(source: Source, cars: int, net: Path | None, routes: Path | None, on_server: bool) -> Choice:
    if source != Source.SUMO:
        if net or routes:
            raise InputError(f"--sumo-{'net' if net else 'routes'} needs --traffic-by sumo")
        return Choice(cars, None, [])
    if on_server:
        raise InputError("--traffic-by sumo works only in the built-in world; leave out --carla and --official")
    from kerbline.simulator.sumo.files import SumoFiles

    files = SumoFiles(net and net.absolute(), routes and routes.absolute())
    files.check()
    words = option_words(traffic_by=Source.SUMO.value, sumo_net=net, sumo_routes=routes)
    return Choice(cars if cars or routes else SUMO_CARS, files, words)

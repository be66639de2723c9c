"""Options that several commands share. Light to import, so that `--help` is quick."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kerbline.config.errors import InputError

if TYPE_CHECKING:
    from kerbline.roads import car_park
    from kerbline.roads.routing import Waypoint

POINT = "X,Y[,YAW[,Z]]"
FARTHEST = 1e8  # m from a map's origin

Carla = Annotated[
    str | None, typer.Option("--carla", metavar="HOST:PORT", help="A CARLA server; default: the built-in world.")
]
Maps = Annotated[Path | None, typer.Option("--maps", envvar="KERBLINE_MAPS", help="A folder of OpenDRIVE maps.")]
CarPark = Annotated[
    str | None, typer.Option("--car-park", metavar="FILE.yaml", help="A car-park file, or a shipped one by its town.")
]
Planner = Annotated[
    str | None,
    typer.Option(
        "--planner",
        help="piecewise-jerk (default), bezier, concentrated-search, triple-qp, or your own as module:Class.",
    ),
]
Agent = Annotated[
    str | None,
    typer.Option("--agent", metavar="MODULE:CLASS", help="Your own policy in the driver's place; or file.py:Class."),
]
AgentConfig = Annotated[str, typer.Option("--agent-config", help="Handed to the policy's class, such as its weights.")]
Rig = Annotated[
    Path | None,
    typer.Option("--rig", help="A file of sensors, as a Leaderboard agent's sensors() lists them; or transfuser."),
]
Config = Annotated[Path | None, typer.Option("--config", help="A TOML settings file.")]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change one setting; repeatable.")]
Seed = Annotated[int, typer.Option("--seed", min=0, max=2**63 - 1, help="Seed of everything random.")]
Out = Annotated[Path | None, typer.Option("--out", help="Output folder; default: a new one under out/.")]


def read_car_park(name_or_path: str | None) -> "car_park.CarPark | None":
    from kerbline.roads.car_park_file import load_car_park

    return None if name_or_path is None else load_car_park(name_or_path)


def read_point(option: str, text: str | None) -> "Waypoint | None":
    if text is None:
        return None
    from kerbline.roads.routing import Waypoint
    from kerbline.scene.frames import from_carla

    try:
        numbers = [float(word) for word in text.strip("()[] ").replace("\N{MINUS SIGN}", "-").split(",")]
    except ValueError:
        numbers = []
    if not 2 <= len(numbers) <= 4 or not all(abs(number) <= FARTHEST for number in numbers):
        raise InputError(f"{option} {text}: expected {POINT} in metres and degrees, such as 52.6,-7.8")
    x, y, yaw = from_carla(*numbers[:3])
    return Waypoint(x, y, yaw if len(numbers) > 2 else None, numbers[3] if len(numbers) > 3 else None)

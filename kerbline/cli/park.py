"""`kerbline park`"""

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kerbline.cli.options import Out, read_point
from kerbline.config.errors import InputError, NoPathError

if TYPE_CHECKING:
    from kerbline.planners.parking.problem import ParkingProblem
    from kerbline.scene.geometry import Pose
    from kerbline.scene.vehicle import VehicleSpec

_POSE = "X,Y,YAW"


def _metres(meaning: str) -> Any:
    return typer.Option(min=0.0, max=30.0, metavar="METRES", help=meaning)


def command(
    case: Annotated[
        Path, typer.Argument(metavar="CASE.csv|GRID.yaml", help="A case in TPCAP's format, or a ROS map_server grid.")
    ],
    start: Annotated[
        str | None, typer.Option("--from", metavar=_POSE, help="The rear axle, in the file's frame; yaw in degrees.")
    ] = None,
    goal: Annotated[str | None, typer.Option("--to", metavar=_POSE, help="Likewise. A grid needs both.")] = None,
    vehicle: Annotated[
        str | None, typer.Option(metavar="BLUEPRINT", help="One of CARLA's vehicles; default: TPCAP's car.")
    ] = None,
    length: Annotated[float | None, _metres("Change the vehicle's length.")] = None,
    width: Annotated[float | None, _metres("Its width.")] = None,
    wheelbase: Annotated[float | None, _metres("Its wheelbase.")] = None,
    rear_overhang: Annotated[float | None, _metres("From its rear axle to its tail.")] = None,
    max_steer: Annotated[float | None, typer.Option(min=5.0, max=80.0, metavar="DEGREES", help="Full lock.")] = None,
    margin: Annotated[float, typer.Option(min=0.0, max=2.0, metavar="METRES", help="The least clearance.")] = 0.0,
    out: Out = None,
) -> None:
    """Plan one parking case; writes path.csv, plan.json and path.png."""
    from kerbline.carla_scenarios.batch.folder import new_folder
    from kerbline.config.files import write_atomically
    from kerbline.planners.parking.picture import plan_png
    from kerbline.planners.parking.planner import ParkingSearch, is_compiled, warm_up
    from kerbline.planners.parking.problem import ParkingOptions

    steer = None if max_steer is None else math.radians(max_steer)
    car = _vehicle(
        vehicle, length=length, width=width, wheelbase=wheelbase, rear_overhang=rear_overhang, max_steer=steer
    )
    options = ParkingOptions(least_clearance=margin)
    problem = _problem(case, _pose("--from", start), _pose("--to", goal), car)
    try:
        search = ParkingSearch(problem, options)
    except InputError as error:
        raise InputError(f"{case}: {error}") from error
    folder = new_folder(out, "park")
    if not is_compiled():
        typer.echo("Compiling the parking planner; this happens once.", err=True)
    warm_up()
    plan, reason, began = None, "", time.perf_counter()
    try:
        plan = search.finish()
    except NoPathError as error:
        reason = str(error)
    plan_ms = 1000 * (time.perf_counter() - began)

    summary = {"format_version": 1, "case": str(case), "found": not reason, "reason": reason, "plan_ms": plan_ms}
    if plan is not None:
        summary |= {"length_m": plan.length, "gear_changes": plan.gear_changes, "nodes": plan.nodes}
        write_atomically(folder / "path.csv", plan.as_csv())
    write_atomically(folder / "plan.json", json.dumps(summary, indent=2) + "\n")
    write_atomically(folder / "path.png", plan_png(problem, plan))
    if plan is None:
        raise NoPathError(f"{case}: {reason}")
    changes = f"{plan.gear_changes} gear change{'s' * (plan.gear_changes != 1)}"
    typer.echo(f"{plan.length:.1f} m with {changes}, planned in {plan_ms:.0f} ms; written to {folder}")


def _pose(option: str, text: str | None) -> "Pose | None":
    from kerbline.scene.frames import to_carla
    from kerbline.scene.geometry import Pose

    if text is not None and text.count(",") != 2:
        raise InputError(f"{option} {text}: expected {_POSE} in metres and degrees, such as 4.5,-2,90")
    point = read_point(option, text)
    if point is None:
        return None
    x, y, degrees = to_carla(point.x, point.y, point.yaw)  # Back to the numbers as they were typed.
    return Pose(x, y, math.radians(degrees))


def _vehicle(blueprint: str | None, **sizes: float | None) -> "VehicleSpec":
    from kerbline.planners.parking.case_file import TPCAP_CAR
    from kerbline.simulator.blueprints import find_blueprint

    car = TPCAP_CAR
    if blueprint is not None:
        found = find_blueprint(blueprint)
        if not found.wheels:
            raise InputError(f"--vehicle {blueprint}: not a vehicle")
        car = found.spec
    given: dict[str, Any] = {name: value for name, value in sizes.items() if value is not None}
    for name, value in given.items():
        if not value >= (0.0 if name == "rear_overhang" else 0.05):
            raise InputError(f"--{name.replace('_', '-')} {value:g}: too small, or not a number")
    car = replace(car, **given)
    if car.wheelbase + car.rear_overhang > car.length:
        raise InputError(
            f"a wheelbase of {car.wheelbase:g} m and a rear overhang of {car.rear_overhang:g} m do not fit in a length "
            f"of {car.length:g} m; give --wheelbase, --rear-overhang and --length together"
        )
    return car


def _problem(case: Path, start: "Pose | None", goal: "Pose | None", car: "VehicleSpec") -> "ParkingProblem":
    from kerbline.planners.parking.case_file import read_case
    from kerbline.planners.parking.grid_file import read_free_ground
    from kerbline.planners.parking.problem import ParkingProblem

    if case.suffix.lower() in (".pgm", ".png"):
        raise InputError(f"{case}: give the grid's YAML file, which names this image")
    if {".yaml", ".yml"}.isdisjoint(map(str.lower, case.suffixes)):
        problem = read_case(case)
        return replace(problem, start=start or problem.start, goal=goal or problem.goal, vehicle=car)
    if not start or not goal:
        raise InputError(f"{case}: a grid holds no start or goal; give --from and --to")
    return ParkingProblem(start, goal, [], car, read_free_ground(case, start, goal))

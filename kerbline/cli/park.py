"""`kerbline park`"""

import json
import time
from pathlib import Path
from typing import Annotated

import typer

from kerbline.cli.options import Out
from kerbline.config.errors import InputError, NoPathError


def command(
    case: Annotated[Path, typer.Argument(metavar="CASE.csv", help="A parking case in TPCAP's format.")], out: Out = None
) -> None:
    """Plan one TPCAP parking case; writes path.csv, plan.json and path.png."""
    from kerbline.carla_scenarios.batch.folder import new_folder
    from kerbline.config.files import write_atomically
    from kerbline.planners.parking.case_file import read_case
    from kerbline.planners.parking.picture import plan_png
    from kerbline.planners.parking.planner import ParkingSearch, is_compiled, warm_up

    problem = read_case(case)
    try:
        search = ParkingSearch(problem)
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

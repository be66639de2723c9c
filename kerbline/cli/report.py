"""`kerbline report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The output folder of a run or a batch.")],
) -> None:
    """Write an output folder's report.html: scores, latency and a replay of each run."""
    from kerbline.carla_scenarios.report.page import write_report
    from kerbline.carla_scenarios.results import FILE_NAME, read_results
    from kerbline.carla_scenarios.unfinished import unfinished
    from kerbline.cli.screen import say

    if (folder / "recording.mcap").is_file():
        folder = folder.resolve().parent
    page = write_report(folder)
    rest = unfinished(folder, read_results(folder) if (folder / FILE_NAME).exists() else {})
    if rest.describe():
        say(f"{rest.describe()}. {rest.advice()}", sys.stderr)
    print(page)

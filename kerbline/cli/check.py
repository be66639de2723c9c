"""`kerbline check`."""

import json
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kerbline.cli import options
from kerbline.config.errors import InputError, ServerError

if TYPE_CHECKING:
    from kerbline.carla_scenarios.server_check.rows import Row

FORMAT_VERSION = 1
FILE_NAME = "check.json"


def command(
    carla: Annotated[str, typer.Option("--carla", metavar="HOST:PORT", help="The server to check.")],
    config: options.Config = None,
    overrides: options.Set = None,
    out: Annotated[Path | None, typer.Option(help="A new folder, or a new FILE.json; default: under out/.")] = None,
) -> None:
    """Try on a CARLA server what the agent assumes of it, and leave its world as it was."""
    from kerbline import __version__
    from kerbline.agent.carla_adapter.addresses import split_address
    from kerbline.carla_scenarios.batch.folder import check_unused, new_folder
    from kerbline.carla_scenarios.server_check.checking import check_server
    from kerbline.carla_scenarios.server_check.rows import DIFFERS, Row
    from kerbline.cli.screen import say, terminating_as_interrupt
    from kerbline.config.files import write_atomically
    from kerbline.config.settings import load_settings

    split_address(carla)
    vehicle, file = load_settings(config, overrides or ()).vehicle, out if out and out.suffix == ".json" else None
    if file and file.exists():
        raise InputError(f"{file}: exists, and is never overwritten; choose another --out")
    check_unused(None if file else out)
    rows: list[Row] = []
    lost = None
    try:
        with terminating_as_interrupt(), closing(check_server(carla, vehicle)) as found:
            for row in found:
                if not rows:
                    say(f"{'':<26}{'expected':<22}{'measured':<26}verdict")
                rows.append(row)
                say(_line(row))
    except ServerError as error:
        if not rows:
            raise
        lost = error
    file = file or new_folder(out, "check") / FILE_NAME
    file.parent.mkdir(parents=True, exist_ok=True)
    differing = [row.name for row in rows if row.verdict == DIFFERS]
    content = {"format_version": FORMAT_VERSION, "kerbline": __version__, "server": carla, "vehicle": vehicle}
    content |= {"passed": not (differing or lost), "error": str(lost or ""), "rows": [row._asdict() for row in rows]}
    write_atomically(file, json.dumps(content, indent=1) + "\n")
    if not lost:
        say(
            f"Enough to affect driving: {', '.join(differing)}"
            if differing
            else "Nothing differs enough to affect driving."
        )
    say(f"For a bug report: {file}")
    if lost or differing:
        raise lost or typer.Exit(1)


def _line(row: "Row") -> str:
    verdict = f"{row.verdict}: {row.consequence}" if row.consequence else row.verdict
    return f"{row.name:<25} {row.expected:<21} {row.measured:<25} {verdict}"

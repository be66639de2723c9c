"""The `kerbline` program. Commands import their heavy parts when called, so that `--help` is quick."""

import importlib
import io
import os
import sys

import typer

from kerbline.config.errors import KerblineError, as_file_error

COMMANDS = (
    "demo",
    "check",
    "drive",
    "run",
    "search",
    "evaluate",
    "leaderboard",
    "collect",
    "scenario-runner",
    "park",
    "serve",
    "map",
    "towns",
    "report",
    "replay",
    "compare",
    "compile",
)

app = typer.Typer(
    help="A driving and parking agent for CARLA, with a built-in simulator that needs no GPU.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.callback()(lambda: None)
for _name in COMMANDS:
    _command = importlib.import_module(f"kerbline.cli.{_name.replace('-', '_')}").command
    if isinstance(_command, typer.Typer):
        app.add_typer(_command, name=_name)
    else:
        app.command(_name)(_command)


def main() -> None:
    # Our matrices are small: BLAS threads only add latency.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # users' names may hold letters that the terminal's encoding lacks
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="kerbline")
    except (KerblineError, OSError) as error:
        known = error if isinstance(error, KerblineError) else as_file_error(error)
        if known is None:
            raise
        print(f"kerbline: {known}", file=sys.stderr)
        sys.exit(known.exit_code)

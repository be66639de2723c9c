"""Progress and results on the terminal."""

import shlex
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import TracebackType
from typing import TextIO

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, Task, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from kerbline.carla_scenarios.batch.runner import Listener
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.results import FILE_NAME, Results
from kerbline.carla_scenarios.summary import run_lines, summary_lines
from kerbline.config.errors import ServerError, as_file_error

LOG_SECONDS = 15.0
"""How often progress is written where there is no terminal to redraw."""
INTERRUPTED = 130


def say(text: str, file: TextIO | None = None) -> None:
    """Names come from users' files, so control characters are shown and not obeyed."""
    print("".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text), file=file, flush=True)


@contextmanager
def terminating_as_interrupt() -> Iterator[None]:
    """Within it SIGTERM ends the work as Ctrl-C does, so that servers are cleaned up."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        yield


class _Percentage(TaskProgressColumn):
    def render(self, task: Task) -> Text:
        return super().render(task) if task.fields["is_known"] else Text()


class Screen(Listener):
    """While it is open, SIGTERM ends the work as Ctrl-C does, so that servers are cleaned up."""

    def __init__(self, folder: Path, resumable: bool = False) -> None:
        self._folder, self._resumable = folder, resumable
        console = Console(stderr=True)
        self._live = console.is_terminal
        columns = BarColumn(), _Percentage(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
        self._bar = Progress(
            *columns,
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=sys.stdout.isatty(),
            disable=not self._live,
        )
        self._task = self._bar.add_task("starting", total=1, is_known=True)
        self._done, self._total = 0, 1
        self._logged = time.monotonic()
        self._stack = ExitStack()

    def __enter__(self) -> "Screen":
        self._stack.enter_context(terminating_as_interrupt())
        if self._live:
            self._stack.enter_context(self._bar)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._stack.close()
        if isinstance(error, KeyboardInterrupt | ServerError) or (error and as_file_error(error)):
            rest = f"; to go on, add --out {shlex.quote(str(self._folder))} --resume" if self._resumable else ""
            if self._resumable and self._total > 1:
                say(f"{self._done} of {self._total} runs have finished.")
            say(f"Stopped. What was written is in {self._folder}{rest}")
        if isinstance(error, KeyboardInterrupt):
            raise typer.Exit(INTERRUPTED)

    def started(self, done: int, total: int) -> None:
        self._done, self._total = done, total
        say(f"{total} run{'s' * (total != 1)}{f', {done} already done' if done else ''}; writing to {self._folder}")
        self._show_count()

    def progress(self, name: str, share: float | None, text: str) -> None:
        completed = self._done + (share or 0.0)
        self._bar.update(self._task, completed=completed, description=f"{name} {text}", is_known=share is not None)
        self._log(f"{name}: {text}" if share is None else f"{name}: {share:.0%} {text}")

    def finished(self, record: Record) -> None:
        self._done += 1
        self._logged = time.monotonic()
        self._show_count()
        for line in run_lines(record):
            say(line)

    def note(self, text: str) -> None:
        say(text)

    def _show_count(self) -> str:
        text = f"{self._done} of {self._total} done"
        self._bar.update(self._task, total=self._total, completed=self._done, description=text, is_known=True)
        return text

    def _log(self, line: str) -> None:
        """Where there is no terminal to redraw, write a line now and then."""
        if not self._live and time.monotonic() - self._logged > LOG_SECONDS:
            self._logged = time.monotonic()
            print(line, file=sys.stderr, flush=True)


def conclude(folder: Path, results: Results, report: bool) -> None:
    """Show the summary, write the report, and leave with the gravest run's exit code unless all succeeded."""
    for line in ("", *summary_lines(results), f"Results: {folder / FILE_NAME}"):
        say(line)
    if report:
        from kerbline.carla_scenarios.report.page import write_report

        say(f"Report:  {write_report(folder)}")
    runs = (record[OURS] for record in results["_checkpoint"]["records"])
    if code := max((run.get("exit_code", 1) for run in runs if not run["success"]), default=0):
        raise typer.Exit(code)

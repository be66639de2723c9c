"""A search's progress on the terminal: one bar over all its batches, and a line only for a failure."""

from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.search.campaign import SearchListener
from kerbline.carla_scenarios.search.causes import Cause
from kerbline.carla_scenarios.search.jobs import notes
from kerbline.cli.screen import Screen, say


class SearchScreen(Screen, SearchListener):
    def stage(self, text: str, runs: int) -> None:
        self._done, self._total = 0, runs
        say(f"{text.capitalize()}: {runs}; writing to {self._folder}")

    def started(self, done: int, total: int) -> None:
        self._count(done)

    def progress(self, name: str, share: float | None, text: str) -> None:
        """A case is over too soon for its own progress to be read."""

    def finished(self, record: Record) -> None:
        found = notes(record)
        if "cause" in found and "actors_drawn" not in found:
            say(f"FAILED  {record[OURS]['name']}: {Cause(*found['cause'])}")
        self._count(1)

    def _count(self, more: int) -> None:
        self._done += more
        self._log(self._show_count())

"""A batch's records on disk. Each is appended to a journal at once, and results.json is rewritten now and then."""

import json
import os
import time
from collections.abc import Sequence
from pathlib import Path

from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.results import JOURNAL_NAME, Results, write_results

ALWAYS_REWRITTEN = 50
"""Up to this many records, results.json is rewritten after each."""
REST = 50.0
"""Later, the time between two rewrites is this many times what one takes, so their share of a batch stays small."""


class Ledger:
    def __init__(self, folder: Path, names: Sequence[str], records: dict[str, Record], resume: str = "") -> None:
        self._folder, self._resume = folder, resume
        self._rows = {name: row for row, name in enumerate(names)}
        self._records = {name: record | {"index": self._rows[name]} for name, record in records.items()}
        self._is_current, self._rewrite_at = False, 0.0
        self._rewrite()

    def add(self, record: Record) -> None:
        name = record[OURS]["name"]
        self._records[name] = record | {"index": self._rows[name]}
        if len(self._records) <= ALWAYS_REWRITTEN or time.monotonic() > self._rewrite_at:
            self._rewrite()
            return
        self._is_current = False
        with (self._folder / JOURNAL_NAME).open("ab") as journal:
            journal.write(json.dumps(self._records[name]).encode() + b"\n")
            journal.flush()
            os.fsync(journal.fileno())

    def settle(self) -> Results:
        """Bring results.json up to date."""
        if not self._is_current:
            self._rewrite()
        return self._results

    def _rewrite(self) -> None:
        began = time.monotonic()
        records = [self._records[name] for name in self._rows if name in self._records]
        pending = [name for name in self._rows if name not in self._records]
        self._results = write_results(self._folder, records, len(self._rows), pending, self._resume)
        (self._folder / JOURNAL_NAME).unlink(missing_ok=True)
        self._is_current, self._rewrite_at = True, time.monotonic() + REST * (time.monotonic() - began)

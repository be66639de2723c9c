"""Two output folders side by side, by scenario and measure. Whatever numbers their runs hold are compared."""

import csv
import io
import re
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.records import OURS, Record, has_crashed
from kerbline.carla_scenarios.results import FILE_NAME, read_results
from kerbline.config.errors import InputError
from kerbline.config.files import as_cell, did_you_mean

CSV_VERSION = 1
_SHARES = "planner_share."


class Pair(NamedTuple):
    """One measure in A and in B; None where a folder does not have it."""

    a: float | None
    b: float | None

    @property
    def change(self) -> float | None:
        return None if self.a is None or self.b is None else self.b - self.a


@dataclass(frozen=True)
class Batch:
    """An output folder's runs by scenario. A scenario's seeds are its runs."""

    folder: Path
    runs: dict[str, list[Record]]

    @staticmethod
    def read(folder: Path) -> "Batch":
        folder = folder.parent if folder.name == FILE_NAME and folder.is_file() else folder
        runs = defaultdict(list)
        for record in read_results(folder)["_checkpoint"]["records"]:
            runs[re.sub(r"_seed\d+$", "", record[OURS]["name"])].append(record)
        if not runs:
            raise InputError(f"{folder / FILE_NAME}: holds no finished run")
        return Batch(folder, dict(runs))

    def distinct(self, key: str, scenario: str | None = None) -> list[str]:
        groups = [self.runs[scenario]] if scenario else self.runs.values()
        return sorted({str(run[OURS].get(key, "")) for group in groups for run in group} - {""})

    def describe(self) -> str:
        runs = sum(map(len, self.runs.values()))
        facts = [", ".join(self.distinct(key)) for key in ("planner", "world")]
        return "; ".join(filter(None, [str(self.folder), f"{runs} run{'s' * (runs != 1)}", *facts]))

    def means(self, scenario: str) -> dict[str, float]:
        """Each measure's mean over the scenario's runs that have it."""
        runs = [dict(_measures(run)) for run in self.runs[scenario]]
        names = dict.fromkeys(name for run in runs for name in run)
        return {
            name: statistics.fmean(run.get(name, 0.0) for run in runs if name in run or name.startswith(_SHARES))
            for name in names
        }


class Comparison:
    def __init__(self, a: Batch, b: Batch) -> None:
        self.a, self.b = a, b
        same = {name: _is_same_case(a.runs[name][0], b.runs[name][0]) for name in a.runs if name in b.runs}
        self.scenarios = [name for name, is_same in same.items() if is_same]
        self._namesakes = [name for name, is_same in same.items() if not is_same]
        if self._namesakes and not self.scenarios:
            raise InputError(
                f"{a.folder} and {b.folder} have no scenario in common: those of one name, such as "
                f"'{self._namesakes[0]}', are on other maps, or were drawn by searches with other seeds or options"
            )
        if not self.scenarios:
            examples = f"'{next(iter(a.runs))}' and '{next(iter(b.runs))}'"
            raise InputError(f"{a.folder} and {b.folder} have no scenario in common; they begin with {examples}")
        self._means = {name: (a.means(name), b.means(name)) for name in self.scenarios}
        self.measures = list(dict.fromkeys(name for both in self._means.values() for each in both for name in each))

    def pair(self, scenario: str, measure: str) -> Pair:
        # A planner that is not among a run's shares planned none of its ticks.
        absent = 0.0 if measure.startswith(_SHARES) else None
        return Pair(*(means.get(measure, absent) for means in self._means[scenario]))

    def overall(self, measure: str, among: Sequence[str] | None = None) -> tuple[Pair, str]:
        """The means over the scenarios that have the measure on both sides, and the one that changed most."""
        pairs = {name: self.pair(name, measure) for name in among or self.scenarios}
        changes = {name: abs(pair.change) for name, pair in pairs.items() if pair.change is not None}
        counted = [pairs[name] for name in changes or pairs]
        sides = ([value for value in side if value is not None] for side in zip(*counted, strict=True))
        most = max(changes, key=changes.__getitem__) if any(changes.values()) else ""
        return Pair(*(statistics.fmean(side) if side else None for side in sides)), most

    def choose(self, patterns: Sequence[str]) -> list[str]:
        """The measures that these name. `latency_ms` stands for all its parts, and `*` for any text."""
        chosen = []
        for pattern in patterns:
            found = [name for name in self.measures if fnmatchcase(name, pattern) or name.startswith(f"{pattern}.")]
            if not found:
                hint = did_you_mean(pattern, self.measures) or "; --measure '*' lists them all"
                raise InputError(f"neither folder has a measure '{pattern}'{hint}")
            chosen += found
        return list(dict.fromkeys(chosen))

    def caveats(self) -> Iterator[str]:
        """What makes the two less alike than the tables suggest."""
        a, b = self.a, self.b
        crashed = [name for name in self.scenarios if any(map(has_crashed, a.runs[name] + b.runs[name]))]
        groups = {
            "Only in A, and left out": [name for name in a.runs if name not in b.runs],
            "Only in B, and left out": [name for name in b.runs if name not in a.runs],
            "Different cases of one name, left out": self._namesakes,
            "Run with other seeds": [n for n in self.scenarios if a.distinct("seed", n) != b.distinct("seed", n)],
            "With a crashed run, which scores 0 and has no other measure": crashed,
        }
        yield from (f"{title}: {', '.join(names)}" for title, names in groups.items() if names)

    def as_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(("scenario", "measure", "a", "b", "change", "format_version"))
        for scenario in self.scenarios:
            for measure in self.measures:
                pair = self.pair(scenario, measure)
                numbers = ("" if value is None else round(value, 6) for value in (*pair, pair.change))
                if pair != (None, None):
                    writer.writerow((as_cell(scenario), as_cell(measure), *numbers, CSV_VERSION))
        return text.getvalue()


def _is_same_case(a: Record, b: Record) -> bool:
    """A name says little: every search numbers its cases alike, and a file may be run on another map."""
    maps = {Path(str(run[OURS].get("map", ""))).name.split(".")[0].casefold().removesuffix("_opt") for run in (a, b)}
    if len(maps - {"", "opendrivemap"}) > 1:
        return False
    drawn = [run[OURS].get("search", {}) for run in (a, b)]
    keys = ("family", "point", "witness_seconds")
    return all(drawn[0][key] == drawn[1][key] for key in keys if key in drawn[0] and key in drawn[1]) and (
        drawn[0].get("unfair") == drawn[1].get("unfair")
    )


def _measures(record: Record) -> Iterator[tuple[str, float]]:
    ours = record[OURS]
    outcome = {"success": ours["success"], "score": record["scores"]["score_composed"]}
    if not has_crashed(record):
        counts = {kind: len(each) for kind, each in record["infractions"].items() if kind != Kind.MIN_SPEED.value}
        outcome |= {
            "score_without_min_speed": ours["scores"]["2.1_without_min_speed"],
            "completion": record["scores"]["score_route"],
            "infractions": sum(counts.values()),
            "duration_s": record["meta"]["duration_game"],
        }
    # `worst_at` holds moments, whose mean says nothing.
    return _numbers(outcome | {name: value for name, value in ours["measures"].items() if name != "worst_at"})


def _numbers(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _numbers(value, f"{prefix}{key}.")
        elif isinstance(value, int | float) and abs(value) <= sys.float_info.max:
            yield f"{prefix}{key}", float(value)

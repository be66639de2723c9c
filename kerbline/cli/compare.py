"""`kerbline compare`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kerbline.config.errors import InputError

if TYPE_CHECKING:
    from kerbline.carla_scenarios.comparison import Comparison

MEASURES_A_TABLE = 4


def command(
    a: Annotated[Path, typer.Argument(metavar="A", help="An output folder.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another, with some of the same scenarios or routes.")],
    measure: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Show only this measure; repeatable, and * is a wildcard.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Write every measure of every scenario.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="The page that plays both: FILE.html or a new folder; default: under out/.")
    ] = None,
) -> None:
    """Say which of two output folders did better and where, and write a page that plays their runs together."""
    from kerbline.carla_scenarios.batch.folder import new_folder
    from kerbline.carla_scenarios.comparison import Batch, Comparison
    from kerbline.carla_scenarios.report.side_by_side import has_recordings, write_comparison
    from kerbline.cli.screen import say
    from kerbline.config.files import write_atomically

    if csv and csv.suffix.lower() != ".csv":
        raise InputError(f"{csv}: the table's name must end in .csv")
    comparison = Comparison(Batch.read(a), Batch.read(b))
    chosen = comparison.choose(measure or ())
    sides = f"A: {comparison.a.describe()}", f"B: {comparison.b.describe()}"
    for line in (*sides, *comparison.caveats(), *(_measures(comparison, chosen) if chosen else _verdict(comparison))):
        say(line)
    if csv:
        csv.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(csv, comparison.as_csv())
        say(f"Wrote {csv}")
    if out or (not chosen and has_recordings(comparison)):
        page = out if out and out.suffix.lower() == ".html" else new_folder(out, "compare") / "compare.html"
        page.parent.mkdir(parents=True, exist_ok=True)
        write_comparison(comparison, page)
        say(f"Both, played together: {page}")


def _verdict(comparison: "Comparison") -> Iterator[str]:
    from kerbline.carla_scenarios.ranking import Ranking

    ranking = Ranking(comparison)
    yield from ("", ranking.verdict())
    if differing := [[each.scenario, each.better, each.why] for each in ranking.outcomes if each.better]:
        yield from _table([["scenario", "better", "because"], *differing])
    yield from _table([["mean over scenarios", "A", "B", "better", "changed most in"], *ranking.means()])
    yield from ("", "--measure NAME shows any stored measure by scenario, and --measure '*' all of them.")


def _measures(comparison: "Comparison", chosen: list[str]) -> Iterator[str]:
    for first in range(0, len(chosen), MEASURES_A_TABLE):
        names = chosen[first : first + MEASURES_A_TABLE]
        rows = [["", *(cell for name in names for cell in (name, ""))], ["scenario", *["A", "B"] * len(names)]]
        for scenario in comparison.scenarios:
            rows.append([scenario, *(_figure(value) for name in names for value in comparison.pair(scenario, name))])
        yield from _table(rows)
    rows = [["mean over scenarios", "A", "B", "B - A", "changed most in"]]
    for name in chosen:
        pair, most = comparison.overall(name)
        rows.append([name, _figure(pair.a), _figure(pair.b), _figure(pair.change, "+"), most])
    yield from _table(rows)


def _figure(value: float | None, sign: str = "") -> str:
    if value is None:
        return "-"
    return f"{value:{sign}.0f}" if abs(value) >= 1000 else f"{value:{sign}.4g}" if value else "0"


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()

"""The page of a comparison: the verdict, and both runs of a scenario played together."""

from pathlib import Path
from typing import Any

from kerbline.agent.recording.reader import FILE_NAME
from kerbline.carla_scenarios.comparison import Comparison
from kerbline.carla_scenarios.ranking import Ranking
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.report.assembly import frames_for_each, write_page
from kerbline.carla_scenarios.report.page import replay_of, row_of


def has_recordings(comparison: Comparison) -> bool:
    """Whether any scenario was recorded on both sides."""
    pairs = (_recordings(comparison, _runs_to_show(comparison, name)) for name in comparison.scenarios)
    return any(all(path.is_file() for path in pair) for pair in pairs)


def write_comparison(comparison: Comparison, path: Path) -> None:
    ranking, frames = Ranking(comparison), frames_for_each(2 * len(comparison.scenarios))
    scenarios: list[dict[str, Any]] = []
    replays = []
    for number, outcome in enumerate(ranking.outcomes):
        records = _runs_to_show(comparison, outcome.scenario)
        rows = [row_of(record) for record in records]
        for side, row, recording in zip("ab", rows, _recordings(comparison, records), strict=True):
            replays += [replay_of(f"{number}{side}", row, recording, frames)] if recording.is_file() else []
        scenarios.append({"name": outcome.scenario, "better": outcome.better, "why": outcome.why, "runs": rows})
    index = {
        "sides": [comparison.a.describe(), comparison.b.describe()],
        "verdict": ranking.verdict(),
        "caveats": list(comparison.caveats()),
        "scenarios": scenarios,
        "means": ranking.means(),
    }
    write_page(path, "compare", ("compare",), index, replays)


def _runs_to_show(comparison: Comparison, scenario: str) -> tuple[Record, Record]:
    """Of the seeds that both sides drove, the one whose outcomes differ most."""
    in_a, in_b = comparison.a.runs[scenario], comparison.b.runs[scenario]
    by_seed = {run[OURS]["seed"]: run for run in in_b}
    pairs = [(run, by_seed[run[OURS]["seed"]]) for run in in_a if run[OURS]["seed"] in by_seed]

    def difference(pair: tuple[Record, Record]) -> list[float]:
        figures = (
            [run[OURS]["success"], run["scores"]["score_composed"], run["meta"]["duration_game"]] for run in pair
        )
        return [abs(a - b) for a, b in zip(*figures, strict=True)]

    return max(pairs, key=difference, default=(in_a[0], in_b[0]))


def _recordings(comparison: Comparison, records: tuple[Record, Record]) -> list[Path]:
    sides = zip((comparison.a, comparison.b), records, strict=True)
    return [batch.folder / Path(record[OURS]["name"]).name / FILE_NAME for batch, record in sides]

"""Results as text for the terminal."""

from collections.abc import Iterator
from typing import Any

from kerbline.carla_scenarios.measures.figures import FIGURES
from kerbline.carla_scenarios.measures.meanings import is_past_limit, meaning_of
from kerbline.carla_scenarios.moments import heading
from kerbline.carla_scenarios.official import bench2drive
from kerbline.carla_scenarios.records import AGENT, OURS, SET_UP, Record, blame, problems
from kerbline.carla_scenarios.results import Results


def run_lines(record: Record) -> Iterator[str]:
    """One run: a line of figures, then whatever went wrong and the command that repeats it."""
    ours, meta = record[OURS], record["meta"]
    score = record["scores"]["score_composed"]
    figures = f"score {score:5.1f}  {meta['route_length']:6.0f} m  {meta['duration_game']:5.0f} s"
    yield f"{'ok    ' if ours['success'] else 'FAILED'}  {figures}  {ours['name']}"
    head, causes = heading(record), [text for text in problems(record) if text != record["status"]]
    is_repeated = bool(causes) and head == f"Failed - {causes[0]}"
    notes = ([] if ours["success"] or is_repeated else [head]) + causes
    notes += [f"fault at {text}" for text in ours["measures"].get("fault_messages", [])[1:]]
    if ours["unstaged"]:
        notes.append(f"not staged: {', '.join(dict.fromkeys(ours['unstaged']))}")
    if "first_attempt" in ours:
        notes.append(f"this is a second try, on the whole map; the first: {ours['first_attempt']}")
    if not ours["success"] and ours["repeat"]:
        notes.append(f"repeat: {ours['repeat']}")
    yield from (f"        {note}" for note in notes)


def summary_lines(results: Results) -> Iterator[str]:
    summary = results[OURS]["summary"]
    yield f"World: {', '.join(results[OURS]['worlds']) or 'none was reached'}"
    yield from (f"  {label:<16}{text}" for label, text in _rows(summary, results["_checkpoint"]["records"]) if text)
    yield from _measure_lines(results["_checkpoint"]["records"])
    if len(summary["by_type"]) > 1:
        yield f"  {'Scenario type':<44}{'clean':>8}{'score':>8}{'no min speed':>14}"
        for kind, tally in summary["by_type"].items():
            clean, scores = f"{tally['successes']}/{tally['runs']}", tally["scores"]
            note = "  not staged" if kind in summary["unstaged"] else ""
            yield f"  {kind:<44}{clean:>8}{scores['2.1']:8.1f}{scores['2.1_without_min_speed']:14.1f}{note}"
    yield from bench2drive.summary_lines(summary)
    yield from _blame_lines(results["_checkpoint"]["records"])


def _blame_lines(records: list[Record]) -> Iterator[str]:
    """Only if the set-up failed somewhere; otherwise every failure is the agent's."""
    if any(blame(record) == SET_UP for record in records):
        for party in (AGENT, SET_UP):
            failed = [record for record in records if blame(record) == party]
            yield f"Failures of the {party}: {len(failed)}"
            yield from (
                f"  {record[OURS]['name']}: {'; '.join(problems(record)[:2]) if party == SET_UP else heading(record)}"
                for record in failed
            )


def _measure_lines(records: list[Record]) -> Iterator[str]:
    """Only what passed its usual bound, in its worst run. The report has every measure."""
    lines = []
    for figure in FIGURES:
        runs = [record[OURS] for record in records if figure.name in record[OURS]["measures"]]
        past = [run for run in runs if is_past_limit(figure, run["measures"][figure.name])]
        if past:
            worst = (min if figure.bound == "min" else max)(past, key=lambda run: run["measures"][figure.name])
            t = worst["measures"].get("worst_at", {}).get(figure.name)
            where = ("" if t is None else f" at {t:.1f} s") + (f" in {worst['name']}" if len(records) > 1 else "")
            usual = f"{'at least' if figure.bound == 'min' else 'at most'} {figure.show(meaning_of(figure).limit or 0)}"
            others = f"; {len(past) - 1} more run(s) are past that" if len(past) > 1 else ""
            lines.append(
                f"  {figure.label}: {figure.show(worst['measures'][figure.name])}{where} (usually {usual}{others})"
            )
    yield from ["Worth a look", *lines] if lines else ()


def _rows(summary: dict[str, Any], records: list[Record]) -> Iterator[tuple[str, str]]:
    scores, speed = summary["scores"], summary["mean_speed"]
    yield "Succeeded", f"{summary['successes']} of {summary['runs']} ({summary['success_rate']:.1%})"
    yield "Route completed", f"{summary['completion']:.1f}%"
    others = {
        "without its penalty for driving slowly": scores["2.1_without_min_speed"],
        "by version 2.0's": scores["2.0"],
    }
    differing = "".join(f"; {score:.1f} {how}" for how, score in others.items() if abs(score - scores["2.1"]) >= 0.05)
    yield "Driving score", f"{scores['2.1']:.1f} of 100, by the rules of Leaderboard 2.1{differing}"
    yield (
        "Infractions",
        ", ".join(f"{count} {kind}" for kind, count in summary["infractions"].items() if count) or "none",
    )
    yield "Mean speed", "" if speed is None else f"{speed:.1f} m/s ({speed * 3.6:.0f} km/h)"
    if (comfort := summary.get("measures", {}).get("comfortable_windows")) is not None:
        yield "Comfort", f"{comfort:.0%} of the seconds kept every bound on acceleration and jerk"
    tail = "the worst run's p99" if len(records) > 1 else "p99"
    for label, key, digits, what in (
        ("Latency, ms", "latency_ms", 2, "from the world to a command"),
        ("Deviation, m", "deviation_1s_m" if summary.get("deviation_1s_m") else "deviation_m", 3, "from its own plan"),
    ):
        if spread := summary[key]:
            yield label, f"median {spread['p50']:.{digits}f} {what}; {tail} is {spread['p99']:.{digits}f}"
    shares = {name: share for name, share in summary["planner_share"].items() if name != "none"}
    yield "Planned by", ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
    if detours := sum(record[OURS]["measures"].get("detours", 0) for record in records):
        yield "Detours", f"{detours}; the route's length and the measures follow them"
    if len(records) == 1 and (error := records[0][OURS]["measures"].get("parking_error")):
        yield "Parked", f"{error['m']:.2f} m and {error['deg']:.1f} degrees from the middle of its place"
    if frames := sum(record[OURS].get("frames", 0) for record in records):
        clean = sum(record[OURS].get("frames", 0) for record in records if record[OURS]["success"])
        yield "Frames", f"{frames}, of which {clean} are from runs that succeeded"
    yield "Faults", f"the car braked for a fault on {summary['faults']} ticks" if summary["faults"] else ""
    yield "Not staged", ", ".join(f"{kind} ({count})" for kind, count in summary["unstaged"].items())

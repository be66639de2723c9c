"""results.json: the Leaderboard's layout, with our summary and the format's version under the key "kerbline"."""

import json
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from kerbline.carla_scenarios.criteria.infraction import Kind
from kerbline.carla_scenarios.measures.figures import over_batch
from kerbline.carla_scenarios.official import bench2drive
from kerbline.carla_scenarios.records import OURS, SET_UP, Record, blame, has_crashed, problems
from kerbline.carla_scenarios.scoring import FORMULAS, metres_outside_lanes, penalty
from kerbline.config.errors import InputError
from kerbline.config.files import MEGABYTE, read_text, write_atomically

FORMAT_VERSION = 1
FILE_NAME = "results.json"
JOURNAL_NAME = "results.journal"
MAX_BYTES = 256 * MEGABYTE
INDENTED_RECORDS = 500
Results = dict[str, Any]
_SCORE_LABELS = {
    "score_composed": "Avg. driving score",
    "score_route": "Avg. route completion",
    "score_penalty": "Avg. infraction penalty",
}
_INFRACTION_LABELS = {
    Kind.PEDESTRIAN: "Collisions with pedestrians",
    Kind.VEHICLE: "Collisions with vehicles",
    Kind.STATIC: "Collisions with layout",
    Kind.RED_LIGHT: "Red lights infractions",
    Kind.STOP_SIGN: "Stop sign infractions",
    Kind.OUTSIDE_LANES: "Off-road infractions",
    Kind.DEVIATION: "Route deviations",
    Kind.ROUTE_TIMEOUT: "Route timeouts",
    Kind.BLOCKED: "Agent blocked",
    Kind.EMERGENCY_VEHICLE: "Yield emergency vehicles infractions",
    Kind.SCENARIO_TIMEOUT: "Scenario timeouts",
    Kind.MIN_SPEED: "Min speed infractions",
}


def build_results(records: Sequence[Record], total: int) -> Results:
    """The file's content once `records` of `total` runs are in. Means are over the finished runs."""
    overall = _global_record(records) if records else {}
    status = "Started" if len(records) < total else "Crashed" if any(map(has_crashed, records)) else "Finished"
    values = [overall["scores_mean"][key] for key in _SCORE_LABELS] if records else []
    values += [overall["infractions"][kind.value] for kind in _INFRACTION_LABELS] if records else []
    worlds = sorted({record[OURS]["world"] for record in records} - {""})
    return {
        "_checkpoint": {"global_record": overall, "progress": [len(records), total], "records": list(records)},
        "entry_status": status,
        "eligible": status == "Finished",
        "sensors": [],
        "values": [str(value) for value in values],
        "labels": [*_SCORE_LABELS.values(), *_INFRACTION_LABELS.values()] if records else [],
        OURS: {"format_version": FORMAT_VERSION, "worlds": worlds, "summary": summarise(records)},
    }


def write_results(
    folder: Path, records: Sequence[Record], total: int, pending: Sequence[str] = (), resume: str = ""
) -> Results:
    """`pending` names the runs that have no record yet, and `resume` is the command that drives them."""
    results = _with_pending(build_results(records, total), pending, resume)
    # Indenting is several times slower, and nobody reads a large file by eye.
    write_atomically(folder / FILE_NAME, json.dumps(results, indent=1 if total <= INDENTED_RECORDS else None) + "\n")
    return results


def _with_pending(results: Results, pending: Sequence[str], resume: str) -> Results:
    return results | {OURS: results[OURS] | {"pending": list(pending), "resume": resume}} if pending else results


def _journal(folder: Path) -> list[Record]:
    """The records that a batch has made since it wrote results.json. A kill may have cut the last one short."""
    records = []
    with suppress(FileNotFoundError, ValueError, RecursionError), (folder / JOURNAL_NAME).open("rb") as journal:
        for line in journal:
            records.append(json.loads(line))
    return records


def _brought_up_to_date(results: Results, newer: list[Record]) -> Results:
    by_name = {record[OURS]["name"]: record for record in (*results["_checkpoint"]["records"], *newer)}
    records = sorted(by_name.values(), key=lambda record: record["index"])
    pending = [name for name in results[OURS].get("pending", ()) if name not in by_name]
    built = build_results(records, results["_checkpoint"]["progress"][1])
    return _with_pending(built, pending, results[OURS].get("resume", ""))


def read_results(folder: Path | str) -> Results:
    """With what the journal of a running or killed batch adds."""
    path, newer = Path(folder, FILE_NAME), _journal(Path(folder))
    try:
        results = json.loads(read_text(path, MAX_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    try:
        version = results[OURS]["format_version"]
        if version != FORMAT_VERSION:
            raise InputError(f"{path}: format version {version!r:.20}, but this Kerbline reads {FORMAT_VERSION}")
        results = _brought_up_to_date(results, newer) if newer else results
        # Using every field is the check that it is there and of the right type.
        records = results["_checkpoint"]["records"]
        build_results(records, len(records))
        for record in records:
            " ".join([record[OURS]["name"], *problems(record)])
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: not a Kerbline results file ({type(error).__name__}: {error})") from error
    return results


def summarise(records: Sequence[Record]) -> dict[str, Any]:
    """Scores are means over runs; speed, comfort and planners' shares are over ticks."""
    ours = [record[OURS] for record in records]
    by_type = defaultdict(list)
    for run in ours:
        for kind in dict.fromkeys(run["scenario_types"]):
            by_type[kind].append(run)
    measures = [run["measures"] for run in ours]
    planned = [each for each in measures if "planner_share" in each]
    planners = sorted({name for each in planned for name in each["planner_share"]})
    shares = [{"ticks": each["ticks"]} | dict.fromkeys(planners, 0.0) | each["planner_share"] for each in planned]
    return {
        **_tally(ours),
        "completion": _mean(record["scores"]["score_route"] for record in records),
        "penalties": {formula: _mean(penalty(r["infractions"], formula) for r in records) for formula in FORMULAS},
        "infractions": _count_infractions(records),
        "comfort": _weighted(measures, "comfort", "calm_ticks"),
        "mean_speed": _weighted(measures, "mean_speed", "ticks"),
        "latency_ms": _spread(measures, "latency_ms"),
        "deviation_m": _spread(measures, "deviation_m"),
        "deviation_1s_m": _spread(measures, "deviation_1s_m"),
        "stitch_resets": sum(each.get("stitch_resets", 0) for each in measures),
        "measures": over_batch(measures),
        "planner_share": {name: _weighted(shares, name, "ticks") for name in planners},
        "faults": sum(each.get("faults", 0) for each in measures),
        "unstaged": dict(sorted(Counter(kind for run in ours for kind in run["unstaged"]).items())),
        "set_up_failures": [record[OURS]["name"] for record in records if blame(record) == SET_UP],
        **bench2drive.summarise(records),
        "by_type": {kind: _tally(runs) for kind, runs in sorted(by_type.items())},
    }


def _count_infractions(records: Sequence[Record]) -> dict[str, int]:
    return {kind.value: sum(len(record["infractions"].get(kind.value, ())) for record in records) for kind in Kind}


def _tally(runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {
        "runs": len(runs),
        "successes": sum(run["success"] for run in runs),
        "success_rate": _mean(run["success"] for run in runs),
        "scores": {formula: _mean(run["scores"][formula] for run in runs) for formula in FORMULAS},
    }


def _mean(values: Iterable[float]) -> float:
    return round(statistics.fmean(list(values) or [0.0]), 6)


def _weighted(measures: Sequence[dict[str, Any]], key: str, weight: str) -> float | None:
    pairs = [(each[key], each.get(weight, 1)) for each in measures if key in each]
    total = sum(count for _, count in pairs)
    return round(sum(value * count for value, count in pairs) / total, 6) if total else None


def _spread(measures: Sequence[dict[str, Any]], key: str) -> dict[str, float]:
    """The middle run's median, and the worst run's tail."""
    runs = [each[key] for each in measures if each.get(key)]
    if not runs:
        return {}
    tails = {name: max(run[name] for run in runs) for name in ("p95", "p99", "max")}
    return {"p50": round(statistics.median(run["p50"] for run in runs), 4), **tails}


def _global_record(records: Sequence[Record]) -> dict[str, Any]:
    scores = {key: [record["scores"][key] for record in records] for key in _SCORE_LABELS}
    failed = [[r["route_id"], r["index"], r["status"]] for r in records if r["status"].startswith("Failed")]
    perfect = all(record["status"] == "Perfect" for record in records)
    km = max(sum(r["meta"]["route_length"] * r["scores"]["score_route"] for r in records) / 100_000, 0.001)
    rates = {kind: count / km for kind, count in _count_infractions(records).items()}
    rates[Kind.OUTSIDE_LANES.value] = sum(metres_outside_lanes(record["infractions"]) for record in records) / 1000
    totals = {"total_length": "route_length", "duration_game": "duration_game", "duration_system": "duration_system"}
    return {
        "index": -1,
        "route_id": -1,
        "status": "Failed" if failed else "Perfect" if perfect else "Completed",
        "infractions": {kind: round(rate, 3) for kind, rate in rates.items()},
        "scores_mean": {key: _mean(values) for key, values in scores.items()},
        "scores_std_dev": {key: round(statistics.stdev(v), 3) if len(v) > 1 else 0 for key, v in scores.items()},
        "meta": {name: round(sum(r["meta"][key] for r in records), 3) for name, key in totals.items()}
        | {"exceptions": failed},
    }

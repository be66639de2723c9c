"""Seeded trips through CARLA's towns in the built-in world: does the car arrive, cleanly and at the speed limit?"""

import argparse
import shlex
from collections.abc import Sequence

from benchmarks import foreign_maps
from benchmarks.common import data_folder, print_table
from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.records import OURS, Record, problems
from kerbline.carla_scenarios.results import summarise
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.cli.batches import option_words, settings_from

TRIPS = {f"Town0{number}": 10 for number in range(1, 8)} | {"Town10HD": 10, "Town12": 2}
MAX_DEVIATION, MIN_OWN_SHARE, MIN_SPEED_SHARE = 0.15, 0.95, 0.95
HEADER = (
    "town", "arrived", "with no infraction", "km", "infractions", "deviation p95, worst trip (m)",
    "top speed / limit there (km/h)", "peak share of the limit, least to most", "own ticks", "comfort",
    "latency p50 (ms)",
)  # fmt: skip


def main(arguments: Sequence[str] = ()) -> None:
    options = _parse(arguments)
    settings, maps = settings_from(None, options.set, options.planner), data_folder() / "maps"
    words = option_words(traffic=options.traffic, walkers=options.walkers, planner=options.planner, set=options.set)
    towns: dict[str, list[Record]] = {}
    for town in foreign_maps.NAMES if options.towns == "foreign" else options.towns.split(","):
        name = foreign_maps.map_named(town)
        for seed in range(options.seed, options.seed + (options.count or TRIPS.get(town, 10))):
            repeat = shlex.join(["kerbline", "drive", "--map", name, "--seed", str(seed), *words, "--maps", str(maps)])
            with open_world(name, maps, seed=seed) as place:
                mission = Mission(route=(route := seeded_route(place.road_map, seed)))
                trip = Trip(town, mission, cars=options.traffic, walkers=options.walkers, seed=seed, repeat=repeat)
                record = run_trip(place, trip, settings)
            towns.setdefault(town, []).append(record)
            if misses := _misses(record, not (options.traffic or options.walkers), bool(route.turns)):
                print(f"- `{repeat}`: {'; '.join(misses)}", flush=True)
    towns["all"] = [record for records in towns.values() for record in records]
    print(f"\nBuilt-in world, {settings.planner}, {options.traffic} cars, {options.walkers} walkers\n")
    print_table(HEADER, [_row(town, records, settings.planner) for town, records in towns.items()])


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planner")
    parser.add_argument("--towns", default=",".join(TRIPS), help="separated by commas; `foreign` is other tools")
    parser.add_argument("--count", type=int, help="trips in each town; default: 10, and 2 in Town12")
    parser.add_argument("--seed", type=int, default=0, help="the first trip's seed")
    parser.add_argument("--traffic", type=int, default=0)
    parser.add_argument("--walkers", type=int, default=0)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    return parser.parse_args(arguments)


def _misses(record: Record, empty_roads: bool, turns_round: bool) -> list[str]:
    """Turning round is not the road planner's work, so such a trip is not held to a share of the ticks."""
    misses, measures = problems(record), record[OURS]["measures"]
    if not measures:
        return misses
    if (deviation := measures["deviation_m"]["p95"]) > MAX_DEVIATION:
        misses.append(f"deviation p95 {deviation:.3f} m")
    if (share := measures["planner_share"].get(record[OURS]["planner"], 0.0)) < MIN_OWN_SHARE and not turns_round:
        misses.append(f"planned {share:.1%} of its ticks")
    if empty_roads and measures["top_speed_share"] < MIN_SPEED_SHARE:
        misses.append(f"reached {measures['top_speed_share']:.0%} of the limit")
    return misses + [f"fault at {text}" for text in measures["fault_messages"]]


def _row(town: str, records: list[Record], planner: str) -> list[object]:
    summary = summarise(records)
    measures = [record[OURS]["measures"] for record in records if record[OURS]["measures"]]
    arrived = f"{sum(not record['status'].startswith('Failed') for record in records)}/{len(records)}"
    if not measures:
        return [town, arrived, *["-"] * (len(HEADER) - 2)]
    fastest, shares = max(measures, key=lambda each: each["top_speed"]), [each["top_speed_share"] for each in measures]
    return [
        town,
        arrived,
        sum(record[OURS]["success"] for record in records),
        sum(record["meta"]["route_length"] for record in records) / 1000,
        sum(count for kind, count in summary["infractions"].items() if kind != "min_speed_infractions"),
        f"{summary['deviation_m']['p95']:.3f}",
        f"{fastest['top_speed'] * 3.6:.0f} / {fastest['limit_at_top_speed'] * 3.6:.0f}",
        f"{min(shares):.0%} to {max(shares):.0%}",
        f"{summary['planner_share'].get(planner, 0.0):.1%}",
        f"{summary['comfort'] or 0.0:.1%}",
        summary["latency_ms"]["p50"],
    ]


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])

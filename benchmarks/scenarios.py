"""Seeds passed, by shipped scenario and planner, in the built-in world. The last column is the blind driver's.

`python -m benchmarks.scenarios [--seed 0] [--seeds 10] [--planners NAME...] [--workers N] [--no-blind] [SCENARIO...]`
"""

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product

from benchmarks.common import print_table
from kerbline.agent.driver import Driver
from kerbline.carla_scenarios.scripted.files import load_scenario, shipped_names
from kerbline.carla_scenarios.scripted.playing import BlindDriver, play_scenario
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings

PLANNERS = ("piecewise-jerk", "bezier", "concentrated-search", "triple-qp")
BLIND = "blind"


def passes(case: tuple[str, str, int]) -> bool:
    name, driver, seed = case
    file, blind = load_scenario(name), driver == BLIND
    settings = load_settings(overrides=[] if blind else [f"planner={driver}"])
    with open_world(file.map, seed=seed) as place:
        record = play_scenario(file, place, settings, seed, BlindDriver if blind else Driver, stop_at_contact=True)
    ours = record["kerbline"]
    if not ours["success"] and not blind:
        causes = ours["failures"] or [event["kind"] for event in ours["events"]] or [record["status"]]
        print(f"{name} --planner {driver} --seed {seed}: {'; '.join(causes)}", file=sys.stderr, flush=True)
    return bool(ours["success"])


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=shipped_names(), metavar="SCENARIO")
    parser.add_argument("--seed", type=int, default=0, help="the first")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--planners", nargs="*", default=PLANNERS, choices=PLANNERS)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--no-blind", action="store_true")
    options = parser.parse_args(arguments)
    drivers = [*options.planners, *([] if options.no_blind else [BLIND])]
    seeds = range(options.seed, options.seed + options.seeds)
    harmless = {name for name in options.names if not load_scenario(name).vary(0).hazard}
    cases = [case for case in product(options.names, drivers, seeds) if not (case[0] in harmless and case[1] == BLIND)]
    with ProcessPoolExecutor(options.workers) as pool:
        passed = dict(zip(cases, pool.map(passes, cases), strict=True))

    def share(names: Sequence[str], driver: str) -> str:
        results = [passed[case] for case in product(names, [driver], seeds) if case in passed]
        return f"{sum(results)}/{len(results)}" if results else "no hazard"

    rows = [[f"`{name}`", *(share([name], driver) for driver in drivers)] for name in options.names]
    print_table(["scenario", *drivers], [*rows, ["all", *(share(options.names, driver) for driver in drivers)]])


if __name__ == "__main__":
    main(sys.argv[1:])

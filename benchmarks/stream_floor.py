"""For each turn of a map, the shortest even gap that the witness can take with its best run-up, and the driver's."""

import argparse
import random
from collections.abc import Callable
from functools import partial
from typing import Any

from kerbline.agent.driver import Driver
from kerbline.carla_scenarios.search.cases import Drawer
from kerbline.carla_scenarios.search.families import even_stream, stream
from kerbline.carla_scenarios.search.sites import Connector, Unfit
from kerbline.carla_scenarios.search.trials import drive
from kerbline.config.settings import load_settings
from kerbline.roads.loading import load_map

SHORTEST, LONGEST, HALVINGS = 1.2, 4.4, 6
"""s between two cars' middles."""
PATIENCE = 14.0
"""s of a witness's run, from which the driver's time limit follows."""


def shortest(passes: Callable[[float], bool]) -> float:
    low, high = SHORTEST, LONGEST
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high


def witness_passes(drawer: Drawer, site: tuple[Connector, Connector], speed: float, headway: float) -> bool:
    drafts = (even_stream.with_gap(site, speed, headway, run_up, 0.0) for run_up in even_stream.RUN_UPS)
    return any(not drawer.witness("floor", draft, 0, 2 * PATIENCE)[1] for draft in drafts)


def driver_passes(drawer: Drawer, site: tuple[Connector, Connector], speed: float, headway: float) -> bool:
    case = drawer.values(even_stream.with_gap(site, speed, headway, 0.0, 0.0), 0, PATIENCE)
    return drive("floor", case, drawer.maps[0], drawer.settings, Driver).cause is None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", default=["Kerbton"])
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    print("| map | turn | stream | m/s | witness, s | driver, s | more, s |\n|---|---|---|---|---|---|---|")
    for name in options.maps:
        drawer, kinds = Drawer((load_map(name),), (name,), load_settings()), dict[Any, Any]()
        sites = list(even_stream.sites(drawer.maps[0]))
        for kind, site in rng.sample(sites, len(sites)):
            kinds.setdefault((kind, stream.side_of(*site)), site)
        for ((turn, joins, lit), side), site in sorted(kinds.items()):
            speed = min(rng.uniform(8.0, 14.0), stream.limit_of(*site))
            try:
                floor, ours = (shortest(partial(each, drawer, site, speed)) for each in (witness_passes, driver_passes))
            except Unfit:
                continue
            what = f"{turn}{', lights' if lit else ''} | {'joins' if joins else 'crosses'} {side}"
            print(f"| {name} | {what} | {speed:.0f} | {floor:.2f} | {ours:.2f} | {ours - floor:+.2f} |", flush=True)


if __name__ == "__main__":
    main()

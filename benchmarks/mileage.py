"""A long way in traffic through CARLA's 12 towns, in the built-in world: collisions, infractions, stalls and faults."""

import argparse
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from benchmarks import foreign_maps
from benchmarks.common import data_folder, print_table
from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.records import OURS, Record, problems
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.errors import NoPathError
from kerbline.config.settings import load_settings
from kerbline.roads.model import RoadMap
from kerbline.roads.routing import Route, Waypoint, plan_route
from kerbline.simulator.sumo.files import SumoFiles

TOWNS = {
    "Town01": 1, "Town02": 1, "Town03": 2, "Town04": 4, "Town05": 2, "Town06": 4, "Town07": 1, "Town10HD": 1,
    "Town11": 4, "Town12": 4, "Town13": 4, "Town15": 4,
}  # fmt: skip
"""Each town's share of the distance. A small town has less road that is new."""
CARS, WALKERS = 40, 20
TOUR_LENGTH = 3000.0  # m
MOST_LEGS = 20
HEADER = ("town", "tours", "km", "hours", "at-fault collisions", "infractions", "stalls", "faults")


def main(arguments: Sequence[str] = ()) -> None:
    options = _parse(arguments)
    km, sumo = options.km / sum(TOWNS.values()), SumoFiles() if options.sumo else None
    driven = {
        town: list(_tours(town, km * TOWNS.get(town, 1), options.seed, options.out, sumo)) for town in options.towns
    }
    driven["all"] = [record for records in driven.values() for record in records]
    print(f"\nBuilt-in world, {CARS} cars{' by SUMO' * options.sumo}, {WALKERS} walkers, seeds from {options.seed}\n")
    print_table(HEADER, [_row(town, records) for town, records in driven.items()])


def drive_tour(town: str, seed: int, folder: Path | None = None, sumo: SumoFiles | None = None) -> Record:
    with open_world(foreign_maps.map_named(town), data_folder() / "maps", seed=seed, sumo=sumo) as place:
        mission = Mission(route=_tour(place.road_map, seed), drive_through=True)
        trip = Trip(f"{town}_seed{seed}", mission, cars=CARS, walkers=WALKERS, seed=seed)
        return run_trip(place, trip, load_settings(), folder and folder / trip.name)


def _tour(road_map: RoadMap, seed: int) -> Route:
    """Seeded trips joined end to end, until they are `TOUR_LENGTH` long or lead nowhere."""
    route = seeded_route(road_map, seed)
    stops = [_waypoint(route, 0), _waypoint(route, -1)]
    for leg in range(1, MOST_LEGS):
        if route.length >= TOUR_LENGTH:
            break
        try:
            stops.append(_waypoint(seeded_route(road_map, seed * MOST_LEGS + leg, start=stops[-1]), -1))
            route = plan_route(road_map, stops, turn_round=False)
        except NoPathError:
            break
    return route


def _waypoint(route: Route, index: int) -> Waypoint:
    x, y, z, yaw = route.points[index].tolist()
    return Waypoint(x, y, yaw, z)


def _tours(town: str, km: float, first_seed: int, folder: Path | None, sumo: SumoFiles | None) -> Iterator[Record]:
    for seed in count(first_seed):
        record = drive_tour(town, seed, folder, sumo)
        if misses := problems(record):
            print(f"- {town}, seed {seed}: {'; '.join(misses)}", flush=True)
        yield record
        km -= _km(record)
        if km <= 0.0:
            return


def _km(record: Record) -> float:
    return float(record["meta"]["route_length"] * record["scores"]["score_route"]) / 100_000


def _row(town: str, records: list[Record]) -> list[object]:
    measures = [record[OURS]["measures"] for record in records]
    events = [event["kind"] for record in records for event in record[OURS]["events"]]
    return [
        town,
        len(records),
        f"{sum(map(_km, records)):.0f}",
        f"{sum(record['meta']['duration_game'] for record in records) / 3600:.1f}",
        sum(each.get("at_fault_collisions", 0) for each in measures),
        sum(kind != "min_speed_infractions" for kind in events),
        sum(record["status"].startswith("Failed") for record in records),
        sum(each.get("faults", 0) for each in measures),
    ]


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--km", type=float, default=1000.0, help="over all 12 towns")
    names = [*TOWNS, *foreign_maps.NAMES]
    parser.add_argument(
        "--towns", nargs="+", choices=names, default=TOWNS, help="only these; a foreign map has share 1"
    )
    parser.add_argument("--sumo", action="store_true", help="let SUMO drive the cars")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first tour in each town")
    parser.add_argument("--out", type=Path, help="a folder for each tour's ticks and recording")
    return parser.parse_args(arguments)


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])

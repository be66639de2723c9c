"""A long way in traffic in the built-in world, on any of the maps: contacts, infractions, stalls and faults."""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from benchmarks import foreign_maps
from benchmarks.common import data_folder, print_table
from benchmarks.incidents import Incident, Incidents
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
HEADER = ("map", "tours", "km", "hours", "contacts", "at fault", "infractions", "stalls", "faults")


class Tour(NamedTuple):
    record: Record
    incidents: list[Incident]


def main(arguments: Sequence[str] = ()) -> None:
    options = _parse(arguments)
    shares = {town: TOWNS.get(town, 1) for town in options.towns}
    km, sumo = options.km / sum(shares.values()), SumoFiles() if options.sumo else None
    driven: dict[str, list[Tour]] = {}
    due = 0.0  # What one map's last tour drives beyond its share is taken off the next map's.
    for town, share in shares.items():
        due += km * share
        driven[town] = list(_tours(town, due, options.seed, options.out, sumo))
        due -= sum(_km(tour.record) for tour in driven[town])
    driven["all"] = [tour for tours in driven.values() for tour in tours]
    print(f"\nBuilt-in world, {CARS} cars{' by SUMO' * options.sumo}, {WALKERS} walkers, seeds from {options.seed}\n")
    print_table(HEADER, [_row(town, tours) for town, tours in driven.items()])


def drive_tour(town: str, seed: int, folder: Path | None = None, sumo: SumoFiles | None = None) -> Tour:
    """Prints a line for the tour, and the facts of each incident. With a folder, their pictures are kept there."""
    began, settings = time.process_time(), load_settings()
    with open_world(foreign_maps.map_named(town), data_folder() / "maps", seed=seed, sumo=sumo) as place:
        mission, watch = Mission(route=_tour(place.road_map, seed), drive_through=True), Incidents(place)
        trip = Trip(f"{town}_seed{seed}", mission, cars=CARS, walkers=WALKERS, seed=seed)
        record = run_trip(place, trip, settings, director=watch)
        incidents = watch.of(record)
    cost = (
        f"{_km(record):.2f} km in {record['meta']['duration_game']:.0f} s, {time.process_time() - began:.0f} s of CPU"
    )
    print(f"- {town}, seed {seed}: {cost}; {'; '.join(problems(record)) or 'clean'}")
    for number, incident in enumerate(incidents, 1):
        picture = [watch.draw(incident, mission.route, settings, folder / f"{trip.name}_{number}")] if folder else []
        print(f"  - {incident.t:.1f} s, {incident.kind}", *incident.facts, *picture, sep="\n    - ")
    sys.stdout.flush()
    return Tour(record, incidents)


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


def _tours(town: str, km: float, first_seed: int, folder: Path | None, sumo: SumoFiles | None) -> Iterator[Tour]:
    for seed in count(first_seed):
        tour = drive_tour(town, seed, folder, sumo)
        yield tour
        km -= _km(tour.record)
        if km <= 0.0:
            return


def _km(record: Record) -> float:
    return float(record["meta"]["route_length"] * record["scores"]["score_route"]) / 100_000


def _row(town: str, tours: list[Tour]) -> list[object]:
    records = [tour.record for tour in tours]
    measures = [record[OURS]["measures"] for record in records]
    events = [event["kind"] for record in records for event in record[OURS]["events"]]
    return [
        town,
        len(records),
        f"{sum(map(_km, records)):.0f}",
        f"{sum(record['meta']['duration_game'] for record in records) / 3600:.1f}",
        sum(incident.kind.startswith("contact") for tour in tours for incident in tour.incidents),
        sum(each.get("at_fault_collisions", 0) for each in measures),
        sum(kind != "min_speed_infractions" for kind in events),
        sum(record["status"].startswith("Failed") for record in records),
        sum(each.get("faults", 0) for each in measures),
    ]


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--km", type=float, default=1000.0, help="in all, shared out among the maps")
    names = [*TOWNS, *foreign_maps.NAMES]
    parser.add_argument(
        "--towns", nargs="+", choices=names, default=TOWNS, help="only these; a foreign map has share 1"
    )
    parser.add_argument("--sumo", action="store_true", help="let SUMO drive the cars")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first tour in each town")
    parser.add_argument("--out", type=Path, help="a folder for a picture and a short recording of each incident")
    return parser.parse_args(arguments)


if __name__ == "__main__":
    main(sys.argv[1:])

"""Car parks in the built-in world: E2E Parking's 16 bays in Town04, and seeded errands from the street and back.

Arguments: the number of errands, the first seed, and any settings as KEY=VALUE. `--errands-only` leaves out the bays.
A line goes to standard error as each run ends.
"""

import math
import statistics
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.car_park_life import CarParkLife
from benchmarks.common import data_folder, print_table
from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.director import Director
from kerbline.carla_scenarios.records import OURS, Record, problems
from kerbline.carla_scenarios.scripted.blocks.actors import MODELS
from kerbline.carla_scenarios.scripted.blocks.tracks import Spot
from kerbline.carla_scenarios.scripted.places import route_through
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import Place, open_world
from kerbline.config.settings import Settings, load_settings
from kerbline.roads.car_park import CarPark
from kerbline.scene.geometry import Pose
from kerbline.scene.vehicle import VehicleSpec

METRES, DEGREES = 0.15, 2.0
_TOWNS = ("Kerbton", "Town04")
_AISLE_X = 285.6
_TIME_LIMIT = 420.0
_ERRANDS_ONLY = "--errands-only"


class Result(NamedTuple):
    faults: list[str]
    contact: bool
    metres: float
    degrees: float
    seconds: float

    @staticmethod
    def of(record: Record, contacts: set[str]) -> "Result":
        error = record[OURS]["measures"].get("parking_error", {"m": math.nan, "deg": math.nan})
        faults = [*problems(record), *(f"touched {each}" for each in sorted(contacts)[:1])]
        if error["m"] > METRES or error["deg"] > DEGREES:
            faults.append(f"parked {error['m']} m and {error['deg']} degrees off")
        contact = bool(contacts) or any(found for kind, found in record["infractions"].items() if "collision" in kind)
        return Result(faults, contact, error["m"], error["deg"], record["meta"]["duration_game"])


def _as_told(place: Place, settings: Settings) -> CarPark:
    """With LiDAR the driver is told of no obstacle. The world keeps them."""
    car_park = place.road_map.car_parks[0]
    return replace(car_park, obstacles=()) if settings.perception.source == "lidar" else car_park


def run_test_bay(number: int, settings: Settings) -> Result:
    """Tail first into an odd bay of row 2 or 3, from the aisle within 8 m of it. Every other bay is taken."""
    with open_world("Town04", data_folder() / "maps", seed=number) as place:
        car_park, random = _as_told(place, settings), np.random.default_rng(number)
        bay = next(bay for bay in car_park.bays if bay.id == f"{2 + number // 8}-{2 * (number % 8) + 1}")
        for other in (other for other in car_park.bays if other.id != bay.id):
            place.world.spawn(str(random.choice(MODELS["car"])), other.box.pose, car_park.z)
        south, north = car_park.area[:, 1].min() + 3.0, car_park.area[:, 1].max() - 3.0
        y = float(np.clip(bay.box.y + random.uniform(-8.0, 8.0), south, north))
        start = Pose(_AISLE_X, y, random.choice([-1, 1]) * math.pi / 2)
        goal = Pose(bay.box.x, bay.box.y, bay.box.yaw + math.pi).moved(-VehicleSpec().centre_ahead)
        trip = Trip(bay.id, Mission(park=goal, car_park=car_park), start, car_park.z, time_limit=120.0)
        return Result.of(run_trip(place, trip, settings, director=Director()), set())


def run_errand(seed: int, settings: Settings, folder: Path | None = None, life: type = CarParkLife) -> Result:
    """Even seeds are in Kerbton and odd ones in Town04. Every second of each is tail first."""
    with open_world(_TOWNS[seed % 2], data_folder() / "maps" if seed % 2 else None, seed=seed) as place:
        car_park = _as_told(place, settings)
        street = Spot.near(place.road_map, *car_park.driveways[0].street)
        there = Mission(route_through([street.ahead(-35.0), street]), "auto", False, car_park, seed % 4 > 1)
        back = Mission(route_through([street, street.ahead(55.0)]))
        director = life(car_park, street, seed)
        trip = Trip(f"errand {seed}", there, seed=seed, time_limit=_TIME_LIMIT, then=(back,))
        return Result.of(run_trip(place, trip, settings, folder, director=director), director.contacts)


def _row(name: str, run: Callable[[int, Settings], Result], seeds: Iterable[int], settings: Settings) -> tuple:
    results = {}
    for seed in seeds:
        results[seed] = result = run(seed, settings)
        print(f"{name}, {seed}: {'; '.join(result.faults) or 'passed'} ({result.seconds:.0f} s)", file=sys.stderr)
    _, contacts, metres, degrees, seconds = zip(*results.values(), strict=True)
    passed = f"{sum(not result.faults for result in results.values())}/{len(results)}"
    return name, passed, sum(contacts), np.nanmax(metres), np.nanmax(degrees), round(statistics.median(seconds))


def main() -> None:
    words = [word for word in sys.argv[1:] if word != _ERRANDS_ONLY]
    numbers = [int(word) for word in words if "=" not in word]
    count, first = numbers + [200, 1000][len(numbers) :]
    settings = load_settings(None, [word for word in words if "=" in word])
    rows = [] if _ERRANDS_ONLY in sys.argv else [_row("Town04, test bays", run_test_bay, range(16), settings)]
    for odd, town in enumerate(_TOWNS):
        seeds = [seed for seed in range(first, first + count) if seed % 2 == odd]
        rows += [_row(f"{town}, errands", run_errand, seeds, settings)] if seeds else []
    print_table(["runs", "passed", "with a contact", "worst m", "worst °", "median s"], rows)


if __name__ == "__main__":
    main()

"""The whole agent in the built-in world: latency, pace against real time, and start-up."""

import statistics
import subprocess
import sys
import time
from itertools import starmap

from benchmarks.common import KERBLINE, data_folder, print_table
from kerbline.agent.driver import Mission
from kerbline.carla_scenarios.records import OURS, Record
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import play_scenario
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.trip import Trip, run_trip
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings

SEEDS = range(7100, 7105)
SCENARIOS = {
    "standing clutter": ("cone-chicane", "crash-scene", "barrel-slalom", "spilled-load", "barrier-gates"),
    "swerves": ("cut-in-at-speed",),
    "dense streams": ("right-turn-into-flow", "unprotected-left", "merge-on-ramp"),
    "parking": ("park-parallel", "park-tail-in", "park-angled", "park-bay-taken"),
}
FIRST_TICK = """
from kerbline.agent.driver import Driver, Mission
from kerbline.carla_scenarios.seeded_trips import seeded_route
from kerbline.carla_scenarios.worlds import open_world
from kerbline.scene.geometry import Pose
with open_world("Kerbton") as place:
    route = seeded_route(place.road_map, 0)
    x, y, z, yaw = route.points[0]
    driver = Driver(place.road_map, place.world.spawn_ego(Pose(x, y, yaw), z))
    driver.start(Mission(route))
    place.world.apply(driver.step(place.world.observe()).command)
    place.world.tick()
    __import__("os")._exit(0)
"""


def drive(
    town: str, seed: int, cars: int, walkers: int, park: bool = False, seconds: float = 90.0, *overrides: str
) -> Record:
    with open_world(town, data_folder() / "maps", seed=seed) as place:
        mission = Mission(seeded_route(place.road_map, seed, to_bay=park), "auto" if park else None)
        trip = Trip(town, mission, cars=cars, walkers=walkers, seed=seed, time_limit=seconds)
        return run_trip(place, trip, load_settings(None, overrides))


def play(name: str, seed: int = 0) -> Record:
    file = load_scenario(name)
    with open_world(file.map) as place:
        return play_scenario(file, place, load_settings(), seed=seed)


def mean_latency(record: Record) -> float:
    return float(sum(record[OURS]["measures"]["stage_ms"].values()))


def _pace(*overrides: str) -> float:
    metas = [drive("Town10HD", seed, 50, 0, False, 90.0, *overrides)["meta"] for seed in SEEDS]
    return float(statistics.median(meta["duration_game"] / meta["duration_system"] for meta in metas))


def _latency_row(name: str, records: list[Record]) -> list[object]:
    spreads = [record[OURS]["measures"]["latency_ms"] for record in records]
    medians = (statistics.median(spread[share] for spread in spreads) for share in ("p50", "p99"))
    return [name, statistics.median(map(mean_latency, records)), *medians, max(spread["max"] for spread in spreads)]


def _wall_seconds(*arguments: str) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def main() -> None:
    busy = [drive("Town10HD", seed, 100, 50) for seed in SEEDS]
    parking = [drive("Kerbton", seed, 30, 20, park=True, seconds=300.0) for seed in SEEDS]
    runs = {"Town10HD, 100 cars, 50 walkers": busy, "Kerbton, 30 cars, then parking": parking}
    runs |= {kind: [play(name, seed) for name in names for seed in SEEDS] for kind, names in SCENARIOS.items()}
    print_table(("`latency_ms`, wall time", "mean", "p50", "p99", "worst tick"), starmap(_latency_row, runs.items()))
    stages = busy[0][OURS]["measures"]["stage_ms"]
    print_table(("mean ms in Town10HD", *stages), [("", *stages.values())])
    print_table(
        ("work", "measured"),
        [
            ("world, agent and criteria with 50 cars, times real time", _pace()),
            ("the same with `keep_plan_ms=0`", _pace("keep_plan_ms=0")),
            ("`kerbline --help`, s", _wall_seconds(*KERBLINE, "--help")),
            ("a warm start to the first tick, s", _wall_seconds("-c", FIRST_TICK)),
        ],
    )


if __name__ == "__main__":
    main()

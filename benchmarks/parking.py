"""The parking planner: TPCAP, the paper's three manoeuvres, what each heuristic saves, and the distance map."""

import contextlib
import math
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

import cv2
import numpy as np

from benchmarks.common import data_folder, median_ms, print_table
from benchmarks.parking_judge import faults, least_clearance, moved
from kerbline.config.errors import NoPathError
from kerbline.planners.parking.case_file import TPCAP_CAR, read_case
from kerbline.planners.parking.obstacle_map import distance_map
from kerbline.planners.parking.picture import draw_plan
from kerbline.planners.parking.planner import ParkingSearch, plan_parking, warm_up
from kerbline.planners.parking.problem import Heuristic, ParkingOptions, ParkingProblem
from kerbline.scene.geometry import Array, Box, Pose
from kerbline.scene.vehicle import VehicleSpec

_PAPERS_CAR = VehicleSpec(4.44, 1.81, 2.625, 0.96, track=0.0, max_steer=0.52)
_VARIANTS = 6


def block(left: float, bottom: float, right: float, top: float) -> Array:
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]], dtype=float)


def campus() -> dict[str, ParkingProblem]:
    """A 210 m square like the paper's: a road, and behind a kerb a car park with one entrance and two double rows."""
    obstacles = [block(0, 0, 210, 80), block(0, 88, 85, 210), block(94, 88, 210, 90), block(145, 90, 210, 210)]
    obstacles += [block(85, 134, 145, 210), block(96, 102.3, 137, 102.7), block(96, 120.3, 137, 120.7)]
    for row, y in enumerate((99.5, 105.5, 117.5, 123.5)):
        xs = [97.5 + 2.7 * place for place in range(15) if (row, place) != (1, 8) and (place * 5 + row) % 7]
        obstacles += [Box(x, y, math.pi / 2, 2.25, 0.9).corners() for x in xs]
    nose_in, tail_in = (Pose(119.1, 105.5, way * math.pi / 2).moved(-_PAPERS_CAR.centre_ahead) for way in (-1, 1))
    manoeuvres = {
        "in forwards": (Pose(115.0, 85.5, math.pi), nose_in),
        "in backwards": (Pose(115.0, 85.5, math.pi), tail_in),
        "out to the road": (nose_in, Pose(66.0, 85.5, math.pi)),
    }
    return {
        name: ParkingProblem(*ends, obstacles, _PAPERS_CAR, [block(0, 0, 210, 210)])
        for name, ends in manoeuvres.items()
    }


def dead_end_goal() -> ParkingProblem:
    """A point could get there but the car cannot: a narrow passage with a square corner joins two open yards."""
    yards = [block(-30, -70, 40, 30)]
    walls = [block(-31, -40, 0, 31), block(2.4, -40, 41, -2.4), block(0, 0, 10, 31)]
    return ParkingProblem(Pose(-10.0, -55.0, 0.0), Pose(25.0, 12.0, 0.0), walls, TPCAP_CAR, yards)


def slices_ms(problem: ParkingProblem) -> list[float]:
    search, times, plan = ParkingSearch(problem), [], None
    with contextlib.suppress(NoPathError):
        while plan is None:
            began = time.thread_time()
            plan = search.advance()
            times.append(1000 * (time.thread_time() - began))
    return times


def tpcap(cases: list[ParkingProblem]) -> None:
    rng, rows, medians, worst, slices = np.random.default_rng(0), [], [], 0.0, []
    for number, case in enumerate(cases, 1):
        plan, solved = plan_parking(case), 0
        shifts = [(10.0**i * rng.uniform(), -(10.0**i) * rng.uniform()) for i in np.linspace(0, 9.9, _VARIANTS)]
        for variant in (case, *(moved(case, i % 2 == 0, rng.uniform(-7, 7), xy) for i, xy in enumerate(shifts))):
            began = time.thread_time()
            with contextlib.suppress(NoPathError):
                found = plan_parking(variant)
                worst = max(worst, 1000 * (time.thread_time() - began))
                solved += not faults(variant, found)
        medians.append(median_ms(partial(plan_parking, case), 3))
        slices += slices_ms(case)
        figures = round(medians[-1]), f"{plan.length:.1f}", plan.gear_changes, least_clearance(case, plan)
        rows.append((number, *figures, f"{solved}/{_VARIANTS + 1}"))
    print_table(("case", "ms", "length m", "gear changes", "least clearance m", "valid, with variants"), rows)
    print(f"Median {statistics.median(medians):.0f} ms; worst of any variant {worst:.0f} ms.", end=" ")
    print(f"Slices: median {statistics.median(slices):.1f} ms, longest {max(slices):.1f} ms.\n")


def papers_manoeuvres() -> None:
    rows = []
    for name, problem in campus().items():
        plan = plan_parking(problem)
        assert not faults(problem, plan)
        nodes = [_nodes(problem, heuristic) for heuristic in get_args(Heuristic)]
        ms = round(median_ms(partial(plan_parking, problem), 9))
        rows.append((name, ms, f"{plan.length:.1f}", plan.gear_changes, *nodes))
    print_table(("manoeuvre", "ms", "length m", "gear changes", *(f"nodes: {h}" for h in get_args(Heuristic))), rows)


def _nodes(problem: ParkingProblem, heuristic: Heuristic) -> int | str:
    try:
        return plan_parking(problem, ParkingOptions(heuristic=heuristic, smooth=False)).nodes
    except NoPathError:
        return "no path within the limit"


def draw(file: Path) -> None:
    """The picture in the docs."""
    cars = [Box(x, 0.0, 0.0, 2.3, 0.95).corners() for x in (-5.3, 5.3)]
    kerbs = [block(-20, -3, 20, -1.3), block(-20, 5.5, 20, 7)]
    slot = ParkingProblem(Pose(-8.0, 3.0, 0.0), Pose(-TPCAP_CAR.centre_ahead, 0.0, 0.0), cars + kerbs, TPCAP_CAR)
    pictures = [draw_plan(problem, plan_parking(problem), 520) for problem in (campus()["in backwards"], slot)]
    cv2.imwrite(str(file), np.hstack([pictures[0], np.full((520, 12, 3), 255, np.uint8), pictures[1]]))


def main() -> None:
    warm_up()
    cases = [read_case(data_folder() / "parking" / f"Case{number}.csv") for number in range(1, 21)]
    tpcap(cases)
    papers_manoeuvres()
    scene = campus()["in forwards"]
    walled = replace(scene, obstacles=[*scene.obstacles, block(85, 88, 94, 90)])
    jobs: dict[str, Callable[[], object]] = {
        "obstacle distance map, 210 m at 0.2 m": partial(distance_map, scene.obstacles, (), np.array([210.0, 210.0])),
        "refusing a goal that is walled off": partial(slices_ms, walled),
        "refusing a goal after the whole search budget": partial(slices_ms, dead_end_goal()),
    }
    print_table(("work", "ms"), [(name, f"{median_ms(job, 3):.1f}") for name, job in jobs.items()])


if __name__ == "__main__":
    if sys.argv[1:2] == ["--picture"]:
        draw(Path(sys.argv[2]))
    else:
        main()

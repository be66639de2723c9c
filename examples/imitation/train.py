"""Collect, train a small network, score it, run two rounds of DAgger, and search for its failures.

python examples/imitation/train.py OUT [--short] [--workers N] [--seed N]
"""

import argparse
import json
import runpy
import shlex
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from student import features, targets, train

import kerbline as kl

TOWN = "Kerbton"
STUDENT = f"{Path(__file__).resolve().with_name('student.py')}:Student"
BETAS = (0.5, 0.2)
"""The expert's share of the driving in each round of DAgger."""


class Size(NamedTuple):
    first_routes: int
    dagger_routes: int
    test_routes: int
    metres: tuple[float, float]
    training_steps: int
    search_runs: int
    cars: int
    walkers: int


FULL = Size(20, 12, 14, (200, 350), 12_000, 12, 25, 10)
SHORT = Size(5, 1, 1, (25, 35), 1000, 1, 0, 0)
ROUTE = '<route id="{}" town="{}"><waypoints>{}</waypoints></route>\n'


def draw_routes(count: int, metres: tuple[float, float], seed: int) -> list[str]:
    """Routes between the town's spawn points. No two have the same ends."""
    town, random = kl.load_map(TOWN), np.random.default_rng(seed)
    points = town.spawn_points()
    routes: list[str] = []
    for pair in random.permutation(len(points) ** 2):
        ends = points[list(divmod(pair, len(points)))].tolist()
        if not 1 < np.hypot(*np.subtract(*ends)[:2]) < metres[1]:
            continue
        try:
            route = kl.plan_route(town, [kl.Waypoint(x, y, yaw, z) for x, y, z, yaw in ends], turn_round=False)
        except kl.NoPathError:
            continue
        if metres[0] < route.length < metres[1]:
            places = ('<position x="{}" y="{}" z="{z}"/>'.format(*kl.to_carla(x, y), z=z) for x, y, z, _ in ends)
            routes.append(ROUTE.format(len(routes), TOWN, "".join(places)))
        if len(routes) == count:
            break
    return routes


class Workshop:
    def __init__(self, out: Path, size: Size, workers: int | None, seed: int) -> None:
        self._out, self._size, self._seed = out, size, seed
        self._options = ["--workers", str(workers)] if workers else []
        self._unused = draw_routes(
            size.test_routes + size.first_routes + len(BETAS) * size.dagger_routes, size.metres, seed
        )
        self._test_routes = self._new_routes("test", size.test_routes)
        self._inputs: list[np.ndarray] = []
        self._wanted: list[list[float]] = []
        self._student: list[object] = []

    def learn(self, name: str, routes: int, *options: object) -> None:
        """Collect on new routes, with the last student if there is one, and train on all that there is."""
        data = self._drive("collect", self._new_routes(name, routes), f"{name}-data", *self._student, *options)
        for frame in kl.read_frames(data):
            self._inputs.append(features(frame))
            self._wanted.append(targets(frame["measurements"]))
        print(f"Training on {len(self._inputs)} frames", flush=True)
        weights = train(np.array(self._inputs), np.array(self._wanted, np.float32), self._size.training_steps)
        np.savez(self._out / f"{name}.npz", allow_pickle=False, **weights)
        self._student = ["--agent", STUDENT, "--agent-config", self._out / f"{name}.npz"]

    def score(self, name: str) -> str:
        """A row of the table, for the last student, or for the expert before there is one."""
        results = self._drive("evaluate", self._test_routes, f"{name}-test", *self._student) / "results.json"
        records = json.loads(results.read_text(encoding="utf-8"))["_checkpoint"]["records"]
        score, completion = (
            np.mean([each["scores"][key] for each in records]) for key in ("score_composed", "score_route")
        )
        clean = sum(record["kerbline"]["success"] for record in records)
        return f"{name:10}{score:8.1f}{completion:12.1f}{f'{clean}/{len(records)}':>8}"

    def search(self) -> None:
        families = ("--family", "leader", "--family", "cut-in", "--family", "cover", "--family", "clutter")
        runs = self._size.search_runs
        self._run(
            "search", "search", "--map", TOWN, *families[: 2 * runs], "--runs", runs, "--no-shrink", *self._student
        )

    def _new_routes(self, name: str, count: int) -> Path:
        path, routes, self._unused = self._out / f"{name}.xml", self._unused[:count], self._unused[count:]
        path.write_text(f"<routes>\n{''.join(routes)}</routes>\n", encoding="utf-8")
        return path

    def _drive(self, command: str, routes: Path, name: str, *options: object) -> Path:
        seed = self._seed + 1 if command == "collect" else 0  # the test's traffic is unseen too
        traffic = "--traffic", self._size.cars, "--walkers", self._size.walkers
        return self._run(command, name, routes, *traffic, "--seed", seed, *options)

    def _run(self, command: str, name: str, *options: object) -> Path:
        words = ["kerbline", command, *map(str, options), *self._options, "--no-record", "--out", str(self._out / name)]
        print(f"\n$ {shlex.join(words)}", flush=True)
        sys.argv = words
        try:
            runpy.run_module("kerbline", run_name="__main__")  # as `python -m kerbline`, without a new start-up
        except SystemExit as end:
            if end.code not in (None, 0, 1):  # 1 says that a run was no success, which is to be expected of a student
                raise
        return self._out / name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--short", action="store_true", help="only try each stage, on short, empty roads")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--seed", type=int, default=0, help="of the routes and the training traffic")
    given = parser.parse_args()
    if given.out.exists():
        parser.error(f"{given.out} exists already")
    given.out.mkdir(parents=True)
    size = SHORT if given.short else FULL
    workshop = Workshop(given.out, size, given.workers, given.seed)
    table = [workshop.score("expert")]
    workshop.learn("cloned", size.first_routes, "--disturb")
    table.append(workshop.score("cloned"))
    for number, beta in enumerate(BETAS, 1):
        workshop.learn(f"dagger{number}", size.dagger_routes, "--beta", beta)
    table.append(workshop.score(f"dagger{len(BETAS)}"))
    workshop.search()
    print(
        f"\nOn unseen routes, in the built-in world:\n{'':10}{'score':>8}{'completion':>12}{'clean':>8}",
        *table,
        sep="\n",
    )


if __name__ == "__main__":
    main()

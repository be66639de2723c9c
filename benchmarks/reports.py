"""What recording costs a tick, and how long and large the report of a 200-run batch is."""

import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.common import print_table
from kerbline.agent.driver import Driver, Mission
from kerbline.agent.recording import Recorder
from kerbline.carla_scenarios.records import make_record
from kerbline.carla_scenarios.report.page import write_report
from kerbline.carla_scenarios.results import write_results
from kerbline.config.settings import load_settings
from kerbline.roads.loading import load_map
from kerbline.roads.routing import Waypoint, plan_route
from kerbline.scene.geometry import Pose
from kerbline.simulator.world import BuiltinWorld

TICKS, RUNS, CARS, WALKERS = 600, 200, 50, 20


def _record(path: Path) -> float:
    """Drive through Kerbton's traffic, and return the recorder's CPU seconds."""
    town, settings = load_map("Kerbton"), load_settings()
    route = plan_route(town, [Waypoint(x, y, yaw, z) for x, y, z, yaw in town.spawn_points()[[0, -1]]])
    x, y, z, yaw = route.points[0].tolist()
    world = BuiltinWorld(town)
    vehicle = world.spawn_ego(Pose(x, y, yaw), z)
    world.add_traffic(CARS, WALKERS, 0)
    driver, spent = Driver(town, vehicle, settings), 0.0
    driver.start(Mission(route))
    with Recorder(path, town, route, vehicle, settings) as recorder:
        for _ in range(TICKS):
            step = driver.step(world.observe())
            start = time.thread_time()
            recorder.write(step)
            spent += time.thread_time() - start
            world.apply(step.command)
            world.tick()
    return spent


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        out = Path(name)
        recording = out / "run-0" / "recording.mcap"
        recording.parent.mkdir()
        spent = _record(recording)
        for run in range(1, RUNS):
            shutil.copytree(recording.parent, out / f"run-{run}")
        write_results(out, [make_record(f"run-{run}", 100.0) for run in range(RUNS)], RUNS)
        start = time.process_time()
        page = write_report(out)
        rows = [
            (f"recording with {CARS} cars and {WALKERS} walkers, ms a tick", 1000 * spent / TICKS),
            ("its size, kB a tick", recording.stat().st_size / 1000 / TICKS),
            (f"report of {RUNS} runs of {TICKS} ticks, s", time.process_time() - start),
            ("its size, MB", page.stat().st_size / 1e6),
        ]
    print_table(["work", "cost"], rows)


if __name__ == "__main__":
    main()

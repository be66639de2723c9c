"""What a batch itself costs, with runs that take no time and records of a real run's size."""

import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.common import print_table
from kerbline.carla_scenarios.batch.jobs import Job, Site
from kerbline.carla_scenarios.batch.runner import run_batch
from kerbline.carla_scenarios.records import Record
from kerbline.carla_scenarios.scripted.files import load_scenario
from kerbline.carla_scenarios.scripted.playing import play_scenario
from kerbline.carla_scenarios.worlds import open_world
from kerbline.config.settings import load_settings


def _given(record: Record, site: Site) -> Record:
    return record


def main() -> None:
    file, rows = load_scenario("cut-in"), []
    with open_world(file.map) as place:
        record = play_scenario(file, place, load_settings(), 0)
    for count in (500, 1000, 5000):
        with tempfile.TemporaryDirectory() as folder:
            began, used = time.perf_counter(), time.process_time()
            run_batch([Job(f"run-{number}", partial(_given, record)) for number in range(count)], Path(folder))
            used = time.process_time() - used
            rows.append((count, time.perf_counter() - began, used, 1000 * used / count))
    print_table(("runs", "wall s", "CPU s", "CPU ms a run"), rows)


if __name__ == "__main__":
    main()
